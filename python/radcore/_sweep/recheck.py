"""Judges a study's functions by what they produce: does some stored runs again, and compares."""

import json
import math
import os
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from .._simulation.internal_api import START_PARTS
from .._store import format_1
from .._store.rows import Run
from .._store.store import Store
from .._study.plan import Plan, describe_point
from .._study.replicates import replicate_seeds
from .._study.runs import Order, Outcome
from .._study.settings import HOOKS, Settings
from .._study.values import is_opaque, token
from .._support import checks
from .._support.warn import warn
from .execution.batch import Failure
from .execution.dispatch import run_orders
from .execution.workers import Workers

_MIN_STARTS, _MAX_STARTS, _MAX_FULL_RUNS = 3, 8, 4
_REPEATS = 3
_LARGEST_BATCH = 1000
_SERIES, _NAMES = "observables", "names of its measures"


class _Rerun(NamedTuple):
    order: Order
    stored: Outcome
    name: str
    is_asked_for: bool


def _differences(first: Outcome, second: Outcome, run_to_end: bool) -> list[str]:
    starts = zip(START_PARTS, first.start.split(), second.start.split(), strict=False)
    found = [part for part, one, other in starts if one != other]
    if not run_to_end:
        return found
    if not np.array_equal(first.series, second.series, equal_nan=True):
        found.append(_SERIES)
    if first.measures.keys() != second.measures.keys():
        return [*found, _NAMES]
    for name, value in first.measures.items():
        # Another NumPy may sum in another order.
        if not np.allclose(value, second.measures[name], rtol=1e-11, atol=0, equal_nan=True):
            found.append(f"{'track' if isinstance(value, list) else 'measure'} {name!r}")
    return found


def _evenly_spread(count: int) -> Iterator[int]:
    """Yield 0 to count - 1, the two ends first, and then so that any few lie far apart."""
    stride = next(k for k in range(round(count * 0.618), count + 2) if math.gcd(k, count) == 1)
    ends = dict.fromkeys((0, count - 1))
    return chain(ends, (at for k in range(count) if (at := k * stride % count) not in ends))


class Recheck:
    """The check of one plan against one store."""

    def __init__(self, plan: Plan, settings: Settings, store: Store, workers: Workers) -> None:
        self._plan, self._settings, self._store, self._workers = plan, settings, store, workers
        unproven = store.study is not None and format_1.values_with_old_tokens(
            settings, store.study
        )
        self._functions_to_verify = {
            name
            for name, each in settings.functions.items()
            if each and (unproven or not each["vouched"])
        }
        self._values = {
            name: dict(zip(tokens, plan.axis_snapshots[name], strict=True))
            for name, tokens in plan.layout.tokens.items()
        } if any(settings.functions.values()) else {}  # fmt: skip
        self._seeds = replicate_seeds(settings.rng, store.layout.replicates)
        # What has been seen to change from one try to the next, and so proves nothing.
        self._nondeterministic_parts: set[str] = set()
        self._hooks_changed = bool(self._functions_to_verify & set(HOOKS)) and (
            store.study is not None and store.study.hooks != settings.hooks
        )
        # Whether every stored run is known to be that of the present hooks.
        self.all_runs_checked = False

    def _responsible_function(self, found: list[str]) -> str:
        """Name the function behind some differences."""
        if START_PARTS.keys() & found:
            return "build"
        if _SERIES in found:
            return "act" if "act" in self._functions_to_verify else "build"
        tracked = any(part.startswith("track") for part in found)
        if tracked or (_NAMES in found and "measure" not in self._functions_to_verify):
            return (
                "track"
                if "track" in self._functions_to_verify or "act" not in self._functions_to_verify
                else "act"
            )
        return (
            "measure"
            if "measure" in self._functions_to_verify or "act" not in self._functions_to_verify
            else "act"
        )

    def run(self) -> None:
        """Refuse the store unless its runs can be taken for this plan's."""
        if self._plan.job.build is not None:
            format_1.TokenMatcher(
                self._store, self._plan.layout, self._unknown_tokens, self._reproduces
            ).match_all()
        if not self._functions_to_verify:
            return
        reruns, checked, at_once = self._sample(), 0, _MAX_STARTS
        while some := list(islice(reruns, at_once)):
            at_once = min(4 * at_once, _LARGEST_BATCH)
            results = run_orders(self._workers, [rerun.order for rerun in some])
            for rerun, result in zip(some, results, strict=True):
                if isinstance(result, Outcome) or rerun.is_asked_for:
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
        self, run: Run, run_to_end: bool, guesses: dict[str, str] | None = None
    ) -> _Rerun:
        labels = self._store.layout.labels_at(self._store.layout.find(run.key)[0])
        tokens = json.loads(run.key) | (guesses or {})
        point = {name: self._values[name].get(each, labels[name]) for name, each in tokens.items()}
        seed = int(self._seeds[run.replicate])
        run_to_end = run_to_end or not run.outcome.start
        is_asked_for = bool(self._plan.layout.find(run.key))
        return _Rerun(
            Order(point, seed, run_to_end),
            run.outcome,
            describe_point(labels | {"seed": seed}),
            is_asked_for,
        )

    def _unknown_tokens(self, key: str) -> dict[str, str]:
        """Return the tokens of a stored point whose values neither the plan nor a label gives."""
        labels = self._store.layout.labels_at(self._store.layout.find(key)[0])
        return {
            name: each
            for name, each in json.loads(key).items()
            if each not in self._values[name] and each != token(labels[name])
        }

    def _sample(self) -> Iterator[_Rerun]:
        """Choose runs: of every opaque value, and of as many other values as a few can cover."""
        setting = checks.choice(
            "RADCORE_RECHECK", os.environ.get("RADCORE_RECHECK") or "sample", ("sample", "all")
        )
        rows, measured = self._store.rows_by_point(), bool(self._functions_to_verify - {"build"})
        if setting == "all" or self._hooks_changed:
            self.all_runs_checked = not any(map(self._unknown_tokens, rows))
            every = (
                row for key, some in rows.items() if not self._unknown_tokens(key) for row in some
            )
            return (self._rerun_of(self._store.run_at(row), measured) for row in every)
        keys = list(rows)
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
            if (
                len(chosen) < _MAX_STARTS or any(is_opaque(each) for _, each in new)
            ) and not self._unknown_tokens(key):
                (chosen if new else spare).append(key)
                covered |= new
        chosen += spare[: max(_MAX_STARTS - len(chosen), 0)]
        turns = range(max(len(chosen), _MIN_STARTS) if chosen else 0)
        picked = []
        for turn in turns:
            some = rows[chosen[turn % len(chosen)]]
            picked.append(some[next(islice(_evenly_spread(len(some)), turn % len(some), None))])
        runs = map(
            self._store.run_at,
            list(dict.fromkeys(picked))[
                : None if "build" in self._functions_to_verify else _MAX_FULL_RUNS
            ],
        )
        return (
            self._rerun_of(run, measured and turn < _MAX_FULL_RUNS) for turn, run in enumerate(runs)
        )

    def _repeatable_differences(self, rerun: _Rerun, result: Outcome) -> list[str]:
        """Return how a run differs from the stored one, other than by chance."""
        found = _differences(rerun.stored, result, rerun.order.run_to_end)
        if set(found) - self._nondeterministic_parts:
            for again in run_orders(self._workers, [rerun.order] * _REPEATS):
                if isinstance(again, Outcome):
                    self._nondeterministic_parts.update(
                        _differences(result, again, rerun.order.run_to_end)
                    )
            if result.warning:
                self._nondeterministic_parts.update(
                    {"beliefs", "radicals", "links", _SERIES}.intersection(found)
                )
        if self._nondeterministic_parts & {*START_PARTS, _SERIES}:
            return [
                part
                for part in found
                if part in ("rules", _NAMES) and part not in self._nondeterministic_parts
            ]
        return [part for part in found if part not in self._nondeterministic_parts]

    def _require_same(self, rerun: _Rerun, result: Outcome | Failure) -> None:
        where = f"in the stored run at {rerun.name}"
        if isinstance(result, Failure):
            error = self._store.mismatch_error(f"{where}, there is now {result.summary}")
            error.add_note(result.trace)
            raise error
        self._store.learn_rules(rerun.stored, result)
        found = self._repeatable_differences(rerun, result)
        if of_start := [part for part in found if part in START_PARTS]:
            what = f"the start differs in its {' and '.join(of_start)}"
        elif _SERIES in found:
            cause = "act does" if "act" in self._functions_to_verify else "the rules do"
            what = f"the start differs, or {cause}, for so do the observables"
        elif found:
            what = f"the result differs in the {' and the '.join(found)}"
        else:
            if rerun.order.run_to_end and not self._nondeterministic_parts:
                format_1.warn_of_late_t80(self._store.path, rerun.stored, result)
            return
        if (
            name := self._responsible_function(found)
        ) in self._functions_to_verify and self._store.settings is not None:
            raise self._store.mismatch_error(
                f"{where}, {what} ({self._store.settings.store_id_hint(name)})"
            )

    def _reproduces(self, run: Run, tokens: dict[str, str]) -> bool:
        rerun = self._rerun_of(run, True, tokens)
        (result,) = run_orders(self._workers, [rerun.order])
        return isinstance(result, Outcome) and not self._repeatable_differences(rerun, result)
