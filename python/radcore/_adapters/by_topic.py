"""Splits beliefs that are given by topic. Each part is then read like those of a single topic."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._society.grid import Axis
from .._society.topics import Topics
from .._society.topology import Topology
from .._support.checks import short_repr
from .._support.warn import warn
from .by_agent import axes_of, is_by_agent, is_range


def _depth(given: Any) -> int:
    """Count the axes of an array, or of nested lists."""
    if isinstance(given, Sequence) and is_by_agent(given):
        return 1 + (_depth(given[0]) if len(given) else 0)
    return int(getattr(given, "ndim", 0))


def has_topic_axis(given: Any) -> bool:
    """Return whether this is labelled input with an axis called topic."""
    return any(axis.name == "topic" for axis in axes_of(given) or ())


def _topic_axis(axes: list[Axis], topics: Topics) -> int:
    """Return the axis called topic, or else the one whose labels name topics, or else the first."""
    names = [axis.name for axis in axes]
    if "topic" in names:
        return names.index("topic")
    fitting = [
        k
        for k, (name, labels) in enumerate(axes)
        if labels is not None
        and all(map(topics.has, labels))
        # A raster's rows may be numbered like topics.
        and (name is None or labels.dtype.kind not in "iuf")
    ]
    if len(fitting) > 1:
        warn(
            "the rows of belief are taken for the topics, though its columns have their names "
            "too; pass a dict by topic to say which is meant"
        )
    return fitting[0] if fitting else 0


def split_by_topic(given: Any, topics: Topics) -> dict[int, Any]:
    """Return the beliefs on each topic that is given, by its position."""
    if isinstance(given, Mapping):
        return topics.by_position("belief", given.items())
    entries = given
    if axes := axes_of(given):
        at = _topic_axis(axes, topics)
        (dim, labels), count = axes[at], given.shape[at]
        if dim is not None:
            entries = [given.isel({dim: k}, drop=True) for k in range(count)]
        else:
            entries = [given.iloc[:, k] if at else given.iloc[k] for k in range(count)]
        if dim is None and at and count == len(topics.names) + 1 and not topics.has(labels[0]):
            raise ValueError(
                f"belief has the column {short_repr(labels[0])}, which is not a topic; if it holds "
                "the ids, make it the index with set_index, or read the table with radcore.Network"
            )
        if labels is not None and (dim == "topic" or not is_range(labels)):
            return topics.by_position("belief", zip(labels, entries, strict=True))
    topics.require_count("the first axis of belief", entries)
    return dict(enumerate(entries))


def beliefs_on_each_topic(given: Any, topics: Topics, society_axes: int) -> list[Any]:
    """List the beliefs of a start, for a society whose arrays have so many axes."""
    if isinstance(given, Mapping):
        is_split = topics.are_several or _is_keyed_by_the_one_topic(given, topics)
    elif isinstance(given, Sequence) and is_by_agent(given) and given and not _depth(given[0]):
        # The entries may be mappings, or the names of node attributes.
        is_split = isinstance(given[0], str | Mapping)
    else:
        is_split = _depth(given) > society_axes and (
            topics.are_several or has_topic_axis(given) or not axes_of(given)
        )
    if is_split:
        return topics.in_order("belief", split_by_topic(given, topics))
    if topics.are_several:
        raise ValueError(
            f"belief must have the {len(topics.names)} topics on its first axis, and so "
            f"{society_axes + 1} axes, or be a dict by topic; not {short_repr(given)}"
        )
    return [given]


def _is_keyed_by_the_one_topic(given: Mapping[Any, Any], topics: Topics) -> bool:
    return len(given) == 1 and all(
        topics.has(key) and (is_by_agent(value) or isinstance(value, str))
        for key, value in given.items()
    )


def _warn_of_two_meanings(given: Any) -> None:
    warn(
        f"belief={short_repr(given)} is read by node, though it could be by topic too; to set a "
        "topic, pass topic="
    )


def _are_keys_topics(given: Any, keys: list[Any], topics: Topics, topology: Topology) -> bool:
    """Return whether the keys of single numbers name topics, rather than agents."""
    if topology.nodes is None:
        return not any(isinstance(key, tuple) for key in keys)
    if not any(key in topology.index for key in keys):
        return True
    if topics.are_several and all(map(topics.has, keys)):
        _warn_of_two_meanings(given)
    return False


def is_by_topic(given: Any, topics: Topics, topology: Topology) -> bool:
    """Return whether the beliefs of an edit are by topic, rather than the same for all topics."""
    if not is_by_agent(given) or has_topic_axis(given):
        return has_topic_axis(given)
    axes = axes_of(given)
    if isinstance(given, Mapping):
        if not given or any(map(is_by_agent, given.values())):
            return _is_keyed_by_the_one_topic(given, topics) or (topics.are_several and bool(given))
        is_named = all(isinstance(key, str) and topics.has(key) for key in given)
        return (topics.are_several or is_named) and _are_keys_topics(
            given, list(given), topics, topology
        )
    if _depth(given) > len(topology.shape):
        return topics.are_several or (not axes and len(given) == 1)
    if _depth(given) != 1 or not topics.are_several:
        return False
    if axes and axes[0].labels is not None:
        return _are_keys_topics(given, list(axes[0].labels), topics, topology)
    if topology.shape == (len(given),) == (len(topics.names),):
        _warn_of_two_meanings(given)
    return topology.shape != (len(given),) and (
        topology.nodes is None or len(given) == len(topics.names)
    )


def name_on(topics: Topics, position: int) -> str:
    """Name the beliefs on one topic, for a message."""
    return f"belief[{topics.names[position]!r}]" if topics.are_several else "belief"
