"""Feeds runs to the workers through a bounded queue, in batches sized by the time runs take."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from ..._study.runs import Order, Outcome
from .batch import Failure, Report, VersionError
from .workers import ExecutorError, Workers

Finished: TypeAlias = list[tuple[int, Outcome | Failure]]

_BATCH_SECONDS = 0.1
_LARGEST_BATCH = 500
_BATCHES_AT_ONCE = 200


class Dispatch:
    """Sends a set of runs to the workers, and collects the results. Runs are known by number."""

    def __init__(
        self, workers: Workers, runs: Iterator[int], count: int, order_of: Callable[[int], Order]
    ) -> None:
        self._workers, self._runs, self._order_of = workers, runs, order_of
        self._unsent = count
        self._stopping = threading.Event()
        self._in_flight: dict[Future[Report], list[int]] = {}
        self._arrivals: queue.SimpleQueue[Future[Report]] = queue.SimpleQueue()
        self._finished: Finished = []
        # Runs that a worker returned undone, to be sent again.
        self._returned: deque[int] = deque()
        # Runs that were on a worker when it died. Each is retried while nothing else is running.
        self._to_retry_alone: deque[int] = deque()
        self._is_retrying = False
        self._batch_size, self._batch_seconds = 1, 0.5
        # The first warning from a worker about state that its runs share.
        self.warning = ""

    def run(self, receive: Callable[[Finished], bool], stops_at_failure: bool = False) -> None:
        """Pass results to `receive` as they arrive, until it returns False or none are left.

        With `stops_at_failure`, the runs of a dead worker are retried at once, not after the rest.
        """
        if not self._unsent:
            return
        self._workers.open()
        try:
            recount_at, keep_going = 0.0, True
            while keep_going and (self._unsent or self._in_flight or self._to_retry_alone):
                if time.monotonic() >= recount_at:
                    capacity, recount_at = self._workers.capacity(), time.monotonic() + 2
                self._submit_more(capacity, stops_at_failure)
                # Deliver after submitting, so that the workers are busy while the store syncs.
                keep_going = self._deliver(receive)
                if keep_going and self._in_flight:
                    self._collect_arrivals()
        finally:
            self._stopping.set()
            self._workers.close(list(self._in_flight))
            self._keep_what_finished()
            self._deliver(receive)

    def _deliver(self, receive: Callable[[Finished], bool]) -> bool:
        keep_going = receive(self._finished) if self._finished else True
        self._finished = []
        return keep_going

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise KeyboardInterrupt

    def _submit(self, batch: list[int]) -> None:
        orders = [self._order_of(run) for run in batch]
        try:
            future = self._workers.submit(orders, self._check_stop)
        except Exception as error:
            raise ExecutorError(f"the executor refused work: {error}") from error
        self._in_flight[future] = batch
        future.add_done_callback(self._arrivals.put)

    def _submit_more(self, capacity: int, stops_at_failure: bool) -> None:
        if self._is_retrying or (self._to_retry_alone and (stops_at_failure or not self._unsent)):
            if not self._in_flight:
                self._is_retrying = True
                self._submit([self._to_retry_alone.popleft()])
            return
        room = self._workers.queue_length(capacity, self._batch_seconds) - len(self._in_flight)
        for _ in range(min(room, max(_BATCHES_AT_ONCE, 2 * capacity))):
            # Batches get smaller towards the end, so that all workers finish together.
            size = min(self._batch_size, self._unsent // (4 * capacity) + 1)
            batch = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
            batch += islice(self._runs, size - len(batch))
            if not batch:
                return
            self._unsent -= len(batch)
            self._submit(batch)

    def _collect_arrivals(self) -> None:
        with suppress(queue.Empty):
            # The timeout is needed because on Windows Ctrl-C cannot interrupt a wait.
            self._collect(self._arrivals.get(timeout=0.2))
            while True:
                self._collect(self._arrivals.get_nowait())

    def _collect(self, future: Future[Report]) -> None:
        if future.cancelled():
            raise ExecutorError("the executor cancelled a run")
        alone, self._is_retrying = self._is_retrying, False
        if (error := future.exception()) is not None:
            self._handle_worker_error(error, self._in_flight.pop(future), alone)
            return
        report, batch = future.result(), self._in_flight[future]
        self._finished += zip(batch, report.results, strict=False)
        del self._in_flight[future]
        self.warning = self.warning or report.warning
        if report.interrupted:
            raise KeyboardInterrupt
        undone = batch[len(report.results) :]
        self._returned.extend(undone)
        self._unsent += len(undone)
        fitting = int(_BATCH_SECONDS * len(report.results) / max(report.seconds, 1e-6))
        self._batch_size = max(1, min(fitting, 2 * self._batch_size, _LARGEST_BATCH))
        self._batch_seconds += (report.seconds - self._batch_seconds) / 10

    def _handle_worker_error(self, error: BaseException, batch: list[int], alone: bool) -> None:
        """Handle an error of the executor. The errors of runs come back as results instead."""
        if isinstance(error, VersionError | KeyboardInterrupt):
            raise error
        if type(error).__name__ in ("NoWorkerError", "NoValidWorkerError"):
            raise ExecutorError(f"no worker is left: {error}") from error
        # asyncio has a class of that name too, but is slow to import.
        if type(error).__name__ == "CancelledError" or isinstance(error, CancelledError):
            raise ExecutorError(f"the executor cancelled a run: {error}") from error
        if isinstance(error, BrokenExecutor):
            raise ExecutorError(f"the executor broke: {error}") from error
        if type(error).__name__ != "KilledWorker":
            raise ExecutorError(
                "the workers cannot take this study; they must be able to import radcore, build "
                f"and measure ({type(error).__name__}: {error})"
            ) from error
        if alone:
            summary = "KilledWorker: it ends its worker, as by a crash or by lack of memory"
            self._finished.append((batch[0], Failure.of(error)._replace(summary=summary)))
        else:
            self._to_retry_alone.extend(batch)

    def _keep_what_finished(self) -> None:
        for future, batch in self._in_flight.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                self._finished += zip(batch, future.result().results, strict=False)


def run_orders(workers: Workers, orders: Sequence[Order]) -> list[Outcome | Failure]:
    """Carry out a few orders, and return their results in the same order."""
    results: dict[int, Outcome | Failure] = {}

    def receive(finished: Finished) -> bool:
        results.update(finished)
        return True

    Dispatch(workers, iter(range(len(orders))), len(orders), orders.__getitem__).run(receive)
    return [results[position] for position in range(len(orders))]
