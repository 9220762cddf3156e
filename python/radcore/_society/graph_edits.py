"""Finds and moves a few of a graph's links, with little work on all the others."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .graph import Graph

Integers: TypeAlias = NDArray[Any]


def sources_of(graph: Graph, links: Integers) -> Integers:
    """Return the nodes that the links at some positions start from."""
    return graph.starts.searchsorted(links, side="right") - 1


def links_of(starts: Integers, nodes: Integers) -> tuple[Integers, Integers]:
    """Return the positions of some nodes' links, and for each, which of those nodes it is from."""
    firsts = starts[nodes]
    counts = starts[nodes + 1] - firsts
    owners = np.repeat(np.arange(len(nodes)), counts)
    return np.arange(len(owners)) + (firsts + counts - counts.cumsum())[owners], owners


def positions_of(graph: Graph, source: Integers, target: Integers) -> Integers:
    """Return where each link is, or where it would be inserted."""
    bounds = graph.starts[source].tolist(), graph.starts[source + 1].tolist()
    return np.array(list(map(partial(bisect_left, graph.to.data), target.tolist(), *bounds)))


def _pieces(links: Integers, places: Integers) -> list[slice]:
    """Cut up an array such that, joined again, it has each of `links` just before its place."""
    insertions = [(place, False, k) for k, place in enumerate(places.tolist())]
    removals = [(link, True, 0) for link in links.tolist()]
    pieces, start = [], 0
    for position, is_removal, k in sorted(insertions + removals):
        pieces.append(slice(start, position))
        if not is_removal:
            pieces.append(slice(links[k], links[k] + 1))
        start = position + is_removal
    return [*pieces, slice(start, None)]


def with_moved_links(graph: Graph, links: Integers, source: Integers, target: Integers) -> Graph:
    """Return a graph in which some links have new ends, between which there was none."""
    count, old_source = len(graph.nodes), sources_of(graph, links)
    order = np.argsort(source * count + target)
    links, source, target = links[order], source[order], target[order]
    places = positions_of(graph, source, target)
    pieces = _pieces(links, places)
    places += np.arange(len(links)) - np.sort(links).searchsorted(places)

    def moved(values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([values[piece] for piece in pieces])

    gains = Counter(source.tolist())
    gains.subtract(old_source.tolist())
    nodes = sorted(gains)
    shifts = np.cumsum([0, *map(gains.__getitem__, nodes)])
    starts = graph.starts + shifts.repeat(np.diff([-1, *nodes, count]))
    to, weight = moved(graph.to), moved(graph.weight)
    to[places] = target
    given = None if graph.unnormalized is None else moved(graph.unnormalized)
    if given is not None:
        changed, owners = links_of(starts, np.array(nodes))
        weight[changed] = given[changed] * 8 / np.bincount(owners, given[changed])[owners]
    walls = None if graph.walls is None else moved(graph.walls)
    return replace(graph, starts=starts, to=to, weight=weight, walls=walls, unnormalized=given)
