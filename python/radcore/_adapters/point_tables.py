"""Reads a table of pandas or polars that has a study's points in its rows."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from .._parameters import LATER_NAMES, PARAMETERS, defaults_of
from .._support.warn import warn
from . import polars_frames

_MAY_BE_NONE = [name for name in defaults_of("start", "rules") if PARAMETERS[name].may_be_none]


def _column_values(column: "pd.Series[Any]", ours: Collection[str]) -> list[Any]:
    """List a column's values. pandas writes None as nan or NA, so those are turned back."""
    values, is_missing = column.tolist(), column.isna().tolist()
    is_of_floats = isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"
    is_own = column.name in LATER_NAMES and column.name not in ours
    if not any(is_missing) or not is_of_floats or (column.name in _MAY_BE_NONE and not is_own):
        return [None if gap else each for each, gap in zip(values, is_missing, strict=True)]
    # The model refuses nan, with an error of its own.
    if column.name not in (*ours, "rng"):
        warn(
            f"the column {column.name!r} has nan, which is passed on as nan. pandas turns None "
            "among numbers into nan; to pass None, give the column dtype=object"
        )
    return values


def is_table(value: object) -> bool:
    """Return whether this is a frame of pandas or polars."""
    return polars_frames.is_frame(value) or isinstance(value, pd.DataFrame)


def read_points(given: Any, ours: Collection[str]) -> tuple[dict[Any, list[Any]], list[Any]]:
    """Return the values in each column, and the labels of the rows.

    `ours` has the names that go to the model, and not to a function of the user's.
    """
    table = polars_frames.as_pandas(given) if polars_frames.is_polars(given) else given
    if table.empty:
        raise ValueError(f"axes must have a row and a column, but its shape is {table.shape}")
    if not table.columns.is_unique:
        raise ValueError(f"axes must name each column once, not {list(table.columns)}")
    columns = {name: _column_values(column, ours) for name, column in table.items()}
    if table.index.is_unique:
        return columns, list(table.index)
    warn("the index of axes repeats a label, so its points are numbered from 0 instead")
    return columns, list(range(len(table)))
