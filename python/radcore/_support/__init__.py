"""Helpers for checks, files, seeds and the machine. None of them depends on the model."""
