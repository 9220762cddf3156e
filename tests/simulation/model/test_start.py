"""The random start and its seed."""

import math

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state


@pytest.mark.parametrize(("ratio", "reds"), [(3 / 7, 19), (0, 0), (1, 32), (math.inf, 63)])
def test_the_start_has_an_exact_number_of_reds(ratio, reds):
    belief = rc.Simulation((7, 9), ratio=ratio, plant=None, rng=0).belief
    assert ((belief > 0).sum(), (belief < 0).sum()) == (reds, 63 - reds)


def test_the_start_is_uniform_with_one_radical_at_the_centre():
    sim = rc.Simulation((200, 301), rng=0, plant=-0.7)
    assert np.argwhere(sim.radical).tolist() == [[100, 150]]
    assert sim.belief[100, 150] == -0.7
    assert sim.belief.mean() == pytest.approx(-0.2, abs=0.01)
    quartiles = np.quantile(np.abs(sim.belief), [0.25, 0.5, 0.75])
    np.testing.assert_allclose(quartiles, [0.25, 0.5, 0.75], atol=0.01)


def test_the_stored_seed_repeats_an_unseeded_run():
    first, other = rc.Simulation(10), rc.Simulation(10)
    assert first.seed != other.seed
    assert first.seed < 10**15
    assert_same_state(first, rc.Simulation(10, rng=first.seed))


def test_every_kind_of_rng_gives_the_start_of_its_seed():
    for rng in (np.int64(5), np.random.SeedSequence(5), np.random.default_rng(5)):
        assert_same_state(rc.Simulation(8, rng=rng), rc.Simulation(8, rng=5))
    shared = np.random.Generator(np.random.MT19937(1))
    first, second = (rc.Simulation(30, rng=shared).belief for _ in range(2))
    assert (first != second).any()
    assert np.abs(first).mean() == pytest.approx(0.5, abs=0.05)
