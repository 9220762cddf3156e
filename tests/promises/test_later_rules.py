"""A rule that is added later shows only when it is not at its default.

Here three present parameters are made to count as later ones: a rule, a trait and an institution's.
"""

import pickle

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state
from radcore import _parameters
from radcore._analysis import wording
from radcore._study.fingerprint import start_digest
from radcore._study.values import token

LATER = {"tol": 0.5, "openness": np.eye(4)}


@pytest.fixture
def make_later(monkeypatch):
    earlier = _parameters.ALWAYS_LISTED - {*LATER, "sway"}
    return lambda: monkeypatch.setattr(_parameters, "ALWAYS_LISTED", earlier)


@pytest.mark.parametrize("name", LATER)
def test_it_is_among_the_rules_only_when_set(name, make_later):
    make_later()
    sim = rc.Simulation(4, rng=1)
    assert not LATER.keys() & sim.rules.keys()
    sim.configure(**{name: LATER[name]})
    sim.configure(j_plus=0.5)
    for each in (sim, sim.copy(), rc.Simulation(4, **sim.rules)):
        assert LATER.keys() & each.rules.keys() == {name}
        assert np.array_equal(each.rules[name], LATER[name])
    assert name in repr(sim)


def test_at_its_default_it_is_in_no_checkpoint_token_or_description(make_later):
    sim = rc.Simulation(4, institution=rc.Institution(1), rng=1)
    make_later()
    stored = sim.__getstate__()["rules"]
    assert not {*LATER, "sway"} & {*stored, *stored["institution"][0]}
    assert "sway" not in token(rc.Institution(1))
    assert "sway" in token(rc.Institution(1, sway=1))
    assert "No extension" in rc.describe(sim)


def test_a_checkpoint_and_a_digest_are_the_same_with_it_and_without(make_later):
    sim = rc.Simulation(4, rng=1)
    with_it, digest = pickle.dumps(sim), start_digest(sim, False)
    make_later()
    assert start_digest(sim, False) == digest
    twins = pickle.loads(with_it), sim.copy()
    for each in twins:
        each.step(100)
    assert_same_state(*twins)


def test_in_use_it_is_described_as_an_extension(monkeypatch):
    monkeypatch.setattr(wording, "_NO_EXTENSIONS", wording._NO_EXTENSIONS - {"tol"})
    assert "extended with the share of radical flags" in rc.describe(rc.Simulation(4, tol=0.5))
