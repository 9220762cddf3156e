"""A study on disk: one SQLite file of finished runs, and exports. See docs/formats.md."""
