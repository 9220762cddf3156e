"""Hooks, fields and `stop_at` in a sweep."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import radcore as rc
from command_line import main

SMALL = {"size": (8, 9), "until": 3, "every": 0.5, "dt": 0.01, "replicates": 3, "rng": 1}
SHARE = 0.2


def reds(sim):
    return {"reds": (sim.belief > 0).sum()}


def pacify(sim, rng):
    sim.edit(radical=False, where=rng.random(sim.shape) < SHARE)


HOOKS = {"track": reds, "act": pacify, "act_every": 0.5, "fields": True}


@pytest.mark.parametrize("stored", [False, True])
def test_a_row_is_the_run_made_alone(tmp_path, stored):
    store = tmp_path / "a.sqlite" if stored else None
    ds = rc.sweep({"turnover": [0, 0.2]}, **SMALL, **HOOKS, stop_at=0.3, store=store)
    assert ds.belief.dims == ("turnover", "replicate", "t", "row", "col")
    assert ds.t_stop.notnull().any()
    for turnover, replicate in np.ndindex(2, 3):
        row = ds.isel(turnover=turnover, replicate=replicate)
        sim = rc.Simulation((8, 9), dt=0.01, turnover=row.turnover.item(), rng=row.seed.item())
        alone = sim.run(3, every=0.5, stop_at=0.3, **HOOKS).to_xarray().reindex(t=ds.t)
        for name in ("polarity", "reds", "belief"):
            np.testing.assert_array_equal(row[name], alone[name])
        np.testing.assert_array_equal(row.radical, alone.radical == 1)
        np.testing.assert_equal(row.t_stop.item(), sim.t if sim.radical.mean() >= 0.3 else np.nan)
    rc.save_sweep(ds, tmp_path / "a.nc")
    assert xr.load_dataset(tmp_path / "a.nc").equals(ds)
    assert pickle.loads(pickle.dumps(ds)).equals(ds)
    with pytest.raises(ValueError, match=r"must end in \.nc"):
        rc.save_sweep(ds, tmp_path / "a.csv")
    rc.save_sweep(rc.summarize(ds), tmp_path / "a.csv")


def test_processes_stores_and_salvage_give_the_same(tmp_path):
    study, store = SMALL | HOOKS | {"turnover": 0.1}, tmp_path / "a.sqlite"
    expected = rc.sweep(**study)
    rc.sweep(**study | {"replicates": 2}, store=store)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert rc.sweep(**study, store=store, executor=pool).identical(expected)
    assert main(["salvage", str(store), str(tmp_path / "b.sqlite")]) == 0
    loaded = rc.load_sweep(tmp_path / "b.sqlite")
    picks = {"t": [4, 1], "row": 2, "col": slice(None, None, -2)}
    assert loaded.belief.isel(picks).equals(expected.belief.isel(picks))
    assert loaded.identical(expected)


@pytest.mark.parametrize(
    "change",
    [{"act": None}, {"track": None}, {"act_every": 1}, {"stop_at": 0.5}, {"fields": False}],
)
def test_a_store_refuses_other_run_options(tmp_path, change):
    rc.sweep(**SMALL, **HOOKS, store=tmp_path / "a.sqlite")
    with pytest.raises(ValueError, match=f"another study: .*{next(iter(change))} was"):
        rc.sweep(**SMALL, **HOOKS | change, store=tmp_path / "a.sqlite")


def test_an_act_that_uses_the_global_generator_is_warned_of():
    with pytest.warns(UserWarning, match="act draws on numpy.random"):
        rc.sweep(**SMALL, act=lambda sim, rng: np.random.random())  # noqa: NPY002


def test_a_build_without_rng_gets_the_replicates_events():
    def build(rng):
        sim = rc.Simulation.from_state(np.zeros((4, 4)))
        sim.configure(turnover=2)
        return sim

    first, second = (rc.sweep(build=build, until=1, replicates=3, rng=1) for _ in range(2))
    assert first.identical(second)
    assert len(set(first.polarity.isel(t=-1).values)) == 3


@pytest.mark.parametrize("name", ["t80", "size", "reds"])
def test_a_tracked_name_that_clashes_stops_the_sweep(name):
    with pytest.raises(rc.SweepError, match=f"not '{name}'"):
        rc.sweep(**SMALL, track=lambda sim: {name: 0}, measure=reds)
