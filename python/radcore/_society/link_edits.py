"""Finds and moves a few links, with little work on all the others."""

from dataclasses import replace

import numpy as np

from .links import Integers, Links


def sources_of(links: Links, positions: Integers) -> Integers:
    """Return the nodes that the links at some positions start from."""
    return links.starts.searchsorted(positions, side="right") - 1


def positions_of(links: Links, source: Integers, target: Integers) -> Integers:
    """Return where each link is."""
    links.rows.find_links(source, target, found := np.empty(len(source), np.int64))
    return found


def with_moved_links(
    links: Links, moved: Integers, source: Integers, target: Integers, *, are_mutual: bool
) -> Links:
    """Give the links at some positions new ends, between which there was none.

    `are_mutual` says that each link's reverse is moved with it.
    """
    order, removed = np.argsort(source * len(links.starts) + target), np.sort(moved)
    new = replace(
        links,
        starts=np.empty_like(links.starts),
        to=np.empty_like(links.to),
        weight=links.weight.copy(),
        walls=None if links.walls is None else np.empty_like(links.walls),
    )
    links.rows.move_links(removed, moved[order], source[order], target[order], new.arrays())
    new.restack(links, np.append(source, sources_of(links, removed)), are_mutual=are_mutual)
    return new
