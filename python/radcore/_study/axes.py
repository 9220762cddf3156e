"""Reads the argument `axes`: a dict of lists, or a table of points."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .._adapters import polars_frames
from .._adapters.point_tables import is_table, read_points
from .._support import checks
from .layout import OWN_SEEDS, Layout, require_run_limit
from .values import Label, label, tokens_of


def _require_list(name: str, values: Any) -> None:
    listed = isinstance(values, Sequence) or getattr(values, "ndim", 0) > 0
    if not listed or isinstance(values, str | bytes):
        raise TypeError(
            f"axis {name!r} must be a list of values, not {checks.short_repr(values)}; "
            "pass a single value as a keyword"
        )
    if not len(values):
        raise ValueError(f"axis {name!r} must have at least one value, but it is empty")


def _grid_axes(axes: Mapping[str, Any], replicates: int) -> dict[str, list[Any]]:
    axes = {name: polars_frames.by_position(values) for name, values in axes.items()}
    for name, values in axes.items():
        _require_list(name, values)
    require_run_limit(math.prod(map(len, axes.values())), replicates)
    return {
        name: np.asarray(values).tolist() if hasattr(values, "ndim") else list(values)
        for name, values in axes.items()
    }


def _layout(axes: dict[str, list[Any]], rows: list[Label] | None, replicates: int) -> Layout:
    tokens = {name: tokens_of(values) for name, values in axes.items()}
    if rows is None:
        for name, axis in tokens.items():
            ((commonest, count),) = Counter(axis).most_common(1)
            if count > 1:
                value = checks.short_repr(axes[name][axis.index(commonest)])
                raise ValueError(f"axis {name!r} must not repeat a value, but repeats {value}")
    labels = {name: list(map(label, values)) for name, values in axes.items()}
    return Layout(tokens, labels, rows, replicates)


def _own_seed(given: object, row: Label) -> int:
    return checks.integer(f"in axes, the {OWN_SEEDS} of point {row!r}", given, 0, 2**63 - 1)


def read_axes(
    axes: object, replicates: int, convert: Callable[[str, Any], Any], ours: Collection[str] = ()
) -> tuple[dict[str, list[Any]], Layout]:
    """Return the values on each axis, after `convert`, and the layout of the points.

    `ours` has the names that go to the model, and not to a function of the user's.
    """
    rows: list[Label] | None
    if is_table(axes):
        require_run_limit(getattr(axes, "shape", (0,))[0], replicates)
        values, given_rows = read_points(axes, ours)
        rows = list(map(label, given_rows))
        if OWN_SEEDS in values:
            values[OWN_SEEDS] = list(map(_own_seed, values[OWN_SEEDS], rows))
    elif axes is None or isinstance(axes, Mapping):
        values, rows = _grid_axes(axes or {}, replicates), None
    else:
        raise TypeError(
            f"axes must be a dict of lists or a DataFrame, not {checks.short_repr(axes)}"
        )
    values = {name: [convert(name, each) for each in axis] for name, axis in values.items()}
    layout = _layout(values, rows, replicates)
    return {k: v for k, v in values.items() if k != OWN_SEEDS or rows is None}, layout
