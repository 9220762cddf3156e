"""All paths, forced and in turns, give the bits of the oracle and of each other."""

import numpy as np
import pytest

import oracle
import radcore as rc
from cases import KINDS, Case, assert_same_state, random_traits, seeds
from radcore._support import kernels
from recorded import DIGESTS, digest

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

each_seed = pytest.mark.parametrize("seed", seeds(16))
each_kind = pytest.mark.parametrize("kind", KINDS)
DENSE = {"j_minus": 0.1, "j_plus": 0.1}


@pytest.fixture
def force(monkeypatch):
    return lambda path: monkeypatch.setattr(kernels, "PATH", path)


def random_case(kind, rng, seed, /, **rules):
    case = KINDS[kind](rng, method=("fixed", "graded")[seed % 2], **rules)
    if seed % 3 == 0:
        case.sim.configure(**random_traits(rng, case.sim.shape))
    return case


@each_kind
@each_seed
def test_the_flat_path_follows_the_oracle(simd, force, kind, seed):
    force("flat")
    rng = np.random.default_rng([seed, 20, kernels.AVAILABLE.index(simd)])
    case = random_case(kind, rng, seed)
    for leap in (0, 200, 700):
        case.sim.step(leap)
        case.check_steps(12)
        case.disturb(rng)
        case.check_steps(8)
    engine = case.sim._runner.engine
    assert engine.awake == engine.agents if kind == "network" else engine.is_flat


def disturbed_history(kind, seed, threads):
    rng = np.random.default_rng([seed, 21])
    case, states = random_case(kind, rng, seed, threads=threads, rng=seed), []
    if seed % 4 == 0:
        case.sim.configure(turnover=0.05)
    for _ in range(8):
        case.sim.step(rng.integers(1, 250))
        states += [each.tobytes() for each in case.state()]
        case.disturb(rng)
    return states


@each_kind
@each_seed
def test_paths_and_switches_change_no_bit(eager_threads, force, kind, seed):
    force("listed")
    expected = disturbed_history(kind, seed, 1)
    # Threads are slow on so little work.
    threads = 2 if seed % 5 == 0 else 1
    for path in ("flat", "steady", "turns", "auto"):
        force(path)
        assert disturbed_history(kind, seed, threads) == expected, path


@pytest.mark.parametrize("path", ["listed", "flat", "steady", "turns"])
def test_each_path_gives_the_recorded_bits(simd, force, path):
    force(path)
    # test_recorded.py has all of them on every instruction set. Here each set takes a share.
    names = list(DIGESTS)[kernels.AVAILABLE.index(simd) :: len(kernels.AVAILABLE)]
    assert {name: digest(name) for name in names} == {name: DIGESTS[name] for name in names}


@pytest.mark.parametrize("size", [(150, 131), (9, 2500), (700, 6), (40, 62), (40, 63), (40, 64)])
def test_many_chunks_follow_the_oracle_on_threads(eager_threads, force, size):
    force("flat")
    sim = rc.Simulation(size, rng=4, dt=0.02, threads=3, institution=rc.Institution(3.2, -0.4, 0.5))
    case = Case(sim, oracle.torus(*size))
    for _ in range(3):
        case.check_steps(3)
        sim.step(60)


@pytest.mark.parametrize("site", [(0, 0), (0, 15), (11, 0), (11, 15), (5, 6), (5, 7)])
def test_a_change_reaches_agents_at_rest_across_every_edge(simd, force, site):
    belief = np.full((12, 16), 0.25)
    belief[site] = -1
    sims = []
    for path in ("listed", "flat"):
        force(path)
        sims.append(rc.Simulation.from_state(belief, radicalize_above=1e-9, pacify_below=0))
        sims[-1].step(40)
    assert_same_state(*sims)


def test_turns_take_all_paths(force):
    force("turns")
    sim, paths = rc.Simulation(5, rng=1), []
    for _ in range(600):
        sim.step()
        paths.append(sim._runner.engine.is_flat + 2 * sim._runner.engine.is_steady)
    assert set(paths) == {0, 1, 2}
    assert np.count_nonzero(np.diff(paths)) > 20


def test_rules_too_large_to_bound_are_left_to_the_listed_path(force):
    force("flat")
    sim = rc.Simulation(9, rng=1, institution=rc.Institution(1e100, breadth=1e-30))
    Case(sim, oracle.torus(9, 9)).check_steps(5)
    assert not sim._runner.engine.is_flat


def test_busy_work_takes_the_flat_path_and_leaves_it_on_freezing():
    sim = rc.Simulation(60, rng=1, **DENSE)
    sim.step(500)
    assert sim._runner.engine.is_flat
    sim.edit(1.0, False)
    sim.step(10**12)
    assert not sim._runner.engine.is_flat


def test_a_rough_start_moves_to_the_listed_path_once_it_has_calmed_down():
    sim = rc.Simulation(60, rng=1, institution=rc.Institution(1, 0, 0.8))
    sim.step()
    assert sim._runner.engine.is_flat
    sim.step(5000)
    assert not sim._runner.engine.is_flat


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("size", [(400, 14), (90, 126), (40, 330), (12, 1022), (12, 1023)])
def test_diffusion_that_runs_through_chunks_changes_no_bit(
    simd, eager_threads, force, size, threads
):
    belief = np.random.default_rng(1).uniform(-0.2, 0.2, size)
    radical = np.random.default_rng(2).random(size) < 0.0005
    sims = []
    for path in ("listed", "flat"):
        force(path)
        rules = {"pacify_below": 0, "dt": 0.01, "threads": threads}
        rules["openness"] = np.where(belief > 0, 1, 0.5) if threads == 2 else 1
        sims.append(rc.Simulation.from_state(belief, radical, **rules))
        sims[-1].step(30)
    assert sims[0]._runner.engine.duties()[1] > 0.8 * belief.size
    assert_same_state(*sims)


@pytest.mark.parametrize("gap", [3, 20, 70, 90, 200])
def test_diffusion_spares_the_sleepers_that_it_passes_over(simd, force, gap):
    """Stripes of radicals freeze between calm stretches."""
    belief = np.random.default_rng(1).uniform(-0.1, 0.1, (12, 300))
    radical = np.zeros(belief.shape, bool)
    belief[:, 40 : 40 + gap], radical[:, 40 : 40 + gap] = np.resize([1, -1], gap), True
    # The edges keep apart from the calm agents, so that these stay calm.
    openness = np.ones(belief.shape)
    openness[:, [38, 39, 40 + gap, 41 + gap]] = 0
    rules = {"j_minus": 0.01, "j_plus": 0.05, "pacify_below": 0, "openness": openness, "dt": 0.01}
    sims = []
    for path in ("listed", "flat"):
        force(path)
        sims.append(rc.Simulation.from_state(belief, radical, **rules))
        sims[-1].step(300)
    asleep, diffusing, *_ = sims[0]._runner.engine.duties()
    assert asleep >= 12 * (gap - 2)
    assert diffusing > 1000
    assert_same_state(*sims)


def test_calm_work_stays_on_the_listed_path():
    sim = rc.Simulation(60, rng=1, j_minus=0.01, j_plus=0.1)
    sim.step(500)
    assert not sim._runner.engine.is_flat
