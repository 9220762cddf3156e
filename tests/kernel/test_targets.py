"""Targeted institutions and onsets, on every path."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import KINDS, Case, change_rules, pick, random_institution, random_topics, seeds
from radcore._support import kernels

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")

PATHS = ("flat", "listed", "steady", "turns", "auto")


class TargetedCase(Case):
    """The oracle is told whom each institution reaches. test_reach.py checks that choice."""

    reached = None

    def oracle_arguments(self):
        given = self.sim.rules["institution"]
        given = given if isinstance(given, list) else [given] if given else []
        nobody, t = np.zeros(self.sim.shape, bool), (self.sim.steps + 0.5) * self.sim.dt
        reached = tuple(
            (~nobody if each.coverage == 1 else nobody if flags is None else flags)[self.agents]
            for each, flags in zip(given, self.reached or self.sim.reached, strict=True)
            if each.start <= t < each.stop
        )
        links, rules, weight = super().oracle_arguments()
        return links, replace(rules, reached=reached), weight

    def oracle_step(self):
        ahead = self.sim.copy()
        ahead.step()
        self.reached = ahead.reached
        found, self.reached = super().oracle_step(), None
        return found


def targeted(rng, sim):
    stance = rng.uniform(-1, 1, len(sim.topics)) if len(sim.topics) > 1 else None
    each = replace(
        random_institution(rng, sim.dt),
        coverage=pick(rng, 0.02, 0.2, 0.5, 0.97, rng.random()),
        target=pick(rng, "random", "links", "tension", rng.integers(3, size=sim.shape)),
        sway=pick(rng, 0, 0, rng.uniform(0, 0.7)),
    )
    return each if stance is None else replace(each, stance=stance)


def targeted_case(kind, seed, **rules):
    rng = np.random.default_rng([seed, 70])
    rules |= {"topics": random_topics(rng)} if seed % 4 == 3 else {}
    plain = KINDS[kind](rng, rng=seed, institution=[], **rules)
    case, sim = TargetedCase(plain.sim, plain.links, plain.weight, plain.agents), plain.sim
    common = [replace(random_institution(rng, sim.dt), sway=pick(rng, 0, 0.4))] * pick(rng, 0, 0, 1)
    sim.configure(institution=[targeted(rng, sim) for _ in range(pick(rng, 1, 1, 2))] + common)
    if seed % 5 == 4:
        change_rules(rng, sim)
    return case, rng


@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.parametrize("path", PATHS[:3])
@pytest.mark.parametrize("kind", KINDS)
def test_steps_follow_the_oracle(monkeypatch, kind, path, seed):
    monkeypatch.setattr(kernels, "SIMD", kernels.AVAILABLE[seed % len(kernels.AVAILABLE)])
    monkeypatch.setattr(kernels, "PATH", path)
    case, rng = targeted_case(kind, seed, method=("fixed", "fixed", "graded")[seed % 3])
    case.check_steps(4)
    case.sim.step(int(rng.integers(40, 200)))
    case.check_steps(6)


def history(kind, seed, **rules):
    case, rng = targeted_case(kind, seed, method=("fixed", "graded")[seed % 2], **rules)
    sim, found, onsets = case.sim, [], []
    for _ in range(3):
        sim.step(int(rng.integers(100, 700)))
        found += [each.tobytes() for each in (*case.state(), sim.tension[case.agents])]
        onsets.append(None if sim.onset is None else sim.onset.tobytes())
        case.act(rng, pick(rng, "plant", "edit", "traits", "separate", "reconnect"))
    return found, onsets


@pytest.mark.usefixtures("eager_threads")
@pytest.mark.parametrize("seed", seeds(30))
@pytest.mark.parametrize("kind", KINDS)
def test_paths_threads_and_onsets_change_no_bit(monkeypatch, kind, seed):
    expected, onsets = history(kind, seed)[0], []
    for number, path in enumerate(PATHS):
        simd = kernels.AVAILABLE[(seed + number) % len(kernels.AVAILABLE)]
        monkeypatch.setattr(kernels, "SIMD", simd)
        monkeypatch.setattr(kernels, "PATH", path)
        found = history(kind, seed, keep_onsets=True, threads=1 + 2 * (number == seed % 5))
        assert found[0] == expected, path
        onsets.append(found[1])
    assert onsets == onsets[:1] * len(PATHS)


@pytest.mark.parametrize("seed", seeds(24))
def test_calm_regions_and_strips_keep_their_bits(monkeypatch, seed):
    """A few are reached in a large, calm lattice, by what may inflame them or sway them out."""
    rng, found = np.random.default_rng([seed, 71]), set()
    institution = rc.Institution(
        *rng.uniform((-1, -1, 0.2), (4, 1, 2)),
        start=pick(rng, 0, 1),
        sway=pick(rng, 0, 0.2, 3),
        coverage=pick(rng, 0.0005, 0.02, 0.3),
    )
    for path in ("flat", "listed", "auto"):
        monkeypatch.setattr(kernels, "PATH", path)
        sim = rc.Simulation((70, 60), j_plus=0.2, dt=0.005, institution=institution, rng=seed)
        sim.step(1500)
        found.add(sim.belief.tobytes() + sim.radical.tobytes())
    assert len(found) == 1


def _society(kind, **rules):
    if kind == "lattice":
        return rc.Simulation(24, **rules)
    graph = nx.watts_strogatz_graph(300, 6, 0.2, seed=1)
    return rc.Simulation.from_graph(graph, radical={0}, normalize=True, **rules)


@pytest.mark.parametrize("method", ["fixed", "graded"])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("kind", ["lattice", "network"])
def test_an_onset_is_the_first_whole_step_with_a_flag(simd, monkeypatch, kind, path, method):
    monkeypatch.setattr(kernels, "PATH", path)
    # Flags chatter under this, and so rise and fall within the parts of a graded step.
    rules = {"institution": rc.Institution(2.5, -0.3, 0.6), "pacify_below": 0.9, "turnover": 0.05}
    rules |= {"method": method, "dt": 0.02, "rng": 3}
    watched, kept = _society(kind, **rules), _society(kind, keep_onsets=True, **rules)
    expected = np.where(watched.radical, 0, np.nan)
    while watched.steps < 200:
        watched.step()
        expected[watched.radical & np.isnan(expected)] = watched.t
    kept.step(200)
    np.testing.assert_array_equal(kept.onset, expected)
    assert len(np.unique(expected)) > 5
    assert (~np.isnan(expected) & ~kept.radical).any()
