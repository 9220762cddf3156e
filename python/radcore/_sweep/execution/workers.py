"""Where batches run: our own threads, an executor, or a Dask cluster."""

import os
import pickle
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from ... import _version
from ..._study.plan import Plan
from ..._study.runs import Order
from ..._support import machine
from .batch import Report, run_batch

# An executor of unknown size, or a cluster that is yet to grow, is given work for this many.
ASSUMED_WORKERS = 32


class ExecutorError(RuntimeError):
    """The executor cannot take the work."""


def pickle_job(plan: Plan, dumps: Callable[[Any], bytes], remedy: str) -> bytes:
    """Pickle the job once, and check that the values on the axes can be pickled too."""
    try:
        dumps(plan.axis_snapshots)
        # The random salt keeps a worker from using its cached job from an earlier sweep.
        return dumps((plan.job, os.urandom(8)))
    except Exception as error:
        raise ExecutorError(
            f"all functions and values must be picklable to reach the workers ({error}); {remedy}"
        ) from error


class Workers:
    """Runs batches on a user's executor. Subclasses use our own threads, or Dask."""

    # Whether other threads on a worker draw from the global generators too.
    shares_global_rng = False

    def __init__(self, executor: Any, count: int | None, plan: Plan) -> None:
        self._executor, self._count, self._plan = executor, count, plan
        self._job: Any = None

    def capacity(self) -> int:
        """Return how many runs can go on at once."""
        # An MPI pool has 0 until it has started, and again once it is shut down.
        return self._count or getattr(self._executor, "_max_workers", 0) or ASSUMED_WORKERS

    def queue_length(self, capacity: int, batch_seconds: float) -> int:
        """Return how many batches to keep submitted."""
        return 2 * capacity

    def open(self) -> None:
        """Get ready for `submit`."""
        if self._job is None and isinstance(self._executor, ProcessPoolExecutor):
            remedy = "define functions at the top of a module, or leave out executor"
            self._job = pickle_job(self._plan, pickle.dumps, remedy)

    def submit(self, orders: list[Order], check_stop: Callable[[], None]) -> Future[Report]:
        """Submit a batch."""
        job = self._plan.job if self._job is None else self._job
        stop = check_stop if isinstance(self._executor, ThreadPoolExecutor) else None
        future: Future[Report] = self._executor.submit(
            run_batch, _version.__version__, job, orders, stop
        )
        return future

    def close(self, unfinished: list[Future[Report]]) -> None:
        """Cancel the batches that are still queued."""
        for future in unfinished:
            future.cancel()


class ThreadWorkers(Workers):
    """Threads that end with the call: one for each core, as far as memory allows."""

    def capacity(self) -> int:
        if self._count is None:
            self._count = machine.how_many_fit(self._plan.run_bytes(), machine.usable_cores())
        return self._count

    def open(self) -> None:
        self._executor = ThreadPoolExecutor(self.capacity(), "radcore-sweep")

    def close(self, unfinished: list[Future[Report]]) -> None:
        self._executor.shutdown(cancel_futures=True)
