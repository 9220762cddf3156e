"""One simulation, as users drive it."""

import hashlib
import subprocess
import sys
import warnings

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state


@pytest.mark.parametrize("seed", range(3))
def test_the_three_regimes(seed):
    calm = rc.Simulation(rng=seed, j_minus=0.01, j_plus=0.1).run(10, every=1)
    assert (calm.radical_fraction == 1e-4).all()
    assert 0 < calm.polarity[-1] < calm.polarity[0] / 5
    assert rc.Simulation(rng=seed).run(50).radical_fraction[-1] > 0.95
    assert rc.Simulation(rng=seed, plant=None).run(2).radical_fraction[-1] == 0
    spontaneous = rc.Simulation(rng=seed, plant=None, j_minus=0.06, j_plus=0.4)
    assert spontaneous.run(10).radical_fraction[-1] > 0.95


def test_a_seed_means_the_same_run_on_every_platform_and_in_every_release(simd):
    sim = rc.Simulation((21, 34), rng=12345, enclave_size=2, institution=rc.Institution(1, -0.2))
    polarity = sim.run(2).polarity
    digest = hashlib.sha256(sim.belief.tobytes() + sim.radical.tobytes() + polarity.tobytes())
    assert digest.hexdigest()[:16] == "e02ad9ecc7676342"


def test_snapshots_are_read_only_and_stay_as_they_were():
    sim = rc.Simulation(10, rng=0)
    kept = sim.belief, sim.radical, sim.tension
    copies = [each.copy() for each in kept]
    sim.step(100)
    for snapshot, copy in zip(kept, copies, strict=True):
        np.testing.assert_array_equal(snapshot, copy)
        assert not snapshot.flags.writeable
    assert (sim.belief != kept[0]).any()


def test_rolling_the_start_rolls_the_result(simd):
    sim = rc.Simulation((17, 23), rng=3, institution=rc.Institution(2, -0.5, 0.5))
    rolled = [np.roll(each, (2, 5), (0, 1)) for each in (sim.belief, sim.radical)]
    other = rc.Simulation.from_state(*rolled, **sim.rules)
    sim.step(3000), other.step(3000)
    np.testing.assert_array_equal(np.roll(sim.belief, (2, 5), (0, 1)), other.belief)
    np.testing.assert_array_equal(np.roll(sim.radical, (2, 5), (0, 1)), other.radical)


def test_any_array_like_works_and_is_copied():
    belief = np.random.default_rng(0).integers(-1, 2, (5, 7)).astype(float)
    expected = rc.Simulation.from_state(belief, belief > 0)
    read_only = belief.copy()
    read_only.flags.writeable = False
    forms = [belief.tolist(), belief.astype(np.int8), belief.astype(np.float32), read_only]
    forms += [np.asfortranarray(belief), np.repeat(belief, 2, 1)[:, ::2], belief.astype(">f8")]
    sims = [rc.Simulation.from_state(form, (belief > 0).astype(int).tolist()) for form in forms]
    sims.append(rc.Simulation.from_state(belief, belief > 0))
    belief[:] = 0
    expected.step(5)
    for sim in sims:
        sim.step(np.int32(5))
        assert_same_state(sim, expected)


def test_numpy_scalars_work():
    sim = rc.Simulation(np.int16(6), j_plus=np.float32(0.5), rng=np.uint8(1), dt=np.array(0.01))
    assert sim.run(np.int64(1), every=np.float32(0.5), fields=np.True_).t.tolist() == [0, 0.5, 1]


def test_running_out_of_passes_warns_once_a_call():
    sim = rc.Simulation(30, rng=1, max_iter=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sim.run(0.5)
        sim.step(200)
    assert [(each.category, each.filename) for each in caught] == [
        (rc.ConvergenceWarning, __file__)
    ] * 2


def test_reprs_say_what_matters():
    sim = rc.Simulation((4, 6), rng=7, institution=rc.Institution(2, stop=3))
    assert repr(sim) == (
        "<Simulation 4 x 6, t=0, 1 of 24 radical, seed=7, "
        "institution=Institution(strength=2.0, stance=0.0, breadth=1.0, stop=3.0)>"
    )
    assert "3 records from t=0 to 1" in repr(sim.run(1, every=0.5))


def test_import_and_run_load_no_heavy_library():
    script = (
        "import sys, radcore; radcore.Simulation(5).run(1); "
        "print({'matplotlib', 'xarray', 'pandas', 'tqdm', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_public_name_is_there_and_documented():
    for module in (rc, rc.plot):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
