"""How often intervals cover the truth, over thousands of samples."""

import math

import numpy as np
import pytest
import xarray as xr

import radcore as rc
from radcore._analysis.intervals import SHARE, Sample, difference_of, median_with_interval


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
    effect = difference_of(Sample(taken_off * 1.0, SHARE, True), Sample(other * 1.0, SHARE, True))
    effects = np.column_stack([effect.moments.mean, *effect.interval(0.95)])
    assert np.abs(effects).max() <= 1
    assert ((effects[:, 1] <= chance - 0.9) & (chance - 0.9 <= effects[:, 2])).mean() > 0.9


def test_intervals_cover_smooth_outcomes_without_excess():
    assert 0.93 < coverage(np.random.default_rng(1).normal(0.5, 0.03, (2000, 6)), 0.5) < 0.97


@pytest.mark.parametrize("count", [5, 6, 17, 40])
def test_the_interval_covers_the_median(count):
    samples = np.random.default_rng(0).exponential(size=(2000, count))
    found = np.array([median_with_interval(each, each, each) for each in samples])
    covered = np.mean((found[:, 1] < math.log(2)) & (math.log(2) < found[:, 2]))
    assert 0.94 < covered < (0.985 if count > 5 else 2)
