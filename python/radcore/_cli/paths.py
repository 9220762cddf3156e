"""Checks on the files that a command names."""

import os
from collections.abc import Iterable


def require_distinct(files: Iterable[tuple[str, str | None]]) -> None:
    """Refuse two arguments that name the same file. Each is given as (flag, path)."""
    seen: dict[str, str] = {}
    for flag, path in files:
        if path is None:
            continue
        real = os.path.normcase(os.path.realpath(os.path.expanduser(path)))
        if real in seen:
            raise ValueError(f"{flag} and {seen[real]} must be different files, not both {path!r}")
        seen[real] = flag
