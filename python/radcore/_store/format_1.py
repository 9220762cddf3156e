"""Support for stores of format 1, which release 0.1 wrote.

They have no checksums and no start digests. They also have other tokens for values such as paths
and functions, so those are matched by repeating a stored run.
"""

import json
import math
import re
import sqlite3
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._study.layout import Layout, require_run_limit
from .._study.runs import Outcome
from .._study.settings import Settings
from .._study.values import is_opaque
from .._support import checks
from .._support.warn import warn

if TYPE_CHECKING:
    from .rows import Run
    from .store import Store

# The values for the columns that format 1 lacks: `method`, `start` and `checksum`.
MISSING_COLUMNS = ("fixed", "", None)


def upgraded(study: dict[str, Any]) -> dict[str, Any]:
    """Check a study's description, and return it as format 2 has it."""
    settings, layout = Settings(**study["settings"]), Layout(**study["layout"])
    checks.number("until", settings.until, 0)
    checks.number("every", settings.every or 1, positive=True)
    require_run_limit(layout.points, checks.integer("replicates", layout.replicates, 1))
    lengths = {name: len(axis) for name, axis in layout.tokens.items()}
    functions = [each for each in settings.functions.values() if each is not None]
    is_consistent = (
        lengths == {name: len(axis) for name, axis in layout.labels.items()}
        and sorted(lengths) == settings.axes
        and settings.tokens.keys() == settings.labels.keys()
        and settings.functions.keys() == {"build", "measure"}
        and all({"name", "id"} <= each.keys() for each in functions)
        and (layout.rows is None or set(lengths.values()) == {len(layout.rows)})
        and type(settings.rng) is int
    )
    if not is_consistent:
        raise sqlite3.DatabaseError("its description contradicts itself")
    if settings.functions["build"] is None:
        settings.tokens["method"], settings.labels["method"] = '"fixed"', "fixed"
    return study | {"settings": vars(settings), "renamed": {}}


def fixed_names(store: "Store") -> Collection[str]:
    """Return the names of a study's fixed values, if release 0.1 began it.

    That release passed them all to `build`, even those whose names are now options of `sweep`.
    """
    return store.study.tokens if store.study and store.versions[0] == "0.1.0" else ()


def warn_of_late_t80(path: str, stored: Outcome, again: Outcome) -> None:
    """Warn if a stored run has the wrong t80 of release 0.1, which was its only wrong result."""
    if math.isnan(again.t80) and not math.isnan(stored.t80):
        warn(
            f"{path} has the t80 of radcore 0.1, which is too late for runs that build returned "
            "already above 80%; it should be nan there"
        )


def _type_of(token: str) -> str:
    """Reduce a token to its type, without digests or the operating system of its paths."""
    types = re.sub(r"<~?(\w+) [0-9a-f]{16}>(#\d+)?", r"<\1>", token)
    return re.sub(r"<(Pure)?(Posix|Windows)Path>", "<Path>", types) if types != token else token


def _may_be_the_same(old: str, new: str) -> bool:
    return is_opaque(new) and not is_opaque(old) and _type_of(old) == _type_of(new)


def values_with_old_tokens(settings: Settings, stored: Settings) -> list[str]:
    """Name the fixed values that cannot be compared by their tokens, but only by their runs."""
    return [
        k for k, new in settings.tokens.items() if _may_be_the_same(stored.tokens.get(k, ""), new)
    ]


def current_key(key: str, renamed: dict[str, dict[str, str]]) -> str:
    """Return a stored point's key, with the current tokens of its values."""
    if not renamed:
        return key
    tokens = {name: renamed.get(name, {}).get(old, old) for name, old in json.loads(key).items()}
    return json.dumps(tokens, sort_keys=True)


class TokenMatcher:
    """Finds the value on a plan's axes that each old token stands for, and renames the token.

    `unknown_in` returns the tokens of a stored point for which there is no value. `reproduces`
    repeats a run with some tokens replaced, and returns whether the outcome is the same.
    """

    def __init__(
        self,
        store: "Store",
        planned: Layout,
        unknown_in: Callable[[str], dict[str, str]],
        reproduces: Callable[["Run", dict[str, str]], bool],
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
        if _type_of(old) == old:
            return []
        known = set(self._store.layout.tokens[axis])
        planned = dict.fromkeys(self._planned.tokens[axis])
        return [new for new in planned if new not in known and _may_be_the_same(old, new)]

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
