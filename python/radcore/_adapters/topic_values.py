"""Reads the argument `topics`, and a belief or a stance that has a number for each topic."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from .._society.topics import MOST_TOPICS, ByName, Position, Topics, checked_names
from .._support import checks
from .._support.checks import short_repr
from .by_agent import axes_of, is_by_agent, is_range


def _labelled_items(given: Any) -> list[tuple[Any, Any]] | None:
    """Return the items of a mapping, or of a series that has more than its default index."""
    if isinstance(given, Mapping):
        return list(given.items())
    axes = axes_of(given) or []
    if len(axes) != 1 or axes[0].labels is None or is_range(axes[0].labels):
        return None
    return list(zip(axes[0].labels, given.to_numpy(), strict=True))


def read_position(name: str, given: Any) -> Position:
    """Check a belief or a stance: one value from -1 to 1, or one for each topic."""
    if not is_by_agent(given) or isinstance(given, Set):
        return checks.number(name, given, -1, 1)
    if (items := _labelled_items(given)) is not None:
        names = checked_names(name, (topic for topic, _ in items))
        return ByName(
            (topic, checks.number(f"{name}[{topic!r}]", value, -1, 1))
            for topic, (_, value) in zip(names, items, strict=True)
        )
    if not 1 <= len(given) <= MOST_TOPICS:
        raise ValueError(
            f"{name} must be a number, or one for each of 1 to {MOST_TOPICS} topics, not "
            f"{len(given)} of them"
        )
    values = given.to_numpy() if hasattr(given, "to_numpy") else given
    return tuple(checks.number(f"{name}[{k}]", each, -1, 1) for k, each in enumerate(values))


def plain_by_topic(name: str, given: Any) -> Any:
    """Turn the topics, or a position on each, from any container into a list or a ByName."""
    if not is_by_agent(given):
        return given
    if name == "topics":
        read_topics(given)
    else:
        read_position(name, given)
    if (items := _labelled_items(given)) is None:
        return list(map(checks.to_python, np.asarray(given, object)))
    return ByName((checks.to_python(topic), checks.to_python(each)) for topic, each in items)


def read_topics(given: Any) -> Topics:
    """Read the argument `topics`: a count, a list of names, or weights by name."""
    if not is_by_agent(given):
        count = checks.integer("topics", given, 1, MOST_TOPICS)
        return Topics(tuple(range(count)), (1.0,) * count)
    if (items := _labelled_items(given)) is None:
        # A list of numbers could be names or weights, and a set has no order.
        if isinstance(given, Set) or not all(isinstance(each, str) for each in given):
            raise TypeError(
                "topics must be a count, a list of names, or a dict of weights by name, not "
                f"{short_repr(given)}"
            )
        items = [(name, 1) for name in given]
    return Topics.from_weights(items)


def read_on_each_topic(name: str, given: Any, topics: Topics) -> tuple[float, ...]:
    """Read a belief as a number for each topic."""
    return topics.position_on_each(name, read_position(name, given))
