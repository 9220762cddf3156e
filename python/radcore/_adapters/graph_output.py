"""A society as a networkx graph."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._society.graph import Graph
from .._society.topology import Topology


def to_networkx(topology: Topology, state: Mapping[str, NDArray[Any]]) -> Any:
    """Return the agents with their state, and the open links with their given weights."""
    try:
        import networkx as nx
    except ImportError:
        raise ModuleNotFoundError("to_networkx needs radcore's graphs extra (networkx)") from None
    pairs = topology.open_pairs()
    if isinstance(topology, Graph):
        graph = nx.DiGraph() if topology.is_directed() else nx.Graph()
        graph.graph["normalize"] = topology.links.is_normalized
        nodes, weights = topology.nodes, topology.open_given_weights()
    else:
        graph, nodes, weights = nx.Graph(), tuple(np.ndindex(topology.shape)), np.ones(len(pairs))
    states = zip(nodes, *(each.ravel().tolist() for each in state.values()), strict=True)
    # An empty cell has the belief nan, which is not equal to itself. The belief comes first.
    graph.add_nodes_from(
        (node, dict(zip(state, values, strict=True)))
        for node, *values in states
        if values[0] == values[0]
    )
    one_per_link = slice(None) if graph.is_directed() else pairs[:, 0] < pairs[:, 1]
    links = zip(pairs[one_per_link].tolist(), weights[one_per_link].tolist(), strict=True)
    graph.add_weighted_edges_from((nodes[i], nodes[j], weight) for (i, j), weight in links)
    return graph
