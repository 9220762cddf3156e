"""A parameter's value as a token, which identifies it, and as a label, which files can hold."""

import json
import math
import numbers
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import plain
from .._institution import Institution
from .fingerprint import digest

Label: TypeAlias = bool | int | float | str | None

_EXACT = 2**53


def token(value: Any) -> str:
    """Return text that is the same for two values just if they set up the same run."""
    value = plain(value)
    if value is None or isinstance(value, int):
        return str(value)
    if isinstance(value, numbers.Real):
        real = float(value)
        return str(int(real)) if real.is_integer() and abs(real) < _EXACT else repr(real)
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, Institution):
        fields = ", ".join(f"{name}={token(each)}" for name, each in asdict(value).items())
        return f"Institution({fields})"
    if isinstance(value, list | tuple) and len(value) <= 100:
        return f"[{', '.join(map(token, value))}]"
    return f"<{type(value).__name__} {digest(value)}>"


def label(value: Any) -> Label:
    """Return a number, a flag or None as it is, and anything else as text."""
    value = plain(value)
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Institution):
        return repr(value)
    if isinstance(value, list | tuple) and len(value) <= 100:
        return f"[{', '.join(str(label(each)) for each in value)}]"
    return token(value)


def coordinate(labels: Sequence[Label]) -> NDArray[Any]:
    """Give labels one dtype. Among numbers None becomes nan; with any text, all become text."""
    if any(isinstance(each, str) for each in labels):
        return np.array([str(each) for each in labels], object)
    return np.array([math.nan if each is None else each for each in labels])


def attribute(value: Label) -> int | float | str:
    """Return a label as netCDF attributes can hold it."""
    return str(value) if value is None or isinstance(value, bool) else value
