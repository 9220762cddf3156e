"""One simulation: its face, its loop, its records and its checkpoints."""
