"""Chooses where a sweep's runs go."""

from concurrent.futures import Executor

from ..._study.plan import Plan
from ..._support import checks
from .workers import ThreadWorkers, Workers


def workers_for(plan: Plan) -> Workers:
    """Return the workers that the options `executor` and `workers` ask for."""
    executor, count = plan.options.executor, plan.options.workers
    if executor is None:
        return ThreadWorkers(None, count, plan)
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        from .cluster import Cluster

        return Cluster(executor, count, plan)
    if isinstance(executor, Executor):
        return Workers(executor, count, plan)
    raise TypeError(
        "executor must be a concurrent.futures.Executor, a Dask Client or None, "
        f"not {checks.short_repr(executor)}"
    )
