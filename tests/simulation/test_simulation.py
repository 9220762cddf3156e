"""One simulation, as users drive it."""

import hashlib
import math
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


@pytest.mark.parametrize(("ratio", "reds"), [(3 / 7, 19), (0, 0), (1, 32), (math.inf, 63)])
def test_the_start_has_an_exact_number_of_reds(ratio, reds):
    belief = rc.Simulation((7, 9), ratio=ratio, plant=None, rng=0).belief
    assert ((belief > 0).sum(), (belief < 0).sum()) == (reds, 63 - reds)


def test_the_start_is_uniform_with_one_radical_at_the_centre():
    sim = rc.Simulation((200, 301), rng=0, plant=-0.7)
    assert np.argwhere(sim.radical).tolist() == [[100, 150]]
    assert sim.belief[100, 150] == -0.7
    assert sim.belief.mean() == pytest.approx(-0.2, abs=0.01)
    quartiles = np.quantile(np.abs(sim.belief), [0.25, 0.5, 0.75])
    np.testing.assert_allclose(quartiles, [0.25, 0.5, 0.75], atol=0.01)


def test_a_seed_means_the_same_run_on_every_platform_and_in_every_release(simd):
    sim = rc.Simulation((21, 34), rng=12345, enclave_size=2, institution=rc.Institution(1, -0.2))
    polarity = sim.run(2).polarity
    digest = hashlib.sha256(sim.belief.tobytes() + sim.radical.tobytes() + polarity.tobytes())
    assert digest.hexdigest()[:16] == "e02ad9ecc7676342"


def test_the_stored_seed_repeats_an_unseeded_run():
    first, other = rc.Simulation(10), rc.Simulation(10)
    assert first.seed != other.seed
    assert first.seed < 10**15
    assert_same_state(first, rc.Simulation(10, rng=first.seed))


def test_every_kind_of_rng_gives_the_start_of_its_seed():
    for rng in (np.int64(5), np.random.SeedSequence(5), np.random.default_rng(5)):
        assert_same_state(rc.Simulation(8, rng=rng), rc.Simulation(8, rng=5))
    shared = np.random.Generator(np.random.MT19937(1))
    first, second = (rc.Simulation(30, rng=shared).belief for _ in range(2))
    assert (first != second).any()
    assert np.abs(first).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("before", "until", "every", "steps"),
    [
        (0, 0.01, 0.003, [0, 3, 6, 9, 10]),
        (4, 0.01, 0.003, [4, 6, 9, 10]),
        (0, 0.3, 0.1, [0, 100, 200, 300]),
        (0, 0.005, 0.0015, [0, 2, 3, 5]),
        (0, 0.0021, 1e-9, [0, 1, 2, 3]),
        (0, 0.01, 7, [0, 10]),
        (5, 0.005, None, [5]),
    ],
)
def test_a_run_records_its_start_each_multiple_and_its_end(before, until, every, steps):
    sim = rc.Simulation(5, rng=0)
    sim.step(before)
    assert sim.run(until, every=every).t.tolist() == [step * 0.001 for step in steps]
    assert (sim.steps, sim.t) == (steps[-1], steps[-1] * 0.001)


def test_observables_are_those_of_the_frames():
    obs = rc.Simulation((13, 21), rng=2).run(1, every=0.1, fields=True)
    belief, over = obs.belief, (1, 2)
    np.testing.assert_array_equal(obs.radical_fraction, obs.radical.mean(over))
    np.testing.assert_array_equal(
        obs.red_blue_ratio, (belief > 0).sum(over) / (belief < 0).sum(over)
    )
    np.testing.assert_allclose(obs.mean_belief, belief.mean(over), atol=1e-14)
    np.testing.assert_allclose(obs.polarity, belief.std(over), atol=1e-14)


@pytest.mark.parametrize(("value", "ratio"), [(0.5, math.inf), (0.0, math.nan), (-0.5, 0)])
def test_the_ratio_without_a_sect(value, ratio):
    obs = rc.Simulation.from_state(np.full((3, 3), value)).run(1)
    np.testing.assert_equal(obs.red_blue_ratio, [ratio, ratio])
    assert (obs.polarity == 0).all()


@pytest.mark.parametrize("fields", [False, True])
def test_stop_at_ends_on_the_first_step_that_reaches_it(fields):
    whole = rc.Simulation(20, rng=1).run(5, every=0.001)
    stopped = rc.Simulation(20, rng=1).run(5, every=0.1, stop_at=0.8, fields=fields)
    assert 0 < stopped.t[-1] == whole.time_to(0.8) < 5
    assert stopped.radical_fraction[-1] >= 0.8 > stopped.radical_fraction[-2]
    assert math.isnan(stopped.time_to(0.99))
    assert len(rc.Simulation(20, rng=1).run(5, stop_at=0)) == 1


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


def test_a_marked_site_keeps_its_place_in_exports():
    sim = rc.Simulation.from_state(np.zeros((4, 6)))
    sim.plant((1, -2), belief=-0.5)
    obs = sim.run(0, fields=True)
    assert np.argwhere(sim.radical).tolist() == [[1, 4]]
    assert obs.to_xarray().belief.sel(t=0, row=1, col=4) == -0.5
    assert obs.to_pandas().loc[0.0, "radical_fraction"] == 1 / 24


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


def test_an_institution_gives_g_and_is_frozen():
    institution = rc.Institution(2, 0.5, 0.25)
    assert institution(0.5) == -2
    assert institution([0.25, 1]).tolist() == [0, 6]
    with pytest.raises(AttributeError):
        institution.strength = 1


def test_reprs_say_what_matters():
    sim = rc.Simulation((4, 6), rng=7, institution=rc.Institution(2, stop=3))
    assert repr(sim) == (
        "<Simulation 4 x 6, t=0, 1 of 24 radical, seed=7, "
        "institution=Institution(strength=2.0, stance=0.0, breadth=1.0, stop=3.0)>"
    )
    assert "3 records from t=0 to 1" in repr(sim.run(1, every=0.5))


def test_a_bar_shows_only_when_asked_for(capsys):
    rc.Simulation(5).run(1)
    assert capsys.readouterr().err == ""
    rc.Simulation(5).run(1, progress=True)
    assert "1000/1000" in capsys.readouterr().err


def test_import_and_run_load_no_heavy_library():
    script = (
        "import sys, radcore; radcore.Simulation(5).run(1); "
        "print({'matplotlib', 'xarray', 'pandas', 'tqdm', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_public_name_is_there_and_documented():
    for module in (rc, rc.plot):
        assert all(getattr(module, name).__doc__ for name in module.__all__)
