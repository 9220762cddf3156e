"""Files with a Network, targeted institutions, onsets and a seed for each point."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import radcore as rc
from cases import assert_same_state

DATA = Path(__file__).parents[1] / "data"


def town():
    people = pd.DataFrame({"id": range(12), "trust": [1, 5, 2, 4, 3, 1] * 2, "age": range(30, 42)})
    ties = [(k, (k + step) % 12) for k in range(12) for step in (1, 3)]
    return rc.Network(ties, people, belief={"trust": (1, 5)})


def under_way():
    institutions = [
        rc.Institution(2, coverage=0.25, target="age", sway=0.1),
        rc.Institution(1, coverage=0.5, start=1),
    ]
    sim = town().simulation(institution=institutions, keep_onsets=True, method="graded", rng=1)
    sim.run(until=0.5)
    return sim


def study(replicates, store=None):
    table = pd.DataFrame({"target": ["random", "age"], "rng": [1, 2]})
    rules = {"strength": 1, "coverage": 0.25, "keep_onsets": True, "method": "graded"}
    return rc.sweep(table, network=town(), until=1, replicates=replicates, store=store, **rules)


def test_a_checkpoint_goes_on():
    stored, fresh = rc.Simulation.load(DATA / "checkpoint-v4-targets.npz"), under_way()
    for sim in (stored, fresh):
        sim.run(until=2)
    assert_same_state(stored, fresh)
    np.testing.assert_array_equal(stored.onset, fresh.onset)
    assert [np.flatnonzero(each).tolist() for each in stored.reached] == [
        [9, 10, 11],
        [0, 1, 4, 5, 9, 11],
    ]


def test_a_store_opens_and_grows(tmp_path):
    store = shutil.copy(DATA / "store-v3-policies.sqlite", tmp_path)
    assert rc.load_sweep(store).equals(study(2))
    assert study(3, store).equals(study(3))
