"""A sweep in progress: sends out the missing runs, and saves their results."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from .._store.rows import Run
from .._store.store import Store
from .._study.plan import Plan, describe_point
from .._study.results import Results
from .._study.rng_checks import FORGOT_RNG, UNREPEATABLE
from .._study.runs import Order, Outcome
from .._support.checks import Flags
from .._support.pickling import pickled_by_public_name
from .._support.progress import Progress
from .._support.warn import warn
from .execution.batch import Failure
from .execution.dispatch import Dispatch, Finished, run_orders
from .execution.workers import Workers

_FAILURES_SHOWN = 5
_CHUNK = 4096


@pickled_by_public_name
class SweepError(RuntimeError):
    """Some runs of a sweep failed, or its executor did.

    Attributes
    ----------
    dataset : xarray.Dataset
        The runs that finished, which ``done`` marks.

    Examples
    --------
    >>> import radcore as rc
    >>> def build(rng, side):
    ...     return rc.Simulation(side, rng=rng)
    >>> try:
    ...     rc.sweep({"side": [5, -5]}, build=build, until=1, workers=1, errors="raise")
    ... except rc.SweepError as error:
    ...     print(error.dataset.done.sum("replicate").values)
    [10  0]
    """

    dataset: xr.Dataset


def _missing(done: Flags) -> Iterator[int]:
    for first in range(0, len(done), _CHUNK):
        yield from (first + np.flatnonzero(~done[first : first + _CHUNK])).tolist()


class RunningSweep:
    """Does the runs that `results` lacks, and reports failures. Runs are numbered as there."""

    def __init__(self, plan: Plan, results: Results, store: Store | None, workers: Workers) -> None:
        self._plan, self._results, self._store, self._workers = plan, results, store, workers
        self._finished = self._failed = 0
        self._failures: list[tuple[int, Failure]] = []
        # With errors="skip": the points at which a run was refused, and the first such run.
        self._refused_points: set[int] = set()
        self._first_refusal: list[tuple[int, Failure]] = []
        self._warnings: set[str] = set()
        # (run, start digest) for one of the first runs to arrive, and for the last.
        self._starts: list[tuple[int, str]] = []
        # The same for a run that seemed to use a global generator. Another thread on its worker may
        # have done that, so we warn only if the run differs when it is built again.
        self._unconfirmed: list[tuple[int, str]] = []

    def _order(self, run: int) -> Order:
        point, replicate = divmod(run, self._plan.layout.replicates)
        return self._plan.order(point, int(self._results.seeds[point, replicate]))

    def _describe_failure(self, run: int, failure: Failure) -> str:
        point = self._plan.point(run // self._plan.layout.replicates)
        return f"at {describe_point(point | {'seed': self._order(run).seed})}: {failure.summary}"

    def _save(self, outcomes: list[tuple[int, Outcome]]) -> None:
        layout = self._plan.layout
        if self._store is not None:
            count = layout.replicates
            self._store.commit(
                [Run(layout.key(run // count), run % count, each) for run, each in outcomes]
            )
        for run, outcome in outcomes:
            self._results.add(run, outcome)
        self._starts = [*self._starts[:1], (outcomes[-1][0], outcomes[-1][1].start)]
        for run, outcome in outcomes:
            if outcome.warning not in ("", FORGOT_RNG) and self._workers.shares_global_rng:
                self._unconfirmed = [(run, outcome.start)]
            else:
                self._warn_once(outcome.warning)

    def _warn_once(self, warning: str) -> None:
        if warning and warning not in self._warnings:
            self._warnings.add(warning)
            warn(warning)

    def _fitted_to_results(self, result: Outcome | Failure) -> Outcome | Failure:
        """Align a run's frames with the others. Frames or arrays that cannot fit end the sweep."""
        if isinstance(result, Failure):
            return result
        try:
            self._results.make_room_for_measures(result)
            frames = result.frames and result.frames.aligned_to(self._results.axes)
            return result._replace(frames=frames)
        except ValueError as error:
            return Failure.of(error)._replace(aborts_sweep=True)

    def _receive(self, finished: Finished) -> bool:
        """Save results and note failures. Return whether the sweep should go on."""
        finished = [(run, self._fitted_to_results(each)) for run, each in finished]
        if outcomes := [(run, each) for run, each in finished if isinstance(each, Outcome)]:
            self._save(outcomes)
        self._finished += len(finished)
        self._bar.update(self._finished)
        failures = [(run, each) for run, each in finished if isinstance(each, Failure)]
        if refusals := [(run, each) for run, each in failures if each.is_refusal]:
            self._refused_points |= {run // self._plan.layout.replicates for run, _ in refusals}
            self._first_refusal = [min(self._first_refusal + refusals)]
            failures = [(run, each) for run, each in failures if not each.is_refusal]
        if not failures:
            return True
        is_first, self._failed = not self._failed, self._failed + len(failures)
        self._failures = sorted(self._failures + failures)[:_FAILURES_SHOWN]
        if self._plan.job.stops_at_failure or any(each.aborts_sweep for _, each in failures):
            return False
        if is_first and self._finished < len(self._results.done):
            warn(
                f"a run failed {self._describe_failure(*failures[0])}. The others go on; "
                'errors="raise" would stop here'
            )
        return True

    def error(self, reason: str) -> SweepError:
        """Return an error that says what went wrong, and where the finished runs are."""
        done = self._results.done
        where = "this error's .dataset" if self._store is None else self._store.path
        lines = [f"{reason}; {done.sum():,} of {len(done):,} runs finished and are in {where}"]
        lines += [f"  {self._describe_failure(*each)}" for each in self._failures]
        error = SweepError("\n".join(lines))
        error.dataset = self._results.dataset()
        if self._failures:
            error.add_note(f"The first failure:\n{self._failures[0][1].trace}")
        return error

    def finish(self, wanted: Flags | None = None) -> None:
        """Do the missing runs, or those of them that are `wanted`."""
        done = self._results.done if wanted is None else self._results.done | ~wanted
        self._finished = int(done.sum())
        dispatch = Dispatch(self._workers, _missing(done), len(done) - self._finished, self._order)
        with Progress(self._plan.options.progress, len(done), "run", self._finished) as self._bar:
            dispatch.run(self._receive, self._plan.job.stops_at_failure)
        self._warn_once(dispatch.warning or self._plan.job.shared_state.warning())
        if self._failures:
            raise self.error(f"{self._failed:,} run(s) failed")
        if self._plan.job.build is not None and not self._warnings:
            self._warn_unless_repeatable()
        if self._first_refusal:
            self._report_refusals()

    def _report_refusals(self) -> None:
        first = self._describe_failure(*self._first_refusal[0])
        if not self._results.done.any():
            raise ValueError(f"the model refuses every point; the first is {first}")
        warn(
            f"the model refuses runs at {len(self._refused_points):,} of "
            f"{self._plan.layout.points:,} points, so they are left undone; the first is {first}"
        )

    def _warn_unless_repeatable(self) -> None:
        """Build some runs again, and warn if they differ. This is last, so it disturbs no run."""
        starts = dict(self._unconfirmed + self._starts)
        orders = [self._order(run)._replace(run_to_end=False) for run in starts]
        for start, again in zip(starts.values(), run_orders(self._workers, orders), strict=True):
            if isinstance(again, Outcome) and not self._warnings:
                if again.start != start:
                    self._warn_once(again.warning or UNREPEATABLE)
                elif not self._workers.shares_global_rng:
                    self._warn_once(again.warning)
