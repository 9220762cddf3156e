"""A small society of each kind. Their files are in tests/data, so add to these, and change none."""

import numpy as np
import pandas as pd
import xarray as xr

import radcore as rc

# Plain arithmetic, since other libraries' random streams may change.
SHAPE = (5, 6)
BELIEF = (np.arange(30) * 7 % 16 - 7.5).reshape(SHAPE) / 8
RADICAL = np.arange(30).reshape(SHAPE) == 14
OCCUPIED = np.arange(30).reshape(SHAPE) % 11 != 0
SHARES = (np.arange(30) * 5 % 9).reshape(SHAPE) / 8
_PLACE = {
    "y": ("y", 5e6 - 100.0 * np.arange(5), {"units": "metre"}),
    "x": ("x", 5e5 + 100.0 * np.arange(6), {"units": "metre"}),
    "spatial_ref": ((), 0, {"crs_wkt": "EPSG:32633"}),
}
PROJECTED = xr.DataArray(BELIEF, _PLACE, ("y", "x"))
NAMES = list("abcdefghijkl")


def links(directed):
    ring = np.eye(len(NAMES))
    weights = np.roll(ring, 1, axis=1) + 0.5 * np.roll(ring, 4, axis=1)
    weights[0, 6] = 2
    return pd.DataFrame(weights if directed else weights + weights.T, NAMES, NAMES)


def torus(rng, **rules):
    return rc.Simulation(SHAPE, rng=rng, **rules)


def enclaves(rng, **rules):
    return rc.Simulation(8, ratio=1, enclave_size=2, rng=rng, **rules)


def graded(rng, **rules):
    return torus(rng, method="graded", dt=0.02, j_minus=0.05, tol=0.01, max_iter=50, **rules)


def institutions(rng, **rules):
    both = [rc.Institution(2, 0.25, 1.5, start=0.1, stop=0.4), rc.Institution(0, -0.5, sway=0.5)]
    return torus(rng, institution=both, **rules)


def island(rng, **rules):
    where = {"occupied": OCCUPIED, "periodic": False}
    return rc.Simulation.from_state(BELIEF, RADICAL, **where, rng=rng, **rules)


def raster(rng, **rules):
    where = {"occupied": OCCUPIED, "periodic": False}
    return rc.Simulation.from_state(PROJECTED, RADICAL, **where, rng=rng, **rules)


def walls(rng, **rules):
    sim = torus(rng, **rules)
    sim.separate()
    return sim


def undirected(rng, **rules):
    return rc.Simulation.from_graph(links(False), radical={"a": True}, rng=rng, **rules)


def directed(rng, **rules):
    return rc.Simulation.from_graph(links(True), radical={"a": True}, rng=rng, **rules)


def normalized(rng, **rules):
    return undirected(rng, normalize=True, **rules)


def walled_network(rng, **rules):
    sim = normalized(rng, **rules)
    sim.separate()
    return sim


def traits(rng, **rules):
    thresholds = {"pacify_below": SHARES / 4, "radicalize_above": 0.5 + SHARES[::-1]}
    return torus(rng, openness=SHARES, **thresholds, **rules)


def turnover(rng, **rules):
    return island(rng, turnover=2, event_every=0.05, **rules)


def rewiring(rng, **rules):
    return normalized(rng, rewiring=2, turnover=0.5, method="graded", **rules)


def directed_rewiring(rng, **rules):
    return directed(rng, rewiring=2, ratio=1, **rules)


def under_way(rng, **rules):
    sim = torus(rng, method="graded", turnover=1, **rules)
    sim.run(0.12)
    sim.plant((0, 0), -0.9)
    sim.step(1)
    return sim


SOCIETIES = {
    each.__name__.replace("_", "-"): each
    for each in (
        *(torus, enclaves, graded, institutions, island, raster, walls, traits, turnover),
        *(undirected, directed, normalized, walled_network, rewiring, directed_rewiring, under_way),
    )
}


def territory():
    import geopandas
    import shapely

    boxes = [shapely.box(5e5 + 300 * k, 5e6, 5e5 + 300 * (k + 1), 5e6 + 400) for k in range(2)]
    counts = pd.DataFrame({"yes": [1, 3], "no": [2, 1]}, ["west", "east"])
    return rc.Territory(geopandas.GeoDataFrame(counts, geometry=boxes, crs=32633), 100)


def on_territory(land):
    belief = land.beliefs("yes", "no", rng=1)
    sim = rc.Simulation.from_state(belief)
    sim.plant(site := land.site(500_150, 5_000_250))
    sim.run(0.1)
    # The text of a reference system depends on the version of PROJ.
    belief = belief.drop_vars("spatial_ref")
    return {"belief": belief, "site": site, "summary": land.summarize(sim)}


# From here on, the societies of release 0.3.
TOPICS = {"faith": 2, "land": 1}
_BY_TOPIC = {"faith": BELIEF, "land": -BELIEF[::-1]}


def topics(rng, **rules):
    institution = rc.Institution(2, {"land": 0, "faith": -0.5}, sway=0.25)
    return torus(rng, topics=TOPICS, overlap=0.25, institution=institution, **rules)


def topics_on_a_map(rng, **rules):
    where = {"occupied": OCCUPIED, "periodic": False}
    return rc.Simulation.from_state(_BY_TOPIC, RADICAL, **where, turnover=2, rng=rng, **rules)


def topics_on_a_network(rng, **rules):
    return rewiring(rng, topics=3, openness=SHARES.ravel()[:12], **rules)


def stance_by_topic(rng, **rules):
    return torus(rng, topics=["faith"], institution=rc.Institution(2, {"faith": 0.5}), **rules)


TOPIC_SOCIETIES = {
    "topics-lattice": topics,
    "topics-map": topics_on_a_map,
    "topics-network": topics_on_a_network,
    "stance-by-topic": stance_by_topic,
}
