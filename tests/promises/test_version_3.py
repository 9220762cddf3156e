"""A store of format version 3. Never make it again: a difference is a fault."""

import shutil

from facts import DATA

import radcore as rc


def build(rng, stance):
    return rc.Simulation(4, rng=rng, j_plus=0.5, institution=rc.Institution(2, stance))


STUDY = {"axes": {"stance": [0, 0.5]}, "build": build, "until": 0.1, "rng": 1}


def test_a_store_with_the_rules_of_its_build_opens_and_grows(tmp_path):
    store = shutil.copy(DATA / "store-v3.sqlite", tmp_path)
    stored = rc.load_sweep(store)
    assert (stored.j_plus, stored.strength) == (0.5, 2)
    grown = rc.sweep(**STUDY, replicates=3, store=store)
    assert grown.equals(rc.sweep(**STUDY, replicates=3))
    assert grown.isel(replicate=[0, 1]).equals(stored)
