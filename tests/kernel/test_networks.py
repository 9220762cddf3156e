"""What is peculiar to networks: their layout, their hubs, and the agents who are held."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import Case, assert_same_state, pick, random_topics, random_traits, seeds
from radcore._society.graph import Graph
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

NARROW = rc.Institution(2.5, -0.5, 0.3)


@pytest.fixture
def force(monkeypatch):
    return lambda path: monkeypatch.setattr(kernels, "PATH", path)


def case_on(graph, **rules):
    sim = rc.Simulation.from_graph(graph, normalize=True, weight=None, **rules)
    i, j = nx.to_scipy_sparse_array(graph, weight=None).nonzero()
    return Case(sim, (i, j), 8 / np.bincount(i)[i])


def star_with_a_ring(nodes):
    """The centre has a third of the links."""
    graph = nx.star_graph(nodes)
    graph.add_edges_from((k, k + 1) for k in range(1, nodes, 2))
    return graph


def freezing_history(seed, threads=1):
    """Under a narrow institution most agents end at −1 or 1, among others who never rest."""
    rng = np.random.default_rng([seed, 40])
    nodes = int(rng.integers(20, 400))
    graph = pick(
        rng,
        nx.watts_strogatz_graph(nodes, 6, 0.1, seed),
        nx.barabasi_albert_graph(nodes, 3, seed),
        nx.gnm_random_graph(nodes, 5 * nodes, seed, directed=True),
        star_with_a_ring(nodes),
    )
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] = rng.lognormal()
    strength, sway = rng.uniform(-0.5, 4), pick(rng, 0, 0, 0.5)
    institution = rc.Institution(strength, rng.uniform(-1, 1), rng.uniform(0.2, 1), sway=sway)
    rules = {"institution": institution, "dt": 0.02, "method": ("fixed", "graded")[seed % 2]}
    rules |= {"topics": random_topics(rng), "overlap": 0.5} if seed % 5 == 0 else {}
    rules |= random_traits(rng, (len(graph),)) if seed % 3 == 0 else {}
    rules |= {"weight": pick(rng, None, "weight"), "max_iter": pick(rng, None, None, 1)}
    sim = rc.Simulation.from_graph(graph, None, {1}, normalize=True, rng=seed, **rules)
    sim.configure(threads=threads)
    found, fewest = [], len(graph)
    upsets = sim.separate, sim.reconnect, lambda: sim.plant(0, -1), lambda: sim.edit(0.1, where=2)
    for upset in upsets:
        obs = sim.run(sim.t + 6, every=1)
        fewest = min(fewest, sim._runner.engine.awake)
        arrays = obs.to_pandas().to_numpy(), sim.belief_by_topic, sim.radical, sim.tension
        found += [each.tobytes() for each in arrays]
        upset()
    return found, fewest / len(graph)


@pytest.mark.parametrize("seed", seeds(60))
def test_holding_agents_changes_no_bit(simd, eager_threads, force, seed):
    force("flat")
    expected, awake = freezing_history(seed)
    assert awake == 1
    for path in ("listed", "turns", "auto"):
        force(path)
        assert freezing_history(seed, 1 + 2 * (seed % 7 == 0))[0] == expected, path


def test_those_histories_hold_some_agents_but_not_all(force):
    force("listed")
    assert sum(0 < freezing_history(seed)[1] < 0.8 for seed in range(20)) >= 8


@pytest.mark.parametrize("path", ["listed", "auto"])
def test_steps_among_held_agents_follow_the_oracle(simd, force, path):
    force(path)
    case = case_on(nx.watts_strogatz_graph(600, 8, 0.1, 1), institution=NARROW, dt=0.01, rng=1)
    case.sim.step(300)
    case.check_steps(60)
    assert 0 < case.sim._runner.engine.awake < 300


@pytest.mark.parametrize("path", ["listed", "auto"])
def test_an_agent_pressed_against_a_bound_still_flips_when_a_neighbour_drifts_off(
    simd, force, path
):
    """A radical keeps agent 0 at −1, while its other neighbour follows a third one to 1."""
    force(path)
    links, weight = (np.array([0, 0, 2]), np.array([1, 2, 3])), np.array([2.0, 1, 1])
    (matrix := np.zeros((4, 4)))[links] = weight
    rules = {"j_minus": 0.1, "j_plus": 0.1, "pacify_below": -1, "dt": 0.01}
    case = Case(rc.Simulation.from_graph(matrix, [-1, 1, -1, 1], {1}, **rules), links, weight)
    case.check_steps(100)
    assert not case.sim.radical[0]
    case.check_steps(100)
    assert case.sim.radical[0]


def test_a_network_at_rest_costs_nothing_and_wakes(simd):
    case = case_on(nx.gnm_random_graph(200, 900, 1), j_minus=0.6, pacify_below=0, dt=0.05, rng=1)
    case.sim.step(10**12)
    assert case.sim._runner.engine.awake == 0
    case.sim.plant(3, 0.2)
    case.check_steps(5)
    assert case.sim.belief[3] != 0.2


@pytest.mark.parametrize("topics", [1, 2])
@pytest.mark.parametrize("nodes", [47, 48, 49, 55, 56, 57, 1000])
def test_a_hub_follows_the_oracle(simd, eager_threads, nodes, topics):
    rules = {"institution": NARROW, "topics": topics, "threads": 2, "dt": 0.01, "rng": 2}
    case_on(star_with_a_ring(nodes), **rules).check_steps(25)


def test_a_calm_agent_flips_once_an_institution_alone_strains_it(simd):
    """Everyone is drawn to 1, where the second institution radicalizes them."""
    institutions = [rc.Institution(0, 1.0, sway=1), rc.Institution(2, -1.0, 1.4)]
    case = case_on(nx.cycle_graph(40), belief=np.full(40, -0.5), institution=institutions, dt=0.02)
    case.check_steps(20)
    assert not case.sim.radical.any()
    case.check_steps(150)
    assert case.sim.radical.all()


def test_flips_run_along_a_chain_in_one_step(simd):
    belief = np.where(np.arange(3000) % 2, 0.5, -0.5)
    sim = rc.Simulation.from_graph(nx.cycle_graph(3000), belief, {0}, normalize=True)
    sim.step()
    assert sim.radical.all()


@pytest.mark.parametrize(
    ("graph", "hubs"),
    [
        (lambda: star_with_a_ring(6000), 1),
        (lambda: nx.barabasi_albert_graph(6000, 4, 1), None),
        (lambda: nx.gnm_random_graph(6000, 24_000, 1), 0),
        (lambda: nx.complete_graph(200), 0),
    ],
)
def test_stacks_have_little_padding(simd, graph, hubs):
    links = rc.Simulation.from_graph(graph(), normalize=True)._runner.topology.links
    assert len(links) <= links.stacked.size < 1.03 * len(links)
    assert hubs in (None, links.stacked.hubs)


def test_equal_weights_are_held_once():
    matrix = 0.5 * nx.to_scipy_sparse_array(nx.cycle_graph(9))
    sim = rc.Simulation.from_graph(matrix, normalize=True, rng=1)
    assert sim._runner.topology.links.weight.tolist() == [0.5]
    assert sim.__getstate__()["weight"].tolist() == [0.5] * 18


def test_a_matrix_that_changes_later_changes_no_simulation():
    matrix = nx.to_scipy_sparse_array(nx.gnm_random_graph(30, 90, 1), dtype=float)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int64)
    matrix.data = np.linspace(0.1, 1, 180)
    sim, twin = (rc.Simulation.from_graph(each, rng=1) for each in (matrix, matrix.copy()))
    matrix.indices[:], matrix.indptr[:], matrix.data[:] = 10**6, -1, np.nan
    sim.step(50), twin.step(50)
    assert_same_state(sim, twin)
    assert np.array_equal(sim.tension, twin.tension)


@pytest.mark.parametrize("seed", seeds(40))
def test_symmetry_is_that_of_the_matrix(seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.integers(3, size=(6, 6)), 1).astype(float)
    matrix += matrix.T
    matrix[tuple(rng.permutation(6)[:2])] = rng.integers(3)
    links = Graph.from_links(range(6), *matrix.nonzero(), matrix[matrix > 0]).links
    assert links.is_symmetric == np.array_equal(matrix, matrix.T)
    is_open = (matrix > 0) & (rng.random((6, 6)) < 0.97)
    walled = replace(links, walls=~is_open[matrix > 0])
    is_mutual = all(np.array_equal(each, each.T) for each in (matrix > 0, is_open))
    assert walled.rows.are_mutual(by_weight=False) == is_mutual


def integers(*values):
    return np.array(values, np.int64)


def test_the_kernel_checks_all_that_it_is_handed():
    core, to, one = kernels.core(), np.array([1, 0], np.int32), np.ones(1)
    rows = core.SparseRows(integers(0, 1, 2), to, one, None, False)
    stacked, belief = core.StackedLinks(rows), np.array([0.5, -0.5])
    out = integers(0, 0, 0), to.copy(), one.copy(), None
    others = core.StackedLinks(core.SparseRows(integers(0, 1, 2, 2), to, one, None, False))
    zero, two, both = integers(0), integers(2), integers(0, 1)
    calls = [
        lambda: core.SparseRows(integers(0, 3, 2), to, one, None, False),
        lambda: core.SparseRows(integers(0, 2), to, one, None, False),
        lambda: core.SparseRows(integers(), to, one, None, False),
        lambda: core.SparseRows(integers(0, 1, 2), to, np.ones(3), None, False),
        lambda: core.SparseRows(integers(0, 1, 2), to, one, np.ones(1, bool), False),
        lambda: core.StackedLinks(rows, stacked, two),
        lambda: core.Network(belief, belief > 0, one, others),
        lambda: core.Network(belief, belief > 0, one, stacked).relink(others),
        lambda: rows.find_links(two, zero, zero.copy()),
        lambda: rows.choose_new_ends(belief, zero, two, one / 2, True, None, zero.copy()),
        lambda: rows.choose_new_ends(belief, zero, zero, one, True, None, zero.copy()),
        lambda: rows.move_links(integers(0, 0), both, both, both, out),
        lambda: rows.move_links(both, both, integers(1, 0), integers(1, 0), out),
        lambda: rows.move_links(zero, zero, zero, zero, (zero, *out[1:])),
    ]
    for call in calls:
        with pytest.raises((ValueError, IndexError)):
            call()
