"""Reads the argument `axes`: a dict of lists, or a table of points."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._adapters import polars_frames
from .._support import checks
from .._support.warn import warn
from .layout import Layout, require_run_limit
from .values import Label, label, tokens_of

_MAY_BE_NONE = ("plant", "max_iter", "institution", "dt")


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


def _column_values(column: "pd.Series[Any]", ours: Collection[str]) -> list[Any]:
    """List a column's values. pandas writes None as nan or NA, so those are turned back."""
    values, is_missing = column.tolist(), column.isna().tolist()
    is_of_floats = isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"
    if not any(is_missing) or not is_of_floats or column.name in _MAY_BE_NONE:
        return [None if gap else each for each, gap in zip(values, is_missing, strict=True)]
    # The model refuses nan, with an error of its own.
    if column.name not in ours:
        warn(
            f"the column {column.name!r} has nan, which is passed on as nan. pandas turns None "
            "among numbers into nan; to pass None, give the column dtype=object"
        )
    return values


def _table_axes(
    table: pd.DataFrame, replicates: int, ours: Collection[str]
) -> tuple[dict[str, list[Any]], list[Label]]:
    if table.empty:
        raise ValueError(f"axes must have a row and a column, but its shape is {table.shape}")
    if not table.columns.is_unique:
        raise ValueError(f"axes must name each column once, not {list(table.columns)}")
    require_run_limit(len(table), replicates)
    axes: dict[Any, list[Any]] = {
        name: _column_values(column, ours) for name, column in table.items()
    }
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
    axes: object, replicates: int, convert: Callable[[str, Any], Any], ours: Collection[str] = ()
) -> tuple[dict[str, list[Any]], Layout]:
    """Return the values on each axis, after `convert`, and the layout of the points.

    `ours` has the names that go to the model, and not to a function of the user's.
    """
    if polars_frames.is_polars(axes) and type(axes).__name__ != "Series":
        axes = polars_frames.as_pandas(axes)
    if isinstance(axes, pd.DataFrame):
        values, rows = _table_axes(axes, replicates, ours)
    elif axes is None or isinstance(axes, Mapping):
        values, rows = _grid_axes(axes or {}, replicates), None
    else:
        raise TypeError(
            f"axes must be a dict of lists or a DataFrame, not {checks.short_repr(axes)}"
        )
    values = {name: [convert(name, each) for each in axis] for name, axis in values.items()}
    return values, _layout(values, rows, replicates)
