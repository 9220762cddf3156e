"""Weights and attributes survive files, other libraries and round trips."""

import io

import networkx as nx
import numpy as np
import pytest

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="r" for="node" attr.name="radical" attr.type="boolean"><default>true</default></key>
<key id="b" for="node" attr.name="belief" attr.type="double"><default>0.5</default></key>
<key id="w" for="edge" attr.name="tie" attr.type="double"><default>2</default></key>
<graph edgedefault="undirected">
<node id="a"/><node id="b"><data key="r">false</data><data key="b">0.25</data></node><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="c"><data key="w">3</data></edge>
</graph></graphml>"""
GEXF = """<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">
<graph defaultedgetype="undirected"><attributes class="node">
<attribute id="r" title="radical" type="boolean"><default>true</default></attribute>
<attribute id="b" title="belief" type="double"><default>0.5</default></attribute>
</attributes><attributes class="edge">
<attribute id="w" title="tie" type="double"><default>2</default></attribute></attributes>
<nodes><node id="a"/><node id="b"><attvalues><attvalue for="r" value="false"/>
<attvalue for="b" value="0.25"/></attvalues></node><node id="c"/></nodes>
<edges><edge id="0" source="a" target="b"/><edge id="1" source="b" target="c">
<attvalues><attvalue for="w" value="3"/></attvalues></edge></edges></graph></gexf>"""


def weights_of(sim):
    return {(i, j): weight for i, j, weight in sim.to_networkx().edges(data="weight")}


@pytest.mark.parametrize(
    ("read", "text"), [(nx.read_graphml, GRAPHML), (nx.read_gexf, GEXF)], ids=["graphml", "gexf"]
)
def test_a_files_defaults_count(read, text):
    graph = read(io.BytesIO(text.encode()))
    sim = rc.Simulation.from_graph(graph, "belief", "radical", "tie", openness="belief")
    assert sim.radical.tolist() == [True, False, True]
    assert sim.belief.tolist() == sim.rules["openness"].tolist() == [0.5, 0.25, 0.5]
    assert weights_of(sim) == {("a", "b"): 2, ("b", "c"): 3}


def test_a_link_without_a_weight_weighs_one():
    graph = nx.Graph([("a", "b"), ("b", "c", {"weight": 3})])
    with pytest.warns(UserWarning, match="1 of 2 links have no 'weight'.*weight=None"):
        sim = rc.Simulation.from_graph(graph, weight="weight")
    assert weights_of(sim) == {("a", "b"): 1, ("b", "c"): 3}
    with pytest.raises(ValueError, match=r"missing on every link.*Did you mean 'weight'"):
        rc.Simulation.from_graph(graph, weight="weigth")


def test_the_manuals_round_trip_changes_nothing():
    sim = rc.Simulation.from_graph(nx.cycle_graph(40), radical={0}, normalize=True, rng=1)
    sim.relink(sim.to_networkx())
    assert sim.run(5).radical_fraction[-1] == 1


@pytest.mark.parametrize("normalize", [False, True])
def test_a_graph_of_ours_keeps_its_weights_and_normalize(normalize):
    club = nx.karate_club_graph()
    sim = rc.Simulation.from_graph(club, weight="weight", normalize=normalize, j_minus=0.01, rng=1)
    graph, tension = sim.to_networkx(), sim.tension
    for each in (graph, nx.parse_graphml("".join(nx.generate_graphml(graph)), node_type=int)):
        sim.relink(each)
        np.testing.assert_array_equal(sim.tension, tension)
    twin = rc.Simulation.from_graph(graph, "belief", **sim.rules)
    np.testing.assert_array_equal(twin.tension, tension)
    sim.relink(graph, None, normalize=False)
    plain = rc.Simulation.from_graph(club, sim.belief, **sim.rules)
    np.testing.assert_array_equal(sim.tension, plain.tension)


def test_links_may_be_added_but_normalize_is_not_dropped_without_a_warning():
    sim = rc.Simulation.from_graph(nx.path_graph(3), normalize=True)
    (graph := sim.to_networkx()).add_edge(0, 2)
    sim.relink(graph)
    assert len(weights_of(sim)) == 3
    with pytest.warns(UserWarning, match="normalize=True"):
        sim.relink(nx.path_graph(3))
    sim.relink(nx.path_graph(3))


@pytest.mark.parametrize("directed", [False, True])
def test_an_igraph_comes_with_its_names_and_attributes(directed):
    import igraph

    graph = igraph.Graph([(0, 1), (1, 2)], directed=directed, edge_attrs={"tie": [2, 3]})
    graph.vs["belief"], graph.vs[1]["radical"] = [0.1, 0.2, 0.3], True
    assert rc.Simulation.from_graph(graph).nodes == [0, 1, 2]
    graph.vs["name"] = list("cab")
    sim = rc.Simulation.from_graph(graph, "belief", "radical", "tie")
    assert (sim.belief.tolist(), sim.radical.tolist()) == ([0.1, 0.2, 0.3], [False, True, False])
    assert weights_of(sim) == {("c", "a"): 2, ("a", "b"): 3}
    assert sim.to_networkx().is_directed() == directed
    graph.vs["name"] = list("cac")
    with pytest.raises(ValueError, match="repeats 'c'"):
        sim.relink(graph)
