import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import radcore as rc
from counting import counting_runs

SMALL = {"size": 16, "until": 4, "method": "graded", "rng": 1, "replicates": 8}


def known_outcome(takes_off):
    """Return a build whose outcome is a known function of x and of one draw."""

    def build(rng, x):
        flags = np.full((3, 3), takes_off(x, rng.random()))
        return rc.Simulation.from_state(np.zeros((3, 3)), flags)

    return {"build": build, "until": 0, "rng": 1}


def draws_of(found):
    return np.array([np.random.default_rng(seed).random() for seed in found.thresholds.seed.values])


@pytest.mark.parametrize("rises", [True, False])
def test_each_seeds_threshold_is_found_in_either_direction(rises):
    found = rc.tipping_point("x", 0.2, 0.9, **known_outcome(lambda x, draw: (x > draw) == rises))
    draws = draws_of(found)
    expected = np.where(draws < 0.2, -np.inf, np.where(draws > 0.9, np.inf, draws))
    np.testing.assert_allclose(found.thresholds, expected, atol=0.7 / 256)
    assert found.estimate.value == pytest.approx(np.median(draws), abs=0.7 / 256)
    assert found.estimate.low < 0.5 < found.estimate.high
    assert found.thresholds.attrs["takes_off"] == ("above" if rises else "below")
    assert found.thresholds.monotone.all()
    assert found.thresholds.attrs["runs"] <= 400


def test_it_agrees_with_a_plain_grid():
    found = rc.tipping_point("j_plus", 0.1, 0.9, **SMALL)
    grid = rc.sweep({"j_plus": np.linspace(0.1, 0.9, 33)}, **SMALL)
    took_off = grid.radical_fraction.isel(t=-1) >= 0.1
    assert found.thresholds.seed.equals(grid.seed.assign_coords(monotone=found.thresholds.monotone))
    np.testing.assert_allclose(found.thresholds, took_off.idxmax("j_plus") - 0.0125, atol=0.0126)


def test_it_resumes_without_a_run_and_on_an_executor(tmp_path):
    study = SMALL | {"rng": None, "store": tmp_path / "a.sqlite", "stop_at": 0.1}
    with ThreadPoolExecutor(2) as pool:
        first = rc.tipping_point("j_plus", 0.1, 0.9, executor=pool, **study)
    assert rc.load_sweep(study["store"]).done.sum() == first.thresholds.attrs["runs"]
    again, runs = counting_runs(rc.tipping_point, "j_plus", 0.1, 0.9, **study)
    assert again.thresholds.identical(first.thresholds)
    assert runs == 0


@pytest.mark.parametrize(
    ("name", "low", "high", "side"),
    [("j_plus", 0.05, 0.1, 1), ("j_plus", 2, 3, -1), ("strength", 20, 30, -1), ("size", 3, 9, 1)],
)
def test_a_point_outside_the_range_is_said_to_be(name, low, high, side):
    study = {key: value for key, value in SMALL.items() if key != name}
    study |= {"j_plus": 0.03, "pacify_below": 0, "takeoff": 0.01} if name == "size" else {}
    with pytest.warns(UserWarning, match=f"lies outside {name} from"):
        found = rc.tipping_point(name, low, high, **study)
    assert found.estimate.value == side * math.inf


def test_an_outcome_that_is_not_monotone_widens_the_interval():
    with pytest.warns(UserWarning, match="for 40 of 40 seeds, .* not monotone"):
        found = rc.tipping_point("x", 0, 1, **known_outcome(lambda x, _: 0.2 < x < 0.4 or x > 0.6))
    assert not found.thresholds.monotone.any()
    assert found.estimate.low <= 0.2 < 0.6 <= found.estimate.high


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (("strenght", 0, 1), {}, "Did you mean 'strength'"),
        (("strength", 1, 1), {}, "high must be above low"),
        (("strength", 0, 1), {"strength": 1}, "either an axis or fixed"),
        (("strength", 0, 1), {"stop_at": 0.05}, "takeoff must be at most stop_at"),
    ],
)
def test_bad_arguments(arguments, keywords, words):
    with pytest.raises(ValueError, match=words):
        rc.tipping_point(*arguments, **keywords)


def test_a_dip_within_the_range_is_not_said_to_lie_outside():
    with pytest.warns(UserWarning, match="not monotone") as caught:
        found = rc.tipping_point("x", 0, 1, **known_outcome(lambda x, _: not 0.6 < x < 0.9))
    assert len(caught) == 1
    assert found.estimate.value == pytest.approx(0.6, abs=0.01)
    assert found.estimate.high == math.inf


def test_too_many_replicates_are_refused_as_in_a_sweep():
    with pytest.raises(ValueError, match="at most 100,000,000 runs"):
        rc.tipping_point("strength", 0, 1, replicates=10**9)
    with pytest.raises(ValueError, match="at most 100,000,000 runs"):
        rc.best_institution(1, fresh_replicates=10**9, build=lambda rng: pytest.fail("it ran"))


def _with_topics(rng, count: int):
    return rc.Simulation(8, topics=count, j_plus=0.3, method="graded", rng=rng)


def _passing_on(rng, **keywords):
    return rc.Simulation(8, j_plus=0.3, method="graded", rng=rng, **keywords)


@pytest.mark.filterwarnings("ignore:.*(monotone|lies outside)")
def test_any_whole_number_can_be_searched():
    study = {"until": 1, "replicates": 6, "rng": 1}
    own = rc.tipping_point("topics", 1, 8, size=8, j_plus=0.3, method="graded", **study)
    assert np.isfinite(own.thresholds).any()
    assert (own.thresholds[np.isfinite(own.thresholds)] % 1 == 0.5).all()
    for name, build in (("count", _with_topics), ("topics", _passing_on)):
        found = rc.tipping_point(name, 1, 8, build=build, **study)
        assert found.thresholds.values.tolist() == own.thresholds.values.tolist()
