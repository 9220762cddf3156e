"""All that studies, plots and the explorer may ask of a Simulation beyond its public face."""

import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats
from .model import clock
from .model.random_streams import Chance
from .run.observables import Observables
from .run.recording import TAKEN, Recording
from .simulation import Simulation
from .society.topology import Topology


class Conduct(NamedTuple):
    """The arguments of `Simulation.run` that say how to run."""

    track: Any = None
    act: Any = None
    act_every: float = 1.0
    stop_at: float | None = None
    fields: bool = False


class Course(NamedTuple):
    """How a run went. Its records begin at the time with the index `first`."""

    records: Observables
    first: int
    t80: float
    t_stop: float
    unconverged: int


def topology_of(sim: Simulation) -> Topology:
    """Return who is linked to whom, as a value that never changes."""
    return sim._runner.topology


def seed_if_unseeded(sim: Simulation, seed: int) -> None:
    """Give the events of a simulation that had no `rng` those of ``rng=seed``."""
    if not sim._runner.chance.is_seeded:
        sim._runner.chance = Chance.of(np.random.PCG64(seed))


def run_through(sim: Simulation, times: Floats, how: Conduct, taken: Collection[str]) -> Course:
    """Run with records at just these times. Tracked names must not be among those `taken`."""
    runner, due, first = sim._runner, clock.steps_at(times, sim.dt), sim.steps
    end, t80 = clock.final_step(float(times[-1]), first, sim.dt), np.nan
    most, enough = runner.radicals_for(0.8), runner.radicals_for(how.stop_at)
    track, act = sim._bound(how.track, how.act, how.act_every)
    frame = sim.shape if how.fields else None
    recording = Recording(due[due >= first], frame, track, dict.fromkeys((*TAKEN, *taken)))
    with sim._turn, sim._lock:
        runner.advance(end, min(most, enough), recording, act)
        # A run that comes with a past, and is there already, crossed at some unknown time.
        if runner.engine.radicals >= most and not 0 < first == sim.steps:
            t80 = sim.t
        runner.advance(end, enough, recording, act)
    return Course(
        recording.observables(runner.topology, runner.rules),
        len(due) - len(recording.due),
        t80,
        sim.t if runner.engine.radicals >= enough else np.nan,
        runner.engine.unconverged,
    )


@contextmanager
def held(sim: Simulation) -> Iterator[None]:
    """Keep other threads from a simulation over several calls."""
    with sim._turn, sim._lock:
        yield


def marks_of(sim: Simulation) -> tuple[object, ...]:
    """Return what compares equal only while nothing has changed a simulation."""
    runner = sim._runner
    digests = (zlib.crc32(each.data) for each in runner.state())
    return runner.rules, runner.topology, sim.steps, runner.age(), *digests


def become(sim: Simulation, other: Simulation) -> None:
    """Give a simulation the whole state of another, which must not be used again."""
    with held(sim):
        sim._runner, sim._seed = other._runner, other._seed
