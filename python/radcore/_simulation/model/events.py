"""What happens in a round of events: who is replaced, and which links move."""

from bisect import bisect_left, insort
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._society.graph import Graph
from ..._society.graph_edits import Integers, links_of, positions_of, sources_of, with_moved_links
from ..._society.topology import Topology
from ..._support import kernels
from ..._support.checks import Floats


def _uniform(bits: "np.random.BitGenerator", count: int) -> Floats:
    """Draw uniformly from [0, 1), unlike `seeds.uniform`, which draws from (0, 1]."""
    values: Floats = (bits.random_raw(count) >> np.uint64(11)) * 2.0**-53
    return values


def newcomers(
    topology: Topology, topics: int, probability: float, bits: "np.random.BitGenerator"
) -> tuple[NDArray[np.int64], Floats]:
    """Return the positions of the agents who are replaced, and a row of new beliefs for each."""
    chosen = _uniform(bits, int(np.prod(topology.shape))) < probability
    if topology.occupied is not None:
        chosen &= topology.occupied.ravel()
    positions = np.flatnonzero(chosen).astype(np.int64)
    return positions, (2 * _uniform(bits, topics * len(positions)) - 1).reshape(topics, -1).T.copy()


class _PartnerFinder:
    """Picks a new partner for each rewired link in turn, within the sect of the end that stays.

    An agent's *rank* is its position among the members of its sect.
    """

    def __init__(
        self, graph: Graph, belief: Floats, keepers: Integers, max_weight_sum: float
    ) -> None:
        self._graph, self._max_weight_sum = graph, max_weight_sum
        self._is_limited = not graph.directed and graph.unnormalized is None
        self._totals: dict[int, float] = {}
        is_red, keepers = belief > 0, np.array(list(set(keepers.tolist())))
        members = np.flatnonzero(belief < 0), np.flatnonzero(is_red)
        rank = np.empty(len(belief), np.int64)
        for sect in members:
            rank[sect] = np.arange(len(sect))
        links, owners = links_of(graph.starts, keepers)
        ends = graph.to[links]
        within = np.sign(belief[ends]) == np.sign(belief[keepers])[owners]
        ranks = rank[ends[within]].tolist()
        starts = owners[within].searchsorted(np.arange(len(keepers) + 1)).tolist()
        # For each keeper: its sect, its rank, and the sorted ranks of those it cannot choose.
        self._keepers: dict[int, tuple[Integers, int, list[int]]] = {}
        for keeper, red, own, start, stop in zip(
            *(each.tolist() for each in (keepers, is_red[keepers], rank[keepers])),
            starts[:-1],
            starts[1:],
            strict=True,
        ):
            insort(taken := ranks[start:stop], own)
            self._keepers[keeper] = members[red], own, taken

    def _total(self, node: int) -> float:
        """Return the sum of a node's weights, added in the order of its links."""
        if node not in self._totals:
            weights = self._graph.weight[self._graph.starts[node] : self._graph.starts[node + 1]]
            self._totals[node] = float(weights.cumsum()[-1]) if len(weights) else 0.0
        return self._totals[node]

    def new_end(self, keeper: int, dropped: int, weight: float, draw: float) -> int:
        """Move a link of `keeper` from `dropped` to a new agent, and return that agent.

        Return -1 if the link must stay. `draw` is a uniform random number.
        """
        members, own, taken = self._keepers[keeper]
        if (free := len(members) - len(taken)) == 0:
            return -1
        rank = int(draw * free)
        # Turn the rank among free agents into one in the sect: taken[k] - k free ranks lie before
        # taken[k].
        rank += bisect_left(range(len(taken)), rank + 1, key=lambda k: taken[k] - k)
        end = int(members[rank])
        if self._is_limited:
            if self._total(end) + weight > self._max_weight_sum:
                return -1
            self._totals[end] += weight
            self._totals[dropped] = self._total(dropped) - weight
        if not self._graph.directed and end in self._keepers:
            insort(self._keepers[end][2], own)
        insort(taken, rank)
        return end


def rewired(
    graph: Graph,
    engine: kernels.Engine,
    probability: float,
    max_weight_sum: float,
    bits: "np.random.BitGenerator",
) -> Graph:
    """Rewire some links between the sects, keeping each agent's total within `max_weight_sum`."""
    if graph.directed is None:
        graph = replace(graph, directed=graph.is_directed())
    engine.read_beliefs(belief := np.empty(graph.shape))
    links = graph.links_between_sects(engine, belief)
    links = links[_uniform(bits, len(links)) < probability]
    if not len(links):
        return graph
    # Shuffle, so that nodes with low numbers do not always choose first.
    links = reverse = links[np.argsort(bits.random_raw(len(links)), kind="stable")]
    if not graph.directed:
        # Either end may keep the link.
        pairs = links, positions_of(graph, graph.to[links], sources_of(graph, links))
        links, reverse = np.where(_uniform(bits, len(links)) < 0.5, pairs, pairs[::-1])
    keepers = sources_of(graph, links)
    find = _PartnerFinder(graph, belief, keepers, max_weight_sum).new_end
    requests = keepers, graph.to[links], graph.weight[links], _uniform(bits, len(links))
    ends = np.array(list(map(find, *(each.tolist() for each in requests))))
    links, reverse, keepers, ends = (each[ends >= 0] for each in (links, reverse, keepers, ends))
    if not len(links):
        return graph
    if graph.directed:
        return with_moved_links(graph, links, keepers, ends)
    return with_moved_links(
        graph, np.append(links, reverse), np.append(keepers, ends), np.append(ends, keepers)
    )
