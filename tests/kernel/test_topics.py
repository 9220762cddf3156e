"""Several topics: every fast path against the oracle, and against each other bit for bit."""

import numpy as np
import pytest

import oracle
import radcore as rc
from cases import KINDS, Case, assert_same_state, random_topics, random_traits, seeds
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

each_seed = pytest.mark.parametrize("seed", seeds(8))
each_route = pytest.mark.parametrize(
    ("kind", "path"),
    [(kind, path) for kind in KINDS for path in ("listed", "flat")],
)
WORKLOADS = {
    "seeded": {},
    "calm": {"j_minus": 0.01, "j_plus": 0.1},
    "spontaneous": {"j_minus": 0.12, "j_plus": 0.4},
    "contested": {"institution": rc.Institution(2, stance=[-0.5, 0, 0.5], breadth=0.5)},
}


@pytest.fixture
def force(monkeypatch):
    return lambda path: monkeypatch.setattr(kernels, "PATH", path)


def random_case(kind, rng, seed, /, **rules):
    method = ("fixed", "graded")[seed % 2]
    case = KINDS[kind](rng, method=method, topics=random_topics(rng), **rules)
    if seed % 3 == 0:
        case.sim.configure(**random_traits(rng, case.sim.shape))
    return case


@each_route
@each_seed
def test_steps_match_the_oracle_before_and_after_disturbance(simd, force, kind, path, seed):
    force(path)
    rng = np.random.default_rng([seed, 30, kernels.AVAILABLE.index(simd)])
    case = random_case(kind, rng, seed)
    for leap in (0, 300, 1200):
        case.sim.step(leap)
        case.check_steps(10)
        case.disturb(rng)
        case.check_steps(6)


@pytest.mark.parametrize("kind", KINDS)
@each_seed
def test_skipping_changes_no_bit(force, kind, seed):
    """A copy has forgotten what was skipped, and so looks at every agent again."""
    force("listed")
    rng = np.random.default_rng([seed, 31])
    sim = random_case(kind, rng, seed).sim
    twin = sim.copy()
    while twin.steps < 2000:
        twin = twin.copy()
        twin.step(rng.integers(1, 120))
    sim.step(twin.steps)
    assert_same_state(sim, twin)


def disturbed_history(kind, seed, threads=1):
    rng = np.random.default_rng([seed, 32])
    case, states = random_case(kind, rng, seed, threads=threads, rng=seed), []
    if seed % 4 == 0:
        case.sim.configure(turnover=0.05, rewiring=0.2 * (kind == "network"))
    for _ in range(5):
        obs = case.sim.run((case.sim.steps + rng.integers(1, 200)) * case.sim.dt)
        states += [each.tobytes() for each in (*case.state(), obs.to_pandas().to_numpy())]
        if not case.sim.rules["rewiring"]:
            case.disturb(rng)
    return states


@pytest.mark.parametrize("kind", KINDS)
@each_seed
def test_instruction_sets_paths_and_threads_change_no_bit(monkeypatch, eager_threads, kind, seed):
    expected = disturbed_history(kind, seed)
    # Threads are slow on so little work.
    if seed % 8 < 3:
        assert disturbed_history(kind, seed, threads=2 + seed % 2) == expected
    for path in ("listed", "flat", "turns"):
        monkeypatch.setattr(kernels, "PATH", path)
        assert disturbed_history(kind, seed) == expected, path
    for name in kernels.AVAILABLE:
        monkeypatch.setattr(kernels, "SIMD", name)
        assert disturbed_history(kind, seed) == expected, name


@pytest.mark.parametrize("path", ["listed", "flat"])
@pytest.mark.parametrize("workload", WORKLOADS)
def test_many_chunks_match_the_oracle_on_threads(eager_threads, force, workload, path):
    force(path)
    sim = rc.Simulation((90, 131), topics=3, rng=4, dt=0.02, threads=3, **WORKLOADS[workload])
    case = Case(sim, oracle.torus(90, 131))
    for _ in range(4):
        case.check_steps(3)
        sim.step(80)


@pytest.mark.parametrize("workload", ["seeded", "spontaneous"])
def test_two_equal_topics_have_the_bits_of_one(simd, workload):
    one = rc.Simulation(30, rng=1, dt=0.01, **WORKLOADS[workload])
    two = rc.Simulation(30, rng=1, dt=0.01, topics=2, overlap=1, **WORKLOADS[workload])
    one.step(500), two.step(500)
    assert one.radical.mean() > 0.1
    assert np.array_equal(one.radical, two.radical)
    assert one.belief.tobytes() == two.belief.tobytes() == two.belief_by_topic[1].tobytes()


def test_a_radical_is_drawn_to_an_ally_even_where_they_differ(simd):
    belief = np.full((3, 3, 3), 0.5)
    belief[2, 1, 1] = -0.5
    sims = [
        rc.Simulation.from_state(belief, np.ones((3, 3)), topics=topics, dt=0.1)
        for topics in (3, {"a": 1, "b": 1, "c": 2}, {"a": 1, "b": 1, "c": 2.1})
    ]
    for sim in sims:
        sim.step()
    moved = [sim.belief_by_topic[2, 1, 1] for sim in sims]
    assert moved == pytest.approx([0.3, 0.3, -1])


def frozen_case():
    belief = np.where(np.arange(24) < 12, 1.0, -1.0) * np.ones((3, 20, 1))
    sim = rc.Simulation.from_state(belief, np.ones((20, 24)), topics=3, pacify_below=-1, dt=0.05)
    sim.step(10**12)
    assert sim._runner.engine.duties()[0] == 20 * 24
    return Case(sim, oracle.torus(20, 24))


@pytest.mark.parametrize(
    "wake",
    [
        lambda sim: sim.plant((0, 0), [1, 1, 0.9]),
        lambda sim: sim.edit(-0.2, where=(3, 5), topic=1),
        lambda sim: sim.configure(institution=rc.Institution(0, [1, 1, 0], sway=0.5)),
        lambda sim: sim.configure(pacify_below=0.1),
    ],
)
def test_a_frozen_society_costs_nothing_until_any_topic_wakes_it(simd, wake):
    case = frozen_case()
    wake(case.sim)
    belief, radical = case.state()
    case.check_steps(30)
    assert (case.state()[0] != belief).any() or (case.state()[1] != radical).any()


@pytest.mark.parametrize("radical", [False, True])
@pytest.mark.parametrize("count", [2, 16])
def test_a_tension_one_digit_past_its_threshold_flips(simd, force, radical, count):
    rng = np.random.default_rng(count)
    belief = rng.uniform(0.999 if radical else -1, 1, (count, 40, 37))
    institution = rc.Institution(3, rng.uniform(-1, 1, count), 0.2)
    rules = {"j_minus": 1, "j_plus": 1, "institution": institution, "topics": count}
    felt = rc.Simulation.from_state(belief, **rules).tension
    flipping = rng.random(felt.shape) < 0.5
    threshold = np.where(flipping, np.nextafter(felt, np.inf if radical else -np.inf), felt)
    rules |= {"pacify_below": threshold, "radicalize_above": threshold, "openness": 0}
    for path in ("listed", "flat"):
        force(path)
        sim = rc.Simulation.from_state(belief, np.full(felt.shape, radical), **rules)
        sim.step()
        assert np.array_equal(sim.radical, flipping != radical), path
