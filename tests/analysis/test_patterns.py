"""`clusters` and `patterns`, against SciPy, networkx and PySAL."""

import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import ndimage

import radcore as rc
from cases import KINDS


def society(kind, seed):
    rng = np.random.default_rng([seed, 50])
    sim = KINDS[kind](rng).sim
    sim.edit(radical=rng.random(sim.shape) < rng.choice([0.2, 0.4, 0.9]))
    if seed % 2:
        sim.separate()
    return sim


def at(array, sim, node):
    return array[node if sim.nodes is None else sim.nodes.index(node)]


@pytest.mark.filterwarnings("ignore:radical marks only empty cells")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_clusters_are_the_radicals_joined_by_open_links(kind, seed):
    sim = society(kind, seed)
    graph, numbers = sim.to_networkx().to_undirected(), rc.clusters(sim)
    radicals = graph.subgraph(node for node, flag in graph.nodes(data="radical") if flag)
    order = {node: position for position, node in enumerate(graph)}
    expected = sorted(
        nx.connected_components(radicals), key=lambda each: (-len(each), min(map(order.get, each)))
    )
    assert np.array_equal(numbers > 0, sim.radical)
    for number, members in enumerate(expected, 1):
        assert {at(numbers, sim, node) for node in members} == {number}
    sizes, found = list(map(len, expected)) or [0], rc.patterns(sim)
    assert (found["clusters"], found["largest_cluster"]) == (len(expected), sizes[0])
    assert found["mean_cluster"] == pytest.approx(np.mean(sizes))


def test_a_map_with_real_edges_agrees_with_scipys_labelling():
    radical = np.random.default_rng(1).random((70, 90)) < 0.38
    numbers = rc.clusters(rc.Simulation.from_state(np.zeros((70, 90)), radical, periodic=False))
    expected, count = ndimage.label(radical, np.ones((3, 3)))
    assert numbers.max() == count == len(set(zip(numbers[radical], expected[radical], strict=True)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_morans_i_agrees_with_esda(kind, seed):
    from esda import Moran
    from libpysal.weights import WSP

    graph = (sim := society(kind, seed)).to_networkx()
    belief = np.array([each for _, each in graph.nodes(data="belief")])
    expected = np.nan
    if graph.edges and np.ptp(belief):
        weights = WSP(nx.to_scipy_sparse_array(graph)).to_W(silence_warnings=True)
        expected = Moran(belief, weights, transformation="O", permutations=0).I
    assert rc.patterns(sim)["morans_i"] == pytest.approx(expected, nan_ok=True)


def test_they_serve_as_track_and_measure():
    study = {"size": 10, "until": 2, "replicates": 2, "method": "graded", "rng": 1}
    tracked, measured = rc.sweep(track=rc.patterns, **study), rc.sweep(measure=rc.patterns, **study)
    assert (tracked.largest_cluster.sel(t=0) == 1).all()
    assert np.array_equal(tracked.morans_i.sel(t=2), measured.morans_i)


def test_an_even_society_has_no_clusters_and_no_morans_i():
    found = rc.patterns(sim := rc.Simulation.from_state(np.full((5, 7), 0.1)))
    assert np.isnan(found.pop("morans_i"))
    assert not any(found.values())
    assert not rc.clusters(sim).any()
    with pytest.raises(TypeError, match=r"track=radcore\.patterns"):
        rc.clusters(sim.run(0))


def test_topics_that_cancel_are_warned_of_and_can_be_measured_alone():
    alone = rc.Simulation(20, enclave_size=4, plant=None, rng=1)
    sim = rc.Simulation.from_state({"trust": alone.belief, "doubt": 0.001 - 0.99 * alone.belief})
    with pytest.warns(UserWarning, match=r"largely cancel.*patterns\(sim, topic="):
        rc.patterns(sim)
    with pytest.warns(UserWarning, match="segregation is of each agent's mean belief"):
        assert sim.segregation > 0
    with warnings.catch_warnings(action="error"):
        assert rc.patterns(sim, topic="trust") == rc.patterns(alone)
        for seed in range(50):
            assert rc.Simulation(5, topics=2 + seed % 3, rng=seed).segregation < 1
    with pytest.raises(ValueError, match="Did you mean 'trust'"):
        rc.patterns(sim, topic="trst")
