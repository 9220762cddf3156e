"""Reads the rules, and the keywords of the paper's random start."""

from collections.abc import Collection, Mapping
from typing import Any

from .._parameters import TRAITS, checked, defaults_of
from .._society.grid import Grid
from .._society.starts import RandomStart
from .._society.topology import Topology
from .._support import checks
from .by_agent import by_agent, is_by_agent
from .targets import with_targets_on
from .topic_values import read_on_each_topic, read_topics


def require_known(keywords: Mapping[str, Any], valid: Collection[str]) -> None:
    """Refuse a misspelt keyword, or a field of `Reactions` or `Institution` in place of one."""
    for name, value in keywords.items():
        if name not in valid and name in defaults_of("reactions"):
            raise TypeError(
                f"{name} is a field of Reactions, so here it must be given as "
                f"reactions=Reactions({name}={checks.short_repr(value)})"
            )
        if name not in valid and name in defaults_of("institution"):
            raise TypeError(
                f"unknown keyword {name!r}. It is a field of Institution, so here it must be given "
                f"as institution=Institution({name}={checks.short_repr(value)})"
            )
    checks.keywords(keywords, valid)


def read_rules(
    keywords: Mapping[str, Any], topology: Topology, people: Any = None
) -> dict[str, Any]:
    """Return the keywords with all that is given by agent in the order of the agents.

    `people` is the data of any Network, whose columns the rules may name.
    """
    rules = dict(keywords)
    for name in (each for each in TRAITS if each in rules):
        if is_by_agent(rules[name]):
            if people is not None:
                people.warn_if_by_rows(name, rules[name])
            rules[name] = by_agent(name, rules[name], topology)
        elif isinstance(rules[name], str) and people is not None:
            rules[name] = people.numbers_in(name, rules[name])
    if rules.get("institution") is not None:
        rules["institution"] = with_targets_on(rules["institution"], topology, people)
    return rules


def read_random_start(keywords: Mapping[str, Any]) -> RandomStart:
    """Pick out and check the parameters of the paper's start."""
    values = {name: keywords.get(name, each) for name, each in defaults_of("start").items()}
    topics, plant = read_topics(values.pop("topics")), values.pop("plant")
    grid = Grid.from_size(values.pop("size"), len(topics.names))
    plant = None if plant is None else read_on_each_topic("plant", plant, topics)
    return RandomStart(grid, topics, plant, **{k: checked(k, each) for k, each in values.items()})
