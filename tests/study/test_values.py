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
from radcore._study.values import token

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
def test_a_token_follows_contents(make):
    used = make(3)
    getattr(used, "degree", None)
    assert token(used) == token(make(3)) != token(make(4))
