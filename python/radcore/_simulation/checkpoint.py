"""The serializer behind save, pickle and copy.

A *state* here is the dict of plain data and arrays that `to_state` returns.
"""

from collections.abc import Hashable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .. import _parameters
from .._adapters import checkpoint_file
from .._adapters.targets import TargetValues, with_targets_on
from .._parameters import LATER_NAMES, TRAITS, without_later_defaults
from .._society.graph import Graph
from .._society.grid import Axis, Grid
from .._society.topics import ONE_TOPIC, Topics
from .._society.topology import Topology
from .._support import checks
from .._support.checks import Floats
from .._version import __version__
from .institution import Institution
from .model.clock import MAX_STEPS
from .model.random_streams import KEY_LIMIT, RandomStreams
from .model.rules import DEFAULT_RULES, RULE_NAMES, Rules
from .old_releases import upgraded_state
from .reactions import Reactions, changed_fields
from .run.runner import Runner

_LABELS = ("row_labels", "col_labels")
# Every checkpoint and digest of version 2 has these. A trait that is added later may be absent.
FIRST_TRAITS = ("pacify_below", "radicalize_above", "openness")
# The parts in which two starts can differ, and the keys of a state that make up each part. Stores
# keep digests of these, so neither the keys nor their order may change.
START_PARTS = {
    "beliefs": ("belief",),
    "radicals": ("radical",),
    "links": ("occupied", "periodic", "walls", "starts", "to", "weight", "normalize"),
    "rules": ("rules", *FIRST_TRAITS),
    "clock": ("steps", "age"),
    "events": ("key", "directed", "round_at"),
}


def _storable_labels(axis: Axis) -> Any:
    """Return labels as an array that needs no pickle; None if they are other objects."""
    if axis.labels is None or not axis.labels.dtype.hasobject:
        return axis.labels
    return axis.labels.astype(str) if all(type(each) is str for each in axis.labels) else None


def _with_coordinates(grid: Grid, state: dict[str, Any]) -> Grid:
    """Return the grid with the axes, reference system and units of a state."""
    names = state["axes"] or ()
    if not all(isinstance(each, str | None) for each in (*names, state["crs"], state["units"])):
        raise ValueError("axes, crs and units must be text")
    axes: Any = tuple(
        Axis(name, state[key]) for name, key in zip(names, _LABELS, strict=bool(names))
    )
    if any(
        axis.labels is not None and axis.labels.shape != (length,)
        for axis, length in zip(axes, grid.shape, strict=False)
    ):
        raise ValueError("each row and each column must have one label")
    return replace(grid, axes=axes or None, crs=state["crs"], units=state["units"])


def _version_for(rules: dict[str, Any], topics: Topics) -> int:
    if LATER_NAMES & set(rules).union(*rules["institution"]):
        return checkpoint_file.VERSION
    stances = (each["stance"] for each in rules["institution"])
    if topics.are_several or not all(isinstance(each, float) for each in stances):
        return checkpoint_file.TOPICS_VERSION
    return checkpoint_file.ONE_TOPIC_VERSION


def _by_agent(runner: Runner, institutions: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return the arrays of onsets, targets and those reached. A target's field keeps its name."""
    arrays: dict[str, Any] = {} if (onsets := runner.onsets()) is None else {"onset": onsets}
    for at, (each, fields) in enumerate(zip(runner.rules.institution, institutions, strict=True)):
        if isinstance(each.target, TargetValues):
            arrays[f"target_{at}"], fields["target"] = (
                each.target.given,
                {"column": each.target.column},
            )
        if runner.reached and each in runner.reached:
            arrays[f"reached_{at}"] = runner.reached_by(each)
    return arrays


def to_state(runner: Runner, seed: int | None) -> dict[str, Any]:
    """Return plain data and arrays: all that a bit-identical continuation needs."""
    topology, rules = runner.topology, without_later_defaults(vars(runner.rules))
    rules["institution"] = tuple(
        without_later_defaults(asdict(each)) for each in runner.rules.institution
    )
    topics, belief = runner.topics, runner.belief_by_topic()
    if "reactions" in rules:
        rules["reactions"] = changed_fields(rules["reactions"])
    traits = {name: rules.pop(name) for name in TRAITS if isinstance(rules.get(name), np.ndarray)}
    state = (
        traits
        | _by_agent(runner, rules["institution"])
        | {
            "format": checkpoint_file.FORMAT,
            "version": _version_for(rules, topics),
            "radcore_version": __version__,
            "steps": runner.engine.steps,
            "age": runner.age(),
            "round_at": runner.round_at,
            "seed": seed,
            "key": runner.streams.key,
            "is_seeded": runner.streams.is_seeded,
            "rules": rules,
            "belief": belief if topics.are_several else belief[0],
            "radical": runner.radical(),
            "walls": topology.walls,
        }
    )
    if 0 < runner.acted_at == runner.engine.steps:
        state["has_acted"] = True
    if topics != ONE_TOPIC:
        state["topics"] = list(topics.as_dict().items())
    if isinstance(topology, Grid):
        state |= {
            name: getattr(topology, name) for name in ("occupied", "periodic", "crs", "units")
        }
        state["axes"] = topology.axes and [axis.name for axis in topology.axes]
        return state | dict(zip(_LABELS, map(_storable_labels, topology.axes or ()), strict=False))
    links = topology.links
    state |= {"weight": links.given_weights(), "normalize": links.is_normalized}
    state |= {"nodes": tuple(topology.nodes), "starts": links.starts, "to": links.to}
    return state | {"directed": topology.directed, "numbered": topology.numbered}


def start_parts(state: dict[str, Any], has_act: bool) -> list[list[Any]]:
    """Return the values of each of START_PARTS, without those that cannot affect the run."""
    has_targets = any("coverage" in each for each in state["rules"]["institution"])
    if not (has_act or has_targets or state["rules"]["turnover"] or state["rules"]["rewiring"]):
        state = state | dict.fromkeys(START_PARTS["events"])
    # Leave out defaults, so that a rule which a later release adds changes no digest.
    rules = {
        name: value
        for name, value in state["rules"].items()
        if name != "threads" and not np.array_equal(value, getattr(DEFAULT_RULES, name))
    }
    rules |= {name: state[name] for name in TRAITS if name in state.keys() - FIRST_TRAITS}
    rules |= {k: v for k, v in state.items() if k.startswith(("onset", "target_", "reached_"))}
    if state["belief"].ndim > state["radical"].ndim:
        rules["topics"] = state["topics"]
    state = state | {"rules": rules}
    return [[state.get(name) for name in names] for names in START_PARTS.values()]


def _topics_of(state: dict[str, Any]) -> Topics:
    pairs = state.get("topics", ONE_TOPIC.as_dict().items())
    return Topics.from_weights(pairs)


def _institution_of(state: dict[str, Any], at: int, topics: Topics) -> Institution:
    fields = state["rules"]["institution"][at]
    if isinstance(target := fields.get("target"), dict):
        fields = fields | {"target": TargetValues(state[f"target_{at}"], target["column"])}
    stance = fields.get("stance", 0)
    if isinstance(stance, dict):
        # JSON has made every name text.
        stance = {topics.names[topics.index_of(name)]: each for name, each in stance.items()}
    return Institution(**{"coverage": 1.0} | fields | {"stance": stance})


def _reached_in(
    state: dict[str, Any], rules: Rules, topology: Topology
) -> dict[Institution, bytes]:
    reached = {}
    for at, each in enumerate(rules.institution):
        if (name := f"reached_{at}") in state:
            flags = checks.flags(
                name, checks.array(name, state[name], topology.shape), topology.locate
            )
            reached[each] = flags.tobytes()
    return reached


def _onsets_in(state: dict[str, Any], topology: Topology, steps: int) -> Any:
    onsets = checks.array("onset", state["onset"], topology.shape)
    checks.in_range("onset", onsets, -1, steps, topology.locate)
    return onsets.astype(np.int64)


def _beliefs_of(state: dict[str, Any], topology: Topology, topics: Topics) -> Floats:
    shape = (len(topics.names),) * topics.are_several + topology.shape
    belief = checks.array("belief", state["belief"], shape).reshape(-1, *topology.shape)
    for on_topic in belief:
        checks.beliefs(on_topic, topology.locate, topology.occupied)
    return belief.astype(np.float64, copy=False)


def _grid_of(state: dict[str, Any], topics: Topics) -> Grid:
    shape = state["belief"].shape[topics.are_several :]
    grid = _with_coordinates(Grid.from_shape(shape, state["periodic"], len(topics.names)), state)
    if state["occupied"] is not None:
        grid = grid.with_agents_at(checks.array("occupied", state["occupied"], grid.shape))
    return grid.with_walls(state["walls"])


def _graph_of(state: dict[str, Any]) -> Graph:
    nodes: Sequence[Hashable] = tuple(state["nodes"])
    numbered = checks.boolean("numbered", state["numbered"])
    if numbered and nodes == tuple(range(len(nodes))):
        nodes = range(len(nodes))
    elif len(set(nodes)) != len(nodes):
        raise ValueError("nodes must be distinct")
    starts = checks.array("starts", state["starts"], (len(nodes) + 1,))
    to = checks.array("to", state["to"], (int(starts[-1]),))
    if to.dtype.kind != "i" or starts.dtype.kind != "i":
        raise ValueError("the sparse rows are malformed")
    graph = Graph.from_rows(nodes, starts, to, checks.array("weight", state["weight"], to.shape))
    graph = graph.normalized() if checks.boolean("normalize", state["normalize"]) else graph
    graph = graph.with_walls(state["walls"]).with_shared_links()
    directed = None if state["directed"] is None else checks.boolean("directed", state["directed"])
    if directed is False and not graph.links.is_symmetric:
        raise ValueError("an undirected network must have each link in both directions")
    return replace(graph, directed=directed, numbered=numbered)


def from_state(state: dict[str, Any]) -> tuple[Runner, int | None]:
    """Undo `to_state`, checking everything as if a user had typed it."""
    checkpoint_file.require_known_format(state)
    state = upgraded_state(state) if state["version"] == 1 else state
    topics = _topics_of(state)
    topology = _graph_of(state) if "nodes" in state else _grid_of(state, topics)
    keywords = dict(state["rules"])
    checks.keywords(keywords, RULE_NAMES)
    institutions = [
        _institution_of(state, at, topics) for at in range(len(keywords["institution"]))
    ]
    keywords["institution"] = with_targets_on(institutions, topology, None)
    keywords["reactions"] = Reactions(**keywords.get("reactions", {}))
    if state["version"] > 1:
        stored = (name for name in TRAITS if name in _parameters.ALWAYS_LISTED or name in state)
        keywords |= {name: state[name] for name in stored if name not in keywords}
    belief = _beliefs_of(state, topology, topics)
    radical = checks.array("radical", state["radical"], topology.shape)
    steps = checks.integer("steps", state["steps"], 0, MAX_STEPS)
    key = checks.integer("key", state["key"], 0, KEY_LIMIT - 1)
    rules = Rules.from_keywords(keywords, topology)
    runner = Runner(
        topology,
        topics,
        (belief, checks.flags("radical", radical, topology.locate, topology.occupied)),
        rules,
        RandomStreams(key, checks.boolean("is_seeded", state["is_seeded"])),
        steps,
        checks.integer("age", state["age"], 0, steps),
        _reached_in(state, rules, topology),
        _onsets_in(state, topology, steps) if rules.keep_onsets else None,
    )
    runner.round_at = checks.integer("round_at", state["round_at"], 0, steps)
    runner.acted_at = steps * checks.boolean("has_acted", state.get("has_acted", False))
    return runner, None if state["seed"] is None else checks.integer("seed", state["seed"], 0)
