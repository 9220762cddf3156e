"""Reads the rules, and the keywords of the paper's random start."""

from collections.abc import Collection, Mapping
from typing import Any

from .._parameters import TRAITS, checked, defaults_of
from .._society.grid import Grid
from .._society.starts import RandomStart
from .._society.topology import Topology
from .._support import checks
from .by_agent import by_agent, is_by_agent
from .topic_values import read_on_each_topic, read_topics


def require_known(keywords: Mapping[str, Any], valid: Collection[str]) -> None:
    """Refuse a misspelt keyword, or a field of `Reactions` that is given as one."""
    for name, value in keywords.items():
        if name not in valid and name in defaults_of("reactions"):
            raise TypeError(
                f"{name} is a field of Reactions, so here it must be given as "
                f"reactions=Reactions({name}={checks.short_repr(value)})"
            )
    checks.keywords(keywords, valid)


def read_rules(keywords: Mapping[str, Any], topology: Topology) -> dict[str, Any]:
    """Return the keywords with each rule that is given by agent as an array."""
    given = (name for name in TRAITS if name in keywords and is_by_agent(keywords[name]))
    return {**keywords, **{name: by_agent(name, keywords[name], topology) for name in given}}


def read_random_start(keywords: Mapping[str, Any]) -> RandomStart:
    """Pick out and check the parameters of the paper's start."""
    values = {name: keywords.get(name, each) for name, each in defaults_of("start").items()}
    topics, plant = read_topics(values.pop("topics")), values.pop("plant")
    grid = Grid.from_size(values.pop("size"), len(topics.names))
    plant = None if plant is None else read_on_each_topic("plant", plant, topics)
    return RandomStart(grid, topics, plant, **{k: checked(k, each) for k, each in values.items()})
