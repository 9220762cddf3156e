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


def is_frame(value: object) -> bool:
    """Return whether this is a DataFrame or LazyFrame of polars."""
    return is_polars(value) and type(value).__name__ != "Series"


def _values(series: Any) -> NDArray[Any]:
    """Return a column's values. A null stays None, which polars keeps apart from nan."""
    if series.dtype.is_numeric() and not series.null_count():
        return np.asarray(series.to_numpy())
    values = series.to_list()
    return np.fromiter(values, object, len(values))


def _columns(frame: Any) -> dict[str, NDArray[Any]]:
    frame = frame.collect() if hasattr(frame, "collect") else frame
    return {each.name: _values(each) for each in frame.get_columns()}


def _table_of(columns: dict[str, NDArray[Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns)


def as_pandas(frame: Any) -> pd.DataFrame:
    """Return a frame with its rows numbered."""
    return _table_of(_columns(frame))


def by_position(value: Any) -> Any:
    """Return a Series or a frame as an array, and anything else as it is."""
    if is_frame(value):
        return np.column_stack(list(_columns(value).values()))
    return _values(value) if is_polars(value) else value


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
    if not is_frame(value):
        return by_position(value)
    columns = _columns(value)
    if len(columns) == 1:
        return next(iter(columns.values()))
    if not (ids := [name for name, column in columns.items() if _names_nodes(column, nodes)]):
        return columns
    table = _table_of(columns).set_index(ids[0])
    return table if table.shape[1] > 1 else table.iloc[:, 0]
