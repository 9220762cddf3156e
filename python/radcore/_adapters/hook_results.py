"""Reads what the hooks `track` and `measure` return."""

import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .._support.machine import require_memory
from .labelled_values import SEPARATOR, is_labelled, name_of, split


class BadNameError(ValueError):
    """`track` or `measure` returned a name that the result cannot hold."""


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
        if not isinstance(name, str) or not name or name in taken or SEPARATOR in name:
            raise BadNameError(
                f"{source} must name a value with text other than {', '.join(taken)}; "
                f"not {checks.short_repr(name)}"
            )
    return returned


def _is_number(value: object) -> bool:
    return isinstance(checks.to_python(value), numbers.Real)


def require_same_kind(name: str, earlier: Collection[str]) -> None:
    """Refuse a Series under a name that had no labels before, or the reverse."""
    if (name_of(name) if SEPARATOR in name else name + SEPARATOR) in earlier:
        raise ValueError(f"{name_of(name)!r} must always be a Series, or never, but is both")


def _require_free_dimensions(source: str, arrays: Iterable[str], taken: Collection[str]) -> None:
    for name in arrays:
        if index_name(name) in taken:
            raise BadNameError(
                f"{source} must not name an array {name!r}, since its dimension would have the "
                f"name {index_name(name)!r}, which is taken"
            )


def names_with_a_dimension(shapes: Mapping[str, tuple[int, ...]]) -> list[str]:
    """List the names of the arrays and Series among some values, given their shapes."""
    return [name_of(name) for name, shape in shapes.items() if shape or name.endswith(SEPARATOR)]


def measured_numbers(returned: object, taken: Collection[str]) -> dict[str, float]:
    """Check what `measure` has returned."""
    values: dict[str, float] = {}
    for name, value in (named := _named_values("measure", returned, taken)).items():
        if is_labelled(value):
            _require_free_dimensions("measure", [name], {*named, *taken})
            values |= split("measure", name, value)
        elif _is_number(value):
            values[name] = float(value)
        else:
            raise TypeError(
                f"measure must give a number for {name!r}, or a Series of numbers, not "
                f"{checks.short_repr(value)}; only track may give arrays"
            )
    return values


def _as_array(name: str, value: Any) -> Floats:
    with suppress(ValueError):
        array: Any = np.ma.asarray(value)
        if array.ndim == 1 and array.size and array.dtype.kind in "biuf":
            return np.asarray(array.astype(np.float64).filled(np.nan))
    raise TypeError(
        f"track must give a number for {name!r}, or a Series or 1-D array of numbers, not "
        f"{checks.short_repr(value)}"
    )


def _tracked_values(
    returned: object, taken: Collection[str], earlier: Mapping[str, Floats]
) -> dict[str, float | Floats]:
    """Check what `track` has returned. `earlier` has its values so far, with the records first."""
    values: dict[str, float | Floats] = {}
    for name, value in _named_values("track", returned, taken).items():
        if is_labelled(value):
            values |= split("track", name, value)
        else:
            values[name] = float(value) if _is_number(value) else _as_array(name, value)
    shapes = {name: each.shape[1:] for name, each in earlier.items()}
    for name, value in values.items():
        require_same_kind(name, shapes)
        require_same_length(name, shapes.setdefault(name, np.shape(value)), np.shape(value))
    if arrays := names_with_a_dimension(shapes):
        _require_free_dimensions("track", arrays, {*map(name_of, shapes), *taken})
    return values


class Tracker:
    """Collects what `track` returns at each of so many records, as numbers and arrays."""

    def __init__(self, track: Callable[[], object], records: int, taken: Collection[str]) -> None:
        self._track, self._records, self._taken = track, records, taken
        self._values: dict[str, Floats] = {}

    def __call__(self, record: int) -> None:
        """Call `track`, and keep its values as those of one record."""
        for name, value in _tracked_values(self._track(), self._taken, self._values).items():
            if name not in self._values:
                shape = self._records, *np.shape(value)
                require_memory(8 * math.prod(shape), f"keeping {name!r}", "raise every")
                self._values[name] = np.full(shape, np.nan)
            self._values[name][record] = value

    def first(self, records: int) -> dict[str, Floats]:
        """Return the values at the first records, with each Series still split into its entries."""
        return {name: values[:records] for name, values in self._values.items()}
