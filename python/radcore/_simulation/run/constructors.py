"""Turns the arguments of each constructor into a Runner, and the seed that repeats it."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._support import checks, kernels
from ..._support.checks import Flags, Floats
from ..._support.no_data import marks_empty_cells
from ..._support.rasters import crs_of, is_georeferenced, one_band, units_of
from ..._support.seeds import Rng, bit_source
from ..._support.warn import warn
from ..model.random_streams import RandomStreams
from ..model.rules import RULE_NAMES, Rules
from ..model.start import Start, random_beliefs
from ..model.traits import TRAITS
from ..parameters import PARAMETERS, checked
from ..society.by_agent import axes_for, by_agent, shape_for, warn_if_only_empty
from ..society.graph import Graph
from ..society.grid import Grid
from ..society.topology import Topology
from .runner import Runner

# A runner, and the seed that repeats it if there is one.
Setup: TypeAlias = tuple[Runner, int | None]

_MANY_AGENTS = 4_000_000


def _stable_rules(keywords: Mapping[str, Any], topology: Topology) -> Rules:
    """Check the rules. Call this before any draw, so that an error leaves a Generator unused."""
    rules = Rules.from_keywords(keywords, topology)
    rules.require_stable(*topology.largest_weight_sum())
    return rules


def _flags(radical: Any, topology: Topology) -> Flags:
    if radical is None:
        return np.zeros(topology.shape, np.bool_)
    given = by_agent("radical", radical, topology, False)
    flags = checks.flags("radical", given, topology.locate, topology.occupied)
    warn_if_only_empty("radical", given, topology)
    return flags


def _beliefs(given: NDArray[Any], topology: Topology) -> Floats:
    values = checks.beliefs(given, topology.locate, topology.occupied)
    of_agents = values if topology.occupied is None else values[topology.occupied]
    if (
        of_agents.min() == 0
        and of_agents.max() == 1
        and ((of_agents == 0) | (of_agents == 1)).all()
    ):
        warn(
            "belief is only ever 0 or 1, so no agent is blue: 0 is neither sect. If these are two "
            "camps, pass radcore.draw_beliefs of them"
        )
    return values


def _warn_of_hubs(network: Graph, rules: Rules) -> None:
    """Warn if an agent has so many links that a random start alone would radicalize it."""
    weight, whose, remedy = network.largest_weight_sum()
    # The mean squared difference of two random beliefs is 2/3.
    if weight > 16 and weight * rules.j_minus * 2 / 3 > np.median(rules.radicalize_above):
        warn(
            f"{whose} links weigh {weight:g} in all, so their number alone can radicalize it"
            f"{remedy}. Pass normalize=False if that is meant"
        )


def _streams_for_given_start(
    rng: Rng, rules: Rules, *, may_draw: bool
) -> tuple[RandomStreams, int | None]:
    """Return the streams and the seed of a run whose beliefs the user gave.

    Unless `may_draw` is set or there are events, a Generator is not advanced.
    """
    if rng is None and not rules.has_events:
        return RandomStreams.unseeded(), None
    bits, seed = bit_source(rng)
    streams = RandomStreams.from_generator(bits)
    if not (may_draw or rules.has_events):
        return streams, None
    # Advance the Generator, or two runs made from it would have the same events.
    bits.random_raw(1)
    return streams, seed


def from_size(keywords: Mapping[str, Any]) -> Setup:
    """Set up the paper's random start."""
    start = Start.from_keywords(keywords)
    rules = _stable_rules(keywords, start.grid)
    bits, seed = bit_source(keywords["rng"])
    streams = RandomStreams.from_generator(bits)
    runner = Runner(start.grid, start.draw(bits), rules, streams)
    if runner.engine.agents > _MANY_AGENTS:
        kernels.release_free_memory()
    return runner, seed


def from_state(
    belief: Any, radical: Any, occupied: Any, periodic: bool, rng: Rng, keywords: Mapping[str, Any]
) -> Setup:
    """Set up a user's lattice or map."""
    checks.keywords(keywords, (*RULE_NAMES, "radical", "occupied", "periodic", "rng"))
    belief = one_band(belief)
    periodic_is_given = not isinstance(periodic, checks.Default)
    periodic = periodic if periodic_is_given else getattr(belief, "attrs", {}).get("periodic", True)
    grid = Grid.from_shape(shape_for(belief), periodic)
    grid = replace(grid, axes=axes_for(belief), crs=crs_of(belief), units=units_of(belief))
    values = by_agent("belief", belief, grid)
    if occupied is not None:
        grid = grid.with_agents_at(by_agent("occupied", occupied, grid, False))
    if marks_empty_cells(belief):
        has_data = ~np.ma.getmaskarray(belief) if np.ma.isMA(belief) else ~np.isnan(values)
        if grid.occupied is not None:
            has_data = has_data & grid.occupied
        if not has_data.any():
            raise ValueError("belief must have data in at least one occupied cell, but has none")
        grid = grid.with_agents_at(has_data)
    if (
        not periodic_is_given
        and any(map(is_georeferenced, (belief, radical, occupied)))
        and grid.wraps()
    ):
        warn(
            "this map's opposite edges are joined, as on a torus; pass periodic=False to give it "
            "real edges, or periodic=True to keep them"
        )
    rules, flags = _stable_rules(keywords, grid), _flags(radical, grid)
    values = _beliefs(values, grid)
    streams, seed = _streams_for_given_start(rng, rules, may_draw=True)
    return Runner(grid, (values, flags), rules, streams), seed


def from_graph(
    graph: Any,
    belief: Any,
    radical: Any,
    weight: Hashable | None,
    normalize: bool,
    ratio: float | None,
    rng: Rng,
    keywords: Mapping[str, Any],
) -> Setup:
    """Set up a user's network."""
    from ..society.graph_input import attribute_if_named, read_graph, wants_normalizing

    other_keywords = ("belief", "radical", "weight", "normalize", "ratio", "rng")
    checks.keywords(keywords, RULE_NAMES + other_keywords)
    network = read_graph(graph, weight)
    if normalizing := wants_normalizing(graph, normalize):
        network = network.normalized()
    traits = {k: attribute_if_named(k, keywords[k], graph) for k in TRAITS if k in keywords}
    rules = _stable_rules({**keywords, **traits}, network)
    if not normalizing and isinstance(normalize, checks.Default):
        _warn_of_hubs(network, rules)
    flags = _flags(attribute_if_named("radical", radical, graph), network)
    if belief is None:
        reds_per_blue = checked("ratio", PARAMETERS["ratio"].default if ratio is None else ratio)
        bits, seed = bit_source(rng)
        streams = RandomStreams.from_generator(bits)
        values = random_beliefs(network.shape, reds_per_blue, bits)
    elif ratio is None:
        given = by_agent("belief", attribute_if_named("belief", belief, graph), network)
        values = _beliefs(given, network)
        streams, seed = _streams_for_given_start(rng, rules, may_draw=False)
    else:
        raise ValueError(f"ratio must be None when belief is given, not {checks.short_repr(ratio)}")
    return Runner(network, (values, flags), rules, streams), seed
