"""Links that move in place leave a network as if it had been built with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import radcore as rc
from cases import assert_same_state
from radcore._society.graph import Graph
from radcore._society.graph_edits import with_moved_links
from recorded import a_network


@pytest.mark.parametrize("seed", range(20))
def test_moving_links_equals_sorting_them_all_again(seed):
    rng, count = np.random.default_rng(seed), 12
    pairs = rng.permutation(np.argwhere(~np.eye(count, dtype=bool)))
    graph = Graph.from_links(tuple(range(count)), *pairs[:30].T, rng.uniform(0.1, 1, 30))
    graph = replace(graph.normalized() if seed % 2 else graph, walls=rng.random(30) < 0.3)
    links = rng.permutation(30)[: seed + 1]
    source, to = graph.sources(), graph.to.copy()
    source[links], to[links] = ends = pairs[30 : 30 + len(links)].T
    found, expected = with_moved_links(graph, links, *ends), graph.with_ends(source, to)
    for name in ("starts", "to", "weight", "walls", "unnormalized"):
        assert np.array_equal(getattr(found, name), getattr(expected, name)), name
    assert found.to.dtype == np.int32


def with_a_hub(**rules):
    source = np.arange(1, 400)
    links = np.zeros((400, 400))
    links[source, 0] = links[source, (source + 7) % 400] = links[source, source * 5 % 399] = 1
    # Few blue agents, whom all rewired links of their sect must share.
    belief = np.where(np.arange(400) % 40, 0.2, -1) * np.linspace(0.5, 1, 400)
    return rc.Simulation.from_graph(
        csr_array(links), belief, {3}, normalize=True, rng=1, openness=0.3, **rules
    )


SOCIETIES = {
    "undirected": lambda **rules: a_network(False, **rules),
    "directed": lambda **rules: a_network(True, **rules),
    "hub": with_a_hub,
}


@pytest.mark.parametrize("rate", [0.05, 2])
@pytest.mark.parametrize("kind", SOCIETIES)
@pytest.mark.parametrize("rules", [{"j_minus": 0.08}, {"method": "graded"}])
def test_a_run_equals_one_whose_engine_is_always_new(simd, monkeypatch, kind, rate, rules):
    sims = [SOCIETIES[kind](dt=0.02, rewiring=rate, **rules) for _ in range(2)]
    engine, graph = sims[0]._runner.engine, sims[0]._runner.topology
    sims[0].run(0.2)
    assert sims[0]._runner.engine is engine
    sims[0].run(8)
    assert not np.array_equal(sims[0]._runner.topology.to, graph.to)
    monkeypatch.setattr(Graph, "relink", lambda *_: False)
    sims[1].run(8)
    assert_same_state(*sims)


def test_an_interrupt_while_links_move_leaves_the_round_undone(monkeypatch):
    whole, cut = (a_network(False, dt=0.01, rewiring=0.2) for _ in range(2))
    whole.run(0.3)
    cut.run(0.1)
    relink, tension = Graph.relink, cut.tension

    def interrupted(graph, engine):
        monkeypatch.undo()
        assert relink(graph, engine)
        raise KeyboardInterrupt

    monkeypatch.setattr(Graph, "relink", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cut.step()
    assert np.array_equal(cut.tension, tension)
    cut.run(0.3)
    assert_same_state(whole, cut)
