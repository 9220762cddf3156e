"""A society as plain data: its links, its topics and its place on the earth."""
