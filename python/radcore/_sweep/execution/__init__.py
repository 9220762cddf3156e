"""Where the runs are done, and how they get there."""
