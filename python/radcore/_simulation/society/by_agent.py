"""Values by agent. Whatever carries labels is lined up by them here, and nowhere else."""

import copy
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support import checks
from ..._support.checks import is_real, short_repr
from ..._support.no_data import fill_no_data
from ..._support.rasters import one_band
from ..._support.warn import warn
from .graph import Graph
from .grid import Axis, Grid

_ROW_AND_COL = ("row", "col")


def is_by_agent(values: object) -> bool:
    """Tell a collection of values from a single one."""
    if isinstance(values, float | str | bytes):
        return False
    return isinstance(values, Mapping | Sequence | Set) or getattr(values, "ndim", 0) > 0


def _axes_of(values: Any) -> list[Axis] | None:
    """Describe the axes of a Series, DataFrame or DataArray, importing neither library."""
    if hasattr(values, "dims") and hasattr(values, "indexes"):
        return [Axis(str(dim), values.indexes.get(dim)) for dim in values.dims]
    if hasattr(values, "axes") and hasattr(values, "to_numpy"):
        return [Axis(None, index) for index in values.axes]
    return None


def _is_range(labels: Any) -> bool:
    """Tell whether labels are 0, 1, 2 and so on, as pandas gives where there are none."""
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def _warn_label_or_position(name: str, label: object, position: int, agent: str) -> None:
    warn(
        f"{name} is read by label, so {agent} {short_repr(label)} gets the entry labelled "
        f"{short_repr(label)}; by position it would get entry {position}. "
        f"Pass {name}.to_numpy() to go by position, or put {name} in order to go by label"
    )


def _values_for_nodes(
    name: str, values: Mapping[Any, Any], nodes: Sequence[Hashable], default: Any
) -> list[Any]:
    if values and not any(node in values for node in nodes):
        raise ValueError(
            f"{name} must be keyed by nodes, such as {short_repr(nodes[0])}, but "
            "none of its keys is "
            f"one: it names {short_repr(next(iter(values)))}, which is not a node"
        )
    # A look-up adds to a defaultdict.
    lookup = copy.copy(values) if hasattr(values, "__missing__") else values
    found = []
    for node in nodes:
        try:
            found.append(lookup[node])
        except KeyError:
            if default is None:
                raise ValueError(f"{name} is missing for node {short_repr(node)}") from None
            found.append(default)
    return found


def _table_as_mapping(name: str, table: Any, nodes: Sequence[Hashable], numbered: bool) -> Any:
    """Turn the rows of a labelled table into a mapping; without labels, into an array."""
    axes = _axes_of(table)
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
    keyed, counts = dict(zip(labels, rows, strict=True)), _is_range(labels)
    if len(labels) != len(nodes):
        return keyed
    known = sum(node in keyed for node in nodes)
    if counts and not known and (rows.ndim == 2 or axes[0].name):
        return rows
    if known == len(nodes) and (numbered or counts):
        # One side has no labels of its own, so its numbers may be mere positions.
        for position, (node, label) in enumerate(zip(nodes, labels, strict=True)):
            if node != label and not np.array_equal(keyed[node], rows[position]):
                _warn_label_or_position(name, node, position, "node")
                break
    return keyed


def rows_by_node(name: str, values: Any, nodes: Sequence[Hashable], numbered: bool = False) -> Any:
    """Line up a row for each node, such as its place in a drawing."""
    values = _table_as_mapping(name, values, nodes, numbered)
    return _values_for_nodes(name, values, nodes, None) if isinstance(values, Mapping) else values


def _by_node(name: str, values: Any, graph: Graph, default: float | None) -> NDArray[Any]:
    if hasattr(values, "columns") and values.shape[1] == 1:
        values = values.iloc[:, 0]
    values = _table_as_mapping(name, values, graph.nodes, graph.numbered)
    if not isinstance(values, Mapping):
        return checks.array(name, values, graph.shape)
    lined_up = _values_for_nodes(name, values, graph.nodes, default)
    for position, value in enumerate(lined_up):
        if not is_real(value):
            hint = "; draw_beliefs makes beliefs of flags that say who is red" * (name == "belief")
            raise TypeError(
                f"{name} must be a number, not {short_repr(value)} at "
                f"{graph.locate(position)}{hint}"
            )
    # Spare beliefs are harmless, as with a subgraph. A mistyped radical would be lost in silence.
    for node, value in values.items() if default is not None else ():
        if node not in graph.index and value != default:
            raise ValueError(f"{name} names {short_repr(node)}, which is not a node")
    return checks.array(name, lined_up)


def _is_permutation(labels: Any) -> bool:
    return labels.dtype.kind in "iu" and _is_range(np.sort(labels))


def axes_for(belief: Any) -> tuple[Axis, Axis] | None:
    """Return the labels that a lattice takes from its beliefs, unless they only number cells."""
    axes = _axes_of(belief)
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


def _order_along(name: str, given: Axis, own: Axis, word: str) -> Any:
    """Return the position in `given` of each of a lattice's rows, or of its columns."""
    labels = given.labels
    if labels is None or (own.labels is not None and np.array_equal(labels, own.labels)):
        return slice(None)
    if own.labels is None:
        if _is_range(labels) or not _is_permutation(labels):
            return slice(None)
        position = int(np.argmax(labels != np.arange(len(labels))))
        _warn_label_or_position(name, position, position, word)
        return np.argsort(labels)
    order = labels.get_indexer(own.labels) if labels.is_unique else np.array([-1])
    if order.min() < 0 and labels.dtype.kind == own.labels.dtype.kind == "f":
        # Coordinates from two files differ by rounding.
        order = np.argsort(labels)[np.argsort(np.argsort(own.labels))]
        order[np.abs(labels[order] - own.labels) > np.ptp(own.labels) / len(labels) / 100] = -1
    if order.min() >= 0:
        return order
    if _is_range(labels):
        return slice(None)
    raise ValueError(
        f"{name} must have the lattice's {word} labels, each once, but lacks or repeats "
        f"{short_repr(own.labels[order.argmin()])}; pass {name}.to_numpy() to go by position"
    )


def _by_site(name: str, values: Any, grid: Grid, default: float | None) -> NDArray[Any]:
    found = np.full(grid.shape, np.nan if default is None else default, np.float64)
    for site, value in values.items():
        if not is_real(value):
            raise TypeError(
                f"{name} must be a number, not {short_repr(value)} at {short_repr(site)}"
            )
        try:
            found.flat[grid.position(site)] = value
        except (TypeError, ValueError) as error:
            raise type(error)(f"in {name}: {error}") from None
    return found


def _by_cell(name: str, values: Any, grid: Grid, default: float | None) -> NDArray[Any]:
    if isinstance(values, Mapping):
        return _by_site(name, values, grid, default)
    axes = _axes_of(values)
    if axes is None or len(axes) != 2:
        return checks.array(name, values, grid.shape)
    own = grid.axes or (Axis(None, None), Axis(None, None))
    if (axes[1].name, axes[0].name) == _ROW_AND_COL:
        warn(
            f"{name} is read by label, so its axis 'row' gives the rows; by position it would "
            f"give the columns. Pass {name}.to_numpy() to go by position, or put {name} in order "
            "to go by label"
        )
    if (axes[1].name, axes[0].name) in (_ROW_AND_COL, (own[0].name or "", own[1].name)):
        values, axes = values.transpose(), axes[::-1]
    found = checks.array(name, values, grid.shape)
    rows, cols = map(_order_along, (name, name), axes, own, ("row", "column"))
    lined_up: NDArray[Any] = found[rows][:, cols]
    return lined_up


def by_agent(
    name: str, values: Any, topology: Grid | Graph, default: float | None = None
) -> NDArray[Any]:
    """Return an array in the society's shape. A mapping may leave out those with the `default`."""
    if isinstance(values, Set) and default is not None:
        values = dict.fromkeys(values, True)
    are_flags = name in ("radical", "occupied", "where")
    values = fill_no_data(name, values, np.nan if default is None else default, are_flags)
    if isinstance(topology, Graph):
        return _by_node(name, values, topology, default)
    return _by_cell(name, one_band(values), topology, default)


def warn_if_only_empty(name: str, flags: NDArray[Any], topology: Grid | Graph) -> None:
    """Warn of flags that mark some cells, but no agent."""
    if topology.occupied is None:
        return
    marked = flags == 1
    if marked.any() and not marked[topology.occupied].any():
        warn(
            f"{name} marks only empty cells, such as {topology.locate(int(marked.argmax()))}, and "
            f"so no agent; leave empty cells out of {name}"
        )
