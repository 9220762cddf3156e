"""Reads networkx graphs and SciPy matrices, and values given by node."""

import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _checks
from ._graph import Graph
from ._machine import require_memory

_BYTES_PER_NODE = _BYTES_PER_LINK = 100


def _is_real(value: object) -> bool:
    return isinstance(value, float | int | np.bool_ | numbers.Real)


def _from_networkx(graph: Any, weight: Hashable | None) -> Graph:
    nodes = tuple(graph)
    index = {node: position for position, node in enumerate(nodes)}
    source, target, weights = [], [], []
    for node, other, attributes in graph.edges(data=True):
        value = 1 if weight is None else attributes.get(weight)
        if not _is_real(value):
            link = f"the link from node {_checks.shown(node)} to node {_checks.shown(other)}"
            if weight in attributes:
                raise TypeError(f"weight must be a number, not {_checks.shown(value)} on {link}")
            problem = _checks.unknown("attribute", weight, map(str, attributes))
            raise ValueError(f"weight is missing on {link}: {problem}")
        source.append(index[node])
        target.append(index[other])
        weights.append(value)
    if not graph.is_directed():
        source, target, weights = source + target, target + source, weights * 2
    ends = np.array(source, np.int64), np.array(target, np.int64)
    return Graph.of_links(nodes, *ends, np.array(weights, np.float64))


def _from_sparse(matrix: Any, weight: object) -> Graph:
    if weight is not None:
        raise ValueError(
            f"weight must be None for a matrix, whose entries are the weights, not {weight!r}"
        )
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"graph must be a square matrix, not of shape {matrix.shape}")
    size = _BYTES_PER_NODE * matrix.shape[0] + _BYTES_PER_LINK * matrix.nnz
    require_memory(size, f"a graph of {matrix.shape[0]:,} nodes", "use a smaller one")
    entries = matrix.tocoo()
    weights = _checks.array("graph", entries.data)
    return Graph.of_links(tuple(range(matrix.shape[0])), entries.row, entries.col, weights)


def read_graph(graph: Any, weight: Hashable | None) -> Graph:
    """Convert either kind of graph, importing neither library."""
    if hasattr(graph, "tocoo"):
        return _from_sparse(graph, weight)
    if not isinstance(weight, Hashable):
        raise TypeError(
            f"weight must name an edge attribute or be None, not {_checks.shown(weight)}"
        )
    if hasattr(graph, "edges") and hasattr(graph, "is_directed"):
        return _from_networkx(graph, weight)
    raise TypeError(
        f"graph must be a networkx graph or a SciPy sparse matrix, not {_checks.shown(graph)}"
    )


def _attribute(name: str, key: str, graph: Any) -> dict[Hashable, Any]:
    if hasattr(graph, "tocoo"):
        raise ValueError(f"{name} must be an array or a mapping for a matrix, not the name {key!r}")
    found = {node: values[key] for node, values in graph.nodes(data=True) if key in values}
    if not found:
        names = {str(each): None for _, values in graph.nodes(data=True) for each in values}
        raise ValueError(f"{name}: {_checks.unknown('node attribute', key, names)}")
    return found


def node_values(
    name: str, values: Any, original: Any, graph: Graph, default: float | None = None
) -> NDArray[Any]:
    """Line up an array, a mapping by node or a node attribute with the graph's nodes."""
    if isinstance(values, str):
        values = _attribute(name, values, original)
    elif hasattr(values, "index") and hasattr(values, "items"):
        # A pandas Series goes by its labels, never by position.
        if not values.index.is_unique:
            repeated = values.index[values.index.duplicated()][0]
            raise ValueError(f"{name} must give each node once, but repeats {repeated!r}")
        values = dict(values.items())
    if not isinstance(values, Mapping):
        return _checks.array(name, values, graph.shape)
    lined_up = []
    for position, node in enumerate(graph.nodes):
        try:
            value = values[node]
        except KeyError:
            if default is None:
                raise ValueError(f"{name} is missing for {graph.locate(position)}") from None
            value = default
        if not _is_real(value):
            raise TypeError(
                f"{name} must be a number, not {_checks.shown(value)} at {graph.locate(position)}"
            )
        lined_up.append(value)
    # Spare beliefs are harmless, as with a subgraph. A mistyped radical would be lost in silence.
    if default is not None:
        for node, value in values.items():
            if node not in graph.index and value:
                raise ValueError(f"{name} names {_checks.shown(node)}, which is not a node")
    return _checks.array(name, lined_up)
