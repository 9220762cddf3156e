"""`track` may return arrays of a fixed length, and it and `measure` may return a Series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc

SMALL = {"size": 6, "replicates": 2, "until": 1, "every": 0.5, "method": "graded", "rng": 1}


def histogram(sim, bins=4):
    return {"counts": np.histogram(sim.belief, bins, (-1, 1))[0], "top": sim.belief.max()}


def test_a_run_keeps_an_array_for_each_record():
    obs = rc.Simulation(6, rng=1).run(1, every=0.5, fields=True, track=histogram)
    expected = [np.histogram(frame, 4, (-1, 1))[0].tolist() for frame in obs.belief]
    assert obs.tracked["counts"].tolist() == expected
    assert obs.to_xarray().counts.dims == ("t", "counts_index")
    assert obs.to_pandas().filter(like="counts[").to_numpy().tolist() == expected


def test_a_sweep_stores_summarizes_and_exports_them(tmp_path):
    study = SMALL | {"track": histogram, "store": tmp_path / "runs.sqlite"}
    rc.sweep({"j_plus": [0.1]}, **study)
    ds = rc.sweep({"j_plus": [0.1, 0.6]}, **study)
    sim = rc.Simulation(6, method="graded", rng=int(ds.seed[1]))
    assert np.array_equal(ds.counts[1, 1], sim.run(1, every=0.5, track=histogram).tracked["counts"])
    assert rc.load_sweep(study["store"]).identical(ds)
    assert (rc.summarize(ds).counts_mean.sum("counts_index") == 36).all()
    for name in ("runs.nc", "runs.csv"):
        rc.save_sweep(ds, tmp_path / name)
    assert xr.load_dataset(tmp_path / "runs.nc").counts.equals(ds.counts)
    assert pd.read_csv(tmp_path / "runs.csv").counts.tolist() == ds.counts.values.ravel().tolist()
    with pytest.raises(ValueError, match="differs in the track 'counts'"):
        rc.sweep({"j_plus": [0.1]}, **study | {"track": lambda sim: histogram(sim, 5)})


def test_runs_with_other_lengths_are_refused_and_not_stored(tmp_path):
    with pytest.raises(rc.SweepError, match=r"an array of 4 for 'counts'.*not an array of 1"):
        rc.sweep({"bins": [4, 1]}, **SMALL, track=histogram, workers=1, store=tmp_path / "a.sqlite")
    assert rc.load_sweep(tmp_path / "a.sqlite").done.sum("replicate").values.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("track", "message"),
    [
        (lambda sim: {"x": [0] * (1 + sim.steps)}, "always give an array of 1 for 'x'"),
        (lambda sim: {"x": [0] if sim.steps else 0}, "always give a single number"),
        (lambda sim: {"x": sim.belief}, "1-D array"),
        (lambda sim: {"x": np.histogram(sim.belief)}, "1-D array"),
        (lambda sim: {"x": ["a"]}, "1-D array"),
        (lambda sim: {"x": []}, "1-D array"),
        (
            lambda sim: {"x": pd.Series([1, 2], ["a", "a"])},
            'each label of .x. once, but repeats "a"',
        ),
        (lambda sim: {"x": pd.Series(["high"])}, "numbers for 'x', not 'high' at 0"),
        (lambda sim: {"x": pd.Series([1]) if sim.steps else 1}, "always be a Series, or never"),
        (lambda sim: {"x": pd.Series([1]), "x_index": 0}, "'x_index', which is taken"),
        (lambda sim: {"x": [0], "x_index": 0}, "'x_index', which is taken"),
    ],
)
def test_other_values_are_refused(track, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rc.Simulation(4, rng=1).run(0.01, track=track)


DISTRICTS = np.repeat(["north", "east", "west"], 12)


def by_district(sim):
    """Sorting by value gives the labels another order at each call."""
    means = pd.Series(sim.belief.ravel()).groupby(DISTRICTS).mean()
    return means.sort_values()


def test_the_labels_of_a_series_become_the_coordinate(tmp_path):
    hooks = {"track": lambda sim: {"mean": by_district(sim)}}
    hooks["measure"] = lambda sim: {"last": by_district(sim).to_xarray()}
    study = SMALL | hooks | {"replicates": 6, "fields": True, "store": tmp_path / "runs.sqlite"}
    rc.sweep({"j_plus": [0.6]}, **study)
    ds = rc.sweep({"j_plus": [0.1, 0.6]}, **study)
    assert ds["last"].dims == ("j_plus", "replicate", "last_index")
    for name in set(DISTRICTS):
        expected = ds.belief.values.reshape(2, 6, 3, 36)[..., name == DISTRICTS].mean(axis=-1)
        np.testing.assert_allclose(ds["mean"].sel(mean_index=name), expected)
        np.testing.assert_allclose(ds["last"].sel(last_index=name), expected[..., -1])
    assert rc.load_sweep(study["store"]).identical(ds)
    assert rc.compare(ds, "j_plus").last_difference.dims == ("j_plus", "last_index")
    obs = rc.Simulation(6, method="graded", rng=int(ds.seed[0])).run(
        1, every=0.5, track=hooks["track"]
    )
    east = ds["mean"].sel(j_plus=0.6, replicate=0, mean_index="east").values.tolist()
    assert obs.to_pandas()["mean[east]"].tolist() == east
    assert obs.to_xarray()["mean"].sel(mean_index="east").values.tolist() == east


def test_a_label_that_is_sometimes_missing_is_nan_with_a_warning():
    def track(sim):
        return {"count": pd.Series(["calm"] * (sim.steps > 0) + ["tense"] * 2).value_counts()}

    with pytest.warns(UserWarning, match="count does not always have the same labels"):
        ds = rc.sweep(**SMALL, track=track)
    np.testing.assert_equal(ds["count"].sel(count_index="calm").values, [[np.nan, 1, 1]] * 2)
    with pytest.warns(UserWarning, match="fill_value=0"):
        rc.Simulation(4, rng=1).run(0.01, track=track)
