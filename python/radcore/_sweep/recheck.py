"""Checks that a study's functions match a store, by repeating some stored runs.

Functions cannot be compared reliably, so their results are compared instead. A difference is named
by its *part*: one of START_PARTS, the observables, the names of the measures, or one measure.
"""

import json
import math
import os
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from .._adapters.labelled_values import name_of
from .._simulation.internal_api import START_PARTS
from .._store.old_releases import values_with_old_tokens
from .._store.rows import Run
from .._store.store import Store
from .._study.plan import Plan, describe_point
from .._study.runs import Order, Outcome
from .._study.settings import HOOKS, Settings
from .._study.values import is_opaque, token
from .._support import checks
from .._support.warn import warn
from .execution.batch import Failure
from .execution.dispatch import run_orders
from .execution.workers import Workers
from .old_releases import TokenMatcher, warn_of_late_t80

# A sample builds from 3 to 8 starts, more if there are opaque values, and runs at most 4 of them to
# the end.
_MIN_STARTS, _MAX_STARTS, _MAX_FULL_RUNS = 3, 8, 4
# A run that differs is repeated this often, to see whether it is deterministic.
_REPEATS = 3
_LARGEST_BATCH = 1000
_OBSERVABLES, _MEASURE_NAMES = "observables", "names of its measures"


class _Rerun(NamedTuple):
    """An order that repeats a stored run. `name` describes it in messages."""

    order: Order
    stored: Outcome
    name: str
    is_in_plan: bool


def _differences(first: Outcome, second: Outcome, run_to_end: bool) -> list[str]:
    """List the parts in which two outcomes differ."""
    starts = zip(START_PARTS, first.start.split(), second.start.split(), strict=False)
    parts = [part for part, one, other in starts if one != other]
    if not run_to_end:
        return parts
    if not np.array_equal(first.series, second.series, equal_nan=True):
        parts.append(_OBSERVABLES)
    if first.measures.keys() != second.measures.keys():
        return [*parts, _MEASURE_NAMES]
    for name, value in first.measures.items():
        # Another NumPy may sum in another order.
        other = second.measures[name]
        if np.shape(value) != np.shape(other) or not np.allclose(
            value, other, rtol=1e-11, atol=0, equal_nan=True
        ):
            parts.append(f"{'track' if isinstance(value, list) else 'measure'} {name_of(name)!r}")
    return list(dict.fromkeys(parts))


def _evenly_spread(count: int) -> Iterator[int]:
    """Yield 0 to count - 1: the two ends first, then the rest with neighbours far apart."""
    stride = next(k for k in range(round(count * 0.618), count + 2) if math.gcd(k, count) == 1)
    ends = dict.fromkeys((0, count - 1))
    return chain(ends, (at for k in range(count) if (at := k * stride % count) not in ends))


class Recheck:
    """Checks one plan against one store."""

    def __init__(self, plan: Plan, settings: Settings, store: Store, workers: Workers) -> None:
        self._plan, self._store, self._workers = plan, store, workers
        has_old_tokens = store.study is not None and bool(
            values_with_old_tokens(settings, store.study)
        )
        self._functions_to_verify = {
            name
            for name, each in settings.functions.items()
            if each and (has_old_tokens or not each["vouched"])
        }
        # The plan's value for each token on each axis.
        self._values = {
            name: dict(zip(plan.layout.tokens[name], axis, strict=True))
            for name, axis in plan.axis_snapshots.items()
        } if any(settings.functions.values()) else {}  # fmt: skip
        self._seeds = store.layout.seeds(settings.rng)
        # Parts that have differed between repeats of one run, so that a difference proves nothing.
        self._nondeterministic_parts: set[str] = set()
        self._hooks_changed = bool(self._functions_to_verify & set(HOOKS)) and (
            store.study is not None and store.study.hooks != settings.hooks
        )
        # Whether every stored run is checked against the current hooks.
        self.all_runs_checked = False

    def _responsible_function(self, parts: list[str]) -> str:
        """Return the name of the function that most likely caused these differences."""
        to_verify = self._functions_to_verify
        if START_PARTS.keys() & parts:
            return "build"
        if _OBSERVABLES in parts:
            return "act" if "act" in to_verify else "build"
        is_tracked = any(part.startswith("track") for part in parts)
        if is_tracked or (_MEASURE_NAMES in parts and "measure" not in to_verify):
            name = "track"
        else:
            name = "measure"
        return "act" if name not in to_verify and "act" in to_verify else name

    def run(self) -> None:
        """Raise ValueError unless the plan reproduces the stored runs."""
        if self._plan.job.build is not None:
            TokenMatcher(
                self._store, self._plan.layout, self._unknown_tokens, self._reproduces
            ).match_all()
        if not self._functions_to_verify:
            return
        reruns, checked, batch_size = self._sample(), 0, _MAX_STARTS
        while batch := list(islice(reruns, batch_size)):
            batch_size = min(4 * batch_size, _LARGEST_BATCH)
            results = run_orders(self._workers, [rerun.order for rerun in batch])
            for rerun, result in zip(batch, results, strict=True):
                if isinstance(result, Outcome) or rerun.is_in_plan:
                    checked += 1
                    self._require_same(rerun, result)
        functions = " and ".join(sorted(self._functions_to_verify))
        if not checked:
            warn(
                f"{functions} cannot be checked against {self._store.path}: include a stored point"
            )
        elif self._nondeterministic_parts:
            name = self._responsible_function(list(self._nondeterministic_parts))
            warn(
                f"{name} cannot repeat itself: the same seed gives other results each time. The "
                f"runs in {self._store.path} are used, though they cannot be checked against it"
            )

    def _rerun_of(
        self, run: Run, *, run_to_end: bool, guesses: dict[str, str] | None = None
    ) -> _Rerun:
        """Prepare to repeat a stored run. `guesses` replace some of its tokens."""
        labels = self._store.layout.labels_at(at := self._store.layout.find(run.key)[0])
        tokens = json.loads(run.key) | (guesses or {})
        point = {name: axis.get(tokens[name], labels[name]) for name, axis in self._values.items()}
        seed = int(self._seeds[at, run.replicate])
        run_to_end = run_to_end or not run.outcome.start
        is_in_plan = bool(self._plan.layout.find(run.key))
        return _Rerun(
            Order(point, seed, run_to_end),
            run.outcome,
            describe_point(labels | {"seed": seed}),
            is_in_plan,
        )

    def _unknown_tokens(self, key: str) -> dict[str, str]:
        """Return the tokens of a stored point whose values are in neither plan nor labels."""
        labels = self._store.layout.labels_at(self._store.layout.find(key)[0])
        return {
            name: each
            for name, each in json.loads(key).items()
            if each not in self._values.get(name, ()) and each != token(labels[name])
        }

    def _sample(self) -> Iterator[_Rerun]:
        """Choose the stored runs to repeat: a few, or all if asked or if a hook has changed."""
        setting = checks.choice(
            "RADCORE_RECHECK", os.environ.get("RADCORE_RECHECK") or "sample", ("sample", "all")
        )
        rows = self._store.rows_by_point()
        # To check build alone, the start is enough.
        run_to_end = bool(self._functions_to_verify - {"build"})
        if setting == "all" or self._hooks_changed:
            self.all_runs_checked = not any(map(self._unknown_tokens, rows))
            all_rows = (row for key in rows if not self._unknown_tokens(key) for row in rows[key])
            return (
                self._rerun_of(self._store.run_at(row), run_to_end=run_to_end) for row in all_rows
            )
        points, picked = self._sample_points(list(rows)), []
        for turn in range(max(len(points), _MIN_STARTS) if points else 0):
            replicates = rows[points[turn % len(points)]]
            position = next(islice(_evenly_spread(len(replicates)), turn % len(replicates), None))
            picked.append(replicates[position])
        picked = list(dict.fromkeys(picked))
        if "build" not in self._functions_to_verify:
            picked = picked[:_MAX_FULL_RUNS]
        return (
            self._rerun_of(self._store.run_at(row), run_to_end=run_to_end and turn < _MAX_FULL_RUNS)
            for turn, row in enumerate(picked)
        )

    def _sample_points(self, keys: list[str]) -> list[str]:
        """Choose points that cover every opaque value, and as many other values as a few can."""
        # The plan's own points come first.
        keys = sorted(
            (keys[at] for at in _evenly_spread(len(keys))),
            key=lambda key: not self._plan.layout.find(key),
        )
        covered: set[tuple[str, str]] = set()
        chosen: list[str] = []
        spare: list[str] = []
        for key in keys:
            if len(chosen) >= _MAX_STARTS and not is_opaque(key):
                continue
            new = set(json.loads(key).items()) - covered
            is_wanted = len(chosen) < _MAX_STARTS or any(is_opaque(each) for _, each in new)
            if is_wanted and not self._unknown_tokens(key):
                (chosen if new else spare).append(key)
                covered |= new
        return chosen + spare[: max(_MAX_STARTS - len(chosen), 0)]

    def _repeatable_differences(self, rerun: _Rerun, result: Outcome) -> list[str]:
        """List the parts in which a run differs from the stored one, other than at random."""
        run_to_end, unstable = rerun.order.run_to_end, self._nondeterministic_parts
        parts = _differences(rerun.stored, result, run_to_end)
        if set(parts) - unstable:
            for again in run_orders(self._workers, [rerun.order] * _REPEATS):
                if isinstance(again, Outcome):
                    unstable.update(_differences(result, again, run_to_end))
            if result.warning:
                unstable.update({"beliefs", "radicals", "links", _OBSERVABLES}.intersection(parts))
        if unstable & {*START_PARTS, _OBSERVABLES}:
            # If the run itself is random, only these two can still be compared.
            parts = [part for part in parts if part in ("rules", _MEASURE_NAMES)]
        return [part for part in parts if part not in unstable]

    def _require_same(self, rerun: _Rerun, result: Outcome | Failure) -> None:
        where = f"in the stored run at {rerun.name}"
        if isinstance(result, Failure):
            error = self._store.mismatch_error(f"{where}, there is now {result.summary}")
            error.add_note(result.trace)
            raise error
        self._store.learn_rules(rerun.stored, result)
        parts = self._repeatable_differences(rerun, result)
        if start_parts := [part for part in parts if part in START_PARTS]:
            what = f"the start differs in its {' and '.join(start_parts)}"
        elif _OBSERVABLES in parts:
            cause = "act does" if "act" in self._functions_to_verify else "the rules do"
            what = f"the start differs, or {cause}, since the observables differ"
        elif parts:
            what = f"the result differs in the {' and the '.join(parts)}"
        else:
            if rerun.order.run_to_end and not self._nondeterministic_parts:
                warn_of_late_t80(self._store.path, rerun.stored, result)
            return
        name = self._responsible_function(parts)
        if name in self._functions_to_verify and self._store.settings is not None:
            raise self._store.mismatch_error(
                f"{where}, {what} ({self._store.settings.store_id_hint(name)})"
            )

    def _reproduces(self, run: Run, tokens: dict[str, str]) -> bool:
        rerun = self._rerun_of(run, run_to_end=True, guesses=tokens)
        (result,) = run_orders(self._workers, [rerun.order])
        return isinstance(result, Outcome) and not self._repeatable_differences(rerun, result)
