"""Who is linked to whom, and how values by agent are read."""
