"""What a sweep's dataset says of its settings."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc

SMALL = {"size": 10, "until": 0.5, "replicates": 2, "rng": 1}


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


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_method_as_an_axis(tmp_path, kind):
    ds = rc.sweep(kind({"method": ["fixed", "graded"]}), store=tmp_path / "s", **SMALL)
    assert ds["dt"].to_numpy().tolist() == [0.001, 0.01]
    assert rc.load_sweep(tmp_path / "s").identical(ds)
    for position, method in enumerate(("fixed", "graded")):
        alone = rc.sweep(method=method, **SMALL)
        assert (alone.attrs["method"], alone.attrs["dt"]) == (method, ds["dt"][position])
        np.testing.assert_array_equal(ds.polarity[position], alone.polarity)
        obs = rc.Simulation(10, rng=ds.seed[0].item(), method=method).run(0.5)
        np.testing.assert_array_equal(obs.polarity, alone.polarity[0])
        assert obs.method == obs.to_xarray().method == obs.to_pandas().attrs["method"] == method


def test_results_tell_the_method_that_build_chose(tmp_path):
    def build(rng, size, kind="graded", method=None):
        return rc.Simulation(size, rng=rng, method=kind)

    assert rc.sweep(build=build, **SMALL).attrs["method"] == "graded"
    own = rc.sweep(build=build, method="mine", **SMALL).attrs
    assert (own["method"], own["radcore_method"]) == ("mine", "graded")
    rc.sweep({"kind": ["graded", "fixed"]}, build=build, store=tmp_path / "s", **SMALL)
    rc.save_sweep(rc.load_sweep(tmp_path / "s"), tmp_path / "a.nc")
    methods = xr.load_dataset(tmp_path / "a.nc").method
    assert methods.to_numpy().tolist() == [["graded"] * 2, ["fixed"] * 2]
