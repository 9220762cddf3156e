"""The steady path, on lattices where scattered agents keep flipping among others who sleep."""

import numpy as np
import pytest

import oracle
import radcore as rc
from cases import Case, assert_same_state, map_links, pick, random_traits, seeds
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

CHATTER = rc.Institution(2.5, -0.5, 0.3)


@pytest.fixture
def force(monkeypatch):
    return lambda path: monkeypatch.setattr(kernels, "PATH", path)


def chattering_case(seed):
    rng = np.random.default_rng([seed, 50])
    shape = pick(rng, (3, 3), (3, 70), (50, 4), tuple(rng.integers(8, 45, 2)), (30, 38))
    land = rng.random(shape) < pick(rng, 1, 1, 0.9)
    land[0, 0], periodic = True, pick(rng, True, True, False)
    narrow = rc.Institution(*rng.uniform((1, -1, 0.2), (4, 1, 0.8)), sway=pick(rng, 0, 0, 0.3))
    rules = {"institution": pick(rng, CHATTER, narrow), "dt": pick(rng, 0.005, 0.02)}
    rules |= {"method": ("fixed", "graded")[seed % 2], "max_iter": pick(rng, None, None, 1, 2)}
    rules |= random_traits(rng, shape) if seed % 3 == 0 else {}
    belief = rng.uniform(-1, 1, shape)
    sim = rc.Simulation.from_state(belief, occupied=land, periodic=periodic, **rules)
    return Case(sim, map_links(land, periodic), agents=land), rng


def history(seed):
    """All that a run gives, and in how many of its stretches it ended on the steady path."""
    case, rng = chattering_case(seed)
    sim, found, steady = case.sim, [], 0
    for _ in range(5):
        obs = sim.run((sim.steps + rng.integers(300, 700)) * sim.dt, every=77 * sim.dt)
        arrays = obs.to_pandas().to_numpy(), *case.state(), sim.tension[case.agents]
        found += [each.tobytes() for each in arrays]
        steady += sim._runner.engine.is_steady
        case.act(rng, pick(rng, "plant", "plant", "traits", "separate", "reconnect"))
    return found, steady


@pytest.mark.parametrize("seed", seeds(40))
def test_it_gives_the_bits_of_the_flat_path(simd, force, seed):
    force("flat")
    expected, steady = history(seed)
    assert not steady
    for path in ("steady", "auto"):
        force(path)
        assert history(seed)[0] == expected, path


def test_those_histories_take_it(force):
    force("steady")
    assert sum(history(seed)[1] for seed in range(12)) >= 20


@pytest.mark.parametrize("seed", seeds(12))
def test_it_follows_the_oracle(simd, force, seed):
    force("steady")
    case, _ = chattering_case(seed)
    case.check_steps(40)
    case.sim.step(400)
    case.check_steps(30)


def test_chatter_takes_it_and_keeps_to_it():
    sim = rc.Simulation(40, rng=1, institution=CHATTER, dt=0.002)
    sim.step(5000)
    for _ in range(3):
        assert sim._runner.engine.is_steady
        twin = sim.copy()
        Case(sim, oracle.torus(40, 40)).check_steps(20)
        twin.step(20)
        assert_same_state(sim, twin)


@pytest.mark.parametrize("seed", seeds(8))
def test_threads_may_change_between_any_two_steps(force, seed):
    sims = []
    for path in ("steady", "flat"):
        force(path)
        sims.append(rc.Simulation(12, rng=seed, institution=CHATTER, dt=0.01))
        for _ in range(300):
            sims[-1].configure(threads=1)
            sims[-1].step()
    assert_same_state(*sims)


def test_it_is_left_once_everyone_rests(force):
    force("steady")
    sim = rc.Simulation(20, rng=1, dt=0.05, j_minus=0.01, j_plus=0.1)
    sim.step(10**12)
    assert not sim._runner.engine.is_steady
