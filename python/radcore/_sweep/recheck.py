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
from .._study.plan import Plan, described
from .._study.replicates import replicate_seeds
from .._study.runs import Order, Outcome
from .._study.settings import HOOKS, Settings
from .._study.values import is_opaque, token
from .._support import checks
from .._support.warn import warn
from .execution.batch import Failure
from .execution.dispatch import carry_out
from .execution.workers import Workers

_FEWEST, _MOST, _MOST_WHOLE = 3, 8, 4
_REPEATS = 3
_AT_ONCE = 1000
_SERIES, _NAMES = "observables", "names of its measures"


class _Trial(NamedTuple):
    order: Order
    stored: Outcome
    name: str
    is_asked_for: bool


def _differences(first: Outcome, second: Outcome, whole: bool) -> list[str]:
    starts = zip(START_PARTS, first.start.split(), second.start.split(), strict=False)
    found = [part for part, one, other in starts if one != other]
    if not whole:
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


def _spread(count: int) -> Iterator[int]:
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
        self._doubted = {
            name
            for name, each in settings.functions.items()
            if each and (unproven or not each["vouched"])
        }
        self._values = {
            name: dict(zip(tokens, plan.kept_axes[name], strict=True))
            for name, tokens in plan.layout.tokens.items()
        } if any(settings.functions.values()) else {}  # fmt: skip
        self._seeds = replicate_seeds(settings.rng, store.layout.replicates)
        # What has been seen to change from one try to the next, and so proves nothing.
        self._erratic: set[str] = set()
        self._hooks_changed = bool(self._doubted & set(HOOKS)) and (
            store.study is not None and store.study.hooks != settings.hooks
        )
        # Whether every stored run is known to be that of the present hooks.
        self.covers_hooks = False

    def _blamed(self, found: list[str]) -> str:
        """Name the function behind some differences."""
        if START_PARTS.keys() & found:
            return "build"
        if _SERIES in found:
            return "act" if "act" in self._doubted else "build"
        tracked = any(part.startswith("track") for part in found)
        if tracked or (_NAMES in found and "measure" not in self._doubted):
            return "track" if "track" in self._doubted or "act" not in self._doubted else "act"
        return "measure" if "measure" in self._doubted or "act" not in self._doubted else "act"

    def run(self) -> None:
        """Refuse the store unless its runs can be taken for this plan's."""
        if self._plan.job.build is not None:
            format_1.TokenMatcher(
                self._store, self._plan.layout, self._lacking, self._reproduces
            ).match_all()
        if not self._doubted:
            return
        trials, checked, at_once = self._sample(), 0, _MOST
        while some := list(islice(trials, at_once)):
            at_once = min(4 * at_once, _AT_ONCE)
            results = carry_out(self._workers, [trial.order for trial in some])
            for trial, result in zip(some, results, strict=True):
                if isinstance(result, Outcome) or trial.is_asked_for:
                    checked += 1
                    self._require_same(trial, result)
        functions = " and ".join(sorted(self._doubted))
        if not checked:
            warn(
                f"{functions} cannot be checked against {self._store.path}: include a stored point"
            )
        elif self._erratic:
            name = self._blamed(list(self._erratic))
            warn(
                f"{name} cannot repeat itself: the same seed gives other results each time. The "
                f"runs in {self._store.path} are used, though they cannot be checked against it"
            )

    def _trial(self, run: Run, whole: bool, guesses: dict[str, str] | None = None) -> _Trial:
        labels = self._store.layout.named(self._store.layout.find(run.key)[0])
        tokens = json.loads(run.key) | (guesses or {})
        point = {name: self._values[name].get(each, labels[name]) for name, each in tokens.items()}
        seed = int(self._seeds[run.replicate])
        whole = whole or not run.outcome.start
        is_asked_for = bool(self._plan.layout.find(run.key))
        return _Trial(
            Order(point, seed, whole), run.outcome, described(labels | {"seed": seed}), is_asked_for
        )

    def _lacking(self, key: str) -> dict[str, str]:
        """Return the tokens of a stored point whose values neither the plan nor a label gives."""
        labels = self._store.layout.named(self._store.layout.find(key)[0])
        return {
            name: each
            for name, each in json.loads(key).items()
            if each not in self._values[name] and each != token(labels[name])
        }

    def _sample(self) -> Iterator[_Trial]:
        """Choose runs: of every opaque value, and of as many other values as a few can cover."""
        setting = checks.choice(
            "RADCORE_RECHECK", os.environ.get("RADCORE_RECHECK") or "sample", ("sample", "all")
        )
        rows, measured = self._store.rows_by_point(), bool(self._doubted - {"build"})
        if setting == "all" or self._hooks_changed:
            self.covers_hooks = not any(map(self._lacking, rows))
            every = (row for key, some in rows.items() if not self._lacking(key) for row in some)
            return (self._trial(self._store.run_at(row), measured) for row in every)
        keys = list(rows)
        keys = sorted(
            (keys[at] for at in _spread(len(keys))), key=lambda key: not self._plan.layout.find(key)
        )
        covered: set[tuple[str, str]] = set()
        chosen: list[str] = []
        spare: list[str] = []
        for key in keys:
            if len(chosen) >= _MOST and not is_opaque(key):
                continue
            new = set(json.loads(key).items()) - covered
            if (
                len(chosen) < _MOST or any(is_opaque(each) for _, each in new)
            ) and not self._lacking(key):
                (chosen if new else spare).append(key)
                covered |= new
        chosen += spare[: max(_MOST - len(chosen), 0)]
        turns = range(max(len(chosen), _FEWEST) if chosen else 0)
        picked = []
        for turn in turns:
            some = rows[chosen[turn % len(chosen)]]
            picked.append(some[next(islice(_spread(len(some)), turn % len(some), None))])
        runs = map(
            self._store.run_at,
            list(dict.fromkeys(picked))[: None if "build" in self._doubted else _MOST_WHOLE],
        )
        return (self._trial(run, measured and turn < _MOST_WHOLE) for turn, run in enumerate(runs))

    def _sure_differences(self, trial: _Trial, result: Outcome) -> list[str]:
        """Return how a run differs from the stored one, other than by chance."""
        found = _differences(trial.stored, result, trial.order.whole)
        if set(found) - self._erratic:
            for again in carry_out(self._workers, [trial.order] * _REPEATS):
                if isinstance(again, Outcome):
                    self._erratic.update(_differences(result, again, trial.order.whole))
            if result.warning:
                self._erratic.update({"beliefs", "radicals", "links", _SERIES}.intersection(found))
        if self._erratic & {*START_PARTS, _SERIES}:
            return [
                part for part in found if part in ("rules", _NAMES) and part not in self._erratic
            ]
        return [part for part in found if part not in self._erratic]

    def _require_same(self, trial: _Trial, result: Outcome | Failure) -> None:
        where = f"in the stored run at {trial.name}"
        if isinstance(result, Failure):
            error = self._store.refusal(f"{where}, there is now {result.summary}")
            error.add_note(result.trace)
            raise error
        self._store.learn_rules(trial.stored, result)
        found = self._sure_differences(trial, result)
        if of_start := [part for part in found if part in START_PARTS]:
            what = f"the start differs in its {' and '.join(of_start)}"
        elif _SERIES in found:
            cause = "act does" if "act" in self._doubted else "the rules do"
            what = f"the start differs, or {cause}, for so do the observables"
        elif found:
            what = f"the result differs in the {' and the '.join(found)}"
        else:
            if trial.order.whole and not self._erratic:
                format_1.warn_of_late_t80(self._store.path, trial.stored, result)
            return
        if (name := self._blamed(found)) in self._doubted and self._store.settings is not None:
            raise self._store.refusal(
                f"{where}, {what} ({self._store.settings.way_to_vouch(name)})"
            )

    def _reproduces(self, run: Run, tokens: dict[str, str]) -> bool:
        trial = self._trial(run, True, tokens)
        (result,) = carry_out(self._workers, [trial.order])
        return isinstance(result, Outcome) and not self._sure_differences(trial, result)
