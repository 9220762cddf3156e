"""Keeps the programs of release 0.1 working, and resumes the stores of 0.1 and 0.2."""

import inspect
import json
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

from .._store.old_releases import may_be_the_same, type_of
from .._store.rows import Run
from .._store.store import Store
from .._study.fingerprint import PathStyle
from .._study.layout import Layout
from .._study.options import SweepOptions
from .._study.plan import Plan
from .._study.runs import Outcome
from .._study.settings import Settings
from .._study.values import is_opaque, token
from .._support.files import path_of
from .._support.warn import warn

# Release 0.1 did not have these options, and handed keywords of their names to `build`.
_LATER_OPTIONS = ("errors", "track", "act", "act_every", "stop_at", "fields")


def _is_valid_sweep_option(name: str, value: Any) -> bool:
    try:
        SweepOptions(**{name: value})
    except (TypeError, ValueError):
        return False
    return True


def _fixed_in_old_store(path: object) -> Collection[str]:
    """Return the names of a study's fixed values, if release 0.1 began it."""
    # Whatever is wrong with the store is reported when it is opened for the runs.
    with suppress(OSError, TypeError, ValueError), Store.reading(path_of("store", path)) as store:
        return store.study.tokens if store.study and store.versions[0] == "0.1.0" else ()
    return ()


def _is_about_a_hook(name: str, given: Mapping[str, Any]) -> bool:
    return name in ("track", "act") or (name == "act_every" and callable(given.get("act")))


def meant_for_build(given: Mapping[str, Any]) -> set[str]:
    """Return the keywords that have the name of an option, but go to `build`."""
    build, ambiguous = given.get("build"), given.keys() & _LATER_OPTIONS
    try:
        parameters = list(inspect.signature(build).parameters.values()) if callable(build) else []
    except ValueError:
        return set()
    for_build = ambiguous & {each.name for each in parameters[1:]}
    if not any(each.kind is each.VAR_KEYWORD for each in parameters):
        return for_build
    for name in sorted(ambiguous - for_build):
        is_option = _is_valid_sweep_option(name, given[name])
        if name == "errors" and is_option and given[name] == "skip":
            # Releases that lacked this value handed it to build.
            warn(
                'errors="skip" goes to build, which accepts any keyword. To skip the points that '
                f"the model refuses, replace **{parameters[-1].name} by named parameters"
            )
            is_option = False
        if not is_option or name in _fixed_in_old_store(given.get("store")):
            for_build.add(name)
        elif not _is_about_a_hook(name, given):
            warn(
                f"{name} is taken as sweep's own option, though build accepts any keyword and "
                f"radcore 0.1 handed it to build. Give build a parameter named {name} to receive "
                f"it, or replace **{parameters[-1].name} by named parameters to keep the option"
            )
    return for_build


def _stored_token(known: Collection[str], current: str, value: Any) -> str:
    """Return the token that release 0.2 gave to a value if it is `known`, else the current one.

    That release wrote paths in the style of the operating system.
    """
    if current in known or not is_opaque(current):
        return current
    styles: list[PathStyle] = [
        lambda path: (type(path).__name__, str(path)),
        lambda path: ("WindowsPath", str(PureWindowsPath(path))),
    ]
    return next((old for each in styles if (old := token(value, each)) in known), current)


def with_tokens_of(store: Store, plan: Plan, settings: Settings) -> tuple[Plan, Settings]:
    """Return a plan and its settings with the tokens that a store uses for the same values."""
    if store.study is None:
        return plan, settings
    on_axes = {}
    for name, values in plan.axes.items():
        in_store = partial(_stored_token, set(store.layout.tokens.get(name, ())))
        on_axes[name] = list(map(in_store, plan.layout.tokens[name], values))
    known, constants = set(store.study.tokens.values()), plan.constants()
    fixed = {k: _stored_token(known, each, constants[k]) for k, each in settings.tokens.items()}
    return replace(plan, layout=replace(plan.layout, tokens=plan.layout.tokens | on_axes)), replace(
        settings, tokens=fixed
    )


def warn_of_late_t80(path: str, stored: Outcome, again: Outcome) -> None:
    """Warn if a stored run has the wrong t80 of release 0.1, which was its only wrong result."""
    if math.isnan(again.t80) and not math.isnan(stored.t80):
        warn(
            f"{path} has the t80 of radcore 0.1, which is too late for runs that build returned "
            "already above 80%; it should be nan there"
        )


class TokenMatcher:
    """Finds the value on a plan's axes that each old token stands for, and renames the token.

    `unknown_in` returns the tokens of a stored point for which there is no value. `reproduces`
    repeats a run with some tokens replaced, and returns whether the outcome is the same.
    """

    def __init__(
        self,
        store: Store,
        planned: Layout,
        unknown_in: Callable[[str], dict[str, str]],
        reproduces: Callable[[Run, dict[str, str]], bool],
    ) -> None:
        self._store, self._planned = store, planned
        self._unknown_in, self._reproduces = unknown_in, reproduces

    def match_all(self) -> None:
        """Try to match every old token."""
        for axis, tokens in self._planned.tokens.items():
            for old in dict.fromkeys(self._store.layout.tokens[axis]):
                if old not in tokens and self._candidates(axis, old):
                    self._match(axis, old)

    def _candidates(self, axis: str, old: str) -> list[str]:
        if type_of(old) == old:
            return []
        known = set(self._store.layout.tokens[axis])
        planned = dict.fromkeys(self._planned.tokens[axis])
        return [new for new in planned if new not in known and may_be_the_same(old, new)]

    def _match(self, axis: str, old: str) -> None:
        for key, rows in self._store.rows_by_point().items():
            if json.loads(key)[axis] != old:
                continue
            run = self._store.run_at(rows[0])
            # A run with a start digest was not written in format 1.
            if run.outcome.start:
                continue
            # Other axes may have unmatched tokens too. Guess that their order is unchanged.
            others = {k: self._candidates(k, each) for k, each in self._unknown_in(key).items()}
            if not all(others.values()):
                continue
            guesses = {name: each[0] for name, each in others.items()}
            for new in self._candidates(axis, old):
                if self._reproduces(run, guesses | {axis: new}):
                    self._rename(axis, old, new)
                    break
            return

    def _rename(self, axis: str, old: str, new: str) -> None:
        store = self._store
        store.renamed.setdefault(axis, {})[old] = new
        tokens = [new if each == old else each for each in store.layout.tokens[axis]]
        store.layout = replace(store.layout, tokens=store.layout.tokens | {axis: tokens})
