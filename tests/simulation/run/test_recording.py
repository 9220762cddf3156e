"""What a run records, and when."""

import math

import numpy as np
import pytest

import radcore as rc


@pytest.mark.parametrize(
    ("before", "until", "every", "steps"),
    [
        (0, 0.01, 0.003, [0, 3, 6, 9, 10]),
        (4, 0.01, 0.003, [4, 6, 9, 10]),
        (0, 0.3, 0.1, [0, 100, 200, 300]),
        (0, 0.005, 0.0015, [0, 2, 3, 5]),
        (0, 0.0021, 1e-9, [0, 1, 2, 3]),
        (0, 0.01, 7, [0, 10]),
        (5, 0.005, None, [5]),
    ],
)
def test_a_run_records_its_start_each_multiple_and_its_end(before, until, every, steps):
    sim = rc.Simulation(5, rng=0)
    sim.step(before)
    assert sim.run(until, every=every).t.tolist() == [step * 0.001 for step in steps]
    assert (sim.steps, sim.t) == (steps[-1], steps[-1] * 0.001)


def test_observables_are_those_of_the_frames():
    obs = rc.Simulation((13, 21), rng=2).run(1, every=0.1, fields=True)
    belief, over = obs.belief, (1, 2)
    np.testing.assert_array_equal(obs.radical_fraction, obs.radical.mean(over))
    np.testing.assert_array_equal(
        obs.red_blue_ratio, (belief > 0).sum(over) / (belief < 0).sum(over)
    )
    np.testing.assert_allclose(obs.mean_belief, belief.mean(over), atol=1e-14)
    np.testing.assert_allclose(obs.polarity, belief.std(over), atol=1e-14)


@pytest.mark.parametrize(("value", "ratio"), [(0.5, math.inf), (0.0, math.nan), (-0.5, 0)])
def test_the_ratio_without_a_sect(value, ratio):
    obs = rc.Simulation.from_state(np.full((3, 3), value)).run(1)
    np.testing.assert_equal(obs.red_blue_ratio, [ratio, ratio])
    assert (obs.polarity == 0).all()


@pytest.mark.parametrize("fields", [False, True])
def test_stop_at_ends_on_the_first_step_that_reaches_it(fields):
    whole = rc.Simulation(20, rng=1).run(5, every=0.001)
    stopped = rc.Simulation(20, rng=1).run(5, every=0.1, stop_at=0.8, fields=fields)
    assert 0 < stopped.t[-1] == whole.time_to(0.8) < 5
    assert stopped.radical_fraction[-1] >= 0.8 > stopped.radical_fraction[-2]
    assert math.isnan(stopped.time_to(0.99))
    assert len(rc.Simulation(20, rng=1).run(5, stop_at=0)) == 1


def test_a_marked_site_keeps_its_place_in_exports():
    sim = rc.Simulation.from_state(np.zeros((4, 6)))
    sim.plant((1, -2), belief=-0.5)
    obs = sim.run(0, fields=True)
    assert np.argwhere(sim.radical).tolist() == [[1, 4]]
    assert obs.to_xarray().belief.sel(t=0, row=1, col=4) == -0.5
    assert obs.to_pandas().loc[0.0, "radical_fraction"] == 1 / 24
