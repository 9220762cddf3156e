"""Institutions: alone, together and over time."""

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state
from radcore._simulation.model import rules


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


def test_the_work_for_institutions_in_turn_grows_only_with_their_number(monkeypatch):
    calls, step_at = [], rules.step_at
    monkeypatch.setattr(rules, "step_at", lambda *given: calls.append(1) or step_at(*given))
    turns = [rc.Institution(k % 3, start=k / 100, stop=(k + 1) / 100) for k in range(200)]
    sim, by_hand = rc.Simulation(5, institution=turns, rng=1), rc.Simulation(5, rng=1)
    sim.run(2)
    assert len(calls) == 2 * len(turns)
    for each in turns:
        by_hand.configure(institution=rc.Institution(each.strength))
        by_hand.step(10)
    assert np.array_equal(sim.belief, by_hand.belief)
