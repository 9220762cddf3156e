import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc

SMALL = {"size": 6, "until": 0.2, "method": "graded", "replicates": 3}
TABLE = pd.DataFrame({"j_plus": [0.2, 0.6, 0.6], "rng": [5, 6, 7]})


def test_each_point_is_a_sweep_with_its_own_rng():
    ds = rc.sweep(TABLE, **SMALL)
    assert len(np.unique(ds.seed)) == 9
    for point, row in enumerate(TABLE.to_dict("records")):
        alone = rc.sweep(**row, **SMALL)
        for name in ("seed", "polarity"):
            np.testing.assert_array_equal(ds[name][point], alone[name])
    assert rc.summarize(ds).sizes["point"] == 3


def test_build_and_hooks_do_not_get_the_column():
    def build(rng, **keywords):
        return rc.Simulation(rng=rng, **keywords)

    def measure(sim, **others):
        return {"others": len(others)}

    ds = rc.sweep(TABLE[["rng"]], build=build, measure=measure, **SMALL)
    assert not ds.others.any()
    np.testing.assert_array_equal(ds.polarity[1:], rc.sweep(TABLE, **SMALL).polarity[1:])


@pytest.mark.parametrize("measure", [None, lambda sim: {"first": sim.belief[0, 0]}])
def test_a_store_resumes_and_grows(tmp_path, measure):
    study = SMALL | {"measure": measure}
    rc.sweep(TABLE[1:2], store=(store := tmp_path / "runs.sqlite"), **study | {"replicates": 2})
    rc.sweep(TABLE[:1], store=store, **study)
    whole = rc.sweep(TABLE, store=store, **study)
    assert whole.identical(rc.sweep(TABLE, **study))
    assert whole.identical(rc.load_sweep(store))
    with pytest.raises(ValueError, match="axes was"):
        rc.sweep(TABLE[["j_plus"]], store=store, **study)


def test_describe_and_exports(tmp_path):
    ds = rc.sweep(TABLE, **SMALL)
    rc.save_sweep(ds, tmp_path / "runs.nc")
    for each in (ds, ds.isel(point=0), xr.load_dataset(tmp_path / "runs.nc")):
        assert "master seed that was given for each point" in (words := rc.describe(each))
        assert not any(wrong in words for wrong in ("same seed", "rng", "["))
    rc.save_sweep(ds, tmp_path / "runs.csv")
    assert pd.read_csv(tmp_path / "runs.csv").groupby("rng").seed.nunique().tolist() == [3, 3, 3]


def test_runs_with_other_seeds_are_never_paired():
    ds = rc.sweep(TABLE, **SMALL)
    for axis in ("j_plus", "point"):
        with pytest.raises(ValueError, match=r"different seeds.*without its column rng"):
            rc.compare(ds, axis)
    for check in (rc.check_convergence, rc.check_rules):
        with pytest.raises(ValueError, match="must not have a column rng"):
            check(TABLE, **SMALL)


def test_rows_that_share_an_rng_are_paired():
    table = pd.DataFrame({"j_plus": [0.2, 0.6] * 2, "ratio": [1, 1, 2, 2], "rng": [5, 5, 6, 6]})
    ds = rc.sweep(table, **SMALL)
    expected = rc.compare(rc.sweep({"j_plus": [0.2, 0.6]}, ratio=2, rng=6, **SMALL), "j_plus")
    found = rc.compare(ds, "j_plus").sel(ratio=2)
    np.testing.assert_array_equal(found.polarity_high.T, expected.polarity_high)
    with pytest.raises(ValueError, match="different seeds along 'ratio'"):
        rc.compare(ds, "ratio")


def test_bad_seeds():
    for bad in (-1, 0.5, None, "a"):
        with pytest.raises((TypeError, ValueError), match="the rng of point 1 must be a whole"):
            rc.sweep(TABLE.assign(rng=[1, bad, 2]), **SMALL)
    with pytest.raises(ValueError, match="rng"):
        rc.sweep({"rng": [1, 2]}, **SMALL)
    with pytest.warns(UserWarning, match="the keyword rng has no effect"):
        assert rc.sweep(TABLE, rng=1, **SMALL).identical(rc.sweep(TABLE, **SMALL))
