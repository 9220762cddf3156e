"""`summarize`: means, shares and their intervals."""

import numpy as np
import pytest
import scipy.stats
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc


@pytest.fixture(scope="module")
def ds():
    axes = {"plant": [None, 0.9], "ratio": [3 / 7, np.inf], "size": [5, (4, 6)]}
    return rc.sweep(axes, until=0.3, every=0.1, replicates=3, rng=2**80, strength=0.1 + 0.2)


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 30, 999, 100_000])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_the_t_quantile_is_scipys(freedom, confidence):
    sample = np.linspace(-0.5, 0.5, freedom + 1)
    summary = rc.summarize(xr.Dataset({"x": ("replicate", sample)}), confidence=confidence)
    quantile = (summary.x_high - summary.x_mean).item() / scipy.stats.sem(sample)
    assert quantile == pytest.approx(scipy.stats.t.ppf((1 + confidence) / 2, freedom), rel=1e-8)


def test_the_summary_is_scipys_over_the_finished_runs():
    sample = [0.2, 0.301, 0.7, 0.8, 0.5]
    rows = [[*sample, np.nan], [0.3] + [np.nan] * 5, [np.nan] * 6]
    dataset = xr.Dataset({"radical_fraction": (("x", "replicate"), rows)})
    summary = rc.summarize(dataset, confidence=0.9, takeoff=0.5)
    first = {name: value.item() for name, value in summary.isel(x=0).items()}
    student = scipy.stats.ttest_1samp(sample, 0).confidence_interval(0.9)
    wilson = scipy.stats.binomtest(3, 5).proportion_ci(0.9, "wilson")
    expected = [np.mean(sample), np.std(sample, ddof=1), *student, 5, 0.6, *wilson]
    assert list(first.values()) == pytest.approx(expected)
    np.testing.assert_equal(summary.radical_fraction_mean[1:].to_numpy(), [0.3, np.nan])
    assert summary.radical_fraction_low[1:].isnull().all()
    assert summary.takeoff_high[2].isnull()


def test_every_interval_is_inside_its_range():
    ds = rc.sweep(size=12, until=1, every=0.5, replicates=2, rng=1, ratio=0.05, j_minus=0.1)
    summary = rc.summarize(ds, confidence=0.9999)
    for name, least, most in (("mean_belief", -1, 1), ("polarity", 0, 1), ("t80", 0, 1)):
        assert not ((summary[f"{name}_low"] < least) | (summary[f"{name}_high"] > most)).any()
    assert summary.red_blue_ratio_low.min() == 0


def test_a_summary_overwrites_none_of_the_users_names():
    ds = rc.sweep(
        build=lambda rng, confidence: rc.Simulation(3, rng=rng),
        measure=lambda sim: {"takeoff": 7},
        confidence=3,
        until=0,
    )
    with pytest.warns(UserWarning, match="measured_takeoff"):
        summary = rc.summarize(ds)
    assert (summary.measured_takeoff_low, summary.fixed_confidence) == (7, 3)
    assert summary.takeoff_high <= 1


def test_a_share_of_zero_still_has_an_interval(ds):
    summary = rc.summarize(ds).isel(plant=0, ratio=1, size=0, t=-1)
    assert (summary.takeoff_share, summary.takeoff_low) == (0, 0)
    assert summary.takeoff_high > 0.5
    assert summary.red_blue_ratio_mean == np.inf


@pytest.fixture(scope="module")
def two_strengths():
    axes = {"strength": [0, 4], "stance": [0, 0.1]}
    return rc.sweep(axes, size=20, until=10, method="graded", rng=1).drop_vars("done")


@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds.diff("strength"),
        lambda ds: ds.isel(strength=[1, 0]).diff("strength"),
        lambda ds: ds * 100,
        lambda ds: ds - 3,
    ],
)
def test_an_interval_holds_its_mean_whatever_was_done_to_the_values(two_strengths, change):
    summary = rc.summarize(change(two_strengths)).isel(t=-1)
    for name in ("radical_fraction", "mean_belief", "polarity"):
        low, mean, high = (summary[f"{name}_{kind}"] for kind in ("low", "mean", "high"))
        assert ((low < mean) & (mean < high)).all()
    assert not ((summary.t80_low > summary.t80_mean) | (summary.t80_high < summary.t80_mean)).any()


def test_a_difference_is_summarized_and_drawn_as_one(two_strengths):
    difference = two_strengths[["radical_fraction"]].diff("strength")
    found = rc.summarize(difference).isel(t=-1, strength=0, stance=0)
    assert found.radical_fraction_mean == pytest.approx(-0.89, abs=0.005)
    assert -1 <= found.radical_fraction_low < found.radical_fraction_high < -0.35
    assert found.takeoff_share.isnull()
    for error in ("ci", "std"):
        ax = rc.plot.curve(difference, "stance", error=error, ax=Figure().subplots())
        (_, low), (_, high) = ax.collections[0].get_segments()[0]
        assert low < -0.89 < high < -0.35
    ax = rc.plot.heatmap(difference, "stance", "strength", ax=Figure().subplots())
    assert ax.collections[0].get_clim()[1] < 0
    with pytest.raises(ValueError, match="takeoff needs a radical_fraction from 0 to 1"):
        rc.plot.curve(difference, "stance", "takeoff")


def test_a_summary_counts_stopped_runs_and_gives_no_mean_of_the_rest():
    study = {"size": 10, "until": 6, "every": 1, "method": "graded", "rng": 1, "strength": 2}
    whole, cut = (rc.summarize(rc.sweep(**study, **each)) for each in ({}, {"stop_at": 0.5}))
    assert cut.takeoff_share.equals(whole.takeoff_share)
    assert 0 < cut.t_stop_count < 10
    assert cut.radical_fraction_mean[0] == whole.radical_fraction_mean[0]
    assert cut.radical_fraction_mean[-1].isnull()
    ds = rc.sweep({"j_plus": [0.6]}, **study, stop_at=0.05)
    assert rc.plot.curve(ds, "j_plus", "t_stop").lines
    with pytest.raises(ValueError, match="takeoff must be at most stop_at"):
        rc.summarize(ds)
