"""Traits, hooks and events."""

import time
from functools import partial
from unittest import mock

import numpy as np

import radcore as rc
import traits_baseline
from graphs import ring
from harness import interleave, ratio, seconds, show
from lattice import product, require_same_outcome, require_same_state, start
from radcore._simulation.run.runner import Runner

TRAITS = {"pacify_below": (0.05, 0.15), "radicalize_above": (0.8, 1.2), "openness": (0.5, 1)}


def traits():
    rng, state = np.random.default_rng(1), start()
    varied = {name: rng.uniform(*ends, (100, 100)) for name, ends in TRAITS.items()}
    loops = {"ours": product, "numba": lambda state, *a, **k: traits_baseline.run(*state, *a, **k)}
    require_same_state(*(loop(state, 500, **varied) for loop in loops.values()))
    times, results = interleave(
        {k: partial(f, state, 50_000, **varied) for k, f in loops.items()}, 3
    )
    require_same_outcome(*results.values())
    note = seconds(times, "ours", "numba")
    show("seeded, three traits: speed over Numba", ratio(times, "numba", "ours"), 8, note=note)


def hooks(method, most):
    def run(**keywords):
        rc.Simulation(rng=1, method=method).run(50, **keywords)

    idle = {"track": lambda sim: {}, "act": lambda sim, rng: None}
    times, _ = interleave(
        {"plain": partial(run, every=1), "idle": partial(run, every=1, **idle)}, 21
    )
    show(f"{method}: idle hooks over none", ratio(times, "idle", "plain"), most=most)


def events(nodes, **rate):
    matrix, rounds, hold = ring(nodes), [], Runner._apply_events

    def timed(*arguments):
        began = time.perf_counter()
        hold(*arguments)
        rounds.append(time.perf_counter() - began)

    sim = rc.Simulation.from_graph(matrix, radical={0}, normalize=True, rng=1, **rate)
    with mock.patch.object(Runner, "_apply_events", timed):
        whole = interleave({0: partial(sim.run, 3)}, 1)[0][0][0]
    pace = 1e9 * whole / matrix.nnz / sim.steps
    each = 1e9 * np.mean(rounds) / matrix.nnz
    note = f"{each:.2g} ns per link and round, and {pace:.2g} per link and step"
    most = 15 if rate == {"rewiring": 0.1} else None
    show(f"{rate}, {nodes:,} nodes: % of the run", 100 * sum(rounds) / whole, most=most, note=note)


def main():
    traits()
    hooks("fixed", 1.15)
    hooks("graded", 1.15)
    for rate in ({"turnover": 0.1}, {"rewiring": 0.1}, {"rewiring": 1}):
        for nodes in (10_000, 100_000):
            events(nodes, **rate)
