"""Separates the options of `sweep` from the fixed values among its keywords."""

from collections.abc import Mapping
from typing import Any

from .._study.options import OPTION_NAMES, SweepOptions
from .._support import checks
from .old_releases import meant_for_build


def split_keywords(keywords: Mapping[str, Any]) -> tuple[SweepOptions, dict[str, Any]]:
    """Return the options, and the fixed values."""
    given = {name: each for name, each in keywords.items() if not isinstance(each, checks.Default)}
    names = (given.keys() & OPTION_NAMES) - meant_for_build(given)
    options = SweepOptions(**{name: given[name] for name in names})
    return options, {name: each for name, each in given.items() if name not in names}
