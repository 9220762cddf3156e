"""Tokens and labels: the two forms in which a study keeps a parameter's value.

A *token* is text that identifies a value, and by which stored runs are matched. A *label* is the
number or text that shows the value in a dataset or file. A token is *opaque*, and marked "<~", if
it does not cover the value's whole content, as with a path or a function.
"""

import datetime
import enum
import json
import math
import numbers
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._parameters import without_later_defaults
from .._people.network import Network
from .._simulation import Institution, Reactions
from .._society.topics import ByName
from .._support.checks import to_python
from .fingerprint import Fingerprint, PathStyle, is_frozen_distribution, is_graph, portable

Label: TypeAlias = bool | int | float | str | None

_LARGEST_EXACT_INTEGER = 2**53


def token(value: Any, path_style: PathStyle = portable) -> str:
    """Return text that tells values apart, and is the same in every process."""
    value = to_python(value)
    if value is None or isinstance(value, int):
        return str(value)
    if isinstance(value, numbers.Real):
        real = float(value)
        return (
            str(int(real))
            if real.is_integer() and abs(real) < _LARGEST_EXACT_INTEGER
            else repr(real)
        )
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, Institution | Reactions):
        fields = without_later_defaults(asdict(value))
        kind = "Institution" if isinstance(value, Institution) else "Reactions"
        return f"{kind}({', '.join(f'{k}={token(each)}' for k, each in fields.items())})"
    if isinstance(value, ByName):
        return f"{{{', '.join(f'{token(k)}: {token(each)}' for k, each in value.items())}}}"
    if isinstance(value, list | tuple) and len(value) <= 100:
        return f"[{', '.join(token(each, path_style) for each in value)}]"
    fingerprint = Fingerprint(value, path_style)
    kind = path_style(value)[0] if isinstance(value, PurePath) else type(value).__name__
    return f"<{'' if fingerprint.complete else '~'}{kind} {fingerprint.digest}>"


def is_opaque(token: str) -> bool:
    """Return whether a value can change without changing this token."""
    return "<~" in token


def _are_equal(first: Any, second: Any) -> bool:
    try:
        return first is second or (first == second) is True
    except Exception:
        return False


def tokens_of(values: Sequence[Any]) -> list[str]:
    """Return the values' tokens, numbering any that unequal values share, such as two lambdas."""
    tokens: list[str] = []
    by_token: dict[str, list[Any]] = {}
    for value in values:
        if is_opaque(text := token(value)):
            known = by_token.setdefault(text, [])
            number = next(
                (k for k, each in enumerate(known) if _are_equal(each, value)), len(known)
            )
            known[number : number + 1] = [value]
            text += f"#{number + 1}" if number else ""
        tokens.append(text)
    return tokens


def _name_of(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, enum.Enum) or is_graph(value):
        return str(getattr(value, "name", None) or value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    if is_frozen_distribution(value):
        given = [*map(label, value.args), *(f"{k}={label(v)}" for k, v in value.kwds.items())]
        return f"{value.dist.name}({', '.join(map(str, given))})"
    if callable(value):
        name = getattr(getattr(value, "func", value), "__name__", None)
    else:
        name = getattr(value, "name", None)
    return name if isinstance(name, str) and name else token(value).replace("<~", "<")


def label(value: Any) -> Label:
    """Return a number, a flag or None as it is, and anything else as text."""
    value = to_python(value)
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Institution | Reactions | ByName | Network):
        return repr(value)
    if isinstance(value, list | tuple) and len(value) <= 100:
        return f"[{', '.join(str(label(each)) for each in value)}]"
    return _name_of(value)


def as_typed(value: Any) -> Any:
    """Return 0.1 for the 0.10000000149011612 that single precision makes of it; else the value."""
    if not isinstance(value, float) or not 1e-30 < abs(value) < 1e30:
        return value
    single = np.float32(value)
    is_rounded = float(single) == value and float(f"{value:.13g}") != value
    return float(str(single)) if is_rounded else value


def coordinate(labels: Sequence[Label], tokens: Sequence[str] | None = None) -> NDArray[Any]:
    """Give labels one dtype. Among numbers None becomes nan; with any text, all become text.

    Values that share a text though their `tokens` differ are numbered.
    """
    if any(isinstance(each, str) for each in labels):
        pairs = list(zip(map(str, labels), tokens or map(str, labels), strict=True))
        seen: Counter[str] = Counter()
        texts = {}
        for text, each in dict.fromkeys(pairs):
            seen[text] += 1
            texts[text, each] = text if seen[text] == 1 else f"{text} #{seen[text]}"
        return np.array([texts[pair] for pair in pairs], object)
    numbers = np.array([math.nan if each is None else each for each in labels])
    # In single precision a value is found both as it was typed and as it was run.
    if any(as_typed(each) != each for each in labels if each == each):
        with np.errstate(over="ignore"):
            singles = numbers.astype(np.float32)
        return singles if np.array_equal(singles, numbers, equal_nan=True) else numbers
    return numbers


def attribute(value: Label) -> int | float | str:
    """Convert a label to a type that a netCDF attribute can hold."""
    return str(value) if value is None or isinstance(value, bool) else value
