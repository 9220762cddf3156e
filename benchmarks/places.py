"""Laying a lattice over polygons, and drawing."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import shapely

import radcore as rc
from graphs import ring
from harness import interleave, ratio, seconds, show


def country(count):
    square = shapely.box(5e5, 5e6, 6e5, 5.1e6)
    towns = shapely.multipoints(
        np.random.default_rng(0).uniform((5e5, 5e6), (6e5, 5.1e6), (count, 2))
    )
    shapes = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(towns)), square)
    return gpd.GeoDataFrame({"red": np.arange(count), "blue": count}, geometry=shapes, crs=32633)


def round_trip(areas, cells):
    land = rc.Territory(areas, 1e5 / cells**0.5)
    land.summarize(rc.Simulation.from_state(land.beliefs("red", "blue", rng=1)))


def still(draw, source, path):
    draw(source).figure.savefig(path)
    plt.close("all")


def compare(what, base, other, most):
    base()
    times, _ = interleave({"base": base, "other": other}, 3)
    show(what, ratio(times, "other", "base"), most=most, note=seconds(times, "other", "base"))


def main():
    plt.switch_backend("Agg")
    base = partial(round_trip, country(1000), 300_000)
    compare(
        "Territory: 3 million cells over 300,000",
        base,
        partial(round_trip, country(1000), 3e6),
        None,
    )
    compare(
        "Territory: 10,000 areas over 1,000",
        base,
        partial(round_trip, country(10_000), 300_000),
        None,
    )
    obs = rc.Simulation(rng=1).run(10, every=0.1, fields=True)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        picture, film = Path(folder, "a.png"), partial(rc.plot.animate, obs, Path(folder, "a.gif"))
        compare(
            "a GIF of 101 frames, in still pictures",
            partial(still, rc.plot.belief, obs, picture),
            film,
            15,
        )
        networks = {
            nodes: partial(still, rc.plot.network, rc.Simulation.from_graph(ring(nodes)), picture)
            for nodes in (300, 3000, 100_000)
        }
        compare("plot.network: 3,000 nodes over 300", networks[300], networks[3000], 10)
        compare("plot.network: 100,000 nodes over 3,000", networks[3000], networks[100_000], None)
