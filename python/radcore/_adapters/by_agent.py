"""Reads input that has a value for each agent.

Such input may be an array, a mapping, or a pandas or xarray object. This is the only module that
aligns labelled input with the cells or nodes.
"""

import copy
from collections.abc import Hashable, Mapping, Sequence, Set
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._society.graph import Graph
from .._society.grid import Axis, Grid
from .._support import checks
from .._support.checks import Floats, is_real, short_repr
from .._support.warn import warn
from . import polars_frames
from .no_data import fill_no_data
from .rasters import one_band

_ROW_AND_COL = ("row", "col")


def is_by_agent(values: object) -> bool:
    """Return whether this is a collection of values, rather than a single one."""
    if isinstance(values, float | str | bytes):
        return False
    if isinstance(values, Mapping | Sequence | Set) or getattr(values, "ndim", 0) > 0:
        return True
    return polars_frames.is_polars(values)


def without_polars(values: Any, topology: Grid | Graph) -> Any:
    """Turn a Series or a frame of polars into what the other functions here read."""
    if isinstance(topology, Graph) and polars_frames.is_polars(values):
        return polars_frames.by_node(values, topology.index)
    return polars_frames.by_position(values)


def axes_of(values: Any) -> list[Axis] | None:
    """Return the axes of a Series, DataFrame or DataArray, without importing its library."""
    if hasattr(values, "dims") and hasattr(values, "indexes"):
        return [Axis(str(dim), values.indexes.get(dim)) for dim in values.dims]
    if hasattr(values, "axes") and hasattr(values, "to_numpy"):
        return [Axis(None, index) for index in values.axes]
    return None


def is_range(labels: Any) -> bool:
    """Return whether labels are 0, 1, 2 and so on, like the default index of pandas."""
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def _warn_label_or_position(name: str, label: object, position: int, agent: str) -> None:
    warn(
        f"{name} is read by label, so {agent} {short_repr(label)} gets the entry labelled "
        f"{short_repr(label)}; by position it would get entry {position}. "
        f"Pass {name}.to_numpy() to go by position, or put {name} in order to go by label"
    )


def _warn_if_default_index(name: str, table: Any, labels: Any, nodes: Sequence[Hashable]) -> None:
    """Warn if the row numbers of pandas would be taken for ids that are whole numbers."""
    if labels.name is not None or labels.dtype.kind not in "iu" or not len(labels):
        return
    # A filter leaves gaps in the numbers. Such a Series is named after its column.
    is_of_a_table = getattr(table, "name", "") is not None
    if not (
        _is_permutation(labels)
        or (is_of_a_table and 0 <= labels.min() <= labels.max() < len(nodes))
    ):
        return
    rows = set(labels.tolist())
    if all(nodes[row] == row for row in rows if row < len(nodes)):
        return
    if not rows.isdisjoint(nodes) and rows != set(nodes):
        warn(
            f"{name} is read by label, but its index seems only to number its rows, from "
            f"{min(rows)} to {max(rows)}, and the nodes are {short_repr(list(nodes[:7]))}. So each "
            "value goes to the node that has its row's number, who may be the wrong person. Make "
            "the ids the index with set_index, or give an index of ids a name"
        )


def _values_for_nodes(
    name: str, values: Mapping[Any, Any], nodes: Sequence[Hashable], default: Any
) -> list[Any]:
    """List a mapping's values in the order of the nodes. With no `default`, all are required."""
    if values and not any(node in values for node in nodes):
        raise ValueError(
            f"{name} must be keyed by nodes, such as {short_repr(nodes[0])}, but none of its keys "
            f"is one: it names {short_repr(next(iter(values)))}, which is not a node"
        )
    if type(values) is dict and default is not None:
        return list(map(values.get, nodes, repeat(default)))
    # Copy a defaultdict, since a look-up would add keys to it.
    lookup = copy.copy(values) if hasattr(values, "__missing__") else values
    aligned = []
    for node in nodes:
        try:
            aligned.append(lookup[node])
        except KeyError:
            if default is None:
                raise ValueError(f"{name} is missing for node {short_repr(node)}") from None
            aligned.append(default)
    return aligned


def _table_as_mapping(name: str, table: Any, nodes: Sequence[Hashable], numbered: bool) -> Any:
    """Turn the rows of a labelled table into a mapping; without labels, into an array."""
    axes = axes_of(table)
    if not axes:
        return table
    if axes[-1].name == "node":
        table, axes = table.transpose(), axes[::-1]
    labels, rows = axes[0].labels, table.to_numpy()
    if labels is None:
        return rows
    if not labels.is_unique:
        raise ValueError(
            f"{name} must give each node once, but repeats "
            f"{short_repr(labels[labels.duplicated()][0])}"
        )
    by_label = dict(zip(labels, rows, strict=True))
    has_default_index = is_range(labels)
    _warn_if_default_index(name, table, labels, nodes)
    if len(labels) != len(nodes):
        return by_label
    matches = sum(node in by_label for node in nodes)
    if has_default_index and not matches and (rows.ndim == 2 or axes[0].name):
        return rows
    if matches == len(nodes) and (numbered or has_default_index):
        # The nodes or the rows are only numbered, so the user may have meant positions.
        for position, (node, label) in enumerate(zip(nodes, labels, strict=True)):
            if node != label and not np.array_equal(by_label[node], rows[position]):
                _warn_label_or_position(name, node, position, "node")
                break
    return by_label


def rows_by_node(name: str, values: Any, nodes: Sequence[Hashable], numbered: bool = False) -> Any:
    """Put input that has a row for each node, such as its (x, y), in the order of the nodes."""
    values = _table_as_mapping(name, polars_frames.by_position(values), nodes, numbered)
    return _values_for_nodes(name, values, nodes, None) if isinstance(values, Mapping) else values


def _refuse_several_columns(name: str, values: Any, graph: Graph) -> None:
    if isinstance(values, Mapping):
        columns = [key for key in values if key not in graph.index]
        if not values or len(columns) < len(values) or not all(map(is_by_agent, values.values())):
            return
    elif hasattr(values, "columns"):
        columns = list(values.columns)
    else:
        return
    as_topics = f", or pass topics={short_repr(columns)} to make each a topic" * (name == "belief")
    raise ValueError(
        f"{name} must have one value for each node, but has the columns {short_repr(columns)}; "
        f"pick one{as_topics}. A column of ids must be the index"
    )


def _by_node(name: str, values: Any, graph: Graph, default: float | None) -> NDArray[Any]:
    if hasattr(values, "columns") and values.shape[1] == 1:
        values = values.iloc[:, 0]
    _refuse_several_columns(name, values, graph)
    values = _table_as_mapping(name, values, graph.nodes, graph.numbered)
    if not isinstance(values, Mapping):
        return checks.array(name, values, graph.shape)
    aligned = _values_for_nodes(name, values, graph.nodes, default)
    are_plain = set(map(type, aligned)) <= {bool, int, float}
    for position, value in enumerate(() if are_plain else aligned):
        if not is_real(value):
            hint = "; draw_beliefs makes beliefs of flags that say who is red"
            raise TypeError(
                f"{name} must be a number, not {short_repr(value)} at "
                f"{graph.locate(position)}{hint if name.startswith('belief') else ''}"
            )
    strangers = [node for node in values if node not in graph.index]
    if strangers and default is None:
        warn(
            f"{name} has {len(strangers):,} of its {len(values):,} values for people who are not "
            f"in the graph, such as {short_repr(strangers[0])}, so they are left out. Add them as "
            f"nodes, which need no links, or drop them from {name}"
        )
    elif lost := [node for node in strangers if values[node] != default]:
        raise ValueError(f"{name} names {short_repr(lost[0])}, which is not a node")
    return checks.array(name, aligned)


def _is_permutation(labels: Any) -> bool:
    return labels.dtype.kind in "iu" and is_range(np.sort(labels))


def axes_for(belief: Any) -> tuple[Axis, Axis] | None:
    """Return the axes of labelled beliefs, without any labels that only number the cells."""
    axes = axes_of(belief)
    if axes is None or len(axes) != 2:
        return None
    if (axes[1].name, axes[0].name) == _ROW_AND_COL:
        axes.reverse()
    rows, cols = (
        Axis(axis.name, None)
        if axis.labels is None
        or (axis.name in (None, *_ROW_AND_COL) and _is_permutation(axis.labels))
        else Axis(axis.name, np.array(axis.labels))
        for axis in axes
    )
    return rows, cols


def shape_for(belief: Any) -> tuple[int, ...]:
    """Return the shape of the lattice that these beliefs describe."""
    shape = checks.array("belief", np.ma.getdata(belief) if np.ma.isMA(belief) else belief).shape
    return shape[::-1] if getattr(belief, "dims", ())[::-1] == _ROW_AND_COL else shape


def _order_along(name: str, given: Axis, lattice: Axis, axis_name: str) -> Any:
    """Return the position in `given` of each of the lattice's rows, or of its columns."""
    labels = given.labels
    if labels is None or (lattice.labels is not None and np.array_equal(labels, lattice.labels)):
        return slice(None)
    if lattice.labels is None:
        if is_range(labels) or not _is_permutation(labels):
            return slice(None)
        position = int(np.argmax(labels != np.arange(len(labels))))
        _warn_label_or_position(name, position, position, axis_name)
        return np.argsort(labels)
    order = labels.get_indexer(lattice.labels) if labels.is_unique else np.array([-1])
    if order.min() < 0 and labels.dtype.kind == lattice.labels.dtype.kind == "f":
        # Coordinates from two files may differ by rounding, so allow 1% of a cell.
        order = np.argsort(labels)[np.argsort(np.argsort(lattice.labels))]
        order[
            np.abs(labels[order] - lattice.labels) > np.ptp(lattice.labels) / len(labels) / 100
        ] = -1
    if order.min() >= 0:
        return order
    if is_range(labels):
        return slice(None)
    raise ValueError(
        f"{name} must have the lattice's {axis_name} labels, each once, but lacks or repeats "
        f"{short_repr(lattice.labels[order.argmin()])}; pass {name}.to_numpy() to go by position"
    )


def _by_site(name: str, values: Any, grid: Grid, default: float | None) -> NDArray[Any]:
    """Read a mapping from (row, col) to value."""
    cells = np.full(grid.shape, np.nan if default is None else default, np.float64)
    for site, value in values.items():
        if not is_real(value):
            raise TypeError(
                f"{name} must be a number, not {short_repr(value)} at {short_repr(site)}"
            )
        try:
            cells.flat[grid.position(site)] = value
        except (TypeError, ValueError) as error:
            raise type(error)(f"in {name}: {error}") from None
    return cells


def _by_cell(name: str, values: Any, grid: Grid, default: float | None) -> NDArray[Any]:
    if isinstance(values, Mapping):
        return _by_site(name, values, grid, default)
    axes = axes_of(values)
    if axes is None or len(axes) != 2:
        return checks.array(name, values, grid.shape)
    grid_axes = grid.axes or (Axis(None, None), Axis(None, None))
    if (axes[1].name, axes[0].name) == _ROW_AND_COL:
        warn(
            f"{name} is read by label, so its axis 'row' gives the rows; by position it would "
            f"give the columns. Pass {name}.to_numpy() to go by position, or put {name} in order "
            "to go by label"
        )
    if (axes[1].name, axes[0].name) in (_ROW_AND_COL, (grid_axes[0].name or "", grid_axes[1].name)):
        values, axes = values.transpose(), axes[::-1]
    cells = checks.array(name, values, grid.shape)
    rows, cols = map(_order_along, (name, name), axes, grid_axes, ("row", "column"))
    aligned: NDArray[Any] = cells[rows][:, cols]
    return aligned


def by_agent(
    name: str, values: Any, topology: Grid | Graph, default: float | None = None
) -> NDArray[Any]:
    """Return an array in the society's shape. Agents that a mapping omits get the `default`."""
    values = without_polars(values, topology)
    if isinstance(values, Set) and default is not None:
        values = dict.fromkeys(values, True)
    are_flags = name in ("radical", "occupied", "where")
    values = fill_no_data(name, values, np.nan if default is None else default, are_flags=are_flags)
    if isinstance(topology, Graph):
        return _by_node(name, values, topology, default)
    return _by_cell(name, one_band(values), topology, default)


def warn_if_only_empty(name: str, flags: NDArray[Any], topology: Grid | Graph) -> None:
    """Warn if flags are set only in empty cells."""
    if topology.occupied is None:
        return
    marked = flags == 1
    if marked.any() and not marked[topology.occupied].any():
        warn(
            f"{name} marks only empty cells, such as {topology.locate(int(marked.argmax()))}, and "
            f"so no agent; leave empty cells out of {name}"
        )


def values_on_axes(name: str, values: Any, axes: Mapping[str, Floats]) -> NDArray[Any]:
    """Align values by cell with the coordinates of a map's rows and columns."""
    rows, cols = (Axis(*each) for each in axes.items())
    return by_agent(name, values, Grid((len(rows.labels), len(cols.labels)), axes=(rows, cols)))
