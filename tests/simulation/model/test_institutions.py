"""Institutions: alone, together and over time."""

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state


def test_an_institution_acts_on_the_steps_that_start_in_its_window():
    swaying = rc.Institution(0, stance=1, start=0.3, stop=0.3025, sway=1)
    sim = rc.Simulation.from_state(np.zeros((3, 3)), institution=swaying)
    mean = sim.run(1, every=0.001).mean_belief
    assert np.flatnonzero(np.diff(mean)).tolist() == [300, 301, 302]
    assert mean[-1] == pytest.approx(1 - 0.999**3)


def test_a_timed_institution_is_one_configured_by_hand():
    timed = rc.Simulation(20, rng=1, institution=rc.Institution(3, start=0.05, stop=1))
    by_hand = rc.Simulation(20, rng=1)
    for until, institution in ((0.05, rc.Institution(3)), (1, None), (2, None)):
        by_hand.run(until)
        by_hand.configure(institution=institution)
    timed.run(2)
    assert_same_state(timed, by_hand)


def test_institutions_add_up():
    several = [rc.Institution(2, 0.5), rc.Institution(1, -0.2, 0.3)]
    sim = rc.Simulation.from_state(np.full((3, 3), 0.1), institution=several)
    assert sim.tension[0, 0] == pytest.approx(several[0](0.1) + several[1](0.1))


def test_an_institution_gives_g_and_is_frozen():
    institution = rc.Institution(2, 0.5, 0.25)
    assert institution(0.5) == -2
    assert institution([0.25, 1]).tolist() == [0, 6]
    with pytest.raises(AttributeError):
        institution.strength = 1
