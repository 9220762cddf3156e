"""What happens in a round of events: who is replaced, and which links move."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._society.graph import Graph
from ..._society.link_edits import positions_of, sources_of, with_moved_links
from ..._society.topology import Topology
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


def rewired(
    graph: Graph,
    belief: Floats,
    probability: float,
    max_weight_sum: float,
    bits: "np.random.BitGenerator",
) -> Graph:
    """Rewire some links between the sects, keeping each agent's total within `max_weight_sum`."""
    if graph.directed is None:
        graph = replace(graph, directed=graph.is_directed())
    links, are_mutual = graph.links, not graph.directed
    moved = np.empty(len(links) + 1, np.int64)
    moved = moved[: links.rows.links_between_sects(belief, not are_mutual, moved)]
    moved = moved[_uniform(bits, len(moved)) < probability]
    if not len(moved):
        return graph
    # Shuffle, so that nodes with low numbers do not always choose first.
    order = np.argsort(bits.random_raw(len(moved)), kind="stable")
    keepers, moved = sources_of(links, moved)[order], moved[order]
    reverse = moved
    if are_mutual:
        # Either end may keep the link.
        others = links.to[moved].astype(np.int64)
        pairs = moved, positions_of(links, others, keepers)
        stays_at_source = _uniform(bits, len(moved)) < 0.5
        moved, reverse = np.where(stays_at_source, pairs, pairs[::-1])
        keepers = np.where(stays_at_source, keepers, others)
    limit = max_weight_sum if are_mutual and not links.is_normalized else None
    draws, ends = _uniform(bits, len(moved)), np.empty(len(moved), np.int64)
    links.rows.choose_new_ends(belief, keepers, moved, draws, are_mutual, limit, ends)
    moved, reverse, keepers, ends = (each[ends >= 0] for each in (moved, reverse, keepers, ends))
    if not len(moved):
        return graph
    if are_mutual:
        moved = np.append(moved, reverse)
        keepers, ends = np.append(keepers, ends), np.append(ends, keepers)
    links = with_moved_links(links, moved, keepers, ends, are_mutual=are_mutual)
    return replace(graph, links=links)
