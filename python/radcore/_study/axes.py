"""Reads the argument `axes`: a dict of lists, or a table of points."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._support import checks
from .._support.warn import warn
from .layout import Layout, require_run_limit
from .values import Label, label, tokens_of

_MAY_BE_NONE = ("plant", "max_iter", "institution")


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
    for name, values in axes.items():
        _require_list(name, values)
    require_run_limit(math.prod(map(len, axes.values())), replicates)
    return {
        name: np.asarray(values).tolist() if hasattr(values, "ndim") else list(values)
        for name, values in axes.items()
    }


def _table_axes(table: pd.DataFrame, replicates: int) -> tuple[dict[str, list[Any]], list[Label]]:
    if table.empty:
        raise ValueError(f"axes must have a row and a column, but its shape is {table.shape}")
    if not table.columns.is_unique:
        raise ValueError(f"axes must name each column once, not {list(table.columns)}")
    require_run_limit(len(table), replicates)
    axes: dict[Any, list[Any]] = {name: column.tolist() for name, column in table.items()}
    for name in axes.keys() & _MAY_BE_NONE:
        # pandas writes None as nan.
        axes[name] = [None if pd.isna(each) is True else each for each in axes[name]]
    if table.index.is_unique:
        return axes, [label(row) for row in table.index]
    warn("the index of axes repeats a label, so its points are numbered from 0 instead")
    return axes, list(range(len(table)))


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


def read_axes(
    axes: object, replicates: int, convert: Callable[[str, Any], Any]
) -> tuple[dict[str, list[Any]], Layout]:
    """Return the values on each axis, after `convert`, and the layout of the points."""
    if isinstance(axes, pd.DataFrame):
        values, rows = _table_axes(axes, replicates)
    elif axes is None or isinstance(axes, Mapping):
        values, rows = _grid_axes(axes or {}, replicates), None
    else:
        raise TypeError(
            f"axes must be a dict of lists or a DataFrame, not {checks.short_repr(axes)}"
        )
    values = {name: [convert(name, each) for each in axis] for name, axis in values.items()}
    return values, _layout(values, rows, replicates)
