"""Checks on what users pass in. Each error names the argument, the value and what is allowed."""

import math
import numbers
import reprlib
from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
# A function that describes the agent at a position in C order, for a message.
Locator: TypeAlias = Callable[[int], str]

# The limit on any number: far above what a model needs, yet no sum of squares overflows.
LARGEST = 1e100

_SHORT_REPR = reprlib.Repr()
_SHORT_REPR.maxstring = _SHORT_REPR.maxother = 80


class Default:
    """A default argument that prints as its value, but is distinct from that value when passed."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __repr__(self) -> str:
        return repr(self.value)


def default(value: object) -> Any:
    """Return a `Default`, typed as Any so that it fits any parameter."""
    return Default(value)


def to_python(value: Any) -> Any:
    """Turn a NumPy scalar into the Python value that it holds."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        return value.item()
    return value


def is_real(value: object) -> bool:
    """Return whether a value is a single real number or boolean."""
    return isinstance(value, float | int | np.bool_ | numbers.Real)


def short_repr(value: object) -> str:
    """Return a value's repr, shortened if it is long."""
    return _SHORT_REPR.repr(to_python(value))


def _range_in_words(low: float, high: float, positive: bool) -> str:
    if positive:
        return "a finite number above 0"
    if low == -LARGEST:
        return "a finite number"
    if high >= LARGEST:
        return f"a {'finite ' if high == LARGEST else ''}number of at least {low:g}"
    return f"a number from {low:g} to {high:g}"


def number(
    name: str,
    value: object,
    low: float = -LARGEST,
    high: float = LARGEST,
    *,
    positive: bool = False,
) -> float:
    """Return a real number within its range as a float."""
    given = value if type(value) is float else to_python(value)
    error_type: type[Exception] = TypeError
    if isinstance(given, float | int | numbers.Real) and not isinstance(given, bool):
        real: Any = given
        if low <= real <= high and not (positive and real <= 0):
            # Adding 0.0 turns -0.0 into 0.0.
            return float(real) + 0.0 if abs(real) <= LARGEST else math.inf
        error_type = ValueError
    allowed = _range_in_words(low, high, positive)
    if error_type is ValueError and LARGEST < abs(real) < math.inf:
        allowed += f", no larger than {LARGEST:g}"
    raise error_type(f"{name} must be {allowed}, not {short_repr(value)}")


def integer(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Return a whole number within its range. A float such as 1e3 counts."""
    given = value if type(value) is int else to_python(value)
    if isinstance(given, float) and given.is_integer():
        given = int(given)
    is_whole = isinstance(given, int) and not isinstance(given, bool)
    if is_whole and low <= given <= high:
        return int(given)
    allowed = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    error_type = ValueError if is_whole or isinstance(given, float) else TypeError
    raise error_type(f"{name} must be a whole number {allowed}, not {short_repr(value)}")


def boolean(name: str, value: object) -> bool:
    """Return True or False, and refuse what is merely truthy."""
    given = to_python(value)
    if not isinstance(given, int) or given not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {short_repr(value)}")
    return bool(given)


def unknown_name(what: str, name: object, valid: Iterable[str]) -> str:
    """Return the error message for an unknown name, with the nearest valid one."""
    import difflib

    choices = list(valid)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"unknown {what} {short_repr(name)}. {hint}Valid: {', '.join(choices) or 'none'}"


def choice(name: str, value: object, valid: Collection[str]) -> str:
    """Return the valid name that equals the value, or raise ValueError."""
    given = to_python(value)
    if not isinstance(given, str) or given not in valid:
        raise ValueError(unknown_name(name, value, valid))
    return next(each for each in valid if each == given)


def keywords(given: Iterable[str], valid: Collection[str]) -> None:
    """Refuse a misspelt keyword."""
    for name in given:
        if name not in valid:
            raise TypeError(unknown_name("keyword", name, valid))


def array(name: str, values: object, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    """Convert an array-like of real numbers to an array, copying only if necessary."""
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        result = np.asarray(values)
        if result.dtype == object and all(
            isinstance(v, numbers.Real | np.bool_) for v in result.flat
        ):
            result = result.astype(np.float64)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{name} must be a rectangular array of numbers, not {short_repr(values)}"
        ) from None
    if result.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {short_repr(values)}")
    if shape is not None and result.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, one value per agent, not {result.shape}")
    return result


def _refuse_invalid(
    name: str, values: NDArray[Any], valid: Flags, allowed: str, locate: Locator
) -> None:
    if not valid.all():
        position = int(np.argmin(valid.ravel()))
        value = short_repr(values.flat[position])
        raise ValueError(f"{name} must be {allowed}, not {value} at {locate(position)}")


def in_range(
    name: str,
    values: NDArray[Any],
    low: float,
    high: float,
    locate: Locator,
    occupied: Flags | None = None,
) -> Floats:
    """Check values by agent, and return them as float64. Empty cells are not checked."""
    valid = (values >= np.float64(low)) & (values <= np.float64(high))
    if high == LARGEST:
        valid &= np.isfinite(values)
    if occupied is not None:
        valid |= ~occupied
    allowed = "finite" if high == LARGEST else f"from {low:g} to {high:g}"
    _refuse_invalid(name, values, valid, allowed, locate)
    return values.astype(np.float64, copy=False)


def beliefs(values: NDArray[Any], locate: Locator, occupied: Flags | None = None) -> Floats:
    """Check that beliefs lie from -1 to 1, and return them as float64."""
    return in_range("belief", values, -1, 1, locate, occupied)


def flags(name: str, values: NDArray[Any], locate: Locator, occupied: Flags | None = None) -> Flags:
    """Check for 0s and 1s, and return them as booleans. Empty cells are not checked."""
    valid = (values == 0) | (values == 1)
    if occupied is not None:
        valid |= ~occupied
    _refuse_invalid(name, values, valid, "0 or 1 (False or True)", locate)
    # The comparison also normalizes a boolean array whose bytes are not just 0 and 1.
    booleans: Flags = values != 0
    return booleans


def require_function(name: str, function: object) -> None:
    """Refuse what is neither callable nor None."""
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be a function or None, not {short_repr(function)}")
