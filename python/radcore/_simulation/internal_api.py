"""What add-ons may use of the core, beyond its public names."""

import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._adapters.by_agent import by_agent, rows_by_node
from .._adapters.starts import read_random_start, read_rules
from .._adapters.topic_values import plain_by_topic
from .._parameters import DEFAULT_DT, PARAMETERS, checked, defaults_of
from .._society.graph import Graph
from .._society.grid import NEIGHBOUR_OFFSETS, Axis, Grid, bytes_per_cell, require_lattice_fits
from .._society.place import Place
from .._society.segregation import warn_if_topics_cancel
from .._society.topics import ONE_TOPIC, ByName, Topics
from .._support.checks import Floats
from . import checkpoint
from .checkpoint import START_PARTS
from .institution import institutions_in, stored_fields
from .model import clock
from .model.clock import step_at, time_labels
from .model.random_streams import RandomStreams
from .observables import TOPIC_NAMES, Observables
from .run.constructors import stable_rules
from .run.recording import OBSERVABLE_NAMES
from .run.runner import INTERRUPT_CHECK, warn_unconverged
from .simulation import Simulation

__all__ = [  # noqa: RUF022
    # The table of parameters, and other facts about the model.
    "PARAMETERS", "checked", "defaults_of", "DEFAULT_DT", "OBSERVABLE_NAMES",
    "institutions_in", "stored_fields", "step_at", "time_labels",
    # Checks that need no simulation.
    "check_random_start", "require_lattice_fits", "bytes_per_cell",
    # Several topics.
    "Topics", "ONE_TOPIC", "TOPIC_NAMES", "ByName", "plain_by_topic", "tension_from",
    "warn_if_topics_cancel",
    # Running the simulations of a study.
    "RunOptions", "RunResult", "run_at_times", "interruptible", "seed_if_unseeded",
    "warn_unconverged", "START_PARTS", "start_parts", "with_shorter_steps",
    # Where agents are.
    "Geometry", "geometry_of", "frame_axes", "rows_by_node", "values_on_axes",
    "Links", "links_of", "society_of", "NEIGHBOUR_OFFSETS",
    # For the explorer, whose simulation a notebook may change too.
    "locked", "state_signature", "society_identity", "replace_state", "non_default_rules",
]  # fmt: skip


class RunOptions(NamedTuple):
    """The arguments of `Simulation.run` that a study passes to each run."""

    track: Any
    act: Any
    act_every: float
    stop_at: float | None
    fields: bool


class RunResult(NamedTuple):
    """The result of `run_at_times`. `first` is the index of the first time that was recorded."""

    tracked: dict[str, Floats]
    records: Observables
    first: int
    t80: float
    t_stop: float
    unconverged: int


class Geometry(NamedTuple):
    """What is needed to draw a society."""

    place: Place | None  # of a map
    links_by_frame: tuple[NDArray[Any], ...]  # of a network, as pairs of positions
    numbered: bool  # whether its nodes have no labels, only positions


class Links(NamedTuple):
    """The open links of a society."""

    # On a lattice: a bit for each of NEIGHBOUR_OFFSETS in each cell, or None if all are open.
    by_cell: NDArray[np.uint8] | None = None
    # On a network: the positions of their two ends, and their given weights.
    listed: tuple[NDArray[Any], NDArray[Any], Floats] | None = None


def check_random_start(keywords: Mapping[str, Any], until: float, options: RunOptions) -> None:
    """Refuse what ``Simulation(**keywords)`` or its run would refuse."""
    start = read_random_start(keywords)
    rules = stable_rules(read_rules(keywords, start.grid), start.grid, start.topics)
    clock.final_step(until, 0, rules.dt)
    if options.act is not None:
        clock.require_whole_steps("act_every", options.act_every, rules.dt)


def run_at_times(
    sim: Simulation, times: Floats, options: RunOptions, reserved: Collection[str]
) -> RunResult:
    """Run a simulation, recording at exactly these times. `track` may not use `reserved` names."""
    runner, due, first_step = sim._runner, clock.steps_at(times, sim.dt), sim.steps
    end, t80 = clock.final_step(float(times[-1]), first_step, sim.dt), np.nan
    t80_count, stop_count = runner.radicals_needed(0.8), runner.radicals_needed(options.stop_at)
    act = sim._bind_act(options.act, options.act_every)
    later = due[due >= first_step]
    recording, tracker = sim._new_recording(later, options.fields, options.track, reserved)
    with locked(sim):
        runner.advance(end, min(t80_count, stop_count), recording, act)
        # If it was already at 80% after earlier steps, the time at which it got there is unknown.
        if runner.engine.radicals >= t80_count and not 0 < first_step == sim.steps:
            t80 = sim.t
        runner.advance(end, stop_count, recording, act)
    return RunResult(
        tracker.first(recording.written),
        Observables(**recording.fields(runner.topology, runner.rules)),
        len(due) - len(recording.due),
        t80,
        sim.t if runner.engine.radicals >= stop_count else np.nan,
        runner.engine.unconverged,
    )


@contextmanager
def interruptible(check: Callable[[], None] | None) -> Iterator[None]:
    """Make runs in this thread call `check` several times a second. It raises to stop them."""
    outer = INTERRUPT_CHECK.set(check)
    try:
        yield
    finally:
        INTERRUPT_CHECK.reset(outer)


def seed_if_unseeded(sim: Simulation, seed: int) -> None:
    """Seed the events of a simulation that was given no `rng`, as ``rng=seed`` would."""
    if not sim._runner.streams.is_seeded:
        sim._runner.streams = RandomStreams.from_generator(np.random.PCG64(seed))


def start_parts(sim: Simulation, has_act: bool) -> list[list[Any]]:
    """Return the data of each of START_PARTS, which together determine the rest of a run."""
    return checkpoint.start_parts(sim.__getstate__(), has_act)


def with_shorter_steps(sim: Simulation, parts: int) -> Simulation:
    """Return a copy of a simulation at the same time, whose dt is divided into so many parts."""
    state, copy = sim.__getstate__(), type(sim).__new__(type(sim))
    state["rules"]["dt"] /= parts
    copy.__setstate__(state | {key: parts * state[key] for key in ("steps", "age", "round_at")})
    return copy


def tension_from(sim: Simulation, topic: int) -> Floats:
    """Return the part of each agent's tension that comes from the topic at a position."""
    with locked(sim):
        weights = sim._runner.topics.weights
        return weights[topic] / sum(weights) * sim._runner.tension(topic)


def geometry_of(source: Simulation | Observables) -> Geometry:
    """Return the geometry of a simulation as it is now, or of the frames of a run."""
    if isinstance(source, Observables):
        # A run that release 0.1 pickled has only its last links.
        links = () if source.links is None else (source.links,) * len(source)
        return Geometry(source._place, source._links_by_frame or links, False)
    if isinstance(topology := source._runner.topology, Graph):
        return Geometry(None, (topology.open_pairs(),), topology.numbered)
    return Geometry(topology.place(), (), False)


def links_of(sim: Simulation) -> Links:
    """Return the open links of a simulation."""
    topology = sim._runner.topology
    if isinstance(topology, Grid):
        return Links(topology.open_links())
    arrays = topology.sources(), topology.to, topology.given_weights()
    if topology.walls is not None:
        arrays = tuple(each[~topology.walls] for each in arrays)  # type: ignore[assignment]
    return Links(listed=arrays)


def society_of(sim: Simulation) -> dict[str, Any]:
    """Return the kind of a society, its numbers of agents and open links, and its features."""
    topology, links = sim._runner.topology, 0
    features = {"walls": topology.walls is not None}
    features["traits"] = any(isinstance(each, np.ndarray) for each in sim._runner.rules.traits())
    if isinstance(topology, Grid):
        kind = "periodic lattice" if topology.periodic else "bounded lattice"
        features["empty cells"] = sim._runner.engine.agents < topology.shape[0] * topology.shape[1]
    else:
        weights, is_directed = topology.given_weights(), topology.is_directed()
        weights = weights if topology.walls is None else weights[~topology.walls]
        kind = "directed network" if is_directed else "undirected network"
        links = len(weights) // (1 if is_directed else 2)
        features["weights"] = bool((weights != 1).any())
        features["normalized"] = topology.unnormalized is not None
    present = [name for name, is_present in features.items() if is_present]
    return {"kind": kind, "agents": sim._runner.engine.agents, "links": links, "features": present}


def frame_axes(sim: Simulation) -> tuple[dict[str, list[Any]], str | None]:
    """Return the labels along each axis of `belief`, and a map's reference system."""
    topology = sim._runner.topology
    return topology.coordinates(), getattr(topology, "crs", None)


def values_on_axes(name: str, values: Any, axes: Mapping[str, Floats]) -> NDArray[Any]:
    """Align values by cell with the coordinates of a map's rows and columns."""
    rows, cols = (Axis(*each) for each in axes.items())
    return by_agent(name, values, Grid((len(rows.labels), len(cols.labels)), axes=(rows, cols)))


@contextmanager
def locked(sim: Simulation) -> Iterator[None]:
    """Hold a simulation's locks, so that no other thread changes it between several calls."""
    with sim._run_lock, sim._state_lock:
        yield


def state_signature(sim: Simulation) -> tuple[object, ...]:
    """Return a value that compares equal to an earlier one only if the simulation is unchanged."""
    runner = sim._runner
    digests = (zlib.crc32(each.data) for each in runner.state())
    return runner.rules, runner.topology, sim.steps, runner.age(), *digests


def society_identity(sim: Simulation) -> object:
    """Return an object that is replaced whenever a link changes. Compare it with ``is``."""
    return sim._runner.topology


def replace_state(sim: Simulation, other: Simulation) -> None:
    """Give a simulation the whole state of another, which must not be used again."""
    with locked(sim):
        sim._runner, sim._seed = other._runner, other._seed


def non_default_rules(sim: Simulation) -> dict[str, Any]:
    """Return the entries of `rules` that differ from their defaults."""
    return sim._runner.rules.non_default()
