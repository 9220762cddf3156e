"""Carrying a study out, from Python or from a study file."""
