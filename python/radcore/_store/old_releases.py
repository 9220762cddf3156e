"""Reads stores of format 1, which release 0.1 wrote. `_sweep/old_releases.py` resumes them.

They have no checksums and no start digests. They also have other tokens for values such as paths
and functions, so those are matched by repeating a stored run.
"""

import json
import re
import sqlite3
from typing import Any

from .._study.layout import Layout, require_run_limit
from .._study.settings import Settings
from .._study.values import is_opaque
from .._support import checks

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


def type_of(token: str) -> str:
    """Reduce a token to its type, without digests or the operating system of its paths."""
    types = re.sub(r"<~?(\w+) [0-9a-f]{16}>(#\d+)?", r"<\1>", token)
    return re.sub(r"<(Pure)?(Posix|Windows)Path>", "<Path>", types) if types != token else token


def may_be_the_same(old: str, new: str) -> bool:
    """Return whether a token of format 1 may stand for the value that has a new one."""
    return is_opaque(new) and not is_opaque(old) and type_of(old) == type_of(new)


def values_with_old_tokens(settings: Settings, stored: Settings) -> list[str]:
    """Name the fixed values that cannot be compared by their tokens, but only by their runs."""
    return [
        k for k, new in settings.tokens.items() if may_be_the_same(stored.tokens.get(k, ""), new)
    ]


def current_key(key: str, renamed: dict[str, dict[str, str]]) -> str:
    """Return a stored point's key, with the current tokens of its values."""
    if not renamed:
        return key
    tokens = {name: renamed.get(name, {}).get(old, old) for name, old in json.loads(key).items()}
    return json.dumps(tokens, sort_keys=True)
