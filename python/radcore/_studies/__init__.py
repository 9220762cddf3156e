"""Batch studies: planning, running, storing and summarizing many simulations."""
