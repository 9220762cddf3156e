"""Networks, maps and segregation. test_kernels.py compares them with the oracle."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import oracle
import radcore as rc
from cases import assert_same_state


@pytest.mark.parametrize("rules", [{}, {"institution": rc.Institution(1, 0.2, sway=0.1, stop=1)}])
def test_a_torus_as_a_graph_matches_the_lattice(rules):
    lattice = rc.Simulation((15, 22), rng=1, **rules)
    i, j = oracle.torus(15, 22)
    matrix = scipy.sparse.coo_array((np.ones(len(i)), (i, j)))
    state = lattice.belief.ravel(), lattice.radical.ravel()
    graph = rc.Simulation.from_graph(matrix, *state, **rules)
    expected, found = (sim.run(2, every=0.1, fields=True) for sim in (lattice, graph))
    np.testing.assert_allclose(found.belief, expected.belief.reshape(21, -1), atol=1e-11)
    np.testing.assert_array_equal(found.radical, expected.radical.reshape(21, -1))
    assert expected.radical_fraction[-1] > 0.1


@pytest.mark.parametrize("labels", [["c", "a", "b"], [(1, 0), (0, 1), (0, 0)], [3, 1, 2]])
def test_each_value_stays_with_its_node(labels):
    graph, beliefs = nx.path_graph(labels), dict(zip(labels, [0.1, -0.2, 0.3], strict=True))
    nx.set_node_attributes(graph, beliefs, "leaning")
    backwards = dict(reversed(beliefs.items()))
    for given in (backwards, "leaning", pd.Series(backwards), list(beliefs.values())):
        sim = rc.Simulation.from_graph(graph, given, {labels[2]: True})
        assert dict(zip(sim.nodes, sim.belief, strict=True)) == beliefs
    sim.plant(labels[0], -0.5)
    frames = sim.run(0, fields=True).to_xarray()
    assert frames.node.to_numpy().tolist() == labels
    assert frames.radical[0].to_numpy().tolist() == [True, False, True]


@pytest.mark.filterwarnings("ignore:belief is only ever 0 or 1")
def test_a_node_attends_to_its_successors():
    sim = rc.Simulation.from_graph(nx.DiGraph([("fan", "star")]), {"fan": 0, "star": 1}, dt=0.1)
    sim.step()
    assert sim.belief.tolist() == [0.1, 1]


def test_a_drawn_start_has_its_ratio_its_seed_and_no_radical():
    sim = rc.Simulation.from_graph(nx.cycle_graph(100), ratio=1 / 3)
    assert ((sim.belief > 0).sum(), sim.radical.sum()) == (25, 0)
    assert_same_state(sim, rc.Simulation.from_graph(nx.cycle_graph(100), ratio=1 / 3, rng=sim.seed))


def weighted(weight):
    return nx.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": weight})])


@pytest.mark.parametrize(
    ("graph", "keywords", "message"),
    [
        (nx.Graph(), {}, "empty"),
        (weighted(-1), {"weight": "w"}, "-1.*node 'b' to node 'c'"),
        (weighted(math.nan), {"weight": "w"}, "nan.*node 'b'"),
        (weighted("x"), {"weight": "w"}, "'x'.*node 'b'"),
        (weighted(1), {"weight": "W"}, "Did you mean 'w'"),
        (weighted(1), {"belief": {"a": 0, "b": 0}}, "missing for node 'c'"),
        (weighted(1), {"belief": [0, 2, 0]}, "2 at node 'b'"),
        (weighted(1), {"belief": [0, 0]}, r"\(3,\)"),
        (weighted(1), {"belief": "camp"}, "node attribute 'camp'"),
        (weighted(1), {"radical": {"z": True}}, "'z', which is not a node"),
        (weighted(2999), {"weight": "w"}, r"dt must be at most 0\.000333.*node 'b'"),
        (scipy.sparse.eye(2, 3), {}, r"square.*\(2, 3\)"),
        ("a.gml", {}, "networkx graph, a matrix"),
    ],
)
def test_a_bad_graph_names_the_node_or_the_value_to_use(graph, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rc.Simulation.from_graph(graph, **keywords)


def test_empty_cells_count_in_no_observable():
    belief = np.array([[0.5, math.nan, -0.5], [9, -0.5, 9], [9, 9, -0.5]])
    occupied = np.abs(belief) <= 1
    sim = rc.Simulation.from_state(belief, belief > 0, occupied=occupied, periodic=False)
    first = sim.run(0).to_pandas().iloc[0]
    assert first.tolist() == pytest.approx([1 / 4, 1 / 3, -0.25, np.std([0.5, -0.5, -0.5, -0.5])])
    sim.configure(institution=rc.Institution(-5, sway=1))
    assert sim.run(1).radical_fraction[-1] == 1
    assert (np.isnan(sim.belief) == ~occupied).all()
    assert (sim.radical == occupied).all()
    with pytest.raises(ValueError, match=r"\(0, 1\) is empty"):
        sim.plant((0, 1))


def test_enclaves_rearrange_the_same_beliefs():
    sims = [rc.Simulation(plant=None, rng=4, enclave_size=size) for size in (0, 1, 3, 10, 40, 1e9)]
    assert_same_state(sims[0], rc.Simulation(plant=None, rng=4))
    for sim in sims:
        assert (np.sort(sim.belief, axis=None) == np.sort(sims[0].belief, axis=None)).all()
    index = [sim.segregation for sim in sims]
    assert index[:5] == sorted(index[:5])
    assert abs(index[0]) < 0.03
    assert min(index[4:]) > 0.85


def test_segregation_is_assortativity():
    graph = nx.karate_club_graph()
    beliefs = {node: 1 if club == "Officer" else -1 for node, club in graph.nodes(data="club")}
    sim = rc.Simulation.from_graph(graph, beliefs)
    assert sim.segregation == pytest.approx(nx.attribute_assortativity_coefficient(graph, "club"))
    sim.separate()
    assert sim.segregation == 1
    assert math.isnan(rc.Simulation(5, ratio=0, plant=None).segregation)


def test_walls_keep_each_sect_to_itself_until_they_go():
    belief = np.where(np.arange(10) < 5, 0.5, -0.5) * np.ones((6, 1))
    sim = rc.Simulation.from_state(belief)
    sim.separate()
    sim.run(5)
    np.testing.assert_array_equal(sim.belief, belief)
    sim.reconnect()
    assert sim.run(20).polarity[-1] < 0.01
