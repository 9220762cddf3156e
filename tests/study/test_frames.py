"""A flag that is False for want of a record or of an agent is told from a pacified one."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc

CELLS = ["row", "col"]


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
