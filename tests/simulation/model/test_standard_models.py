"""Reactions give DeGroot's averaging and bounded confidence, which have known answers."""

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

import radcore as rc
from cases import seeds

NO_RADICALS = {"j_minus": 0, "j_plus": 0}
AVERAGING = rc.Reactions(**dict.fromkeys(list(vars(rc.Reactions()))[:8], 1))


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("method", ["fixed", "graded"])
def test_averaging_tends_to_the_matrix_exponential(seed, method):
    """With every k at 1, even radicals average."""
    rng = np.random.default_rng(seed)
    weights = rng.random((30, 30)) * (rng.random((30, 30)) < 0.2)
    np.fill_diagonal(weights, 0)
    belief, radical = rng.uniform(-1, 1, 30), rng.random(30) < 0.5
    exact, errors = expm(weights - np.diag(weights.sum(axis=1))) @ belief, []
    for dt in (1e-3, 1e-4):
        rules = {"reactions": AVERAGING, "dt": dt, "method": method, "pacify_below": -1}
        sim = rc.Simulation.from_graph(weights, belief, radical, **rules)
        sim.run(1)
        errors.append(np.abs(sim.belief - exact).max())
    assert sim.radical.any()
    assert errors[1] < dt
    assert 8 < errors[0] / errors[1] < 12


def test_one_step_of_an_eighth_is_degroots_own():
    rng = np.random.default_rng(0)
    trust, belief = rng.random((12, 12)) * (1 - np.eye(12)), rng.uniform(-1, 1, 12)
    sim = rc.Simulation.from_graph(trust, belief, normalize=True, dt=1 / 8, **NO_RADICALS)
    sim.step(5)
    rows = trust / trust.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(sim.belief, np.linalg.matrix_power(rows, 5) @ belief, atol=1e-14)


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("cut_off", [0.1, 0.25, 0.5])
def test_bounded_confidence_ends_in_clusters_further_apart_than_the_cut_off(seed, cut_off):
    rules = {"reactions": rc.Reactions(ignore_beyond=cut_off), "dt": 0.05, **NO_RADICALS}
    sim = rc.Simulation.from_graph(nx.complete_graph(100), normalize=True, rng=seed, **rules)
    mean = sim.belief.mean()
    sim.run(1000)
    gaps = np.diff(np.sort(sim.belief))
    between = gaps[gaps > 1e-9]
    assert between.min() > cut_off
    # Clusters are known to lie about twice the cut-off apart.
    assert 0.5 / cut_off <= len(between) + 1 <= 1.5 / cut_off
    assert sim.belief.mean() == pytest.approx(mean, abs=1e-10)


def test_a_wide_confidence_ends_in_consensus():
    rules = {"reactions": rc.Reactions(ignore_beyond=1), **NO_RADICALS}
    sim = rc.Simulation.from_graph(nx.complete_graph(100), normalize=True, rng=1, **rules)
    sim.run(10)
    assert np.ptp(sim.belief) < 1e-9
