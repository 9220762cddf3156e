"""What add-ons may use of the core, beyond its public names."""

import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._adapters.keywords import read_random_start, read_rules
from .._society.graph import Graph
from .._society.place import Place
from .._society.starts import SurveyStart
from .._society.topics import Topics
from .._society.topology import Topology
from .._support.checks import Floats
from .._support.seeds import Rng
from . import checkpoint
from .checkpoint import START_PARTS
from .institution import institutions_in, plain_fields
from .model import clock
from .model.clock import step_at, time_labels
from .model.random_streams import RandomStreams
from .observables import TOPIC_NAMES, Observables
from .reactions import changed_fields, reactions_in
from .run import constructors
from .run.recording import OBSERVABLE_NAMES
from .run.runner import INTERRUPT_CHECK
from .simulation import Simulation

# Each is here because the public interface cannot do it.
__all__ = [  # noqa: RUF022
    # A study lays out its result before any run has shown its names and times.
    "OBSERVABLE_NAMES", "TOPIC_NAMES", "step_at", "time_labels",
    # It must take `institution` and `reactions` as a simulation does, and name what they hold.
    "institutions_in", "reactions_in", "changed_fields", "plain_fields",
    # It checks every point, without the cost of drawing a start.
    "check_random_start", "check_start",
    # A Network draws its start from the run's own stream, and plots and `describe` find its data.
    "from_survey_start", "people_of",
    # It records at its own times, and needs t80 to the step.
    "RunOptions", "run_at_times",
    # Ctrl-C reaches only the main thread, so it stops its other threads through this.
    "interruptible",
    # What `build` returns without an rng must still have repeatable events.
    "seed_if_unseeded",
    # A store tells whether a start has changed, including its clock and its random streams.
    "START_PARTS", "start_parts",
    # `check_convergence` divides the step, which `configure` refuses.
    "with_shorter_steps",
    # Measures and plots need the links as arrays; `to_networkx` is far too slow.
    "topology_of", "geometry_of",
    # Plots show one topic's part of the tension.
    "tension_from",
    # The explorer shares a simulation with a notebook, and resets it in place.
    "locked", "state_signature", "replace_state",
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


def check_random_start(keywords: Mapping[str, Any], until: float, options: RunOptions) -> None:
    """Refuse what ``Simulation(**keywords)`` or its run would refuse."""
    start = read_random_start(keywords)
    check_start(start.grid, start.topics, read_rules(keywords, start.grid), until, options)


def check_start(
    topology: Topology,
    topics: Topics,
    keywords: Mapping[str, Any],
    until: float,
    options: RunOptions,
) -> None:
    """Refuse the rules, or a run, that a society cannot have."""
    rules = constructors.stable_rules(keywords, topology, topics)
    clock.final_step(until, 0, rules.dt)
    if options.act is not None:
        clock.require_whole_steps("act_every", options.act_every, rules.dt)


def from_survey_start(
    start: SurveyStart, rules: Mapping[str, Any], rng: Rng, people: object
) -> Simulation:
    """Return a simulation that keeps `people` for `people_of`."""
    setup = constructors.from_survey_start(start, rules, rng)
    return Simulation.__new__(Simulation)._initialize(*setup, people)


def people_of(sim: Simulation) -> Any:
    """Return the data of the Network that made a simulation, or None."""
    return sim._people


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
    if "onset" in state:
        state["onset"] = np.maximum(parts * state["onset"], -1)
    copy.__setstate__(state | {key: parts * state[key] for key in ("steps", "age", "round_at")})
    copy._people = sim._people
    return copy


def tension_from(sim: Simulation, topic: int) -> Floats:
    """Return the part of each agent's tension that comes from the topic at a position."""
    with locked(sim):
        weights = sim._runner.topics.weights
        return weights[topic] / sum(weights) * sim._runner.tension(topic)


def topology_of(sim: Simulation) -> Topology:
    """Return a simulation's Grid or Graph. It never changes, but is replaced when a link does."""
    return sim._runner.topology


def geometry_of(source: Simulation | Observables) -> Geometry:
    """Return the geometry of a simulation as it is now, or of the frames of a run."""
    if isinstance(source, Observables):
        links = () if source.links is None else (source.links,) * len(source)
        return Geometry(source._place, source._links_by_frame or links, False)
    if isinstance(topology := source._runner.topology, Graph):
        return Geometry(None, (topology.open_pairs(),), topology.numbered)
    return Geometry(topology.place(), (), False)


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


def replace_state(sim: Simulation, other: Simulation) -> None:
    """Give a simulation the whole state of another, which must not be used again."""
    with locked(sim):
        sim._runner, sim._seed, sim._people = other._runner, other._seed, other._people
