"""Whom an institution chooses, and for how long it keeps them."""

import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc
from cases import assert_same_state
from surveys import network, quietly, tables

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GRAPH = nx.relabel_nodes(nx.gnm_random_graph(40, 150, seed=1, directed=True), lambda k: f"p{k}")


def chosen(target, coverage=0.25, rng=1, **fields):
    institution = rc.Institution(2, coverage=coverage, target=target, **fields)
    sim = rc.Simulation.from_graph(
        GRAPH, None, {"p0"}, None, True, rng=rng, institution=institution
    )
    sim.step()
    return sim.reached[0]


def assert_highest(reached, values, count):
    assert reached.sum() == count
    assert values[reached].min() >= values[~reached].max()


def test_the_highest_are_chosen():
    assert_highest(chosen("links"), np.array([GRAPH.in_degree(each) for each in GRAPH]), 10)
    free = rc.Simulation.from_graph(GRAPH, None, {"p0"}, None, True, rng=1)
    assert_highest(chosen("tension"), free.tension, 10)


def test_tension_is_that_from_neighbours_after_act_and_events():
    late, common = rc.Institution(4, start=1, coverage=0.1, target="tension"), rc.Institution(9, 1)
    seen = []

    def act(sim, rng):
        sim.edit(belief=rng.uniform(-1, 1, sim.shape))
        seen.append(sim.tension - common(sim.belief))
        assert sim.reached[0] is None

    sim = rc.Simulation(10, institution=[late, common], rng=1)
    sim.run(until=1)
    assert [each is None for each in sim.reached] == [True, False]
    sim.run(until=1.5, act=act)
    assert_highest(sim.reached[0], seen[0].round(9), 10)
    assert sim.reached[1].all()


def test_links_and_shares_count_only_agents_and_open_links():
    occupied = np.ones((6, 6), bool)
    occupied[:, 5] = False
    institution = rc.Institution(1, coverage=0.4, target="links")
    belief = np.random.default_rng(0).uniform(-1, 1, (6, 6))
    sim = rc.Simulation.from_state(belief, occupied=occupied, periodic=False, rng=1)
    for society in (sim, rc.Simulation.from_graph(sim.to_networkx(), "belief", rng=1)):
        society.separate()
        society.configure(institution=institution)
        society.step()
        degrees = np.array([count for _, count in society.to_networkx().degree])
        assert_highest(society.reached[0][~np.isnan(society.belief)], degrees, 12)
        assert society.reached[0].sum() == 12


@pytest.mark.parametrize("target", ["random", "links", "tension", np.arange(40) % 3])
def test_a_larger_coverage_reaches_all_whom_a_smaller_one_does(target):
    coverages = [0, 0.01, 0.06, 0.3, 0.9, 0.999, 1]
    with pytest.warns(UserWarning, match="a coverage of 0.01 reaches nobody"):
        reached = np.array([chosen(target, each, breadth=1 + each) for each in coverages])
    assert reached.sum(axis=1).tolist() == [round(40 * each) for each in coverages]
    assert (reached[1:] >= reached[:-1]).all()


def test_ties_fall_at_random():
    values = np.arange(40) // 20
    shares = np.mean([chosen(values, rng=seed) for seed in range(200)], axis=0)
    assert not shares[:20].any()
    assert np.abs(shares[20:] - 0.5).max() < 0.12


def test_values_go_by_their_labels():
    values = pd.Series(np.random.default_rng(0).random(40), list(GRAPH))
    expected = chosen(values.to_numpy())
    assert_highest(expected, values.to_numpy(), 10)
    for form in (
        values[::-1],
        values[::-1].to_dict(),
        values.tolist(),
        set(values.nlargest(10).index),
    ):
        np.testing.assert_array_equal(chosen(form), expected)


def test_a_column_of_people():
    net = network()
    sim = net.simulation(rng=1, institution=rc.Institution(2, coverage=0.2, target="share"))
    sim.configure(
        institution=[sim.rules["institution"], rc.Institution(1, coverage=0.1, target="faith")]
    )
    sim.step()
    assert_highest(sim.reached[0], net.people.share.to_numpy(), 6)
    assert_highest(sim.reached[1], net.people.faith.to_numpy(), 3)
    assert "took those highest in share (target share) or" in rc.describe(sim)
    ties, people = tables(0)
    gaps = quietly(ties, people[3:].assign(links=1), weight=False)
    with pytest.warns(UserWarning, match="3 of 30 people have no 'share', and are reached last"):
        sim = gaps.simulation(institution=rc.Institution(2, coverage=0.9, target="share"))
    sim.step()
    assert sim.reached[0].tolist() == [False] * 3 + [True] * 27
    with pytest.warns(UserWarning, match="not for the column of that name"):
        gaps.simulation(institution=rc.Institution(2, coverage=0.9, target="links"))


def test_the_start_and_the_events_keep_their_bits():
    rules = {"rng": 1, "turnover": 1, "size": 12}
    sims = [
        rc.Simulation(**rules, institution=each)
        for each in (None, rc.Institution(0, coverage=0.5), rc.Institution(3, coverage=0))
    ]
    whole = [
        rc.Simulation(**rules, institution=rc.Institution(3, sway=0.1, **fields))
        for fields in ({}, {"coverage": 1, "target": "tension"})
    ]
    for group in (sims, whole):
        for sim in group:
            sim.run(until=1)
            assert_same_state(sim, group[0])


def test_those_chosen_keep_their_place(tmp_path):
    values = {node: at % 7 for at, node in enumerate(GRAPH)}
    first = [rc.Institution(2, coverage=0.3, target=each) for each in ("tension", values)]
    late = rc.Institution(2, start=0.4, coverage=0.2, sway=0.5)
    rules = {"turnover": 2, "rewiring": 1, "keep_onsets": True, "method": "graded", "rng": 1}
    sim = rc.Simulation.from_graph(
        GRAPH, None, {"p0"}, None, True, institution=[*first, late], **rules
    )
    sim.run(until=0.4)
    before = sim.reached[:2]
    sim.save(tmp_path / "run.npz")
    others = [sim.copy(), pickle.loads(pickle.dumps(sim)), rc.Simulation.load(tmp_path / "run.npz")]
    for each in (sim, *others):
        each.run(until=0.6)
        each.configure(institution=[late, *map(copy.deepcopy, reversed(first))], j_plus=0.7)
        each.separate()
        each.run(until=1)
        np.testing.assert_array_equal(each.reached[:0:-1], before)
        np.testing.assert_array_equal(each.onset, sim.onset)
        assert_same_state(each, sim)
    sim.configure(institution=None)
    sim.configure(institution=first[0])
    assert sim.reached == [None]


def test_likely_slips_warn():
    with pytest.warns(UserWarning, match="target does nothing without a coverage"):
        rc.Institution(2, target="links")
    with pytest.warns(UserWarning, match="marks 2 agents, but a coverage of 0.25 reaches 10"):
        chosen({"p1", "p2"})
    with pytest.warns(UserWarning, match="reaches nobody among 25 agents; to reach one, give 0.04"):
        rc.Simulation(size=5, institution=rc.Institution(2, coverage=0.01))
    survey = pd.DataFrame({"id": [2, 0, 1], "age": [90, 20, 30]})
    with pytest.warns(UserWarning, match="seems only to number its rows"):
        rc.Network([(0, 1)], survey).simulation(
            institution=rc.Institution(1, coverage=0.4, target=survey.age)
        )


def test_an_institution_is_plain_data():
    values = np.arange(9.0).reshape(3, 3)
    institution = rc.Institution(2, coverage=0.5, target=values)
    same = rc.Institution(2, coverage=0.5, target=values.astype(int).tolist())
    values[0, 0] = 5
    assert {institution} == {same} == {pickle.loads(pickle.dumps(same))}
    assert institution != rc.Institution(2, coverage=0.5, target=values)
    assert b"_adapters" not in pickle.dumps(same)
    assert repr(rc.Institution(2, coverage=0.5, target="links")).endswith("0.5, target='links')")
    assert "coverage" not in repr(rc.Institution(2))


def test_a_given_start_without_an_rng_gets_a_seed_that_repeats_it():
    rules = {"belief": np.full((5, 5), 0.5), "institution": rc.Institution(1, coverage=0.5)}
    first = rc.Simulation.from_state(**rules)
    again = rc.Simulation.from_state(**rules, rng=first.seed)
    for sim in (first, again):
        sim.step()
    np.testing.assert_array_equal(first.reached, again.reached)


@pytest.mark.parametrize(
    ("fields", "error", "words"),
    [
        ({"coverage": 5}, ValueError, "coverage must be a number from 0 to 1, not 5"),
        ({"coverage": -0.1}, ValueError, "coverage must be"),
        ({"coverage": np.nan}, ValueError, "coverage must be"),
        ({"target": "tensoin"}, ValueError, "unknown target 'tensoin'. Did you mean 'tension'"),
        ({"target": 3}, TypeError, "target must be 'random', 'links', 'tension'"),
        ({"target": None}, TypeError, "target must be"),
        ({"target": ["a", "b"]}, TypeError, "target must hold real numbers"),
        ({"target": np.ones(25)}, ValueError, r"target must have shape \(5, 5\)"),
        ({"target": np.full((5, 5), np.nan)}, ValueError, r"not nan at cell \(0, 0\)"),
    ],
)
def test_bad_values(fields, error, words):
    sim = rc.Simulation(5, rng=1)
    with pytest.raises(error, match=words):
        sim.configure(institution=rc.Institution(1, **{"coverage": 0.5} | fields))
    assert sim.rules["institution"] is None
