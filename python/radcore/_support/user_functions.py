"""Types and checks for the functions that a user passes to a run."""

import numbers
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from . import checks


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


def named_numbers(source: str, returned: object, taken: Collection[str]) -> dict[str, float]:
    """Check what `track` or `measure` has returned."""
    if not isinstance(returned, Mapping):
        raise TypeError(
            f"{source} must return a dict of numbers, not {checks.short_repr(returned)}"
        )
    for name, value in returned.items():
        if not isinstance(name, str) or not name or name in taken:
            raise BadNameError(
                f"{source} must name a value with text other than {', '.join(taken)}; "
                f"not {checks.short_repr(name)}"
            )
        if not isinstance(checks.to_python(value), numbers.Real):
            raise TypeError(
                f"{source} must give a number for {name!r}, not {checks.short_repr(value)}"
            )
    return {name: float(value) for name, value in returned.items()}
