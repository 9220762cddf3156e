"""`edit`, `configure` and `relink`, and the way back to networkx."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc
from cases import Case, assert_same_state


def network(**rules):
    graph = nx.relabel_nodes(nx.cycle_graph(5), dict(enumerate("edcba")))
    return rc.Simulation.from_graph(graph, [0.1, 0.2, 0.3, -0.4, -0.5], **rules)


@pytest.mark.parametrize(
    "where",
    [
        ["a", "d"],
        {"a", "d"},
        np.array(["d", "a"]),
        iter("ad"),
        nx.path_graph("aed")["e"],
        [False, True, False, False, True],
        [0, 1, 0, 0, 1],
        {"a": True, "b": False, "d": True},
        pd.Series([True, False, False, True, False], list("abcde")),
        pd.Index(["a", "d"]),
    ],
)
def test_where_is_a_mask_or_nodes(where):
    sim = network()
    sim.edit(belief=1, radical=True, where=where)
    assert sim.belief.tolist() == [0.1, 1, 0.3, -0.4, 1]
    assert sim.radical.tolist() == [False, True, False, False, True]


@pytest.mark.parametrize(
    "where",
    [[(0, 1), (2, -1)], np.array([[0, 1], [2, 3]]), (np.array([0, 2]), np.array([1, 3]))],
)
def test_where_on_a_lattice(where):
    sim = rc.Simulation.from_state(np.zeros((3, 4)))
    sim.edit(np.arange(12).reshape(3, 4) / 20, where=where)
    assert sim.belief[sim.belief != 0].tolist() == [0.05, 0.55]


def test_what_an_edit_leaves_out_stays():
    sim = network()
    sim.edit({"a": 0.9}, {"b"})
    sim.edit(radical=True, where="e")
    sim.edit(0, where=[])
    assert sim.belief.tolist() == [0.1, 0.2, 0.3, -0.4, 0.9]
    assert sim.radical.tolist() == [True, False, False, True, False]


def test_zeros_and_ones_that_could_be_nodes_are_warned_of():
    sim = rc.Simulation.from_graph(nx.path_graph(3), [0, 0, 0])
    with pytest.warns(UserWarning, match="read as a mask"):
        sim.edit(0.5, where=[0, 0, 1])
    assert sim.belief.tolist() == [0, 0, 0.5]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim.edit(), "both are None"),
        (lambda sim: sim.edit(np.nan), "belief must be .* not nan"),
        (lambda sim: sim.edit([0, 0, np.nan, 0, 0]), "not nan at node 'c'"),
        (lambda sim: sim.edit([0, 0], where=["a", "b"]), r"shape \(5,\)"),
        (lambda sim: sim.edit(0, [0, 2, 0, 0, 0]), "radical must be 0 or 1"),
        (lambda sim: sim.edit(0, where=["a", "z"]), "in where: .* not 'z'"),
        (lambda sim: sim.edit({"a": 0, "z": 0}), "'z', which is not a node"),
        (lambda sim: sim.edit({"a": 0}, where=["a", "b"]), "missing for node 'b'"),
        (lambda sim: sim.edit({"a"}), "belief must be a number"),
        (lambda sim: sim.configure(openness=1.5), "openness must be .* from 0 to 1, not 1.5"),
        (lambda sim: sim.configure(openness=[1, 1]), "openness must have shape"),
        (lambda sim: sim.configure(openness={"a": 0}), "openness is missing for node 'e'"),
        (lambda sim: sim.configure(radicalize_above=[1, np.nan, 1, 1, 1]), "nan at node 'd'"),
        (lambda sim: sim.configure(pacify_below=[0, 0, 2, 0, 0]), "not 2.0 at node 'c'"),
        (lambda sim: sim.configure(turnover=11), "at most 1 / event_every = 10, not 11"),
        (lambda sim: sim.configure(turnover=1, event_every=1e-4), "at least dt"),
        (lambda sim: sim.relink(nx.cycle_graph(5)), "same nodes, such as 'e', but has 0"),
        (lambda sim: sim.relink(nx.path_graph("abcd")), "same 5 nodes, not 4"),
        (lambda sim: sim.relink(nx.to_scipy_sparse_array(nx.cycle_graph(5)) * 999), "dt must be"),
    ],
)
def test_a_bad_value_changes_nothing(call, words):
    sim = network(method="graded")
    sim.step(3)
    twin = sim.copy()
    with pytest.raises((ValueError, TypeError), match=words):
        call(sim)
    for each in (sim, twin):
        each.step(5)
    assert_same_state(sim, twin)


def test_a_lattice_keeps_its_links():
    with pytest.raises(ValueError, match="rewiring must be 0 on a lattice"):
        rc.Simulation(5, rewiring=0.1)
    with pytest.raises(ValueError, match="relink needs a network"):
        rc.Simulation(5).relink(nx.path_graph(25))


@pytest.mark.parametrize("method", ["fixed", "graded"])
def test_relink_goes_by_label_and_keeps_the_clock(method):
    sim = network(method=method, dt=0.01, institution=rc.Institution(0, 1, start=1.1, sway=1))
    sim.run(1)
    before = sim.belief
    sim.relink(nx.DiGraph([("a", "b"), ("c", "b"), ("d", "e")]), normalize=True)
    assert (sim.t, sim.nodes, sim.belief.tolist()) == (1, list("edcba"), before.tolist())
    case = Case(sim, (np.array([4, 2, 1]), np.array([3, 3, 0])), np.full(3, 8.0))
    case.upset_at = sim.steps
    case.check_steps(50)


def test_calls_that_change_nothing_are_no_upset():
    sim = network(method="graded", normalize=True)
    sim.step(40)
    twin = sim.copy()
    sim.edit(sim.belief, sim.radical)
    sim.configure(openness=np.ones(5), event_every=0.5)
    sim.relink(sim.to_networkx(), "weight", normalize=True)
    for each in (sim, twin):
        each.step(5)
    assert_same_state(sim, twin)


def test_to_networkx_has_the_open_links_and_the_state():
    sim = network(radical={"e"})
    sim.separate()
    graph = sim.to_networkx()
    assert {"".join(sorted(link)) for link in graph.edges} == {"de", "cd", "ab"}
    assert graph.nodes["e"] == {"belief": 0.1, "radical": True}
    assert not graph.is_directed()
    one_way = nx.to_scipy_sparse_array(nx.DiGraph([(0, 1)]))
    assert rc.Simulation.from_graph(one_way).to_networkx().is_directed()


def test_a_map_as_a_network_runs_alike():
    rng = np.random.default_rng(2)
    land = rng.random((6, 7)) < 0.8
    sim = rc.Simulation.from_state(rng.uniform(-1, 1, land.shape), occupied=land, periodic=False)
    twin = rc.Simulation.from_graph(sim.to_networkx(), "belief", "radical")
    assert twin.nodes == list(map(tuple, np.argwhere(land)))
    for each in (sim, twin):
        each.step(100)
    np.testing.assert_allclose(twin.belief, sim.belief[land], atol=1e-12)
