"""The frames of a sweep with `fields=True`, and the masks that say where they count."""

import sqlite3
import tracemalloc
from contextlib import closing

import networkx as nx
import numpy as np
import psutil
import pytest
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc

CELLS = ["row", "col"]
SMALL = {"size": (8, 9), "until": 3, "every": 0.5, "dt": 0.01, "replicates": 3, "rng": 1}


@pytest.fixture(params=["memory", "store"])
def store(request, tmp_path):
    return tmp_path / "a.sqlite" if request.param == "store" else None


def test_frames_after_a_stop_are_missing(store, tmp_path):
    ds = rc.sweep(size=10, until=10, every=5, stop_at=0.5, fields=True, rng=1, store=store)
    rc.save_sweep(ds, tmp_path / "a.nc")
    for each in (ds, xr.load_dataset(tmp_path / "a.nc")):
        assert each.radical.dtype == each.recorded.dtype == bool
        assert not each.recorded.sel(t=10).all()
        share = each.radical.where(each.recorded).mean(CELLS)
        np.testing.assert_allclose(share, each.radical_fraction)
    ds["share"] = ds.radical.mean(CELLS)
    np.testing.assert_allclose(rc.summarize(ds).share_mean, [0.01, np.nan, np.nan])
    drawn = rc.plot.curve(ds, "t", "share", ax=Figure().subplots()).lines[-1].get_ydata()
    np.testing.assert_allclose(drawn, [0.01, np.nan, np.nan])
    assert rc.summarize(ds.isel(t=-1)).t_stop_count == ds.t_stop.count()


def test_frames_from_before_a_build_are_missing():
    def build(rng):
        sim = rc.Simulation(3, rng=rng)
        sim.run(0.5)
        return sim

    ds = rc.sweep(build=build, until=1, every=0.5, fields=True, replicates=1)
    assert ds.recorded.to_numpy().tolist() == [[False, True, True]]


@pytest.mark.parametrize("alike", [True, False])
def test_empty_cells_are_marked(store, alike):
    def build(rng):
        occupied = np.eye(4) == 0 if alike else rng.random((4, 4)) < 0.7
        return rc.Simulation.from_state(np.full((4, 4), 0.5), occupied, occupied=occupied)

    ds = rc.sweep(build=build, until=0, fields=True, rng=1, store=store)
    assert ds.occupied.dims == (tuple(CELLS) if alike else ds.belief.dims)
    assert (ds.radical.where(ds.occupied).mean(CELLS) == 1).all()
    assert rc.summarize(ds).radical_fraction_mean == 1


def test_a_measure_keeps_the_name_of_a_mask():
    ds = rc.sweep(size=3, until=0, fields=True, measure=lambda sim: {"recorded": 7})
    assert (ds.recorded == 7).all()
    assert ds.radcore_recorded.all()


def test_a_lost_frame_or_another_study_is_not_served(tmp_path):
    ds = rc.sweep(**SMALL, fields=True, store=(store := tmp_path / "a.sqlite"))
    with closing(sqlite3.connect(store)) as connection, connection:
        connection.execute("DELETE FROM frames WHERE record = 2")
    with pytest.raises(ValueError, match="damaged"):
        ds.belief.load()
    store.unlink()
    rc.sweep(**SMALL, j_plus=0.5, fields=True, store=store)
    with pytest.raises(ValueError, match="no longer holds"):
        ds.belief.load()


def test_frames_of_networks_go_by_node():
    def build(rng, order):
        return rc.Simulation.from_graph(
            nx.path_graph(order), {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0}
        )

    ds = rc.sweep({"order": ["abc", "cab"]}, build=build, until=0, replicates=1, fields=True)
    assert (ds.belief.sel(node="c") == 0.3).all()
    with pytest.raises(ValueError, match="same cells or nodes"):
        rc.sweep({"order": ["abc", "abd"]}, build=build, until=0, fields=True)


def test_fields_too_large_to_hold_are_refused_or_left_in_the_store(tmp_path, monkeypatch):
    def peak(replicates):
        tracemalloc.start()
        rc.sweep(**study, replicates=replicates, store=tmp_path / f"{replicates}.sqlite")
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    study = {"size": 100, "until": 0.01, "every": 0.001, "fields": True, "workers": 1}
    memory = psutil.virtual_memory()._replace(available=7e7)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    with pytest.raises(MemoryError, match="or give a store"):
        rc.sweep(**study, replicates=80)
    assert peak(80) < peak(8) + 3e6
