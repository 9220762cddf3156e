"""Reads the frames of polars, without importing polars or needing pyarrow."""

from __future__ import annotations

from collections.abc import Container, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


def is_polars(value: object) -> bool:
    """Return whether this is a Series, DataFrame or LazyFrame of polars."""
    kind = type(value)
    return kind.__module__.startswith("polars.") and kind.__name__.endswith(("Series", "Frame"))


def _values(series: Any) -> NDArray[Any]:
    """Return a column's values. A null stays None, which polars keeps apart from nan."""
    if series.dtype.is_numeric() and not series.null_count():
        return np.asarray(series.to_numpy())
    values = series.to_list()
    return np.fromiter(values, object, len(values))


def _columns(frame: Any) -> dict[str, NDArray[Any]]:
    frame = frame.collect() if hasattr(frame, "collect") else frame
    return {each.name: _values(each) for each in frame.get_columns()}


def as_pandas(frame: Any) -> pd.DataFrame:
    """Return a frame with its rows numbered."""
    import pandas as pd

    return pd.DataFrame(_columns(frame))


def by_position(value: Any) -> Any:
    """Return a Series or a frame as an array, and anything else as it is."""
    if not is_polars(value):
        return value
    is_frame = type(value).__name__ != "Series"
    return np.column_stack(list(_columns(value).values())) if is_frame else _values(value)


def _names_nodes(column: NDArray[Any], nodes: Container[Hashable] | None) -> bool:
    """Return whether a column holds ids, and not beliefs or flags."""
    values = column.tolist()
    is_whole = column.dtype.kind == "f" and bool((column == np.round(column)).all())
    if not is_whole and any(type(each) not in (str, int) for each in values):
        return False
    return any(each not in (-1, 0, 1) and (nodes is None or each in nodes) for each in values) or (
        column.dtype == object
    )


def by_node(value: Any, nodes: Container[Hashable] | None) -> Any:
    """Return a frame by its column of ids, or else by position; and anything else as it is."""
    if not is_polars(value) or type(value).__name__ == "Series":
        return by_position(value)
    columns = _columns(value)
    ids = [name for name, column in columns.items() if _names_nodes(column, nodes)]
    if ids and len(columns) > 1:
        table = as_pandas(value).set_index(ids[0])
        return table if table.shape[1] > 1 else table.iloc[:, 0]
    return columns if len(columns) > 1 else by_position(value)[:, 0]
