"""Keeps an executor fed through a bounded queue, in batches sized to the pace of the runs."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any, TypeAlias

from .. import _checks, _machine, _version
from .runs import Failure, Job, Outcome, Report, VersionError, require_version, run_batch

Finished: TypeAlias = list[tuple[int, Outcome | Failure]]

_BATCH_SECONDS = 0.1
_LARGEST_BATCH = 500
# An executor of unknown size, or a cluster that grows with demand, is given work for this many.
_ASSUMED_WORKERS = 32


class ExecutorError(RuntimeError):
    """The executor takes no more work."""


def _is_dask_client(executor: object) -> bool:
    return hasattr(executor, "get_executor") and hasattr(executor, "nthreads")


class Dispatcher:
    """Runs one study on an executor, a Dask client, or threads that end with the call."""

    def __init__(self, executor: Any, workers: object) -> None:
        self._workers = None if workers is None else _checks.integer("workers", workers, 1)
        self._client = executor if _is_dask_client(executor) else None
        if not (executor is None or self._client is not None or isinstance(executor, Executor)):
            raise TypeError(
                "executor must be a concurrent.futures.Executor, a Dask Client or None, "
                f"not {_checks.shown(executor)}"
            )
        self._executor = executor
        self._stopping = threading.Event()
        self._in_flight: dict[Future[Report], list[int]] = {}
        self._arrivals: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
        self._handed_back: deque[int] = deque()
        self._batch_size = 1
        if self._client is not None:
            self._client.run(require_version, _version.__version__)

    def _capacity(self) -> int:
        if self._workers is not None:
            return self._workers
        if self._executor is None:
            return _machine.usable_cores()
        if self._client is not None:
            return max(int(sum(self._client.nthreads().values())), _ASSUMED_WORKERS)
        return getattr(self._executor, "_max_workers", _ASSUMED_WORKERS)

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise KeyboardInterrupt

    def run(
        self,
        job: Job,
        runs: Iterator[int],
        count: int,
        describe: Callable[[int], tuple[dict[str, Any], int]],
        receive: Callable[[Finished], None],
    ) -> None:
        """Do `count` runs. `describe` gives one's point and seed; `receive` takes results."""
        executor = self._executor
        if executor is None:
            executor = ThreadPoolExecutor(self._capacity(), "radcore-sweep")
        elif self._client is not None:
            executor = self._client.get_executor(pure=False)
        check_stop = self._check_stop if isinstance(executor, ThreadPoolExecutor) else None

        def submit(batch: list[int]) -> None:
            work = _version.__version__, job, [describe(run) for run in batch], check_stop
            try:
                future = executor.submit(run_batch, *work)
            except Exception as error:
                raise ExecutorError(f"the executor refused work: {error}") from error
            self._in_flight[future] = batch
            future.add_done_callback(self._arrivals.put)

        try:
            self._feed(runs, count, submit, receive)
        finally:
            self._stopping.set()
            for future in self._in_flight:
                future.cancel()
            if self._executor is None:
                executor.shutdown()
            self._salvage(receive)

    def _feed(
        self,
        runs: Iterator[int],
        left: int,
        submit: Callable[[list[int]], None],
        receive: Callable[[Finished], None],
    ) -> None:
        recount_at = 0.0
        while left:
            if time.monotonic() >= recount_at:
                window, recount_at = 2 * self._capacity(), time.monotonic() + 5
            while len(self._in_flight) < window:
                # Smaller towards the end, so that all workers finish together.
                size = min(self._batch_size, left // (2 * window) + 1)
                batch = [
                    self._handed_back.popleft() for _ in range(min(size, len(self._handed_back)))
                ]
                batch += islice(runs, size - len(batch))
                if not batch:
                    break
                submit(batch)
            # With a timeout, since on Windows Ctrl-C cannot end a wait.
            with suppress(queue.Empty):
                left -= self._collect(self._arrivals.get(timeout=0.2), receive)

    def _collect(self, future: Future[Report], receive: Callable[[Finished], None]) -> int:
        batch = self._in_flight[future]
        if future.cancelled():
            raise ExecutorError("the executor cancelled a run")
        if isinstance(error := future.exception(), VersionError | KeyboardInterrupt):
            raise error
        if isinstance(error, BrokenExecutor):
            raise ExecutorError(f"the executor broke: {error}") from error
        report = future.result() if error is None else Report([Failure.of(error)], 1, False)
        finished = list(zip(batch, report.results, strict=False))
        receive(finished)
        del self._in_flight[future]
        if report.interrupted:
            raise KeyboardInterrupt
        self._handed_back.extend(batch[len(finished) :])
        fitting = int(_BATCH_SECONDS * len(finished) / max(report.seconds, 1e-6))
        self._batch_size = max(1, min(fitting, 2 * self._batch_size, _LARGEST_BATCH))
        return len(finished)

    def _salvage(self, receive: Callable[[Finished], None]) -> None:
        """After an interruption, keep the runs that have finished all the same."""
        for future, batch in self._in_flight.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                receive(list(zip(batch, future.result().results, strict=False)))
