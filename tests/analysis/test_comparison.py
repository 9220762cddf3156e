"""`compare`, `replicates_needed`, and the plots of a comparison."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from made_up import sweep_of
from scipy import stats

import radcore as rc

SMALL = {"size": 12, "until": 4, "every": 2, "method": "graded", "rng": 1}


@pytest.fixture(scope="module")
def ds():
    return rc.sweep({"strength": [0, 1, 4], "j_plus": [0.3, 0.6]}, **SMALL)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_differences_are_taken_seed_by_seed_for_every_variable(ds):
    found = rc.compare(ds, "strength", baseline=1, takeoff=0.5)
    assert found.radical_fraction_difference.dims == ("strength", "j_plus", "t")
    runs = ds.assign(takeoff=1.0 * (ds.radical_fraction >= 0.5))
    for name in ("radical_fraction", "polarity", "mean_belief", "t80", "takeoff"):
        differences = runs[name] - runs[name].sel(strength=1, drop=True)
        mean, low, high = (found[f"{name}_{kind}"] for kind in ("difference", "low", "high"))
        xr.testing.assert_allclose(
            mean, differences.sum("replicate") / differences.count("replicate")
        )
        assert found[f"{name}_count"].equals(differences.count("replicate"))
        assert not ((low > mean) | (mean > high)).any()
    itself = found.sel(strength=1)
    assert not itself[["radical_fraction_low", "takeoff_high"]].to_dataarray().any()


def test_a_smooth_measure_has_the_interval_of_the_paired_t_test():
    rng = np.random.default_rng(1)
    values = rng.normal(0.5, 0.05, 12) + rng.normal(0, 0.01, (2, 12))
    found = rc.compare(sweep_of(radical_fraction=values, own=100 * values), "x", confidence=0.9)
    expected = np.array(stats.ttest_rel(values[1], values[0]).confidence_interval(0.9))
    assert [found.own_low[1].item(), found.own_high[1].item()] == pytest.approx(100 * expected)


@pytest.mark.parametrize("count", [8, 9, 10, 13, 20, 40])
def test_intervals_hold_for_any_chances_of_taking_off(count):
    """Exactly: over every number of seeds that gain or lose, weighted by its probability."""
    cases = np.array([each for each in np.ndindex(count + 1, count + 1) if sum(each) <= count])
    seeds = np.arange(count)[:, None]
    runs = np.array([seeds >= count - cases[:, 1], seeds < cases[:, 0]], float)
    found = rc.compare(sweep_of(radical_fraction=runs), "x").isel(x=1)
    counts = np.column_stack([cases, count - cases.sum(axis=1)])
    for gain, loss in itertools.product(range(0, 101, 2), repeat=2):
        if gain + loss <= 100 and loss <= gain:
            chances = stats.multinomial.pmf(
                counts, count, np.divide([gain, loss, 100 - gain - loss], 100)
            )
            truth = (gain - loss) / 100
            for name in ("takeoff", "radical_fraction"):
                covers = (found[f"{name}_low"].values <= truth) & (
                    truth <= found[f"{name}_high"].values
                )
                assert chances[covers].sum() >= 0.9, (name, gain, loss)


@pytest.mark.parametrize("count", [8, 20])
@pytest.mark.parametrize("is_paired", [False, True])
@pytest.mark.parametrize(
    "chances", [(0, 0.1), (0.05, 0.3), (0.5, 0.5), (0.8, 1), (0.1, 0.9), (0.4, 0.6)]
)
def test_intervals_hold_for_variables_that_follow_taking_off(count, is_paired, chances):
    rng, shape = np.random.default_rng(2), (2, count, 2000)
    has_taken_off = rng.random((1, *shape[1:]) if is_paired else shape) < np.reshape(
        chances, (2, 1, 1)
    )
    ends = {"radical_fraction": (0.02, 0.7), "polarity": (0.07, 0.8), "mean_belief": (-0.2, -0.7)}
    noise = rng.uniform(-0.015, 0.015, shape)
    runs = {name: np.where(has_taken_off, high, low) + noise for name, (low, high) in ends.items()}
    found = rc.compare(sweep_of(**runs), "x").isel(x=1)
    for name, (low, high) in ends.items():
        truth = (chances[1] - chances[0]) * (high - low)
        assert ((found[f"{name}_low"] <= truth) & (truth <= found[f"{name}_high"])).mean() >= 0.9


def test_a_measure_with_two_outcomes_allows_for_a_jump():
    runs = np.array([[0.5] * 4 + [400.5] * 4] * 2)
    assert rc.compare(sweep_of(largest=runs), "x").largest_high[1] > 100


def test_missing_runs_are_counted_and_named(ds):
    is_done = (ds.strength != 1) | (ds.replicate > 2)
    with pytest.warns(UserWarning, match="6 of 60 runs are not done"):
        found = rc.compare(ds.where(is_done).assign(done=ds.done & is_done), "strength")
    assert found.takeoff_count.isel(t=-1, j_plus=0).values.tolist() == [10, 7, 10]


def test_stopped_runs_have_taken_off_and_give_no_later_difference():
    stopped = rc.sweep({"j_plus": [0.1, 0.15, 0.9]}, stop_at=0.5, fields=True, **SMALL)
    with pytest.warns(UserWarning, match="stop_at ended 10 run"):
        last = rc.compare(stopped, "j_plus").isel(t=-1)
    assert last.takeoff_difference.values.tolist() == [0, 0, 1]
    assert last.polarity_difference.isnull().values.tolist() == [False, False, True]
    assert "row" not in last.dims


def test_one_replicate_has_no_interval(ds):
    found = rc.compare(ds.isel(replicate=[0]), "strength").isel(strength=[1, 2])
    assert found.radical_fraction_difference.notnull().all()
    assert all(found[name].isnull().all() for name in found if name.endswith(("low", "high")))


def test_a_table_is_compared_by_a_column(ds):
    table = pd.DataFrame({"strength": [0, 4, 0, 4], "j_plus": [0.6, 0.6, 0.3, 0.3]})
    found = rc.compare(rc.sweep(table, **SMALL), "strength").polarity_high
    expected = rc.compare(ds.sel(strength=[0, 4], j_plus=[0.6, 0.3]), "strength").polarity_high
    xr.testing.assert_allclose(found.transpose(*expected.dims), expected)


def test_a_baseline_is_found_by_its_value():
    institutions = [None, rc.Institution(4)]
    by_object = rc.sweep({"institution": institutions}, **SMALL)
    found = rc.compare(by_object, "institution", institutions[1]).radical_fraction_difference
    assert found[1, -1] == 0 < found[0, -1]
    computed = sweep_of(own=np.eye(2)).assign_coords(x=[0, 0.1 + 0.2])
    assert rc.compare(computed, "x", 0.3).own_high.values[1] == 0


def test_sweeps_with_other_seeds_are_refused():
    def joined(*seeds):
        parts = [rc.sweep({"ratio": [k]}, **SMALL | {"rng": each}) for k, each in enumerate(seeds)]
        return xr.concat(parts, "ratio", coords="different", compat="equals")

    assert rc.compare(joined(1, 1), "ratio").mean_belief_low[1, 0] > 0
    with pytest.raises(ValueError, match="different seeds along 'ratio'"):
        rc.compare(joined(1, 2), "ratio")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ds: rc.compare(ds, "strenght"), "unknown axis 'strenght'. Did you mean"),
        (lambda ds: rc.compare(ds, "replicate"), "unknown axis"),
        (lambda ds: rc.compare(ds, "strength", 3), r"baseline must be one value.*\[0, 1, 4\]"),
        (lambda ds: rc.compare(ds.isel(strength=[0]), "strength"), "two values or more"),
        (lambda ds: rc.compare(ds, "strength", confidence=95), "confidence must be"),
        (lambda ds: rc.compare(rc.summarize(ds), "strength"), "'replicate'"),
        (lambda ds: rc.replicates_needed(ds, "polarty", 0.1), "Did you mean 'polarity'"),
        (lambda ds: rc.replicates_needed(ds, "polarity", 0), "margin must be"),
        (lambda ds: rc.replicates_needed(rc.compare(ds, "j_plus"), "t80", 1), "axis='j_plus'"),
        (lambda ds: rc.replicates_needed(ds.isel(replicate=[0]), "takeoff", 1), "two finite"),
    ],
)
def test_bad_input_is_refused(ds, call, message):
    with pytest.raises(ValueError, match=message):
        call(ds)


def half_width(result, name):
    return float(((result[f"{name}_high"] - result[f"{name}_low"]) / 2).max())


@pytest.mark.parametrize("name", ["own", "radical_fraction"])
@pytest.mark.parametrize("analyse", [rc.summarize, lambda runs: rc.compare(runs, "x")])
def test_the_count_from_a_pilot_gives_about_the_margin(name, analyse):
    rng = np.random.default_rng(3)

    def study(count):
        fraction = 1.0 * (rng.random((2, count)) < [[0.4], [0.05]])
        return sweep_of(own=rng.normal(0, [[0.2], [0.6]], (2, count)), radical_fraction=fraction)

    def width_after_a_pilot():
        pilot = study(20) if analyse is rc.summarize else study(20).diff("x")
        return half_width(analyse(study(rc.replicates_needed(pilot, name, 0.05))), name)

    assert 0.04 < np.median([width_after_a_pilot() for _ in range(15)]) < 0.055


def test_a_pilot_without_a_take_off_still_allows_for_one():
    calm = sweep_of(radical_fraction=np.zeros((1, 10)), done=np.ones((1, 10), bool))
    count = rc.replicates_needed(calm, "takeoff", 0.05)
    assert count == pytest.approx(1.96**2 * 0.139 * 0.861 / 0.05**2, rel=0.03)


def test_a_variable_that_some_points_lack_gives_a_warning(ds):
    with pytest.warns(UserWarning, match="cannot tell how much t80 varies"):
        assert rc.replicates_needed(ds, "t80", 0.1) > 10


def test_a_comparison_is_drawn_with_its_intervals_and_a_line_at_zero(ds):
    found = rc.compare(ds, "strength")
    ax = rc.plot.curve(found.sel(j_plus=0.6), "strength", "takeoff")
    last = found.sel(j_plus=0.6, t=4)
    curve, zero = ax.lines[-2:]
    assert np.array_equal(curve.get_ydata(), last.takeoff_difference)
    assert list(zero.get_ydata()) == [0, 0]
    bars = np.array(ax.collections[0].get_segments())[..., 1]
    assert pytest.approx(np.array([last.takeoff_low, last.takeoff_high])) == bars.T
    assert ax.get_ylabel() == "take-off at $t$ = 4,\nminus that at $\\lambda_0$ = 0"
    assert len(rc.plot.curve(found.sel(j_plus=0.6), "t", by="strength").get_legend().texts) == 3
    colours = rc.plot.heatmap(found, "strength", "j_plus").collections[0].norm
    assert colours.vmin == -colours.vmax < 0


def test_a_users_names_stay_text():
    named = sweep_of(**{"$\\bad$": np.eye(2)}).assign_coords(x=["$\\a", "b$"])
    rc.plot.curve(
        rc.compare(named.rename(x="$\\x$"), "$\\x$"), "$\\x$", "$\\bad$"
    ).figure.canvas.draw()
    assert plt.gca().get_ylabel().count("\\$") == 5


def test_the_count_for_a_difference_follows_its_baseline(ds):
    def count(runs, **options):
        return rc.replicates_needed(runs, "polarity", 0.02, axis="strength", **options)

    assert count(ds, baseline=1) == count(ds.sel(strength=[1, 4, 0])) != count(ds)
