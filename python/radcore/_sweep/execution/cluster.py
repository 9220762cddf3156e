"""A Dask cluster as the workers of a sweep."""

import asyncio
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from importlib import import_module
from typing import Any

from ... import _version
from ..._study.plan import Plan
from ..._study.runs import Order
from ..._support.warn import warn
from .batch import Report, require_version, run_batch
from .workers import ASSUMED_WORKERS, ExecutorError, Workers, pickle_job

_LONGEST_QUEUE = 10_000
_SMALL_JOB_BYTES = 20_000
# With no worker, the sweep warns after _QUIET_SECONDS. A local cluster has no queue to wait in, so
# there the sweep ends after _STARTING_SECONDS even if a worker seems to be starting.
_QUIET_SECONDS, _STARTING_SECONDS = 10, 120
_ENDED = ("closing", "closing_gracefully", "closed", "stopped", "failed")
# The batch jobs, such as Slurm's, whose workers have been seen. Dask may go on listing one as
# running for ever after it has reached its time limit.
_JOBS_THAT_CAME: "weakref.WeakSet[Any]" = weakref.WeakSet()


async def _result_of(task: Any) -> Report:
    """Await a task on the client's event loop, so that no error is lost and no wait blocks us."""
    try:
        report: Report = await task
    finally:
        task.release()
    return report


def _note_jobs_that_came(client: Any) -> None:
    listed = dict(getattr(client.cluster, "workers", {}))
    jobs = {str(name): job for name, job in listed.items() if hasattr(job, "job_id")}
    if all(job in _JOBS_THAT_CAME for job in jobs.values()):
        return
    names = client.run_on_scheduler(lambda dask_scheduler: list(map(str, dask_scheduler.aliases)))
    # The processes of one job have its name, with their number added.
    present = {*names, *(name.rpartition("-")[0] for name in names)}
    _JOBS_THAT_CAME.update(job for name, job in jobs.items() if name in present)


def _have_all_jobs_come(cluster: Any) -> bool:
    jobs = list(getattr(cluster, "workers", {}).values())
    return bool(jobs) and all(job in _JOBS_THAT_CAME for job in jobs)


def _may_gain_a_worker(cluster: Any, waited: float) -> bool:
    """Tell whether a cluster is adaptive, or is starting or queueing a worker; if in doubt, yes."""
    adaptive = getattr(cluster, "_adaptive", None)
    is_adaptive = bool(getattr(adaptive, "periodic_callback", None))
    if _have_all_jobs_come(cluster):
        # Dask takes 15 s to give a job up, and only then can an adaptive cluster replace it.
        return is_adaptive and waited < 4 * _QUIET_SECONDS
    if is_adaptive or not hasattr(cluster, "worker_spec"):
        return True
    if type(cluster).__name__ == "LocalCluster" and waited > _STARTING_SECONDS:
        return False
    # Dask lists a worker only once it has started, and holds this lock until then.
    if (lock := getattr(cluster, "_lock", None)) and lock.locked():
        return True
    states = [getattr(each.status, "name", "") for each in list(cluster.workers.values())]
    # One that has never been given a size may be about to get one.
    is_unsized = not cluster.worker_spec and waited < _STARTING_SECONDS
    return is_unsized or any(each not in _ENDED for each in states)


class Cluster(Workers):
    """The workers behind a Dask client."""

    shares_global_rng = True

    def __init__(self, client: Any, count: int | None, plan: Plan) -> None:
        # A local function is pickled by value, so it also runs where radcore is missing.
        def version_there() -> str | None:
            try:
                return str(import_module("radcore._version").__version__)
            except ImportError:
                return None

        super().__init__(None, count, plan)
        self._client, self._pickled_job = client, b""
        self._empty_since: float | None = None
        self._has_warned = False
        require_version(
            client.run_on_scheduler(version_there), _version.__version__, "the scheduler"
        )
        # A worker that is dying cannot answer. Each batch checks its version too.
        for version in client.run(version_there, on_error="ignore").values():
            require_version(version, _version.__version__)

    def _require_workers(self, threads: int) -> None:
        """Warn if there is no worker, and end the sweep once none can be expected."""
        now = time.monotonic()
        self._empty_since = None if threads else self._empty_since or now
        if self._empty_since is None or (waited := now - self._empty_since) < _QUIET_SECONDS:
            return
        if not _may_gain_a_worker(self._client.cluster, waited):
            raise ExecutorError("no worker is left in the cluster, and none is being started")
        if not self._has_warned:
            self._has_warned = True
            warn(
                "no worker is left in the cluster, or none has come yet; the sweep waits for one. "
                "Scale the executor's cluster up, or press Ctrl-C"
            )

    def capacity(self) -> int:
        """Return the cluster's threads, or the number that it is assumed able to grow to."""
        try:
            threads = int(sum(self._client.nthreads().values()))
            _note_jobs_that_came(self._client)
        except Exception as error:
            raise ExecutorError(f"the scheduler cannot be reached: {error}") from error
        self._require_workers(threads)
        return self._count or max(threads, ASSUMED_WORKERS)

    def queue_length(self, capacity: int, batch_seconds: float) -> int:
        """Return how many batches to keep submitted."""
        if self._count is not None or self._plan.job.run_options.fields:
            return 2 * capacity
        # Dask asks for a worker for each 5 s of queued work, so queue enough for it to double.
        wanted = 2 * capacity * 5 / max(batch_seconds, 0.1)
        return max(2 * capacity, min(int(wanted), _LONGEST_QUEUE))

    def open(self) -> None:
        """Pickle what all runs share."""
        import cloudpickle

        if not self._pickled_job:
            remedy = "open files and locks inside build"
            self._pickled_job = pickle_job(self._plan, cloudpickle.dumps, remedy)

    def _job_argument(self) -> Any:
        """Return the pickled job. A large one is a Dask task, which goes to each worker once."""
        if len(self._pickled_job) <= _SMALL_JOB_BYTES:
            return self._pickled_job
        # Unlike scattered data, a task survives the loss of workers, unless Dask blames it for
        # their deaths.
        if self._job is None or self._job.status == "error":
            self._job = self._client.submit(bytes, self._pickled_job, pure=False)
        return self._job

    def submit(self, orders: list[Order], check_stop: Callable[[], None]) -> Future[Report]:
        """Submit a batch."""
        arguments = _version.__version__, self._job_argument(), orders
        task = self._client.submit(run_batch, *arguments, pure=False)
        return asyncio.run_coroutine_threadsafe(_result_of(task), self._client.loop.asyncio_loop)
