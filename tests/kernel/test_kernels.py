"""Every fast path against the oracle, and against each other bit for bit."""

import os

import numpy as np
import pytest

import oracle
import radcore as rc
from cases import KINDS, Case, assert_same_state, map_links, random_traits, seeds
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

SEEDS = seeds(16)
CALM = {"j_minus": 0.01, "j_plus": 0.1}
WORKLOADS = {
    "seeded": {},
    "calm": {"j_minus": 0.01, "j_plus": 0.1},
    "spontaneous": {"j_minus": 0.06, "j_plus": 0.4},
    "contested": {"institution": rc.Institution(2, stance=-0.5, breadth=0.5)},
    "majority": {"institution": rc.Institution(2, stance=-0.5)},
    "swayed": {"institution": rc.Institution(1, stance=0.2, sway=0.3)},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def method_of(seed):
    return ("fixed", "graded")[seed % 2]


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_steps_match_the_oracle_before_and_after_disturbance(simd, kind, seed):
    rng = np.random.default_rng([seed, kernels.AVAILABLE.index(simd)])
    case = KINDS[kind](rng, method=method_of(seed))
    case.check_steps(70)
    for leap in (450, 1500, 0):
        case.sim.step(leap)
        case.check_steps(10)
        case.disturb(rng)
        case.check_steps(25)


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_skipping_changes_no_bit(kind, seed):
    """A copy has forgotten what was skipped, and so looks at every agent again."""
    rng = np.random.default_rng([seed, 10])
    sim = KINDS[kind](rng, method=method_of(seed)).sim
    twin = sim.copy()
    while twin.steps < 2500:
        twin = twin.copy()
        twin.step(rng.integers(1, 120))
    sim.step(twin.steps)
    assert_same_state(sim, twin)


def history(kind, seed, **rules):
    sim = KINDS[kind](np.random.default_rng([seed, 11]), method=method_of(seed), **rules).sim
    obs = sim.run(600 * sim.dt, every=50 * sim.dt, fields=True)
    return obs.to_pandas().to_numpy().tobytes(), obs.belief.tobytes(), obs.radical.tobytes()


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_instruction_sets_give_the_same_bits(monkeypatch, kind, seed):
    expected = history(kind, seed)
    for name in kernels.AVAILABLE:
        monkeypatch.setattr(kernels, "SIMD", name)
        assert history(kind, seed) == expected


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_thread_counts_give_the_same_bits(eager_threads, kind, seed):
    assert history(kind, seed, threads=2 + seed % 4) == history(kind, seed)


@pytest.mark.parametrize("workload", WORKLOADS)
def test_the_papers_workloads_match_the_oracle(simd, workload):
    sim = rc.Simulation((37, 43), rng=3, dt=0.02, **WORKLOADS[workload])
    Case(sim, oracle.torus(37, 43)).check_steps(600)


@pytest.mark.parametrize("workload", WORKLOADS)
@pytest.mark.parametrize("size", [(150, 131), (9, 2500)])
def test_many_chunks_match_the_oracle_on_threads(eager_threads, workload, size):
    sim = rc.Simulation(size, rng=4, dt=0.02, threads=3, **WORKLOADS[workload])
    case = Case(sim, oracle.torus(*size))
    for _ in range(4):
        case.check_steps(3)
        sim.step(100)


@pytest.mark.parametrize("size", [(90, 62), (90, 63), (90, 64), (90, 65), (700, 6), (30, 1100)])
@pytest.mark.parametrize("site", [(0, 0), (14, 3), (-1, -1)])
def test_a_lone_radical_in_a_calm_lattice_matches_the_oracle(simd, size, site):
    """Such a lattice is diffused as calm, and corrected around the radical."""
    belief = np.random.default_rng(5).uniform(-1, 1, size)
    sim = rc.Simulation.from_state(belief, j_minus=0.01, j_plus=0.02, pacify_below=0, dt=0.05)
    sim.plant(tuple(np.mod(site, size)))
    case = Case(sim, oracle.torus(*size))
    for _ in range(2):
        case.check_steps(4)
        sim.step(100)
    assert sim.radical.sum() == 1
    assert sim._runner.engine.duties()[1] > 0.95 * belief.size


def test_a_calm_map_with_a_lake_matches_the_oracle(simd):
    belief = np.random.default_rng(6).uniform(-1, 1, (120, 70))
    land = np.ones(belief.shape, bool)
    land[:3, 20:45] = False
    sim = rc.Simulation.from_state(belief, occupied=land, j_minus=0.01, dt=0.05)
    Case(sim, map_links(land), agents=land).check_steps(60)


def frozen_case():
    belief = np.where(np.arange(24) < 12, 1.0, -1.0) * np.ones((20, 1))
    sim = rc.Simulation.from_state(belief, np.ones(belief.shape), pacify_below=-1, dt=0.05)
    sim.step(3000)
    assert sim._runner.engine.duties()[0] == belief.size
    return Case(sim, oracle.torus(20, 24))


@pytest.mark.parametrize(
    "wake",
    [
        lambda sim: sim.plant((0, 0), -0.4),
        lambda sim: sim.configure(pacify_below=0.1),
        lambda sim: sim.edit(radical=False, where=(3, 11)),
        lambda sim: sim.configure(pacify_below=np.eye(20, 24) * 2 - 1),
        lambda sim: sim.configure(institution=rc.Institution(0, sway=0.5)),
        lambda sim: sim.configure(institution=rc.Institution(3, 1.0, start=sim.t + 5 * sim.dt)),
    ],
)
def test_a_frozen_lattice_wakes(simd, wake):
    case = frozen_case()
    wake(case.sim)
    belief, radical = case.state()
    case.check_steps(40)
    assert (case.state()[0] != belief).any() or (case.state()[1] != radical).any()


@pytest.mark.parametrize("rules", [{"max_iter": 1}, {"tol": 0.5}])
def test_an_iteration_cut_short_goes_on_though_no_belief_moves(simd, rules):
    belief = np.where(np.arange(30) % 2, 1.0, -1.0) * np.ones((3, 1))
    radical = np.zeros(belief.shape)
    radical[1, 0] = 1
    sim = rc.Simulation.from_state(belief, radical, dt=1e-20, **rules)
    case = Case(sim, oracle.torus(3, 30))
    case.check_steps(2)
    assert not sim.radical.all()
    case.check_steps(20)
    assert sim.radical.all()


@pytest.mark.parametrize(
    ("radical", "rules", "expected"),
    [
        (0, {"radicalize_above": 1.5}, False),
        (0, {"radicalize_above": np.nextafter(1.5, 0)}, True),
        (1, {"radicalize_above": 2, "pacify_below": 1.5}, True),
        (1, {"radicalize_above": 2, "pacify_below": np.nextafter(1.5, 2)}, False),
    ],
)
def test_a_tension_on_its_threshold_changes_nothing(simd, radical, rules, expected):
    stripes = np.where(np.arange(16) % 2, 0.5, -0.5) * np.ones((5, 1))
    flags = np.full(stripes.shape, radical)
    sim = rc.Simulation.from_state(stripes, flags, j_minus=0.25, j_plus=0.25, dt=1e-20, **rules)
    sim.step(3)
    assert (sim.tension == 1.5).all()
    assert (sim.radical == expected).all()


def test_tiny_beliefs_keep_their_sect(simd):
    belief = np.array([[1e-200, -1e-200, 5e-324, -0.0]] * 4)
    sim = rc.Simulation.from_state(belief, np.ones((4, 4)), pacify_below=-1, dt=0.1)
    expected, _ = oracle.step(
        belief.ravel(), np.ones(16, bool), oracle.torus(4, 4), oracle.Rules(dt=0.1)
    )
    sim.step()
    np.testing.assert_allclose(sim.belief.ravel(), expected, rtol=1e-12, atol=1e-215)


def test_the_build_is_the_one_asked_for():
    assert rc.info()["bounds_checked"] == (os.environ.get("RADCORE_BOUNDSCHECK") == "1")


def with_traits(kind, seed, **rules):
    rng = np.random.default_rng([seed, 12])
    case = KINDS[kind](rng, method=method_of(seed), **rules)
    case.sim.configure(**random_traits(rng, case.sim.shape))
    return case


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_traits_follow_the_oracle(simd, kind, seed):
    case = with_traits(kind, seed)
    for leap in (0, 300, 1200):
        case.sim.step(leap)
        case.check_steps(15)


@each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_skipping_and_threads_change_no_bit_under_traits(eager_threads, kind, seed):
    sim, twin = with_traits(kind, seed).sim, with_traits(kind, seed, threads=2).sim
    while twin.steps < 1300:
        twin = twin.copy()
        twin.step(60)
    sim.step(twin.steps)
    assert_same_state(sim, twin)


def test_agents_with_traits_are_still_skipped(simd):
    rng, shape = np.random.default_rng(1), (80, 80)
    above, openness = rng.uniform(0.8, 1.2, shape), rng.uniform(0.5, 1, shape)
    above[9, 9] = 1e-9
    sim = rc.Simulation(80, rng=1, j_minus=0.01, j_plus=0.01, dt=0.01, openness=openness)
    sim.configure(radicalize_above=above, pacify_below=0)
    Case(sim, oracle.torus(*shape)).check_steps(200)
    assert sim.radical[9, 9]
    assert sim._runner.engine.duties()[1] > 0.95 * above.size


def test_the_kernel_returns_to_python_long_before_a_long_run_ends():
    engine = rc.Simulation(300, rng=1, **CALM)._runner.engine
    engine.advance(10**9, 10**9)
    assert 0 < engine.steps * 300**2 < 10**8
