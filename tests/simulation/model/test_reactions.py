"""`Reactions` and `j_exposed`, in a simulation and wherever one is kept."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
from IPython.lib.pretty import pretty

import radcore as rc
from cases import assert_same_state

OTHER = {"reactions": rc.Reactions(radical_to_ally=0.25, ignore_beyond=0.7), "j_exposed": 0.3}
MAKERS = {
    "lattice": lambda **rules: rc.Simulation(8, rng=1, **rules),
    "map": lambda **rules: rc.Simulation.from_state(
        np.linspace(-1, 1, 36).reshape(6, 6).T, np.eye(6), periodic=False, **rules
    ),
    "network": lambda **rules: rc.Simulation.from_graph(
        nx.karate_club_graph(), radical={0}, normalize=True, rewiring=1, rng=1, **rules
    ),
}


def test_it_prints_as_the_papers_table():
    assert [line.split() for line in str(rc.Reactions()).splitlines()[2:]] == [
        ["tolerant", "+1", "+1", "-1", "-1"],
        ["radical", "+1", "-1", "+1", "-1"],
    ]
    other = rc.Reactions(tolerant_to_ally=0, radical_to_radical_ally=-0.12345, repel_beyond=1)
    assert str(other).splitlines() == [
        "k of      to a tolerant         to a radical",
        "              ally  opponent        ally  opponent",
        "tolerant         0        +1          -1        -1",
        "radical         +1        -1    -0.12345        -1",
        "Beyond a distance of 1, k is -1.",
    ]
    assert eval(repr(other), vars(rc) | {"Reactions": rc.Reactions}) == other
    assert (pretty(other), pretty([other])) == (str(other), repr([other]))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"tolerant_to_ally": 1.5}, "tolerant_to_ally must be .*-1 to 1, not 1.5"),
        ({"radical_to_opponent": math.nan}, "radical_to_opponent must be .*not nan"),
        ({"radical_to_ally": "1"}, "radical_to_ally must be .*not '1'"),
        ({"ignore_beyond": -0.1}, "ignore_beyond must be .*not -0.1"),
        ({"repel_beyond": None}, "repel_beyond must be .*not None"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rc.Reactions(**fields)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"j_exposed": 0.7}, r"j_exposed must be from j_minus \(0.03\) to j_plus \(0.6\).*not 0.7"),
        ({"j_exposed": 0.01}, "j_exposed must be from j_minus"),
        ({"j_exposed": 0.3, "j_plus": 0.2}, r"to j_plus \(0.2\)"),
        ({"reactions": {"ignore_beyond": 1}}, "reactions must be a Reactions"),
        ({"ignore_beyond": 0.5}, r"reactions=Reactions\(ignore_beyond=0.5\)"),
    ],
)
@pytest.mark.parametrize("kind", MAKERS)
def test_a_bad_rule_is_named_and_changes_nothing(kind, rules, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MAKERS[kind](**rules)
    sim = MAKERS[kind]()
    with pytest.raises((ValueError, TypeError), match=message):
        sim.configure(**rules)
    assert sim.rules == MAKERS[kind]().rules


def test_they_show_only_when_they_are_not_the_papers():
    sim = rc.Simulation(5, reactions=rc.Reactions(), rng=1)
    assert sim.rules == rc.Simulation(5).rules
    assert not OTHER.keys() & sim.rules.keys()
    sim.configure(**OTHER)
    sim.configure(j_plus=0.5)
    assert OTHER.items() <= sim.rules.items()
    assert "reactions=Reactions(radical_to_ally=0.25, ignore_beyond=0.7), j_exposed=0.3" in repr(
        sim
    )
    sim.configure(reactions=None, j_exposed=None, j_plus=0.6)
    assert repr(sim) == repr(rc.Simulation(5, rng=1))


def test_only_a_change_of_them_is_an_upset():
    sim = rc.Simulation(8, method="graded", rng=1)
    sim.step(40)
    sim.configure(reactions=rc.Reactions(), j_exposed=0.6)
    assert sim._runner.age() == 40
    sim.configure(reactions=rc.Reactions(repel_beyond=1))
    assert sim._runner.age() == 0


def test_j_exposed_is_felt_only_by_the_tolerant():
    belief, radical = np.zeros((5, 5)), np.zeros((5, 5), bool)
    belief[2, 2], radical[2, 2] = 0.5, True
    tension = rc.Simulation.from_state(belief, radical, j_exposed=0.2).tension
    assert (tension[2, 2], tension[1, 1]) == pytest.approx((8 * 0.6 / 4, 0.2 / 4))


@pytest.mark.parametrize("kind", MAKERS)
def test_a_checkpoint_a_pickle_and_a_copy_go_on_alike(kind, tmp_path):
    sim, plain = MAKERS[kind](**OTHER), MAKERS[kind]()
    sim.step(150)
    sim.save(tmp_path / "a.npz")
    twins = rc.Simulation.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(sim)), sim.copy()
    sim.step(300)
    for twin in twins:
        twin.step(300)
        assert twin.rules == sim.rules
        assert_same_state(twin, sim)
    plain.step(450)
    assert not np.array_equal(plain.belief, sim.belief)
    assert (plain.__getstate__()["version"], sim.__getstate__()["version"]) == (2, 4)
