"""Reads the graphs of networkx and igraph, matrices, and spatial weights."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._society.graph import Graph
from .._society.topics import Topics
from .._support import checks
from .._support.checks import is_real
from .._support.machine import require_memory
from .._support.warn import warn
from . import polars_frames
from .by_agent import is_by_agent, is_range
from .graph_libraries import LibraryGraph
from .topic_values import read_on_each_topic

_BYTES_PER_NODE = _BYTES_PER_LINK = 100
_BYTES_PER_SORTED_LINK = 40
_HUGE = 10**308


def _named_link(node: Hashable, other: Hashable) -> str:
    return f"the link from node {checks.short_repr(node)} to node {checks.short_repr(other)}"


def _links_one_by_one(
    graph: LibraryGraph, index: dict[Hashable, int], weight: Hashable | None, weight_is_given: bool
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Do the work of `links_at_once`, and say what is wrong with any weight."""
    source, target, weights, unweighted = [], [], [], []
    for node, other, attributes in graph.links():
        value = 1 if weight is None else attributes.get(weight, 1)
        if not is_real(value):
            link = _named_link(node, other)
            raise TypeError(f"weight must be a number, not {checks.short_repr(value)} on {link}")
        if weight is not None and weight not in attributes:
            unweighted.append((node, other))
        source.append(index[node])
        target.append(index[other])
        # A whole number may be too large for a float.
        weights.append(min(max(value, -_HUGE), _HUGE) if type(value) is int else value)
    if unweighted and len(unweighted) == len(weights) and weight_is_given:
        names = {
            str(each): None for _, _, link_attributes in graph.links() for each in link_attributes
        }
        problem = checks.unknown_name("attribute", weight, names)
        raise ValueError(f"weight is missing on every link: {problem}")
    if unweighted and (weight_is_given or any(each != 1 for each in weights)):
        warn(
            f"{len(unweighted):,} of {len(weights):,} links have no {checks.short_repr(weight)}, "
            f"and so weigh 1, such as {_named_link(*unweighted[0])}; give each one, or pass "
            "weight=None"
        )
    if not graph.graph.is_directed():
        source, target, weights = source + target, target + source, weights * 2
    return np.array(source, np.int64), np.array(target, np.int64), np.array(weights, np.float64)


def _from_library_graph(
    graph: LibraryGraph, weight: Hashable | None, weight_is_given: bool
) -> Graph:
    nodes = graph.nodes()
    index = {node: position for position, node in enumerate(nodes)}
    links = graph.links_at_once(index, weight)
    links = links or _links_one_by_one(graph, index, weight, weight_is_given)
    directed = bool(graph.graph.is_directed())
    return replace(Graph.from_links(nodes, *links), directed=directed, numbered=graph.is_numbered())


def _from_matrix(matrix: Any, labels: Any = None) -> Graph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"graph must be a square matrix, not of shape {matrix.shape}")
    is_sparse = hasattr(matrix, "tocoo")
    links = matrix.nnz if is_sparse else np.count_nonzero(matrix)
    is_by_row = getattr(matrix, "format", None) == "csr"
    size = _BYTES_PER_NODE * matrix.shape[0]
    size += (_BYTES_PER_SORTED_LINK if is_by_row else _BYTES_PER_LINK) * links
    require_memory(size, f"a graph of {matrix.shape[0]:,} nodes", "use a smaller one")
    nodes = range(matrix.shape[0]) if labels is None else tuple(map(checks.to_python, labels))
    if is_by_row:
        weights = checks.array("graph", matrix.data[:links])
        graph = Graph.from_rows(nodes, matrix.indptr, matrix.indices[:links], weights)
    elif is_sparse:
        entries = matrix.tocoo()
        weights = checks.array("graph", entries.data)
        graph = Graph.from_links(nodes, entries.row, entries.col, weights)
    else:
        source, target = np.nonzero(matrix)
        graph = Graph.from_links(nodes, source, target, matrix[source, target])
    return replace(graph, numbered=labels is None)


def _as_id(label: Hashable) -> Hashable:
    """Return a label as a number if it spells one, since a file's header is always read as text."""
    if isinstance(label, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(label)
        return label.strip()
    return label


def _column_order(rows: Any, columns: Any) -> list[int] | None:
    """Return the position of each row's column, or None if their labels do not pair up."""
    for keys, others in ((rows, columns), (list(map(_as_id, rows)), list(map(_as_id, columns)))):
        positions = {key: at for at, key in enumerate(others)}
        if len(keys) == len(others) == len(positions) and positions.keys() == set(keys):
            return [positions[key] for key in keys]
    return None


def _from_table(table: Any) -> Graph:
    """Read an adjacency table by its labels, which may also stand in its first column."""
    if table.shape[1] == len(table) + 1 and _column_order(table.iloc[:, 0], table.columns[1:]):
        table = table.set_index(table.columns[0])
    rows, columns = table.index, table.columns
    if (order := _column_order(rows, columns)) is None:
        hint = ". Read a file with index_col=0, or name the rows with table.set_axis(table.columns)"
        if 2 <= len(columns) < len(rows) or 2 <= len(columns) <= 3:
            hint = (
                ". For a list of links, use radcore.Network(table).simulation(), which also takes "
                "a table of people"
            )
        raise ValueError(
            "graph must have the same labels on its rows and its columns, each once, not "
            f"{checks.short_repr(list(rows))} and {checks.short_repr(list(columns))}{hint}"
        )
    is_in_order = order == sorted(order)
    if not is_in_order and rows.name is None and is_range(rows) and columns.dtype != rows.dtype:
        warn(
            "graph is read by label, but its rows are only numbered, so the first is taken for "
            f"node 0 and not for node {columns[0]}. If the rows are in the order of the columns, "
            "pass table.set_axis(table.columns)"
        )
    cells = table.to_numpy()[:, order]
    if cells.dtype == object:
        np.fill_diagonal(cells, 0)
    return _from_matrix(checks.array("graph", cells), rows)


def _table_of_polars(frame: Any) -> Any:
    """Return a frame for `_from_table`, or an array if polars has made up its names."""
    table = polars_frames.as_pandas(frame)
    if list(table.columns) == [f"column_{at}" for at in range(len(table))]:
        return table.to_numpy()
    return table.set_axis(table.columns) if table.shape[1] == len(table) else table


def _is_blank(node: Hashable) -> bool:
    if isinstance(node, str):
        return not node.strip()
    return node is None or type(node).__name__ == "NAType" or node != node


def warn_of_blank_nodes(graph: Graph) -> None:
    """Warn of nodes that come from the blank cells of a table."""
    are_numbers = graph.numbered or set(map(type, graph.nodes)) == {int}
    if not are_numbers and (blank := list(filter(_is_blank, graph.nodes))):
        warn(
            f"{len(blank):,} of the graph's {len(graph.nodes):,} nodes are called "
            f"{checks.short_repr(blank[0])}, and count as agents. They come from blank cells in a "
            "list of links or nominations; drop those, as with dropna(), before you make the graph"
        )


def wants_normalizing(graph: Any, normalize: object) -> bool | None:
    """Return `normalize` if it is given, else what `to_networkx` noted in the graph, else None."""
    if not isinstance(normalize, checks.Default):
        return checks.boolean("normalize", normalize)
    library_graph = LibraryGraph.of(graph)
    return None if library_graph is None else library_graph.was_normalized()


def read_graph(graph: Any, weight: Hashable | None) -> Graph:
    """Convert any supported kind of graph, without importing its library."""
    library_graph = LibraryGraph.of(graph)
    weight_is_given = not isinstance(weight, checks.Default)
    if not weight_is_given:
        is_from_to_networkx = (
            library_graph is not None and library_graph.was_normalized() is not None
        )
        weight = "weight" if is_from_to_networkx else None
    if not isinstance(weight, Hashable):
        raise TypeError(
            f"weight must name an edge attribute or be None, not {checks.short_repr(weight)}"
        )
    if library_graph is not None:
        return _from_library_graph(library_graph, weight, weight_is_given)
    graph = _table_of_polars(graph) if polars_frames.is_polars(graph) else graph
    is_spatial = type(graph).__module__.startswith("libpysal")
    if not (is_spatial or isinstance(graph, list | tuple) or hasattr(graph, "shape")):
        raise TypeError(
            "graph must be a networkx graph, a matrix, or a Graph of igraph or libpysal, "
            f"not {checks.short_repr(graph)}"
        )
    if weight is not None:
        raise ValueError(
            f"weight must be None for a matrix, whose entries are the weights, not {weight!r}"
        )
    if is_spatial:
        labels = graph.unique_ids if hasattr(graph, "unique_ids") else graph.id_order
        return _from_matrix(graph.sparse, labels)
    if hasattr(graph, "dims") and graph.ndim == 2 and graph.indexes:
        graph = graph.to_pandas()
    if hasattr(graph, "columns"):
        return _from_table(graph)
    return _from_matrix(graph if hasattr(graph, "tocoo") else checks.array("graph", graph))


def read_new_links(graph: Any, weight: Hashable | None, old: Graph) -> Graph:
    """Read new links among a network's nodes, which keep their order."""
    new, count = read_graph(graph, weight), len(old.nodes)
    if len(new.nodes) != count:
        raise ValueError(f"graph must have the same {count:,} nodes, not {len(new.nodes):,}")
    is_in_order = tuple(new.nodes) == tuple(old.nodes)
    if new.numbered and not is_in_order and new.index.keys() == old.index.keys():
        warn(
            "graph has no labels, so row k is taken for sim.nodes[k], not for the node labelled k; "
            "pass a networkx graph to go by label"
        )
    if not new.numbered and not is_in_order:
        if unknown := [node for node in new.nodes if node not in old.index]:
            raise ValueError(
                f"graph must have the same nodes, such as {checks.short_repr(old.nodes[0])}, "
                f"but has {checks.short_repr(unknown[0])}"
            )
        positions = np.array([old.index[node] for node in new.nodes])
        ends = positions[new.links.sources()], positions[new.links.to]
        new = replace(new, links=new.links.with_ends(*ends))
    return replace(new, nodes=old.nodes, numbered=old.numbered)


def attribute_if_named(name: str, values: Any, graph: Any) -> Any:
    """If `values` is the name of a node attribute, return that attribute by node."""
    if not isinstance(values, str):
        return values
    if (library_graph := LibraryGraph.of(graph)) is None:
        raise ValueError(
            f"{name} must be an array or a mapping for a matrix, not the name {values!r}"
        )
    by_node = {
        node: attributes[values]
        for node, attributes in library_graph.node_attributes()
        if values in attributes
    }
    if not by_node:
        names = {
            str(each): None
            for _, attributes in library_graph.node_attributes()
            for each in attributes
        }
        raise ValueError(f"{name}: {checks.unknown_name('node attribute', values, names)}")
    return by_node


def attributes_by_topic(belief: Any, topics: Topics, graph: Any) -> Any:
    """If `belief` names one attribute for several topics, return the beliefs by topic.

    Each node has a list or a dict there, or else an attribute for each topic, as `to_networkx`
    writes them.
    """
    if not (isinstance(belief, str) and topics.are_several):
        return belief
    library_graph = LibraryGraph.of(graph)
    by_node = {
        node: read_on_each_topic(f"{belief} of node {checks.short_repr(node)}", value, topics)
        for node, attributes in (library_graph.node_attributes() if library_graph else ())
        if is_by_agent(value := attributes.get(belief))
    }
    return {
        name: {node: each[k] for node, each in by_node.items()} or f"{belief}_{name}"
        for k, name in enumerate(topics.names)
    }
