"""Node labels as JSON, so that a checkpoint keeps their types without pickle."""

import datetime
import decimal
import fractions
import uuid
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._support.checks import short_repr

# Types that are stored as text: (type, writer, reader), by tag. Subclasses come first.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Hashable]]] = {
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "complex": (complex, str, complex),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def encode(label: Any) -> Any:
    """Return JSON data that `decode` turns into an equal label."""
    if isinstance(label, np.number | np.bool_) and not isinstance(label, np.timedelta64):
        label = label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return [encode(part) for part in label]
    if isinstance(label, frozenset):
        return {"frozenset": [encode(part) for part in label]}
    if isinstance(label, fractions.Fraction):
        return {"fraction": [label.numerator, label.denominator]}
    for tag, (kind, write, _) in _AS_TEXT.items():
        if isinstance(label, kind):
            return {tag: write(label)}
    raise TypeError(
        f"a checkpoint cannot hold the node label {short_repr(label)}, since loading one never "
        "runs code; use numbers, text, dates or tuples of them, or pickle the simulation"
    )


def decode(data: Any) -> Hashable:
    """Undo `encode`."""
    if isinstance(data, list):
        return tuple(map(decode, data))
    if not isinstance(data, dict):
        label: Hashable = data
        return label
    ((tag, value),) = data.items()
    if tag == "frozenset":
        return frozenset(map(decode, value))
    if tag == "fraction":
        numerator, denominator = value
        return fractions.Fraction(numerator, denominator)
    return _AS_TEXT[tag][2](value)
