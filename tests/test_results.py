"""Summaries and exports."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr

import radcore as rc
from radcore._studies.intervals import t_quantile

DATA = Path(__file__).parent / "data"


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
    sample = [0.0, 0.001, 0.9, 1.0, 0.5]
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
