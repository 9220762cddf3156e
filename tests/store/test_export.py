"""Summaries and exports."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc
from radcore._analysis.intervals import effect_estimate, t_quantile

DATA = Path(__file__).parents[1] / "data"


def read_exactly(path):
    """The default parser of older pandas can be off in the last digit."""
    floats = ["t", "t80", "ratio", "strength", "radical_fraction", "red_blue_ratio", "mean_belief"]
    return pd.read_csv(path, converters=dict.fromkeys([*floats, "polarity"], float))


@pytest.fixture(scope="module")
def ds():
    axes = {"plant": [None, 0.9], "ratio": [3 / 7, np.inf], "size": [5, (4, 6)]}
    return rc.sweep(axes, until=0.3, every=0.1, replicates=3, rng=2**80, strength=0.1 + 0.2)


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 30, 999, 100_000])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_the_t_quantile_is_scipys(freedom, confidence):
    expected = scipy.stats.t.ppf((1 + confidence) / 2, freedom)
    assert t_quantile(confidence, freedom) == pytest.approx(expected, rel=1e-8)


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


def coverage(runs, truth, name="radical_fraction"):
    summary = rc.summarize(xr.Dataset({name: (("trial", "replicate"), runs)}))
    low, high = summary[f"{name}_low"], summary[f"{name}_high"]
    assert ((low >= 0) & (low <= summary[f"{name}_mean"]) & (high <= 1)).all()
    return float(((low <= truth) & (truth <= high)).mean())


@pytest.mark.parametrize("count", [3, 6, 10, 40])
@pytest.mark.parametrize("chance", [0.02, 0.1, 0.3, 0.5, 0.8, 0.97])
def test_intervals_cover_all_or_nothing_outcomes(count, chance):
    rng = np.random.default_rng(1)
    taken_off, other = rng.random((2, 1000, count)) < np.reshape([chance, 0.9], (2, 1, 1))
    runs = np.where(taken_off, rng.uniform(0.94, 1, taken_off.shape), 0.005)
    # Three runs have only four outcomes, so coverage moves in large steps.
    least = 0.88 if count == 3 else 0.91
    assert coverage(runs, 0.97 * chance + 0.005 * (1 - chance)) > least
    assert coverage(taken_off * 1.0, chance, "my_flag") > least
    effects = np.array(list(map(effect_estimate, taken_off * 1.0, other * 1.0)))
    assert np.abs(effects).max() <= 1
    assert ((effects[:, 1] <= chance - 0.9) & (chance - 0.9 <= effects[:, 2])).mean() > 0.9


def test_intervals_cover_smooth_outcomes_without_excess():
    assert 0.93 < coverage(np.random.default_rng(1).normal(0.5, 0.03, (2000, 6)), 0.5) < 0.97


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


def test_any_name_survives_netcdf(tmp_path):
    fixed = {"coordinates": "x y", "NAME": "a", "CLASS": 3, "_FillValue": 2.5, "in/out": "\0"}
    ds = rc.sweep(
        {"km/h": [1, 2]},
        build=lambda rng, **_: rc.Simulation(3, rng=rng),
        measure=lambda sim: {"red/blue": 1, "red_blue": 2},
        until=0,
        **fixed,
    )
    with pytest.warns(UserWarning, match="netCDF cannot hold the name"):
        rc.save_sweep(ds, tmp_path / "a.nc")
    loaded = xr.load_dataset(tmp_path / "a.nc")
    assert [loaded[name].item() for name in list(fixed)[:4]] == list(fixed.values())[:4]
    assert (loaded.red_blue_.long_name, loaded.km_h.long_name) == ("red/blue", "km/h")
    assert (loaded.red_blue_.mean(), loaded.red_blue.mean(), loaded.in_out) == (1, 2, "\\x00")
    assert ds.attrs["NAME"] == "a"


def test_a_share_of_nothing_still_has_an_interval(ds):
    summary = rc.summarize(ds).isel(plant=0, ratio=1, size=0, t=-1)
    assert (summary.takeoff_share, summary.takeoff_low) == (0, 0)
    assert summary.takeoff_high > 0.5
    assert summary.red_blue_ratio_mean == np.inf


def test_netcdf_loses_nothing(ds, tmp_path):
    loaded = ds
    for _ in range(2):
        rc.save_sweep(loaded, tmp_path / "a.nc")
        loaded = xr.load_dataset(tmp_path / "a.nc")
    assert loaded.identical(ds)
    assert (loaded.seed.dtype, loaded.done.dtype) == (np.int64, bool)
    assert int(loaded.attrs["rng"]) == 2**80


def test_csv_is_tidy_and_loses_nothing(ds, tmp_path):
    rc.save_sweep(ds, tmp_path / "a.csv")
    table = read_exactly(tmp_path / "a.csv")
    expected = ds.to_dataframe(ds.polarity.dims).reset_index()
    pd.testing.assert_frame_equal(
        table[expected.columns], expected, check_exact=True, check_dtype=False
    )
    assert set(ds.attrs) < set(table)
    assert (table.strength == 0.1 + 0.2).all()


def test_text_stays_text_in_csv(tmp_path):
    names = ["=1+1", "-2", "@x", 'a,"b"\nc', "'q", "ü"]
    ds = rc.sweep(
        {"town": names},
        build=lambda rng, town: rc.Simulation(3, rng=rng),
        measure=lambda sim: {"=sum": -1},
        until=0,
        replicates=1,
    )
    rc.save_sweep(ds, tmp_path / "a.csv")
    with open(tmp_path / "a.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["town"] for row in rows] == ["'=1+1", "'-2", "'@x", 'a,"b"\nc', "''q", "ü"]
    assert rows[0]["'=sum"] == "-1.0"


def test_a_bad_export_path(ds, tmp_path):
    with pytest.raises(ValueError, match=r"\.nc or \.csv"):
        rc.save_sweep(ds, tmp_path / "a.xlsx")
    with pytest.raises(FileNotFoundError, match="folder"):
        rc.save_sweep(ds, tmp_path / "missing" / "a.csv")


def test_version_1_exports_open():
    stored = rc.load_sweep(DATA / "store-v1.sqlite")
    assert xr.load_dataset(DATA / "sweep-v1.nc").equals(stored)
    table = read_exactly(DATA / "sweep-v1.csv")
    np.testing.assert_array_equal(table.polarity, stored.polarity.to_numpy().ravel())
    assert (table.format_version == 1).all()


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
    assert -1 <= found.radical_fraction_low < found.radical_fraction_high < -0.4
    assert found.takeoff_share.isnull()
    for error in ("ci", "std"):
        ax = rc.plot.curve(difference, "stance", error=error, ax=Figure().subplots())
        (_, low), (_, high) = ax.collections[0].get_segments()[0]
        assert low < -0.89 < high < -0.4
    ax = rc.plot.heatmap(difference, "stance", "strength", ax=Figure().subplots())
    assert ax.collections[0].get_clim()[1] < 0
    with pytest.raises(ValueError, match="takeoff needs a radical_fraction from 0 to 1"):
        rc.plot.curve(difference, "stance", "takeoff")


def test_the_attributes_hold_the_defaults_too():
    ds = rc.sweep({"turnover": [0, 1]}, size=3, until=0)
    assert set(rc.Simulation(3).rules) - set(ds.attrs) == {"turnover", "threads"}
    assert (ds.openness, ds.rewiring, ds.event_every) == (1, 0, 0.1)


def test_the_attributes_hold_the_rules_that_build_gives_to_all_runs(tmp_path):
    def build(rng, strength, rewiring):
        institution = rc.Institution(strength, stance=0.5)
        return rc.Simulation(3, rng=rng, j_plus=0.4, tol=rng.random(), institution=institution)

    study = {"build": build, "rewiring": 7, "until": 0}
    ds = rc.sweep({"strength": [1, 2]}, **study, store=tmp_path / "a")
    assert (ds.j_plus, ds.dt, ds.stance, ds.max_iter, ds.turnover) == (0.4, 0.001, 0.5, "None", 0)
    assert (ds.rewiring, ds.radcore_rewiring) == (7, 0)
    assert not {"tol", "institution", "strength", "radcore_strength"} & set(ds.attrs)
    assert rc.load_sweep(tmp_path / "a").identical(ds)
    one = rc.sweep({"strength": [2]}, **study, store=tmp_path / "a")
    assert one.institution == "Institution(strength=2.0, stance=0.5, breadth=1.0)"


FULL_DISK = """
import resource, radcore as rc
ds = rc.sweep(size=30, until=0, fields=True)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
try:
    rc.save_sweep(ds, "a.nc")
except OSError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_netcdf_on_a_full_disk_leaves_the_old_file(tmp_path):
    (tmp_path / "a.nc").write_text("old")
    printed = subprocess.check_output([sys.executable, "-B", "-c", FULL_DISK], cwd=tmp_path)
    assert b"File too large: 'a.nc'" in printed
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_netcdf_too_large_for_memory_needs_room_on_the_disk(ds, tmp_path, monkeypatch):
    monkeypatch.setattr("radcore._store.export.how_many_fit", lambda *_: 1)
    rc.save_sweep(ds, tmp_path / "a.nc")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(OSError, match="no room"):
        rc.save_sweep(ds, tmp_path / "a.nc")
    assert xr.load_dataset(tmp_path / "a.nc").identical(ds)


@pytest.mark.parametrize("name", ["red/blue", "x" * 256, "é" * 128], ids=["stroke", "long", "wide"])
@pytest.mark.parametrize("write", [rc.save_sweep, lambda ds, path: ds.to_netcdf(path)])
def test_any_tracked_name_reaches_netcdf(tmp_path, name, write):
    how = {"until": 0, "track": lambda sim: {name: 1, name + "2": 2}}
    for dataset in (rc.Simulation(3).run(**how).to_xarray(), rc.sweep(size=3, **how)):
        with pytest.warns(UserWarning, match="netCDF cannot hold the name"):
            write(dataset, tmp_path / "a.nc")
        loaded = xr.load_dataset(tmp_path / "a.nc")
        assert max(len(each.encode()) for each in loaded) < 256
        assert loaded.filter_by_attrs(long_name=name).to_array().mean() == 1
