"""What a worker does: a batch of runs, whose errors come back as results."""

import pickle
import time
import traceback
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from ... import _version
from ..._adapters.hook_results import BadNameError
from ..._simulation.internal_api import interruptible
from ..._study import runs
from ..._study.runs import Job, Order, Outcome, record_times

# A batch that has taken this long returns its remaining orders undone, so that finished results are
# not delayed.
_MAX_SECONDS = 0.25
# So does a batch whose frames take this many bytes.
_MAX_FRAME_BYTES = 2**19


class Failure(NamedTuple):
    """The error of one run. It is kept as text, because not every exception can be pickled."""

    summary: str
    trace: str
    aborts_sweep: bool = False
    is_refusal: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Describe an exception."""
        trace = "".join(traceback.format_exception(error))
        if isinstance(error, runs.RefusedError):
            return cls(str(error), trace, is_refusal=True)
        return cls(f"{type(error).__name__}: {error}", trace, isinstance(error, BadNameError))


class Report(NamedTuple):
    """What a worker returns: results for the first orders of a batch, which may not be all."""

    results: list[Outcome | Failure]
    seconds: float
    interrupted: bool
    warning: str = ""


class VersionError(RuntimeError):
    """A worker or the scheduler has another version of radcore."""


def require_version(found: str | None, expected: str, who: str = "a worker") -> None:
    """Refuse to work with another version, whose results might differ."""
    if found != expected:
        raise VersionError(
            f"{who} has {f'radcore {found}' if found else 'no radcore'}, but the sweep has "
            f"{expected}; install the same version on every machine, the scheduler's too"
        )


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Job:
    """Unpickle the result of `pickle_job`, once for each sweep in each process."""
    job: Job = pickle.loads(pickled)[0]
    return job


def run_batch(
    version: str,
    job: Job | bytes,
    orders: list[Order],
    check_stop: Callable[[], None] | None = None,
) -> Report:
    """Carry out orders. `check_stop` raises KeyboardInterrupt to end the batch early."""
    require_version(_version.__version__, version)
    job = _unpickled(job) if isinstance(job, bytes) else job
    job.shared_state.remember()
    began, times = time.monotonic(), record_times(job.until, job.every)
    results: list[Outcome | Failure] = []
    frame_bytes = 0
    try:
        with interruptible(check_stop):
            for order in orders:
                if check_stop is not None:
                    check_stop()
                try:
                    results.append(outcome := runs.run_one(job, times, order))
                    fields = outcome.frames.fields() if outcome.frames else {}
                    frame_bytes += sum(each.nbytes for each in fields.values())
                except (Exception, SystemExit) as error:
                    results.append(failure := Failure.of(error))
                    if job.stops_at_failure or failure.aborts_sweep:
                        break
                if time.monotonic() - began > _MAX_SECONDS or frame_bytes > _MAX_FRAME_BYTES:
                    break
    except KeyboardInterrupt:
        return Report(results, time.monotonic() - began, interrupted=True)
    seconds, warning = time.monotonic() - began, job.shared_state.warning(if_due=True)
    return Report(results, seconds, interrupted=False, warning=warning)
