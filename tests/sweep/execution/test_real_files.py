"""From users' files to a stored sweep, on a cluster whose workers are killed on the way."""

import os
import threading
import time

import dask
import distributed
import geopandas as gpd
import networkx as nx
import numpy as np
import psutil
import pytest
import rasterio
import rasterio.warp
from shapely import box

import radcore as rc

pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def sweep_with_kills(client, store, **study):
    """Kill every worker once a run is stored. Till then, those workers finish just one each."""
    client.wait_for_workers(2)
    to_kill, done = list(client.run(os.getpid).values()), []

    def measure(sim):
        worker = distributed.get_worker()
        while os.getpid() in to_kill and getattr(worker, "has_run", False):
            time.sleep(0.05)
        worker.has_run = True
        return {}

    def kill():
        while not any(done):
            time.sleep(0.05)
            if store.exists() and store.stat().st_size:
                done.append(int(rc.load_sweep(store).done.sum()))
        for each in to_kill:
            psutil.Process(each).kill()

    client.run(lambda dask_worker: setattr(dask_worker, "has_run", False))
    threading.Thread(target=kill, daemon=True).start()
    found = rc.sweep(**study, measure=measure, executor=client, store=store)
    assert 0 < done[-1] <= 2 < found.done.sum()
    assert found.equals(rc.sweep(**study))
    return found


def test_a_geopackage_to_frames_that_lie_in_place(client, tmp_path):
    def build(rng, land, j_plus):
        return rc.Simulation.from_state(land.beliefs("yes", "no", rng), j_plus=j_plus)

    shapes = {"red": box(10, 50.1, 10.1, 50.2), "blue": box(10, 50, 10.3, 50.1)}
    areas = gpd.GeoDataFrame({"yes": [1, 0], "no": [0, 1]}, geometry=[*shapes.values()], crs=4326)
    areas.to_file(tmp_path / "a.gpkg")
    land = rc.Territory(gpd.read_file(tmp_path / "a.gpkg"), 1000)
    study = {"build": build, "land": land, "until": 0.1, "fields": True, "replicates": 4, "rng": 1}
    ds = sweep_with_kills(client, tmp_path / "a.sqlite", axes={"j_plus": [0.3, 0.6]}, **study)
    rc.save_sweep(ds, tmp_path / "a.nc")
    with rasterio.open(f'netcdf:"{tmp_path / "a.nc"}":belief') as file:
        places = rasterio.warp.transform(
            4326, file.crs, [10.05, 10.25, 10.25], [50.15, 50.05, 50.15]
        )
        beliefs = [each[0] for each in file.sample(zip(*places, strict=True))]
    np.testing.assert_array_equal(np.sign(beliefs), [1, -1, np.nan])


def test_graphml_to_a_stored_sweep(client, tmp_path):
    def build(rng, graph, j_plus):
        how = {"weight": "weight", "normalize": True, "j_plus": j_plus, "rng": rng}
        return rc.Simulation.from_graph(graph, radical={"0"}, **how)

    nx.write_graphml(nx.karate_club_graph(), tmp_path / "a.graphml")
    study = {"build": build, "graph": nx.read_graphml(tmp_path / "a.graphml"), "until": 1, "rng": 1}
    ds = sweep_with_kills(client, tmp_path / "a.sqlite", axes={"j_plus": [0.3, 0.6]}, **study)
    assert rc.load_sweep(tmp_path / "a.sqlite").identical(ds)
