"""The flat path's estimate in single precision never overlooks a flip."""

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state, pick
from radcore._support import kernels


def on_both_paths(monkeypatch, steps, *state, **rules):
    sims = []
    for path in ("listed", "flat"):
        monkeypatch.setattr(kernels, "PATH", path)
        sims.append(rc.Simulation.from_state(*state, **rules))
        sims[-1].step(steps)
    assert sims[1]._runner.engine.is_flat
    assert_same_state(*sims)
    return sims[1]


@pytest.mark.parametrize("scale", [1e-60, 1e-35, 1e-6, 1, 1e6, 1e25])
@pytest.mark.parametrize("radical", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_tension_one_digit_past_its_threshold_flips(simd, monkeypatch, scale, radical, seed):
    rng = np.random.default_rng(seed)
    # Close beliefs make the estimate's sums cancel.
    belief = rng.uniform(-1, 1, (40, 37)) if seed % 2 else rng.uniform(0.999, 1, (40, 37))
    institutions = [rc.Institution(3 * scale, -0.4, 0.2), rc.Institution(-2 * scale, 0.9, 0.3)]
    coupling = scale * (seed < 4)
    rules = {"j_minus": coupling, "j_plus": coupling, "institution": institutions * (seed > 1)}
    felt = rc.Simulation.from_state(belief, **rules).tension
    flipping = rng.random(belief.shape) < 0.5
    threshold = np.where(flipping, np.nextafter(felt, np.inf if radical else -np.inf), felt)
    rules |= {"pacify_below": threshold, "radicalize_above": threshold, "openness": 0}
    sim = on_both_paths(monkeypatch, 1, belief, np.full(belief.shape, radical), **rules)
    assert np.array_equal(sim.radical, flipping != radical)


@pytest.mark.parametrize("seed", range(12))
def test_no_flip_is_missed_while_a_shortlist_lasts(monkeypatch, seed):
    rng = np.random.default_rng([seed, 22])
    coupling = pick(rng, 0.0, 0.1, 0.3)
    institution = rc.Institution(pick(rng, 0, 0.5, 4), rng.uniform(-1, 1), pick(rng, 0.1, 1))
    rules = {"j_minus": coupling, "j_plus": coupling + pick(rng, 0, 0.4), "dt": 0.0005}
    rules |= {"institution": institution, "pacify_below": pick(rng, 0.5, 0.99)}
    on_both_paths(monkeypatch, 1500, rng.uniform(-1, 1, (30, 30)), **rules)


@pytest.mark.parametrize("size", [(7, 9), (60, 60)])
@pytest.mark.parametrize("spacing", [1, 4, 100])
def test_a_cascade_runs_its_course_within_one_step(simd, monkeypatch, size, spacing):
    # Each agent is tense enough only beside a radical. Few flip in a pass, or many.
    belief = np.where(np.indices(size).sum(axis=0) % 2, 0.9, -0.9)
    radical = np.zeros(size, bool)
    radical[:: 2 * spacing, :: 2 * spacing] = True
    assert on_both_paths(monkeypatch, 1, belief, radical).radical.all()
