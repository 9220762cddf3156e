"""Turns a start and its rules into a Runner, and the seed that repeats it."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..._society.graph import Graph
from ..._society.starts import GivenStart, RandomStart, SurveyStart
from ..._society.topics import Topics
from ..._society.topology import Topology
from ..._support import kernels
from ..._support.seeds import Rng, bit_source
from ..._support.warn import warn
from ..model.random_streams import RandomStreams
from ..model.rules import Rules
from ..model.start import draw_start, draw_survey_start, random_beliefs
from .runner import Runner

# A runner, and the seed that repeats it if there is one.
Setup: TypeAlias = tuple[Runner, int | None]

_MANY_AGENTS = 4_000_000


def stable_rules(keywords: Mapping[str, Any], topology: Topology, topics: Topics) -> Rules:
    """Check the rules. Call this before any draw, so that an error leaves a Generator unused."""
    rules = Rules.from_keywords(keywords, topology)
    rules.require_stable(*topology.largest_weight_sum())
    rules.stances_on(topics)
    return rules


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

    Unless `may_draw` is set or the run will draw, a Generator is not advanced.
    """
    will_draw = rules.has_events or rules.has_targets
    if rng is None and not will_draw:
        return RandomStreams.unseeded(), None
    bits, seed = bit_source(rng)
    streams = RandomStreams.from_generator(bits)
    if not (may_draw or will_draw):
        return streams, None
    # Advance the Generator, or two runs made from it would have the same events.
    bits.random_raw(1)
    return streams, seed


def from_random_start(start: RandomStart, keywords: Mapping[str, Any], rng: Rng) -> Setup:
    """Set up the paper's random start."""
    rules = stable_rules(keywords, start.grid, start.topics)
    bits, seed = bit_source(rng)
    streams = RandomStreams.from_generator(bits)
    runner = Runner(start.grid, start.topics, draw_start(start, bits), rules, streams)
    if runner.engine.agents > _MANY_AGENTS:
        kernels.release_free_memory()
    return runner, seed


def from_survey_start(start: SurveyStart, keywords: Mapping[str, Any], rng: Rng) -> Setup:
    """Set up a `Network`."""
    rules = stable_rules(keywords, start.graph, start.topics)
    bits, seed = bit_source(rng)
    streams = RandomStreams.from_generator(bits)
    return Runner(start.graph, start.topics, draw_survey_start(start, bits), rules, streams), seed


def from_given_start(
    start: GivenStart, keywords: Mapping[str, Any], rng: Rng, *, warns_of_hubs: bool = False
) -> Setup:
    """Set up a user's lattice, map or network."""
    topology, topics, belief = start.topology, start.topics, start.belief
    rules = stable_rules(keywords, topology, topics)
    if warns_of_hubs and isinstance(topology, Graph) and not topology.links.is_normalized:
        _warn_of_hubs(topology, rules)
    if belief is None:
        bits, seed = bit_source(rng)
        streams = RandomStreams.from_generator(bits)
        belief = random_beliefs(topology.shape, start.ratio, bits, 0, topics, start.overlap)
    else:
        streams, seed = _streams_for_given_start(rng, rules, may_draw=topology.nodes is None)
    return Runner(topology, topics, (belief, start.radical), rules, streams), seed
