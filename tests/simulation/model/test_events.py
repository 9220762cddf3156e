"""Turnover and rewiring: their rates, what they conserve, and their bits."""

import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state

# Beliefs and flags then change by events alone.
STILL = {"openness": 0, "pacify_below": -1, "radicalize_above": 1e9, "dt": 0.01}


def weighted(kind, nodes=300):
    rng = np.random.default_rng(1)
    graph = nx.gnm_random_graph(nodes, 5 * nodes, seed=1, directed=kind == "directed")
    nx.set_edge_attributes(graph, {link: rng.uniform(0.5, 1) for link in graph.edges}, "weight")
    return graph


def society(kind, **rules):
    if kind == "lattice":
        return rc.Simulation(20, rng=1, turnover=0.3, **rules)
    if kind == "map":
        belief = rc.Simulation(20, rng=1).belief
        return rc.Simulation.from_state(belief, occupied=belief < 0.8, rng=1, turnover=0.3, **rules)
    rules |= {"turnover": 0.1, "rewiring": 1, "rng": 1}
    return rc.Simulation.from_graph(weighted(kind), None, {0}, "weight", True, **rules)


def crossing(graph):
    belief = graph.nodes(data="belief")
    return sum(belief[a] * belief[b] < 0 for a, b in graph.edges)


def test_turnover_has_its_rate_and_its_timing():
    everyone, land = np.ones((200, 200)), np.arange(40_000).reshape(200, 200) % 4 > 0
    sim = rc.Simulation.from_state(everyone, everyone, occupied=land, turnover=2, rng=1, **STILL)
    assert sim.run(0.1).radical_fraction[-1] == 1
    obs = sim.run(0.35, every=0.01)
    np.testing.assert_allclose(
        obs.radical_fraction[[1, 10, 11, 21]], 0.8 ** np.array([1, 1, 2, 3]), atol=0.01
    )
    new = sim.belief[land & ~sim.radical]
    np.testing.assert_allclose(np.quantile(new, [0, 0.25, 0.5, 1]), [-1, -0.5, 0, 1], atol=0.03)
    assert (sim.belief[sim.radical] == 1).all()
    assert np.isnan(sim.belief[~land]).all()


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_rewiring_has_its_rate_and_conserves_links(kind, normalize):
    given = weighted(kind, 2000)
    sim = rc.Simulation.from_graph(
        given, None, None, "weight", normalize, rewiring=2, rng=1, **STILL
    )
    before = sim.to_networkx()
    sim.run(0.25)
    after = sim.to_networkx()
    assert crossing(after) / crossing(before) == pytest.approx(0.8**2, abs=0.025)
    assert after.is_directed() == given.is_directed()
    assert not nx.number_of_selfloops(after)
    weights = [sorted(w for *_, w in each.edges(data="weight")) for each in (given, after)]
    assert weights[0] == weights[1]
    if kind == "directed":
        assert dict(after.out_degree) == dict(given.out_degree)
    else:
        # The weights tell which link went where: half are kept by each end.
        ends = {w: (a, b) for a, b, w in given.edges(data="weight")}
        moved = [(ends[w], (a, b)) for a, b, w in after.edges(data="weight") if ends[w] != (a, b)]
        assert all(len({*old} & {*new}) == 1 for old, new in moved)
        assert np.mean([min(old) in new for old, new in moved]) == pytest.approx(0.5, abs=0.05)
    afresh = rc.Simulation.from_graph(after, "belief", None, "weight", normalize, **STILL)
    np.testing.assert_allclose(sim.tension, afresh.tension, rtol=1e-12)


def test_the_new_end_is_uniform_among_unlinked_agents_of_the_sect():
    graph, belief = nx.DiGraph([(0, 6), (0, 2), (0, 4), (1, 0)]), dict.fromkeys(range(7), 0.5)
    graph.add_nodes_from([3, 5])
    found = Counter()
    for seed in range(600):
        sim = rc.Simulation.from_graph(graph, belief | {6: -0.5}, rewiring=10, rng=seed, **STILL)
        sim.run(0.11)
        found.update(set(sim.to_networkx()[0]) - {2, 4})
    assert found.keys() == {1, 3, 5}
    assert min(found.values()) > 160


def test_a_link_stays_if_it_has_nowhere_to_go_or_is_walled():
    full = rc.Simulation.from_graph(nx.complete_graph(6), rewiring=10, rng=1, **STILL)
    walled = rc.Simulation.from_graph(weighted("undirected"), rewiring=10, rng=1, **STILL)
    for sim in (full, walled):
        links = set(sim.to_networkx().edges)
        if sim is walled:
            sim.separate()
        sim.run(1)
        sim.reconnect()
        assert set(sim.to_networkx().edges) == links


def test_rewiring_keeps_every_weight_sum_stable_for_the_step():
    graph = nx.random_regular_graph(4, 200, seed=1)
    sim = rc.Simulation.from_graph(
        graph, rewiring=5, rng=1, **STILL | {"dt": 0.2, "event_every": 0.2}
    )
    sim.run(10)
    assert max(dict(sim.to_networkx().degree).values()) == 5


@pytest.mark.parametrize("method", ["fixed", "graded"])
@pytest.mark.parametrize("kind", ["lattice", "map", "undirected", "directed"])
def test_how_a_run_is_cut_changes_no_bit(tmp_path, eager_threads, kind, method):
    rules = {"method": method, "dt": 0.01, "event_every": 0.075}
    whole, cut = society(kind, **rules), society(kind, threads=3, **rules)
    whole.run(1)
    for until in (0.07, 0.08, 0.15, 0.15, 0.16, 0.3, 0.61):
        cut.run(until, every=0.02, fields=True)
        cut.save(tmp_path / "cut.npz")
        cut = pickle.loads(pickle.dumps(rc.Simulation.load(tmp_path / "cut.npz")))
    cut.step(39)
    assert_same_state(whole, cut)
    assert nx.utils.graphs_equal(whole.to_networkx(), cut.to_networkx())


def test_an_interrupt_after_a_round_does_not_repeat_it(monkeypatch):
    whole, cut = (society("undirected", dt=0.01) for _ in range(2))
    whole.run(0.3)
    cut.run(0.1)
    with monkeypatch.context() as patch:
        patch.setattr(
            type(cut._runner), "_advance_kernel", lambda *_: exec("raise KeyboardInterrupt")
        )
        with pytest.raises(KeyboardInterrupt):
            cut.step()
    cut = cut.copy()
    cut.run(0.3)
    assert_same_state(whole, cut)


def test_rng_seeds_events_in_every_constructor():
    makers = (
        lambda rng: rc.Simulation(5, rng=rng, turnover=5),
        lambda rng: rc.Simulation.from_state(np.zeros((5, 5)), rng=rng, turnover=5),
        lambda rng: rc.Simulation.from_graph(nx.path_graph(9), np.zeros(9), rng=rng, turnover=5),
    )
    for make in makers:
        shared, unseeded = np.random.default_rng(1), make(None)
        sims = make(1), make(shared), make(shared), make(2), unseeded, make(unseeded.seed)
        ends = [sim.run(0.5).mean_belief[-1] for sim in sims]
        assert (ends[0], ends[4]) == (ends[1], ends[5])
        assert len(set(ends)) == 4


def test_without_events_a_generator_is_left_alone():
    rng = np.random.default_rng(1)
    sim = rc.Simulation.from_graph(nx.path_graph(3), [0, 0, 0], rng=rng)
    assert rng.random() == np.random.default_rng(1).random()
    assert sim.seed is rc.Simulation.from_state(np.zeros((3, 3))).seed is None
