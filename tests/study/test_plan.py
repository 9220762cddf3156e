"""A study is checked as a whole before its first run."""

import math

import pandas as pd
import pytest

import radcore as rc
from counting import CountingExecutor


@pytest.mark.parametrize(
    ("axes", "keywords", "message"),
    [
        ({"j_plus": []}, {}, "'j_plus'.*empty"),
        ({"j_plus": 0.5}, {}, "'j_plus' must be a list"),
        ({"j_plus": [0.5, 0.5]}, {}, "'j_plus'.*repeats 0.5"),
        ({"jplus": [1]}, {}, "Did you mean 'j_plus'"),
        ({}, {"replicate": 2}, "Did you mean 'replicates'"),
        ({"tol": [0]}, {"tol": 0}, "tol.*not both"),
        ({"j_minus": [0.01, 0.3, 0.02], "j_plus": [0.6, 0.2]}, {}, "j_minus=0.3, j_plus=0.2"),
        ({"ratio": [1, math.nan, 2]}, {}, "ratio.*nan"),
        ({"size": [5, 10**6]}, {}, "size=1000000"),
        ({"sway": [0, 2000]}, {"strength": 1}, "dt must be at most"),
        ({"stance": [0]}, {}, "give strength"),
        (pd.DataFrame({"dt": [0.01, 0.5]}), {}, "dt=0.5"),
        (pd.DataFrame({"dt": []}), {}, "a row"),
        ([1, 2], {}, "axes must be"),
        ({"ratio": range(10**12)}, {}, "at most 100,000,000 runs"),
        ({}, {"replicates": 0}, "replicates"),
        ({}, {"every": 1e-12}, "raise every"),
        ({}, {"workers": 0}, "workers"),
        ({}, {"executor": "dask"}, "executor"),
        ({"k": [1]}, {"build": lambda rng: None}, r"build\(rng, k=\.\.\.\)"),
        ({"seed": [1]}, {"build": lambda rng, seed: None}, "'seed'"),
    ],
)
def test_a_bad_plan_is_refused_before_the_first_run(tmp_path, axes, keywords, message):
    with (
        CountingExecutor() as executor,
        pytest.raises((ValueError, TypeError, MemoryError), match=message),
    ):
        rc.sweep(axes, **{"executor": executor, "store": tmp_path / "s"} | keywords)
    assert executor.submitted == 0
    assert not list(tmp_path.iterdir())
