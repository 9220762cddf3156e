"""Hooks, fields and `stop_at` in a sweep."""

import pickle
import sqlite3
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import radcore as rc
from radcore._cli import main
from radcore._support import machine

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


@pytest.mark.parametrize(
    "change",
    [{"act": None}, {"track": None}, {"act_every": 1}, {"stop_at": 0.5}, {"fields": False}],
)
def test_another_way_of_running_is_another_study(tmp_path, change):
    rc.sweep(**SMALL, **HOOKS, store=tmp_path / "a.sqlite")
    with pytest.raises(ValueError, match=f"another study: .*{next(iter(change))} was"):
        rc.sweep(**SMALL, **HOOKS | change, store=tmp_path / "a.sqlite")


@pytest.mark.parametrize("hook", ["track", "act"])
def test_a_hook_that_changes_a_single_run_is_found_out(tmp_path, hook):
    def hooked(odd_seed):
        def function(sim, *rng):
            if rng and sim.seed == odd_seed:
                sim.edit(belief=0)
            return {"odd": sim.seed == odd_seed}

        study = SMALL | {"replicates": 30, "until": 1.5, "store": tmp_path / "a.sqlite"}
        return rc.sweep(**study, **{hook: function})

    ds = hooked(None)
    with pytest.raises(ValueError, match=f"seed={ds.seed.item(13)}.*set {hook}.store_id"):
        hooked(ds.seed.item(13))
    assert hooked(-1).identical(ds)


def test_a_global_that_a_hook_reads_is_part_of_it(tmp_path, monkeypatch):
    rc.sweep(**SMALL, act=pacify, store=tmp_path / "a.sqlite")
    monkeypatch.setitem(globals(), "SHARE", 0.9)
    with pytest.raises(ValueError, match="act does"):
        rc.sweep(**SMALL, act=pacify, store=tmp_path / "a.sqlite")


def test_an_act_that_draws_elsewhere_is_warned_of():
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


def test_a_build_keeps_parameters_named_like_the_options():
    def build(rng, fields, stop_at):
        return rc.Simulation(fields, ratio=stop_at, rng=rng)

    ds = rc.sweep(build=build, fields=4, stop_at=3, until=0, measure=lambda sim: {"t_stop": 1})
    assert "belief" not in ds
    assert rc.summarize(ds).t_stop_mean == 1
    again = rc.sweep(build=lambda rng, **point: build(rng, **point), fields=4, stop_at=3, until=0)
    assert again.attrs["fields"] == 4


@pytest.mark.parametrize("name", ["t80", "size", "reds"])
def test_a_tracked_name_that_clashes_stops_the_sweep(name):
    with pytest.raises(rc.SweepError, match=f"not '{name}'"):
        rc.sweep(**SMALL, track=lambda sim: {name: 0}, measure=reds)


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
    monkeypatch.setattr(machine, "usable_memory", lambda: 7e7)
    with pytest.raises(MemoryError, match="or give a store"):
        rc.sweep(**study, replicates=80)
    assert peak(80) < peak(8) + 3e6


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
