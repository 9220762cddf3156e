"""`clusters` and `patterns`: measures of what the maps show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._adapters.topic_values import read_topics
from .._simulation import Simulation
from .._simulation.internal_api import topology_of
from .._society.grid import NEIGHBOUR_OFFSETS, Grid
from .._society.segregation import warn_if_topics_cancel
from .._support import checks
from .._support.checks import Flags, Floats

# A lattice's links go both ways, so those in these directions are enough.
_FORWARD = range(4, 8)


class _Links(NamedTuple):
    """A society's open links, worked out once for all the measures."""

    # On a lattice: a bit for each of NEIGHBOUR_OFFSETS in each cell, or None if all are open.
    by_cell: NDArray[np.uint8] | None = None
    # On a network: the positions of their two ends, and their given weights.
    listed: tuple[NDArray[Any], NDArray[Any], Floats] | None = None


def _links_in(sim: object) -> _Links:
    if not isinstance(sim, Simulation):
        raise TypeError(
            f"sim must be a Simulation, not {checks.short_repr(sim)}; to follow a run, pass "
            "track=radcore.patterns to it"
        )
    if isinstance(topology := topology_of(sim), Grid):
        return _Links(by_cell=topology.open_links())
    source, target = topology.open_pairs().T
    return _Links(listed=(source, target, topology.open_given_weights()))


def _neighbours(values: NDArray[Any], links: _Links) -> Iterator[tuple[NDArray[Any], Any]]:
    """For each forward direction, yield each cell's neighbouring value and if the link is open."""
    for bit in _FORWARD:
        down, across = NEIGHBOUR_OFFSETS[bit]
        is_open = True if links.by_cell is None else links.by_cell & (1 << bit) != 0
        yield np.roll(values, (-down, -across), (0, 1)), is_open


def _components(radical: Flags, links: _Links) -> NDArray[Any]:
    """Give each radical, in order, the number of its cluster."""
    try:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components
    except ImportError:
        raise ModuleNotFoundError("clusters need radcore's patterns extra (scipy)") from None
    count = int(np.count_nonzero(radical))
    if not count:
        return np.empty(0, np.int32)
    number = np.full(radical.shape, -1, np.int32)
    number[radical] = own = np.arange(count, dtype=np.int32)
    if links.listed is None:
        # A missing link is written as one to the radical itself, so that all rows are equally long.
        columns = [
            np.where(is_open, far, -1)[radical] for far, is_open in _neighbours(number, links)
        ]
        to = np.column_stack([np.where(each < 0, own, each) for each in columns]).ravel()
        starts = np.arange(count + 1) * len(_FORWARD)
    else:
        source, target, _ = links.listed
        is_joining = radical[source] & radical[target]
        to = number[target[is_joining]]
        starts = np.append(0, np.bincount(number[source[is_joining]], minlength=count).cumsum())
    matrix = csr_array((np.ones(len(to)), to, starts.astype(np.int32)), (count, count))
    components: NDArray[Any] = connected_components(matrix, directed=False)[1]
    return components


def _morans_i(belief: Floats, links: _Links) -> float:
    is_agent = ~np.isnan(belief)
    of_agents = belief[is_agent]
    if of_agents.min() == of_agents.max():
        return math.nan
    deviation = np.where(is_agent, belief - of_agents.mean(), 0)
    if links.listed is None:
        products = weight = 0.0
        for far, is_open in _neighbours(deviation, links):
            products += float(np.sum(deviation * far, where=is_open))
            weight += deviation.size if is_open is True else np.count_nonzero(is_open)
    else:
        source, target, weights = links.listed
        products = float((weights * deviation[source] * deviation[target]).sum())
        weight = float(weights.sum())
    variance = float((deviation**2).sum()) / len(of_agents)
    return products / weight / variance if weight and variance else math.nan


def clusters(sim: Simulation) -> NDArray[np.int32]:
    """Label the clusters of radicals, from the largest to the smallest.

    A cluster is a group of radicals, of either sect, who are joined by open links in either
    direction. It can reach round a torus, but not across a wall. This needs the ``patterns`` extra.

    Parameters
    ----------
    sim : Simulation
        As it stands.

    Returns
    -------
    ndarray of int
        In the shape of ``sim.radical``: 0 for anyone else, and for a radical the number of its
        cluster, the largest being 1. Clusters of equal size go in the order of their first agents.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=5, plant=None, rng=1)
    >>> sim.edit(radical=True, where=[(0, 2), (2, 0), (2, 4)])
    >>> rc.clusters(sim)[:3].tolist()
    [[0, 0, 2, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 1]]
    """
    links, radical = _links_in(sim), sim.radical
    components = _components(radical, links)
    sizes = np.bincount(components)
    firsts = np.full(len(sizes), len(components))
    np.minimum.at(firsts, components, np.arange(len(components)))
    ranks = np.empty(len(sizes), np.int32)
    ranks[np.lexsort((firsts, -sizes))] = np.arange(1, len(sizes) + 1)
    numbers = np.zeros(radical.shape, np.int32)
    numbers[radical] = ranks[components]
    return numbers


def patterns(sim: Simulation, *, topic: str | int | None = None) -> dict[str, float]:
    """Measure how radicals and beliefs are arranged. Pass it as `track` or `measure`.

    This needs the ``patterns`` extra.

    Parameters
    ----------
    sim : Simulation
        As it stands.
    topic : str or int, optional
        The topic whose beliefs Moran's I is of. By default, their weighted mean.

    Returns
    -------
    dict
        ``clusters`` counts the `clusters` of radicals. ``largest_cluster`` and ``mean_cluster`` are
        their sizes in agents, and 0 if there is none. ``morans_i`` is Moran's I of belief, over the
        open links with their given weights: near 1 if neighbours are alike, near 0 in a random
        mix, and nan if there is no link or all beliefs are equal. It is the I that esda gives
        with ``transformation="O"``.

    Examples
    --------
    >>> import radcore as rc
    >>> obs = rc.Simulation(size=20, rng=1).run(until=1, track=rc.patterns)
    >>> print(obs.tracked["largest_cluster"][0])
    1.0
    """
    links = _links_in(sim)
    belief, topics = sim.belief, read_topics(sim.topics)
    if topic is not None:
        belief = sim.belief_by_topic[topics.index_of(topic)]
    elif topics.are_several:
        remedy = "measure one with patterns(sim, topic=...)"
        warn_if_topics_cancel("morans_i", topics, sim.belief_by_topic, remedy)
    sizes = np.bincount(_components(sim.radical, links))
    return {
        "clusters": len(sizes),
        "largest_cluster": int(sizes.max(initial=0)),
        "mean_cluster": int(sizes.sum()) / max(len(sizes), 1),
        "morans_i": _morans_i(belief, links),
    }
