"""Reads the arguments of `Simulation.edit`."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._society.topics import Topics
from .._society.topology import Topology
from .._support import checks
from .._support.checks import Flags, Floats
from .._support.warn import warn
from .by_agent import by_agent, is_by_agent, warn_if_only_empty, without_polars
from .by_topic import is_by_topic, name_on, split_by_topic

# Marks the agents that a mapping leaves out. It cannot be nan, which must be refused.
_LEFT_OUT = -1.2345e300


def _is_one_site(where: Any, topology: Topology) -> bool:
    """Return whether `where` is a single cell or node, rather than a collection of them."""
    if topology.nodes is None:
        return (
            isinstance(where, tuple | list) and len(where) == 2 and not any(map(is_by_agent, where))
        )
    if isinstance(where, tuple | frozenset):
        try:
            return where in topology.index
        except TypeError:
            return False
    return isinstance(where, str | bytes) or not isinstance(where, Iterable)


def _is_mask(where: Any, topology: Topology) -> bool:
    """Return whether `where` has a flag for each agent, rather than listing cells or nodes."""
    if isinstance(where, Mapping) or str(getattr(where, "dtype", "")) == "boolean":
        return True
    values = np.asarray(where, None if hasattr(where, "shape") else object)
    if values.dtype == bool or (values.ndim == 2 and values.shape == topology.shape):
        return True
    if values.ndim != 1 or not values.size:
        return False
    if all(isinstance(each, bool | np.bool_) for each in values):
        return True
    if values.shape != topology.shape or not all(each in (0, 1) for each in values.tolist()):
        return False
    if topology.nodes is not None and all(each in topology.index for each in values.tolist()):
        if len(set(values.tolist())) == len(values):
            return False
        warn("where is read as a mask, though 0 and 1 are nodes too; pass booleans, or a set")
    return True


def _selected_agents(where: Any, topology: Topology) -> Flags:
    """Turn any form of `where` into a mask."""
    if where is None:
        return np.ones(topology.shape, np.bool_)
    if _is_one_site(where, topology) or not isinstance(where, Iterable):
        where = [where]
    elif isinstance(where, Mapping) and any(isinstance(each, Mapping) for each in where.values()):
        # These are networkx's views of nodes and of neighbours.
        where = list(where)
    elif not hasattr(where, "shape") and not isinstance(where, Mapping | tuple):
        where = list(where)
    if _is_mask(where, topology):
        given = by_agent("where", where, topology, False)
        mask = checks.flags("where", given, topology.locate, topology.occupied)
        warn_if_only_empty("where", given, topology)
        return mask
    # On a lattice, a tuple of arrays is an index such as np.nonzero returns.
    is_index = isinstance(where, tuple) and all(isinstance(each, np.ndarray) for each in where)
    if is_index and topology.nodes is None:
        where = np.transpose(where)
    chosen = np.zeros(topology.shape, np.bool_)
    try:
        sites = np.asarray(where).tolist() if hasattr(where, "shape") else where
        chosen.flat[[topology.position(site) for site in sites]] = True
    except (TypeError, ValueError) as error:
        raise type(error)(f"in where: {error}") from None
    return chosen


def _values(
    name: str, given: Any, topology: Topology, chosen: Flags, *, is_required: bool
) -> tuple[NDArray[Any], Flags]:
    """Return a value for each agent, and a mask of the agents to set."""
    is_flag = name == "radical"
    if not is_by_agent(given) or (not is_flag and isinstance(given, Set)):
        value = checks.boolean(name, given) if is_flag else checks.number(name, given, -1, 1)
        return np.full(topology.shape, value), chosen
    values = by_agent(name, given, topology, _LEFT_OUT)
    is_missing = chosen & (values == np.float64(_LEFT_OUT))
    if is_required and is_missing.any():
        raise ValueError(f"{name} is missing for {topology.locate(int(is_missing.argmax()))}")
    return values, chosen & ~is_missing


def _beliefs_to_set(
    belief: Any, topic: object, topics: Topics, topology: Topology
) -> dict[int, Any]:
    """Return what is given for each topic that is to change, by its position."""
    if topic is not None:
        position = topics.index_of(topic)
        if belief is None:
            raise ValueError(f"topic={topic!r} needs a belief to set; a flag holds for all topics")
        return {position: belief}
    if belief is None:
        return {}
    if is_by_topic(belief, topics, topology):
        return split_by_topic(belief, topics)
    return dict.fromkeys(range(len(topics.names)), belief)


def read_edit(
    topology: Topology,
    topics: Topics,
    state: tuple[Floats, Flags],
    belief: Any,
    radical: Any,
    where: Any,
    topic: object,
) -> tuple[NDArray[np.int64], Floats, Flags]:
    """Return the positions of the agents that change, a row of beliefs for each, and its flag."""
    if belief is None and radical is None:
        raise ValueError("edit needs a belief or a radical to set, but both are None")
    beliefs, old_flags = state
    belief, where = without_polars(belief, topology), without_polars(where, topology)
    chosen, flags = _selected_agents(where, topology), old_flags
    chosen = chosen if topology.occupied is None else chosen & topology.occupied
    changed = np.zeros(topology.shape, np.bool_)
    for position, given in _beliefs_to_set(belief, topic, topics, topology).items():
        name = "belief" if given is belief else name_on(topics, position)
        values, to_set = _values(name, given, topology, chosen, is_required=where is not None)
        values = checks.in_range(name, values, -1, 1, topology.locate, to_set)
        changed |= to_set & (values != beliefs[position])
        np.copyto(beliefs[position], values, where=to_set)
    if radical is not None:
        values, to_set = _values(
            "radical", radical, topology, chosen, is_required=where is not None
        )
        flags = np.where(to_set, checks.flags("radical", values, topology.locate, to_set), flags)
        if where is None and is_by_agent(radical):
            warn_if_only_empty("radical", values, topology)
    changed |= flags != old_flags
    return np.flatnonzero(changed).astype(np.int64), beliefs[:, changed].T.copy(), flags[changed]
