"""Networks as users bring them."""

import warnings

import geopandas as gpd
import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from shapely import box

import radcore as rc

LINKS = {("a", "b", 1), ("b", "c", 2)}


def links_of(graph):
    return set(rc.Simulation.from_graph(graph).to_networkx().edges(data="weight"))


def test_a_dense_matrix_or_table():
    rows = [[0, 1, 0], [0, 0, 2], [0, 0, 0]]
    for each in (rows, np.array(rows), np.uint8(rows)):
        assert links_of(each) == {(0, 1, 1), (1, 2, 2)}
    table = pd.DataFrame(rows, list("abc"), list("abc"))
    assert links_of(table) == links_of(table.iloc[::-1]) == LINKS
    with pytest.raises(ValueError, match="same labels"):
        links_of(table.rename(columns={"a": "z"}))
    with pytest.raises(ValueError, match="not nan on the link"):
        links_of(table.where(table > 0))


@pytest.mark.parametrize("old_style", [False, True])
def test_spatial_weights_and_centroids_go_by_label(old_style):
    areas = gpd.GeoDataFrame(geometry=[box(k, 0, k + 1, 1) for k in (2, 0, 1)], index=list("cab"))
    graph = libpysal.graph.Graph.build_contiguity(areas)
    graph = graph.to_W() if old_style else graph
    assert {"".join(sorted(each[:2])) for each in links_of(graph)} == {"ab", "bc"}
    sim = rc.Simulation.from_graph(graph, radical={"a"})
    for pos in (areas.centroid.sort_index(), areas, areas.centroid.to_dict()):
        x = rc.plot.network(sim, pos=pos).collections[-1].get_offsets()[:, 0]
        assert dict(zip(sim.nodes, x, strict=True)) == {"a": 0.5, "b": 1.5, "c": 2.5}
    assert sim.radical.tolist() == [node == "a" for node in sim.nodes]


def test_camps_passed_as_beliefs_are_pointed_to_draw_beliefs():
    graph = nx.karate_club_graph()
    with pytest.raises(TypeError, match="draw_beliefs"):
        rc.Simulation.from_graph(graph, "club")
    nx.set_node_attributes(graph, {node: node % 2 for node in graph}, "value")
    with pytest.warns(UserWarning, match="no agent is blue.*draw_beliefs"):
        rc.Simulation.from_graph(graph, "value")
    with pytest.warns(UserWarning, match="draw_beliefs"):
        rc.Simulation.from_state(np.eye(3))


def test_hubs_are_pointed_to_normalize():
    with pytest.warns(UserWarning, match="node 0's links weigh 300 .*normalize=True"):
        rc.Simulation.from_graph(nx.star_graph(300))
    with pytest.raises(ValueError, match=r"dt must be at most .*normalize=True"):
        rc.Simulation.from_graph(nx.star_graph(3000))
    with warnings.catch_warnings(action="error"):
        rc.Simulation.from_graph(nx.karate_club_graph())
        for told in (False, True):
            rc.Simulation.from_graph(nx.star_graph(300), normalize=told)
