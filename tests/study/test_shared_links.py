"""The runs of a sweep share the links that are equal, and no others."""

import pickle

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from radcore._society.shared_links import SharedLinks

GRAPH = nx.watts_strogatz_graph(60, 4, 0.2, seed=1)
STUDY = {"replicates": 3, "until": 0.3, "workers": 1, "progress": False, "rng": 1}


def links_of(sim):
    return sim._runner.topology.links


@pytest.mark.parametrize("given", [GRAPH, nx.to_scipy_sparse_array(GRAPH)], ids=["graph", "matrix"])
def test_runs_share_one_prepared_set_of_links(given):
    def build(rng, j_plus, graph):
        return rc.Simulation.from_graph(graph, j_plus=j_plus, normalize=True, rng=rng)

    def measure(sim):
        seen.append(links_of(sim).stacked)
        return {}

    seen = []
    rc.sweep({"j_plus": [0.3, 0.6]}, build=build, measure=measure, graph=given, **STUDY)
    assert seen == [seen[0]] * 6


def changed(rng, change):
    graph = GRAPH.copy()
    nx.set_edge_attributes(graph, 2 if change == "all weights" else 1, "weight")
    first, second = next(iter(graph.edges))
    if change == "a weight":
        graph[first][second]["weight"] = 3
    if change == "a link":
        graph.remove_edge(first, second)
        graph.add_edge(first, 30, weight=1)
    rules = {"normalize": change == "normalize", "rewiring": 5 * (change == "rewiring")}
    sim = rc.Simulation.from_graph(graph, weight="weight", rng=rng, **rules)
    if change == "walls":
        sim.separate()
    return sim


def test_links_that_differ_are_never_taken_for_each_other():
    changes = ["none", "a weight", "all weights", "a link", "normalize", "walls", "rewiring"]
    ds = rc.sweep({"change": changes}, build=changed, **STUDY)
    for change in changes:
        for replicate, seed in enumerate(ds.seed.values):
            alone = changed(np.random.default_rng(int(seed)), change).run(0.3)
            found = ds.polarity.sel(change=change).isel(replicate=replicate)
            assert found.values.ravel()[-1] == alone.polarity[-1]


def test_few_links_are_kept_and_none_is_pickled():
    sizes = range(5, 12)
    links = [links_of(rc.Simulation.from_graph(nx.cycle_graph(size))) for size in sizes]
    shared = SharedLinks()
    for each in links:
        assert shared.equal_to(each) is each
    first, last = (links_of(rc.Simulation.from_graph(nx.cycle_graph(k))) for k in (5, 11))
    assert pickle.loads(pickle.dumps(shared)).equal_to(last) is last
    assert shared.equal_to(last) is links[-1]
    assert shared.equal_to(first) is first
