"""One interface to the graphs of networkx and igraph, with their node and link attributes."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from itertools import chain
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.checks import short_repr


class LibraryGraph(NamedTuple):
    """A view of a networkx or igraph graph, which imports neither library."""

    graph: Any
    is_igraph: bool

    @classmethod
    def of(cls, graph: Any) -> "LibraryGraph | None":
        """Return the view, or None for a matrix or anything else."""
        if hasattr(graph, "is_directed") and hasattr(graph, "edges"):
            return cls(graph, False)
        return cls(graph, True) if hasattr(graph, "get_edgelist") and hasattr(graph, "vs") else None

    def is_numbered(self) -> bool:
        """Return whether the nodes have no labels, only positions."""
        return self.is_igraph and "name" not in self.graph.vs.attributes()

    def nodes(self) -> tuple[Hashable, ...]:
        """Return the labels of the nodes."""
        if not self.is_igraph:
            return tuple(self.graph)
        names = tuple(range(self.graph.vcount()) if self.is_numbered() else self.graph.vs["name"])
        for name, count in Counter(names).most_common(1):
            if count > 1:
                raise ValueError(f"graph must name each node once, but repeats {short_repr(name)}")
        return names

    def _defaults(self, kind: str) -> Mapping[Hashable, Any]:
        """Return the default attributes from a GraphML or GEXF file, which networkx keeps apart."""
        defaults = (
            None if self.is_igraph else getattr(self.graph, "graph", {}).get(f"{kind}_default")
        )
        return defaults if isinstance(defaults, Mapping) else {}

    def node_attributes(self) -> Iterator[tuple[Hashable, Mapping[Hashable, Any]]]:
        """Yield each node with its attributes."""
        if self.is_igraph:
            return zip(self.nodes(), map(_igraph_attributes, self.graph.vs), strict=True)
        defaults = self._defaults("node")
        return (
            (node, {**defaults, **attributes}) for node, attributes in self.graph.nodes(data=True)
        )

    def links(self) -> Iterator[tuple[Hashable, Hashable, Mapping[Hashable, Any]]]:
        """Yield the ends of each link, with its attributes."""
        if self.is_igraph:
            nodes = self.nodes()
            return (
                (nodes[e.source], nodes[e.target], _igraph_attributes(e)) for e in self.graph.es
            )
        links = self.graph.edges(data=True)
        defaults = self._defaults("edge")
        return (
            ((i, j, {**defaults, **attributes}) for i, j, attributes in links)
            if defaults
            else iter(links)
        )

    def links_at_once(
        self, index: Mapping[Hashable, int], weight: Hashable | None
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]] | None:
        """Return the sources, targets and weights, with an undirected link both ways.

        This is far quicker than `links`. It gives None for a graph that needs a closer look.
        """
        if self.is_igraph:
            source, target = np.array(self.graph.get_edgelist(), np.int64).reshape(-1, 2).T
            has_weights = weight in self.graph.es.attributes()
            values = self.graph.es[weight] if has_weights else [None]
            if not self.graph.is_directed():
                source, target = np.append(source, target), np.append(target, source)
                values *= 2
        elif hasattr(self.graph, "adjacency") and not self.graph.is_multigraph():
            rows = dict(self.graph.adjacency())
            lengths = np.fromiter(map(len, rows.values()), np.int64)
            source = np.fromiter(map(index.__getitem__, rows), np.int64).repeat(lengths)
            ends = chain.from_iterable(rows.values())
            target = np.fromiter(map(index.__getitem__, ends), np.int64, len(source))
            attributes = chain.from_iterable(map(methodcaller("values"), rows.values()))
            values = [] if weight is None else [each.get(weight) for each in attributes]
        else:
            return None
        if weight is None:
            return source, target, np.ones(len(source))
        if not set(map(type, values)) <= {int, float, np.int64, np.float64}:
            return None
        try:
            weights = np.array(values, np.float64)
        except OverflowError:
            return None
        return None if np.isnan(weights).any() else (source, target, weights)

    def was_normalized(self) -> bool | None:
        """Return the `normalize` that `to_networkx` noted in the graph, if it did."""
        noted = None if self.is_igraph else getattr(self.graph, "graph", {}).get("normalize")
        # GML stores a boolean as an integer.
        return bool(noted) if isinstance(noted, int) else None


def _igraph_attributes(item: Any) -> dict[Hashable, Any]:
    """Return an igraph node's or link's attributes, without the None or nan of missing ones."""
    return {
        name: value
        for name, value in item.attributes().items()
        if value is not None and not (isinstance(value, float) and value != value)
    }
