"""Sends runs to threads, executors or a Dask cluster, and collects their results."""
