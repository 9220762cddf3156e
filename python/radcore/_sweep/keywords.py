"""Separates the options of `sweep` from the fixed values among its keywords."""

import inspect
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from .._store import format_1
from .._store.store import Store
from .._study.options import OPTION_NAMES, SweepOptions
from .._support import checks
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
    # Whatever is wrong with the store is reported when it is opened for the runs.
    with suppress(OSError, TypeError, ValueError), Store.reading(path_of("store", path)) as store:
        return format_1.fixed_names(store)
    return ()


def _is_about_a_hook(name: str, given: Mapping[str, Any]) -> bool:
    return name in ("track", "act") or (name == "act_every" and callable(given.get("act")))


def _meant_for_build(given: Mapping[str, Any]) -> set[str]:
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


def split_keywords(keywords: Mapping[str, Any]) -> tuple[SweepOptions, dict[str, Any]]:
    """Return the options, and the fixed values."""
    given = {name: each for name, each in keywords.items() if not isinstance(each, checks.Default)}
    names = (given.keys() & OPTION_NAMES) - _meant_for_build(given)
    options = SweepOptions(**{name: given[name] for name in names})
    return options, {name: each for name, each in given.items() if name not in names}
