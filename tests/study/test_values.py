"""A store knows a value by its contents."""

import enum
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Town:
    def __init__(self, size):
        self.size, self.lock, self.itself = size, threading.Lock(), self


@pytest.mark.parametrize(
    "make",
    [
        Town,
        nx.path_graph,
        lambda n: nx.to_scipy_sparse_array(nx.path_graph(n)),
        lambda n: np.eye(2000) * n,
        lambda n: pd.DataFrame({"a": [n], "b": ["x"]}),
        lambda n: xr.DataArray([1], {"x": [n]}),
        lambda n: {"a", "b", n},
        lambda n: rc.Simulation(n, rng=1),
        lambda n: lambda: n,
        lambda n: Path(f"{n}/a"),
        lambda n: scipy.stats.norm(n),
        lambda n: enum.Enum("Kind", "a b c d")(n),
    ],
)
def test_a_store_knows_a_value_by_its_contents(tmp_path, make):
    def build(rng, value):
        return rc.Simulation(3, rng=rng)

    study = {"build": build, "until": 0, "replicates": 1, "store": tmp_path / "s"}
    used = make(3)
    getattr(used, "degree", None)
    first = rc.sweep(value=used, **study)
    assert rc.sweep(value=make(3), **study).identical(first)
    with pytest.raises(ValueError, match="another study: value was"):
        rc.sweep(value=make(4), **study)
