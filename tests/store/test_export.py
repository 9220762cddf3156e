"""Exports to netCDF and CSV."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import radcore as rc

DATA = Path(__file__).parents[1] / "data"


def read_exactly(path):
    """The default parser of older pandas can be off in the last digit."""
    floats = ["t", "t80", "ratio", "strength", "radical_fraction", "red_blue_ratio", "mean_belief"]
    return pd.read_csv(path, converters=dict.fromkeys([*floats, "polarity"], float))


@pytest.fixture(scope="module")
def ds():
    axes = {"plant": [None, 0.9], "ratio": [3 / 7, np.inf], "size": [5, (4, 6)]}
    return rc.sweep(axes, until=0.3, every=0.1, replicates=3, rng=2**80, strength=0.1 + 0.2)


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
    import h5netcdf  # noqa: F401  (its absence would not show through the child process)

    (tmp_path / "a.nc").write_text("old")
    printed = subprocess.check_output([sys.executable, "-B", "-c", FULL_DISK], cwd=tmp_path)
    assert b"File too large: 'a.nc'" in printed
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_netcdf_too_large_for_memory_needs_room_on_the_disk(ds, tmp_path, monkeypatch):
    # Free memory is not looked up for a dataset much smaller than these 24 MB.
    ds = ds.assign(large=("cell", np.zeros(3_000_000)))
    memory = psutil.virtual_memory()._replace(available=ds.nbytes)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    rc.save_sweep(ds, tmp_path / "a.nc")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(OSError, match="no room"):
        rc.save_sweep(ds, tmp_path / "a.nc")
    assert xr.load_dataset(tmp_path / "a.nc").identical(ds)


@pytest.mark.parametrize("name", ["red/blue", "x" * 256, "é" * 128], ids=["stroke", "long", "wide"])
@pytest.mark.parametrize(
    "write", [rc.save_sweep, lambda ds, path: ds.to_netcdf(path, engine="h5netcdf")]
)
def test_any_tracked_name_reaches_netcdf(tmp_path, name, write):
    how = {"until": 0, "track": lambda sim: {name: 1, name + "2": 2}}
    for dataset in (rc.Simulation(3).run(**how).to_xarray(), rc.sweep(size=3, **how)):
        with pytest.warns(UserWarning, match="netCDF cannot hold the name"):
            write(dataset, tmp_path / "a.nc")
        loaded = xr.load_dataset(tmp_path / "a.nc")
        assert max(len(each.encode()) for each in loaded) < 256
        assert loaded.filter_by_attrs(long_name=name).to_dataarray().mean() == 1


def test_parquet_has_the_table_of_the_csv_with_its_types(tmp_path):
    import pyarrow  # noqa: F401

    axes = {"name": ["=1+1", None, "é"], "share": [0.5, None]}
    ds = rc.sweep(
        axes, build=lambda rng, **_: rc.Simulation(3, rng=rng), until=0.1, rng=2**80, wet=True
    )
    for suffix in ("csv", "parquet"):
        rc.save_sweep(ds, tmp_path / f"a.{suffix}")
    table = pd.read_parquet(tmp_path / "a.parquet")
    text = pd.read_csv(tmp_path / "a.csv", float_precision="round_trip")
    assert list(table) == list(text)
    for name in ("share", "seed", "t", "polarity", "t80", "done", "wet"):
        pd.testing.assert_series_equal(table[name], text[name], check_exact=True)
    assert (table.name[0], table.name.isna().mean(), table.rng[0]) == ("=1+1", 1 / 3, str(2**80))
    assert table.max_iter.isna().all()
