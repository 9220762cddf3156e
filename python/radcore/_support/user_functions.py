"""Types and checks for the functions that a user passes to a run."""

import numbers
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .checks import Floats


class Act(NamedTuple):
    """A user's `act`, bound to its simulation, and the model time between its calls."""

    call: Callable[[Any], object]
    every: float


class BadNameError(ValueError):
    """`track` or `measure` returned a name that the result cannot hold."""


def require_function(name: str, function: object) -> None:
    """Refuse what is neither callable nor None."""
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be a function or None, not {checks.short_repr(function)}")


def index_name(name: str) -> str:
    """Name the dimension along the arrays that `track` returns under a name."""
    return f"{name}_index"


def require_same_length(name: str, first: tuple[int, ...], now: tuple[int, ...]) -> None:
    """Refuse a tracked value whose shape is not that of the first."""
    if now != first:
        old, new = (
            f"an array of {each[0]}" if each else "a single number" for each in (first, now)
        )
        raise ValueError(f"track must always give {old} for {name!r}, as it did first, not {new}")


def _named_values(source: str, returned: object, taken: Collection[str]) -> Mapping[str, Any]:
    if not isinstance(returned, Mapping):
        raise TypeError(
            f"{source} must return a dict of numbers, not {checks.short_repr(returned)}"
        )
    for name in returned:
        if not isinstance(name, str) or not name or name in taken:
            raise BadNameError(
                f"{source} must name a value with text other than {', '.join(taken)}; "
                f"not {checks.short_repr(name)}"
            )
    return returned


def _is_number(value: object) -> bool:
    return isinstance(checks.to_python(value), numbers.Real)


def measured_numbers(returned: object, taken: Collection[str]) -> dict[str, float]:
    """Check what `measure` has returned."""
    values = _named_values("measure", returned, taken)
    for name, value in values.items():
        if not _is_number(value):
            raise TypeError(
                f"measure must give a number for {name!r}, not {checks.short_repr(value)}; only "
                "track may give arrays"
            )
    return {name: float(value) for name, value in values.items()}


def _as_array(name: str, value: Any) -> Floats:
    # Labels could come in another order each time, as those of value_counts do.
    if hasattr(value, "to_dict") and hasattr(value, "to_numpy"):
        raise TypeError(
            f"track must give an array without labels for {name!r}, not a {type(value).__name__}; "
            "put it in a fixed order, and take its .to_numpy()"
        )
    with suppress(ValueError):
        array: Any = np.ma.asarray(value)
        if array.ndim == 1 and array.size and array.dtype.kind in "biuf":
            return np.asarray(array.astype(np.float64).filled(np.nan))
    raise TypeError(
        f"track must give a number for {name!r}, or a 1-D array of numbers, not "
        f"{checks.short_repr(value)}"
    )


def tracked_values(
    returned: object, taken: Collection[str], earlier: Mapping[str, Floats]
) -> dict[str, float | Floats]:
    """Check what `track` has returned. `earlier` has its values so far, with the records first."""
    values = {
        name: float(value) if _is_number(value) else _as_array(name, value)
        for name, value in _named_values("track", returned, taken).items()
    }
    shapes = {name: each.shape[1:] for name, each in earlier.items()}
    for name, value in values.items():
        require_same_length(name, shapes.setdefault(name, np.shape(value)), np.shape(value))
    for name, shape in shapes.items():
        if shape and (index_name(name) in shapes or index_name(name) in taken):
            raise BadNameError(
                f"track must not name an array {name!r}, since its dimension would have the name "
                f"{index_name(name)!r}, which is taken"
            )
    return values
