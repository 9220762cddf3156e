"""What happens in a round of events: who is replaced, and which links move."""

from bisect import bisect_left, insort
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import Floats
from ..society.graph import Graph
from ..society.topology import Topology


def _uniform(bits: "np.random.BitGenerator", count: int) -> Floats:
    """Draw uniformly from [0, 1), unlike `seeds.uniform`, which draws from (0, 1]."""
    values: Floats = (bits.random_raw(count) >> np.uint64(11)) * 2.0**-53
    return values


def newcomers(
    topology: Topology, probability: float, bits: "np.random.BitGenerator"
) -> tuple[NDArray[np.int64], Floats]:
    """Return the positions of the agents who are replaced, and their successors' beliefs."""
    chosen = _uniform(bits, int(np.prod(topology.shape))) < probability
    if topology.occupied is not None:
        chosen &= topology.occupied.ravel()
    positions = np.flatnonzero(chosen).astype(np.int64)
    return positions, 2 * _uniform(bits, len(positions)) - 1


class _PartnerFinder:
    """Picks a new partner for each rewired link in turn, within the sect of the end that stays.

    An agent's *rank* is its position among the members of its sect.
    """

    def __init__(self, graph: Graph, sect: NDArray[np.int8], max_weight_sum: float) -> None:
        self._graph, self._sect, self._max_weight_sum = graph, sect, max_weight_sum
        self._members = {side: np.flatnonzero(sect == side) for side in (-1, 1)}
        self._rank = np.where(sect > 0, np.cumsum(sect > 0), np.cumsum(sect < 0)) - 1
        self._totals = graph.totals()
        within = sect[graph.sources()] == sect[graph.to]
        self._within = self._rank[graph.to[within]]
        self._starts = np.append(0, np.cumsum(within))[graph.starts]
        self._taken: dict[int, list[int]] = {}

    def _taken_by(self, node: int) -> list[int]:
        """Return the sorted ranks of a node and of its neighbours within its sect."""
        if node not in self._taken:
            self._taken[node] = self._within[self._starts[node] : self._starts[node + 1]].tolist()
            insort(self._taken[node], int(self._rank[node]))
        return self._taken[node]

    def new_end(self, keeper: int, dropped: int, weight: float, draw: float) -> int:
        """Move a link of `keeper` from `dropped` to a new agent, and return that agent.

        Return -1 if the link must stay. `draw` is a uniform random number.
        """
        members, taken = self._members[int(self._sect[keeper])], self._taken_by(keeper)
        if (free := len(members) - len(taken)) == 0:
            return -1
        rank = int(draw * free)
        # Turn the rank among free agents into one in the sect: taken[k] - k free ranks lie before
        # taken[k].
        rank += bisect_left(range(len(taken)), rank + 1, key=lambda k: taken[k] - k)
        end = int(members[rank])
        if not self._graph.directed:
            if (
                self._graph.unnormalized is None
                and self._totals[end] + weight > self._max_weight_sum
            ):
                return -1
            self._totals[end] += weight
            self._totals[dropped] -= weight
            insort(self._taken_by(end), int(self._rank[keeper]))
        insort(taken, rank)
        return end


def rewired(
    graph: Graph,
    belief: Floats,
    probability: float,
    max_weight_sum: float,
    bits: "np.random.BitGenerator",
) -> Graph:
    """Rewire some links between the sects, keeping each agent's total within `max_weight_sum`."""
    graph = replace(graph, directed=graph.is_directed())
    sect, source, to = np.sign(belief).astype(np.int8), graph.sources(), graph.to.copy()
    candidate = (sect[source] * sect[to] < 0) & (True if graph.directed else source < to)
    links = np.flatnonzero(candidate if graph.walls is None else candidate & ~graph.walls)
    links = links[_uniform(bits, len(links)) < probability]
    if not len(links):
        return graph
    # Shuffle, so that nodes with low numbers do not always choose first.
    links = links[np.argsort(bits.random_raw(len(links)), kind="stable")]
    if not graph.directed:
        # Either end may keep the link.
        links = np.where(_uniform(bits, len(links)) < 0.5, links, graph.reverse_of(links))
    find = _PartnerFinder(graph, sect, max_weight_sum).new_end
    requests = source[links], to[links], graph.weight[links], _uniform(bits, len(links))
    ends = np.array(list(map(find, *(each.tolist() for each in requests))))
    links, ends = links[ends >= 0], ends[ends >= 0]
    to[links] = ends
    if not graph.directed:
        source[graph.reverse_of(links)] = ends
    return graph.with_ends(source, to)
