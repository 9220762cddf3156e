"""Files of format version 2. Never make them again: a difference is a fault."""

import shutil
from pathlib import Path

import numpy as np

import radcore as rc

DATA = Path(__file__).parents[1] / "data"
STUDY = {"size": 4, "until": 0.3, "every": 0.1, "method": "graded", "turnover": 1, "rng": 1}


def reds(sim):
    return {"reds": (sim.belief > 0).sum()}


def test_a_network_with_traits_and_events_goes_on():
    sim = rc.Simulation.load(DATA / "checkpoint-v2-network.npz")
    assert (sim.steps, sim.rules["method"], sim.rules["openness"][-1]) == (15, "graded", 1)
    assert sim.run(1).mean_belief[-1] == -0.1438688860862263
    assert not sim.to_networkx().is_directed()


def test_a_raster_keeps_its_place():
    ds = rc.Simulation.load(DATA / "checkpoint-v2-raster.npz").run(0, fields=True).to_xarray()
    assert ds.belief.sel(t=0, y=30, x=2) == 0.5
    assert ds.spatial_ref.crs_wkt == "EPSG:32633"


def test_a_store_with_fields_opens_and_grows(tmp_path):
    store = shutil.copy(DATA / "store-v2.sqlite", tmp_path)
    stored = rc.load_sweep(store).load()
    assert np.array_equal(stored.reds, (stored.belief > 0).sum(["row", "col"]))
    study = STUDY | {"track": reds, "fields": True, "replicates": 3}
    grown = rc.sweep(**study, store=store)
    assert grown.equals(rc.sweep(**study))
    assert grown.isel(replicate=[0, 1]).equals(stored)
