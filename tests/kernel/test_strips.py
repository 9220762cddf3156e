"""Calm rows that lag behind the rest give the bits of the flat path."""

import numpy as np
import pytest

import oracle
import radcore as rc
from cases import Case, assert_same_state, pick, seeds
from radcore._support import kernels


def mostly_calm(seed, threads=1):
    """A tall lattice with up to three radicals, who may set off a front."""
    rng = np.random.default_rng([seed, 50])
    shape = pick(rng, 30, 61, 130, 420), pick(rng, 3, 6, 7, 14, 37)
    topics, radical = pick(rng, 1, 1, 2), np.zeros(shape, bool)
    belief = rng.uniform(-1, 1, (topics, *shape)) * pick(rng, 0.2, 0.5, 1)
    for _ in range(pick(rng, 0, 1, 1, 3)):
        radical[pick(rng, 0, -1, rng.integers(shape[0])), rng.integers(shape[1])] = True
    belief[:, radical] = 1
    rules = {
        "j_minus": 0.01,
        "j_plus": pick(rng, 0.05, 0.6, 2),
        "dt": pick(rng, 0.001, 0.01, 0.1),
        "method": pick(rng, "fixed", "graded"),
        "openness": pick(rng, 1, 1, 0.5, rng.random(shape)),
        "institution": pick(rng, None, None, rc.Institution(0.1, sway=0.5, stop=rng.uniform(0, 3))),
    }
    state = belief if topics > 1 else belief[0], radical
    return rc.Simulation.from_state(*state, topics=topics, threads=threads, **rules), rng


def history(seed, threads=1):
    """Its states, and how many agents lagged at each."""
    (sim, rng), states, lagging = mostly_calm(seed, threads), [], []
    for turn in range(9):
        steps = pick(rng, 1, 2, 3, 70, 200, 1100)
        obs = sim.run((sim.steps + steps) * sim.dt, every=pick(rng, None, 5 * sim.dt))
        lagging.append(sim._runner.engine.lagging)
        states += [each.tobytes() for each in (sim.belief_by_topic, sim.radical, obs.polarity)]
        if turn == 4:
            sim.plant(tuple(rng.integers(sim.shape)), -1)
        elif turn == 6:
            sim.configure(j_minus=0.02)
    return states, lagging


@pytest.mark.parametrize("seed", seeds(40))
def test_they_give_the_bits_of_the_flat_path(simd, eager_threads, monkeypatch, seed):
    monkeypatch.setattr(kernels, "PATH", "flat")
    expected, lagging = history(seed)
    assert not any(lagging)
    for path, threads in (("listed", 1 + seed % 3), ("auto", 1), ("turns", 1)):
        monkeypatch.setattr(kernels, "PATH", path)
        assert history(seed, threads)[0] == expected, path


def test_most_of_those_histories_have_strips():
    assert sum(any(history(seed)[1]) for seed in range(20)) >= 12


@pytest.mark.parametrize("delay", range(60, 76))
def test_an_avalanche_runs_through_a_lagging_strip_within_one_step(monkeypatch, delay):
    """An agent drifts from a fixed neighbour until it turns, and all others follow at once."""
    belief = np.resize([0.5, -0.5], (300, 4))
    openness, above = np.full(belief.shape, 1e-3), np.ones(belief.shape)
    belief[10, 0], openness[10, 0] = 0.5, 1
    rules = {"j_minus": 0.01, "j_plus": 3, "openness": openness, "pacify_below": -1}
    # A lone institution makes that agent's tension rise as it nears the middle.
    rules["institution"] = rc.Institution(-0.5)
    trial = rc.Simulation.from_state(belief, **rules)
    trial.step(delay)
    above[10, 0] = trial.tension[10, 0]
    sims = []
    for path in ("flat", "listed"):
        monkeypatch.setattr(kernels, "PATH", path)
        sims.append(sim := rc.Simulation.from_state(belief, radicalize_above=above, **rules))
        sim.step(10)
        assert (sim._runner.engine.lagging > 1000) == (path == "listed")
        assert sim.run(1, stop_at=0.001).radical_fraction[-1] == 1
    assert sims[0].steps == delay + 1
    assert_same_state(*sims)


def test_single_steps_follow_the_oracle(simd):
    sim = rc.Simulation((60, 9), j_minus=0.01, j_plus=0.1, dt=0.01, rng=1)
    sim.step(130)
    assert sim._runner.engine.lagging
    Case(sim, oracle.torus(*sim.shape)).check_steps(20)


def test_a_run_that_stops_early_leaves_no_row_behind(monkeypatch):
    sims = []
    for path in ("flat", "listed"):
        monkeypatch.setattr(kernels, "PATH", path)
        sims.append(sim := rc.Simulation((400, 10), rng=2))
        for fraction in np.linspace(0.01, 0.05, 12):
            sim.run(50, stop_at=fraction)
    assert sim._runner.engine.lagging
    assert_same_state(*sims)
