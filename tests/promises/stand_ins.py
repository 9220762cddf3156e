"""Steady inputs in place of those that other libraries draw or order as their version has it."""

import random
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np


def _small_world(nodes, neighbours, share, seed):
    import networkx as nx

    # Python promises the stream of random(), and of no other method.
    draw, graph = random.Random(1).random, nx.empty_graph(nodes)
    for node in range(nodes):
        for step in range(1, neighbours // 2 + 1):
            far = 1 + int(draw() * (nodes - 1))
            graph.add_edge(node, (node + (far if draw() < share else step)) % nodes)
    return graph


def _sample(problem, count, calc_second_order, seed):
    draw, rows = random.Random(seed).random, range(count * (problem["num_vars"] + 2))
    return np.array([[a + (b - a) * draw() for a, b in problem["bounds"]] for _ in rows])


def _clip_from_west_to_east():
    import geopandas
    import shapely

    clip = geopandas.GeoDataFrame.clip

    def in_order(areas, mask):
        clipped = clip(areas, mask)
        eastings = shapely.get_x(shapely.centroid(clipped.geometry.to_numpy()))
        return clipped.iloc[np.argsort(eastings)].reset_index(drop=True)

    return in_order


@contextmanager
def steady_inputs(code):
    """Replace just what the code calls, so that it needs no further package."""
    with ExitStack() as stack:
        if "watts_strogatz_graph" in code:
            stack.enter_context(mock.patch("networkx.watts_strogatz_graph", _small_world))
        if "SALib" in code:
            stack.enter_context(mock.patch("SALib.sample.sobol.sample", _sample))
        if "voronoi_polygons" in code:
            clip = _clip_from_west_to_east()
            stack.enter_context(mock.patch("geopandas.GeoDataFrame.clip", clip))
        yield
