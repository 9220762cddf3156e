"""Reads a user's own map or network as a plain start."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._parameters import PARAMETERS, TRAITS, checked
from .._society.grid import Grid
from .._society.starts import GivenStart
from .._society.topics import ONE_TOPIC, Topics
from .._society.topology import Topology
from .._support import checks
from .._support.checks import Flags, Floats
from .._support.warn import warn
from . import polars_frames
from .by_agent import axes_for, by_agent, is_by_agent, shape_for, warn_if_only_empty, without_polars
from .by_topic import beliefs_on_each_topic, has_topic_axis, name_on
from .graph_input import (
    attribute_if_named,
    attributes_by_topic,
    read_graph,
    wants_normalizing,
    warn_of_blank_nodes,
)
from .no_data import marks_empty_cells
from .rasters import crs_of, is_georeferenced, one_band, units_of, warn_if_place_is_lost
from .topic_values import read_topics


def read_map(
    belief: Any, radical: Any, occupied: Any, periodic: bool, given_topics: Any
) -> GivenStart:
    """Read a user's lattice or map."""
    belief = polars_frames.by_position(belief)
    # A lattice's beliefs are never a mapping by cell, so the keys of one can only be topics.
    if isinstance(given_topics, checks.Default) and isinstance(belief, Mapping):
        given_topics = dict.fromkeys(belief, 1) if all(map(is_by_agent, belief.values())) else 1
    topics, layers = _topics_of_start(given_topics, belief), [belief]
    if not isinstance(given_topics, checks.Default):
        layers = beliefs_on_each_topic(belief, topics, 2)
    belief, *_ = layers = list(map(one_band, layers))
    periodic_is_given = not isinstance(periodic, checks.Default)
    periodic = periodic if periodic_is_given else getattr(belief, "attrs", {}).get("periodic", True)
    grid = Grid.from_shape(shape_for(belief), periodic, len(layers))
    grid = replace(grid, axes=axes_for(belief), crs=crs_of(belief), units=units_of(belief))
    warn_if_place_is_lost("belief", belief, grid.place())
    names = [name_on(topics, position) for position in range(len(layers))]
    values = {name: by_agent(name, each, grid) for name, each in zip(names, layers, strict=True)}
    if occupied is not None:
        grid = grid.with_agents_at(by_agent("occupied", occupied, grid, False))
    grid = _without_cells_that_lack_data(grid, layers, list(values.values()))
    if (
        not periodic_is_given
        and any(map(is_georeferenced, (*layers, radical, occupied)))
        and grid.wraps()
    ):
        warn(
            "this map's opposite edges are joined, as on a torus; pass periodic=False to give it "
            "real edges, or periodic=True to keep them"
        )
    flags = _flags(radical, grid)
    return GivenStart(grid, topics, _beliefs(values, grid, topics), flags)


def with_traits_from(graph: Any, rules: Mapping[str, Any]) -> dict[str, Any]:
    """Return the rules, with the values of any that names an attribute of the nodes."""
    return {k: attribute_if_named(k, v, graph) if k in TRAITS else v for k, v in rules.items()}


def read_network(
    graph: Any,
    belief: Any,
    radical: Any,
    weight: Hashable | None,
    normalize: bool,
    given_topics: Any,
    drawing: Mapping[str, float | None],
) -> GivenStart:
    """Read a user's network. `drawing` has `ratio` and `overlap`."""
    topics = _topics_of_start(given_topics, belief)
    network = read_graph(graph, weight)
    warn_of_blank_nodes(network)
    if wants_normalizing(graph, normalize):
        network = network.normalized()
    network = network.with_shared_links()
    flags = _flags(attribute_if_named("radical", radical, graph), network)
    given = {name: each for name, each in drawing.items() if each is not None}
    if belief is None:
        drawn_from = {k: checked(k, given.get(k, PARAMETERS[k].default)) for k in drawing}
        return GivenStart(network, topics, None, flags, **drawn_from)
    for name, value in given.items():
        raise ValueError(
            f"{name} must be None when belief is given, not {checks.short_repr(value)}"
        )
    layers, values = [belief := without_polars(belief, network)], {}
    if not isinstance(given_topics, checks.Default):
        layers = beliefs_on_each_topic(attributes_by_topic(belief, topics, graph), topics, 1)
    for position, layer in enumerate(layers):
        name = name_on(topics, position)
        values[name] = by_agent(name, attribute_if_named(name, layer, graph), network)
    return GivenStart(network, topics, _beliefs(values, network, topics), flags)


def _flags(radical: Any, topology: Topology) -> Flags:
    if radical is None:
        return np.zeros(topology.shape, np.bool_)
    given = by_agent("radical", radical, topology, False)
    flags = checks.flags("radical", given, topology.locate, topology.occupied)
    warn_if_only_empty("radical", given, topology)
    return flags


def _warn_of_zeros(names: list[str], of_agents: Floats, topics: Topics) -> None:
    """Warn of beliefs that look like flags, or like answers with a midpoint."""
    for name, each in zip(names, of_agents, strict=True):
        if each.min() == 0 and each.max() == 1 and ((each == 0) | (each == 1)).all():
            warn(
                f"{name} is only ever 0 or 1, so no agent is blue: 0 is neither sect. If these are "
                "two camps, pass radcore.draw_beliefs of them"
            )
            return
    means = topics.mean(of_agents) if topics.are_several else of_agents[0]
    zeros = int(np.count_nonzero(means == 0))
    # A handful of zeros is more likely to have been typed on purpose.
    fewest = 4 if means.min() < 0 < means.max() else 10
    if max(fewest, means.size / 10) <= zeros < means.size:
        warn(
            f"belief is exactly 0 for {zeros:,} of {means.size:,} agents, and 0 is neither sect: "
            "they are left out of segregation and red_blue_ratio, and no wall or rewiring parts "
            "them from anyone. If 0 is the midpoint of a scale or a missing answer, give each of "
            "them a small random belief"
        )


def _beliefs(given: Mapping[str, NDArray[Any]], topology: Topology, topics: Topics) -> Floats:
    """Check the beliefs on each topic, which are keyed by their names in messages."""
    layers = [
        checks.in_range(name, each, -1, 1, topology.locate, topology.occupied)
        for name, each in given.items()
    ]
    values = np.stack(layers) if len(layers) > 1 else layers[0][None]
    of_agents = values if topology.occupied is None else values[:, topology.occupied]
    _warn_of_zeros(list(given), of_agents, topics)
    return values


def _topics_of_start(topics: Any, belief: Any) -> Topics:
    """Read `topics`, which must be given for beliefs that are labelled by topic."""
    if not isinstance(topics, checks.Default):
        return read_topics(topics)
    if has_topic_axis(belief):
        raise ValueError(
            "belief has an axis of topics, so topics= must give their weights, as in "
            "topics=sim.topics"
        )
    return ONE_TOPIC


def _without_cells_that_lack_data(
    grid: Grid, layers: list[Any], values: list[NDArray[Any]]
) -> Grid:
    """Return a grid whose agents have a belief on every topic."""
    masks = [
        ~np.ma.getmaskarray(layer) if np.ma.isMA(layer) else ~np.isnan(cells)
        for layer, cells in zip(layers, values, strict=True)
        if marks_empty_cells(layer)
    ]
    if not masks:
        return grid
    occupied = True if grid.occupied is None else grid.occupied
    has_data = np.logical_and.reduce(masks) & occupied
    if not has_data.any():
        raise ValueError("belief must have data in at least one occupied cell, but has none")
    has_some = np.logical_or.reduce(masks) | (len(masks) < len(layers))
    if (partly := has_some & occupied & ~has_data).any():
        warn(
            f"{partly.sum():,} cell(s), such as {grid.locate(int(partly.argmax()))}, have a belief "
            "on only some topics, and are left empty; mark them in occupied= if that is meant"
        )
    return grid.with_agents_at(has_data)
