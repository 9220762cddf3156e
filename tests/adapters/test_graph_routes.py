"""The quick ways to read a graph agree with the one that looks at each link."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import radcore as rc
from cases import pick, seeds
from radcore._adapters.graph_input import read_graph
from radcore._adapters.graph_libraries import LibraryGraph


@pytest.mark.parametrize("library", ["networkx", "igraph"])
@pytest.mark.parametrize("seed", seeds(24))
def test_all_links_at_once_are_those_read_one_by_one(monkeypatch, library, seed):
    rng = np.random.default_rng(seed)
    graph = pick(rng, nx.Graph, nx.DiGraph)()
    graph.add_nodes_from(f"n{k}" for k in rng.permutation(9))
    for first, second in rng.integers(9, size=(20, 2)):
        graph.add_edge(f"n{first}", f"n{second}", w=pick(rng, 0, 2, rng.random(), np.float64(3)))
    if library == "igraph":
        graph = pytest.importorskip("igraph").Graph.from_networkx(graph)
    elif seed % 3 == 0:
        graph = graph.subgraph(list(graph)[1:])
    weight, view = pick(rng, None, "w"), LibraryGraph.of(graph)
    assert view.links_at_once({node: k for k, node in enumerate(view.nodes())}, weight)
    quick = read_graph(graph, weight)
    monkeypatch.setattr(LibraryGraph, "links_at_once", lambda *_: None)
    slow = read_graph(graph, weight)
    assert (quick.links, quick.nodes, quick.directed) == (slow.links, slow.nodes, slow.directed)


@pytest.mark.parametrize("seed", seeds(40))
def test_sparse_rows_are_read_as_their_entries_are(seed):
    """They may be out of order, and have zeros, parallel links and a diagonal."""
    rng = np.random.default_rng(seed)
    lengths, is_tidy = rng.integers(4, size=7), seed % 2
    rows = [rng.choice(7, length, replace=not is_tidy) for length in lengths]
    rows = [np.setdiff1d(row, k) if is_tidy else row for k, row in enumerate(rows)]
    to, starts = np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    data = rng.integers(pick(rng, 0, 1, 2), 3, len(to)).astype(pick(rng, np.float32, int))
    matrix = scipy.sparse.csr_array((data, to, starts), (7, 7))
    found = read_graph(matrix, None).links
    assert found == read_graph(matrix.tocoo(), None).links
    assert found == read_graph(matrix.toarray(), None).links


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_sparse_rows_name_a_bad_weight(value):
    matrix = scipy.sparse.csr_array(np.array([[0, 1], [value, 0]]))
    with pytest.raises(ValueError, match=r"weight must be .* from node 1 to node 0"):
        rc.Simulation.from_graph(matrix)


@pytest.mark.parametrize(
    "site", [0, 2, 2.0, True, np.int8(1), 3, -1, -2, 0.5, "1", (1,), [1], None]
)
def test_a_matrix_finds_its_nodes_as_a_graph_does(site):
    def outcome(graph):
        sim = rc.Simulation.from_graph(graph, rng=1)
        try:
            sim.plant(site)
        except ValueError as error:
            return str(error)
        return sim.radical.tolist(), sim.nodes, sim.run(0).nodes

    graph = nx.path_graph(3)
    assert outcome(nx.to_scipy_sparse_array(graph)) == outcome(graph)


@pytest.mark.parametrize("value", [1e308, 10**400])
def test_too_large_a_weight_names_its_link_and_the_limit(value):
    graph = nx.Graph([("a", "b", {"weight": value})])
    with pytest.raises(ValueError, match=r"no larger than 1e\+100, not .* node 'a' to node 'b'"):
        rc.Simulation.from_graph(graph, weight="weight")
