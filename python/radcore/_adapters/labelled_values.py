"""The Series that `track` and `measure` return.

Each is split into single numbers, whose names hold their labels, and joined again in the result.
So neither the order of the labels nor a missing one can put a value in the wrong place.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .._support.warn import warn

# An entry is named by the Series' name, this, and its label as JSON. The entry that has no label
# counts the others.
SEPARATOR = "\x1f"


def is_labelled(value: object) -> bool:
    """Return whether this is a Series, a 1-D DataArray or a dict."""
    is_series = hasattr(value, "to_dict") and getattr(value, "ndim", 0) == 1
    return is_series or isinstance(value, Mapping)


def name_of(entry: str) -> str:
    """Return the name that the user gave to an entry's Series, or to a plain value."""
    return entry.partition(SEPARATOR)[0]


def split(source: str, name: str, series: Any) -> dict[str, float]:
    """Return the entries of a Series."""
    entries = {name + SEPARATOR: float(len(series))}
    for given, value in (series.to_series() if hasattr(series, "dims") else series).items():
        label, value = checks.to_python(given), checks.to_python(value)
        is_missing = value is None or type(value).__name__ == "NAType"
        if not (is_missing or checks.is_real(value)):
            raise TypeError(
                f"{source} must give numbers for {name!r}, not {checks.short_repr(value)} at "
                f"{checks.short_repr(label)}"
            )
        text = json.dumps(label if isinstance(label, str | int | float) else str(label))
        if (entry := name + SEPARATOR + text) in entries:
            raise ValueError(f"{source} must give each label of {name!r} once, but repeats {text}")
        entries[entry] = np.nan if is_missing else float(value)
    return entries


def joined(values: Mapping[str, Floats]) -> tuple[dict[str, Floats], dict[str, list[Any]]]:
    """Return the arrays, with the entries of each Series along a last axis; and their labels."""
    arrays: dict[str, Floats] = {}
    by_label: dict[str, dict[str, Floats]] = {}
    for entry, array in values.items():
        name, _, label = entry.partition(SEPARATOR)
        if label:
            by_label.setdefault(name, {})[label] = array
        else:
            # A Series that was always empty has no labels, and becomes a plain nan.
            arrays[name] = array if name == entry else array * np.nan
    for name, entries in by_label.items():
        arrays[name] = np.stack(list(entries.values()), axis=-1)
        if (values[name + SEPARATOR] < len(entries)).any():
            warn(
                f"{name} does not always have the same labels. It is nan where one is missing, and "
                "means leave that out; if a missing label stands for 0, as in value_counts, add "
                ".reindex(labels, fill_value=0)"
            )
    return arrays, {name: list(map(json.loads, entries)) for name, entries in by_label.items()}
