"""Who is linked to whom, and how input with a value for each agent is read."""
