"""Any table of k, any cut-off and any j_exposed: all paths follow the oracle and each other."""

import itertools

import networkx as nx
import numpy as np
import pytest

import oracle
import radcore as rc
from cases import (
    KINDS,
    Case,
    assert_same_state,
    change_rules,
    random_reactions,
    random_topics,
    random_traits,
    seeds,
)
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

each_kind = pytest.mark.parametrize("kind", KINDS)
ENTRIES = list(vars(rc.Reactions()))[:8]
CHANGES = [{name: 0} for name in ENTRIES] + [{"ignore_beyond": 0.5}, {"repel_beyond": 1}]


@pytest.fixture
def force(monkeypatch):
    return lambda path: monkeypatch.setattr(kernels, "PATH", path)


def random_case(kind, rng, seed, /, **rules):
    rules |= {"topics": random_topics(rng)} if seed % 4 == 3 else {}
    case = KINDS[kind](rng, method=("fixed", "graded")[seed % 3 == 1], **rules)
    change_rules(rng, case.sim)
    if seed % 5 == 0:
        case.sim.configure(**random_traits(rng, case.sim.shape))
    return case


def check_steps_clear_of_ties(case, count):
    """Within a graded step, rounding may decide a sect or a cut-off: so wait for whole steps."""
    if case.sim.rules["method"] == "graded":
        case.sim.step(31)
        if case.sim._runner.age() < 31:
            return
    case.check_steps(count)


@each_kind
@pytest.mark.parametrize("path", ["listed", "flat", "steady"])
@pytest.mark.parametrize("seed", seeds(12))
def test_each_path_follows_the_oracle(monkeypatch, force, kind, path, seed):
    force(path)
    monkeypatch.setattr(kernels, "SIMD", kernels.AVAILABLE[seed % len(kernels.AVAILABLE)])
    rng = np.random.default_rng([seed, 60, len(path)])
    case = random_case(kind, rng, seed)
    for leap in (0, 200, 700):
        case.sim.step(leap)
        check_steps_clear_of_ties(case, 8)
        case.disturb(rng, "reactions", "reactions")
        check_steps_clear_of_ties(case, 6)


@each_kind
@pytest.mark.parametrize("seed", seeds(6))
def test_the_parts_of_graded_steps_follow_the_oracle(kind, seed):
    rng = np.random.default_rng([seed, 61])
    case = KINDS[kind](rng, method="graded")
    case.sim.edit(rng.uniform(-0.9, 0.9, case.sim.shape))
    change_rules(rng, case.sim)
    case.check_steps(4)


def disturbed_history(kind, seed, threads=1):
    rng = np.random.default_rng([seed, 62])
    case, states = random_case(kind, rng, seed, threads=threads, rng=seed), []
    if seed % 4 == 0:
        case.sim.configure(turnover=0.05)
    for _ in range(6):
        case.sim.step(rng.integers(1, 300))
        states += [each.tobytes() for each in case.state()]
        case.disturb(rng, "reactions", "reactions")
    return states


@each_kind
@pytest.mark.parametrize("seed", seeds(16))
def test_paths_instruction_sets_and_threads_change_no_bit(
    monkeypatch, eager_threads, force, kind, seed
):
    force("flat")
    expected = disturbed_history(kind, seed)
    paths = "listed", "steady", "turns", "auto"
    for path, simd in zip(paths, itertools.cycle(kernels.AVAILABLE)):
        force(path)
        monkeypatch.setattr(kernels, "SIMD", simd)
        assert disturbed_history(kind, seed, 1 + (seed % 5 == 3)) == expected, path


@each_kind
@pytest.mark.parametrize("seed", seeds(8))
def test_single_steps_of_fresh_copies_equal_one_long_run(kind, seed):
    """A copy has forgotten what was skipped, and so looks at every agent again."""
    rng = np.random.default_rng([seed, 63])
    sim = random_case(kind, rng, seed).sim
    twin = sim.copy()
    for turn in range(1200):
        twin = twin if turn % 40 else twin.copy()
        twin.step()
    sim.step(twin.steps)
    assert_same_state(sim, twin)


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: next(iter(change)))
@pytest.mark.parametrize("topics", [1, 2])
def test_a_whole_spread_has_the_same_bits_on_every_path(eager_threads, force, change, topics):
    rules = {"reactions": rc.Reactions(**change), "institution": rc.Institution(1, -0.5), "rng": 2}
    sims = []
    for path in ("flat", "listed", "steady"):
        force(path)
        sims.append(rc.Simulation((70, 33), topics=topics, dt=0.02, **rules))
        sims[-1].step(1500)
        assert_same_state(sims[0], sims[-1])
    Case(sims[-1], oracle.torus(70, 33)).check_steps(3)


@pytest.mark.parametrize("topics", [1, 3])
@pytest.mark.parametrize("path", ["listed", "flat"])
def test_many_chunks_follow_the_oracle_on_threads(simd, eager_threads, force, path, topics):
    force(path)
    reactions = rc.Reactions(tolerant_to_opponent=0.3, radical_to_ally=0, repel_beyond=1.2)
    sim = rc.Simulation((90, 70), topics=topics, reactions=reactions, threads=3, dt=0.01, rng=1)
    sim.step(70)
    Case(sim, oracle.torus(90, 70)).check_steps(4)


@pytest.mark.parametrize("path", ["listed", "flat"])
@pytest.mark.parametrize("on_network", [False, True])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"ignore_beyond": 0.5}, 0.25 - 0.04),
        ({"ignore_beyond": 0.499}, 0.25),
        ({"repel_beyond": 0.5}, 0.25 - 0.04),
        ({"repel_beyond": 0.499, "ignore_beyond": 0.1}, 0.25 + 0.04),
        ({"ignore_beyond": 0.1, "tolerant_to_opponent": -0.5}, 0.25 + 0.02),
        ({"tolerant_to_ally": 0}, 0.25 - 0.04),
    ],
)
def test_one_step_by_hand(simd, force, path, on_network, change, expected):
    """A distance equal to a cut-off is not beyond it, and ignoring leaves repulsion alone."""
    force(path)
    belief = np.full((3, 3), -0.25)
    belief[0, 0], rules = 0.25, {"reactions": rc.Reactions(**change), "dt": 0.01}
    sim = rc.Simulation.from_state(belief, **rules)
    if on_network:
        sim = rc.Simulation.from_graph(nx.complete_graph(9), belief.ravel(), **rules)
    sim.step()
    assert sim.belief.flat[0] == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("on_network", [False, True])
@pytest.mark.parametrize("topics", [1, 2])
@pytest.mark.parametrize("seed", seeds(10))
def test_a_society_at_rest_costs_nothing_under_any_table(on_network, topics, seed):
    """Two camps, in which nobody is drawn to the other."""
    rng = np.random.default_rng([seed, 64])
    table = vars(random_reactions(rng))
    table |= {name: -abs(k) for name, k in table.items() if name.endswith("opponent")}
    belief = np.broadcast_to(rng.choice([-1.0, 1.0], (20, 20)), (topics, 20, 20))
    sim = rc.Simulation.from_state(belief.squeeze(), topics=topics, j_minus=0.05)
    if on_network:
        by_node = belief.reshape(topics, -1).squeeze()
        sim = rc.Simulation.from_graph(sim.to_networkx(), by_node, topics=topics, j_minus=0.05)
    sim.configure(reactions=rc.Reactions(**table))
    sim.step(10**12)
    assert np.array_equal(sim.belief_by_topic.ravel(), belief.ravel())


@pytest.mark.parametrize("on_network", [False, True])
def test_clusters_that_ignore_each_other_come_to_rest(on_network):
    rules = {"reactions": rc.Reactions(ignore_beyond=0.2), "j_minus": 0, "dt": 0.1, "rng": 1}
    sim = rc.Simulation(8, plant=None, **rules)
    if on_network:
        sim = rc.Simulation.from_graph(sim.to_networkx(), **rules)
    sim.step(10**12)
    assert len(np.unique(sim.belief.round(9))) > 3


def test_calm_agents_within_a_cut_off_still_diffuse_unchecked():
    sim = rc.Simulation(40, plant=None, reactions=rc.Reactions(repel_beyond=1.9), dt=0.01, rng=1)
    sim.edit(sim.belief / 2)
    sim.step(3000)
    assert sim._runner.engine.duties()[1] == 1600


def test_the_papers_rules_by_name_keep_their_bits():
    sims = [rc.Simulation(30, rng=1), rc.Simulation(30, rng=1, j_exposed=0.6)]
    # No distance is beyond 2, but such rates are looked up.
    sims.append(rc.Simulation(30, rng=1, reactions=rc.Reactions(ignore_beyond=2)))
    for sim in sims:
        sim.step(3000)
        assert_same_state(sim, sims[0])
