"""How topics, and values for each, are given."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from cases import assert_same_state

TOPICS = {"faith": 2, "land": 1, "tax": 0.5}
# Every axis has the length 3, so only labels and `topics` can tell them apart.
CUBE = np.random.default_rng(1).uniform(-1, 1, (3, 3, 3))
BY_NAME = dict(reversed(list(zip(TOPICS, CUBE, strict=True))))
LABELLED = xr.DataArray(CUBE, {"topic": list(TOPICS)}, ("topic", "row", "col"))
NODES = ["c", "a", "b"]


def lattice(**rules):
    return rc.Simulation.from_state(CUBE, topics=TOPICS, **rules)


def network(belief=CUBE[:, 0], graph=None):
    return rc.Simulation.from_graph(graph or nx.path_graph(NODES), belief, topics=TOPICS)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (1, {0: 1}),
        (np.int64(3), {0: 1, 1: 1, 2: 1}),
        (["land", "faith"], {"land": 1, "faith": 1}),
        (TOPICS, TOPICS),
        (pd.Series(TOPICS), TOPICS),
    ],
)
def test_topics_keep_their_names_weights_and_order(given, expected):
    sim = rc.Simulation(4, topics=given)
    assert list(sim.topics.items()) == list(expected.items())
    assert sim.belief_by_topic.shape == (len(expected), 4, 4)
    assert sim.rules.keys() == rc.Simulation(4).rules.keys()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (0, "topics must be .*1 to 16.*not 0"),
        (17, "topics must be .*1 to 16.*not 17"),
        (2.5, "topics must be"),
        (True, "topics must be"),
        (None, "topics must be"),
        ("faith", "topics must be"),
        ({}, "from 1 to 16 topics, not 0"),
        ([2, 1], "a count, a list of names, or a dict"),
        ({"a", "b"}, "a count, a list of names, or a dict"),
        (["a", "a"], "repeats 'a'"),
        ({1: 1, "1": 1}, "repeats"),
        ({("a",): 1}, "text or a whole number"),
        *(({"a": 1, "b": w}, "the weight of 'b'") for w in (0, -1, np.nan, np.inf, "1", 1e-200)),
    ],
)
def test_bad_topics_are_refused_before_any_draw(given, message):
    rng = np.random.default_rng(1)
    with pytest.raises((TypeError, ValueError), match=message):
        rc.Simulation(4, topics=given, rng=rng)
    assert rng.random() == np.random.default_rng(1).random()


@pytest.mark.parametrize(
    "belief",
    [CUBE, CUBE.tolist(), BY_NAME, LABELLED, LABELLED[::-1].transpose("row", "col", "topic")],
)
def test_a_lattice_takes_its_beliefs_by_their_labels(belief):
    sim = rc.Simulation.from_state(belief, topics=TOPICS)
    assert np.array_equal(sim.belief_by_topic, CUBE)
    assert sim.belief == pytest.approx(np.average(CUBE, 0, list(TOPICS.values())))


def test_the_keys_of_a_dict_of_maps_name_the_topics():
    assert rc.Simulation.from_state(BY_NAME).topics == {"tax": 1, "land": 1, "faith": 1}


@pytest.mark.parametrize(
    ("belief", "topics", "message"),
    [
        (CUBE, {}, "belief"),
        (LABELLED, {}, "topics= must give their weights"),
        (CUBE, {"topics": 2}, "one entry for each topic, which makes 2, not 3"),
        (CUBE[0], {"topics": 3}, "3 topics on its first axis"),
        (LABELLED, {"topics": 3}, "unknown topic 'faith'"),
        ({"faith": CUBE[0], "land": CUBE[1]}, {"topics": TOPICS}, "missing for topic 'tax'"),
        (BY_NAME | {"lnad": CUBE[0]}, {"topics": TOPICS}, "unknown topic 'lnad'"),
        (BY_NAME | {"land": CUBE[0] + 2}, {"topics": TOPICS}, r"belief\['land'\] must"),
    ],
)
def test_beliefs_that_do_not_fit_the_topics_are_refused(belief, topics, message):
    with pytest.raises(ValueError, match=message):
        rc.Simulation.from_state(belief, **topics)


def test_a_cell_that_lacks_one_topic_is_left_empty_with_a_warning():
    belief = LABELLED.copy()
    belief[1, 2, 0] = np.nan
    with pytest.warns(UserWarning, match=r"1 cell.*\(2, 0\).*only some topics"):
        sim = rc.Simulation.from_state(belief, topics=TOPICS)
    assert np.isnan(sim.belief_by_topic).sum() == 3


TABLE = pd.DataFrame(CUBE[:, 0].T, NODES, list(TOPICS)).iloc[::-1, ::-1]


@pytest.mark.parametrize("belief", [CUBE[:, 0], TABLE, TABLE.T, TABLE.to_dict()])
def test_a_network_takes_its_beliefs_by_their_labels(belief):
    assert np.array_equal(network(belief).belief_by_topic, CUBE[:, 0])


def test_a_network_takes_its_beliefs_from_attributes():
    assert_same_state(network("belief", network().to_networkx()), network())
    graph = nx.path_graph(NODES)
    nx.set_node_attributes(graph, TABLE.T.to_dict(), "views")
    assert_same_state(network("views", graph), network())


@pytest.mark.parametrize(
    "position", [[0.1, 0.2, 0.3], {"tax": 0.3, "faith": 0.1, "land": 0.2}, np.arange(1, 4) / 10]
)
def test_a_stance_and_a_plant_go_by_topic(position):
    position = pd.Series(position) if isinstance(position, dict) else position
    sim = lattice(institution=rc.Institution(0, position, sway=1), dt=0.1)
    sim.edit(0, False)
    sim.step()
    assert sim.belief_by_topic[:, 0, 0] == pytest.approx([0.01, 0.02, 0.03])
    sim.plant((1, 1), position)
    planted = rc.Simulation(3, topics=TOPICS, plant=position)
    for each in (sim, planted):
        assert each.belief_by_topic[:, 1, 1].tolist() == [0.1, 0.2, 0.3]


def test_a_stance_by_name_cannot_change_after_its_check():
    institution = pickle.loads(pickle.dumps(rc.Institution(1, {"a": 0.5, "b": 0})))
    with pytest.raises(TypeError, match="cannot be changed"):
        institution.stance["a"] = 7
    assert {institution} == {rc.Institution(1, {"b": 0, "a": 0.5})}
    with pytest.raises(ValueError, match="stance must be a single number here"):
        institution(0.5)


def test_an_edit_sets_one_topic_or_all():
    sim, expected = lattice(), CUBE.copy()
    sim.edit(0.5, where=(0, 1), topic="land")
    expected[1, 0, 1] = 0.5
    sim.edit(-0.5, where=(2, 2))
    expected[:, 2, 2] = -0.5
    sim.edit({"tax": 0.25}, where=(1, 0))
    expected[2, 1, 0] = 0.25
    assert np.array_equal(sim.belief_by_topic, expected)
    sim.edit(LABELLED[::-1])
    assert np.array_equal(sim.belief_by_topic, CUBE)
    sim.edit(CUBE[1])
    assert (sim.belief_by_topic == CUBE[1]).all()


def test_an_edit_that_could_be_by_node_or_by_topic_warns():
    sim = network()
    with pytest.warns(UserWarning, match="read by node"):
        sim.edit([0.1, 0.2, 0.3])
    assert (sim.belief_by_topic == [0.1, 0.2, 0.3]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sim: sim.edit(0.5, topic="lnad"), "unknown topic 'lnad'.*land"),
        (lambda sim: sim.edit(0.5, topic=0), "unknown topic 0"),
        (lambda sim: sim.edit(radical=True, topic="land"), "needs a belief"),
        (lambda sim: sim.edit({"faith": 0.5, "tax": 2}), r"belief\['tax'\] must"),
        (lambda sim: sim.edit(CUBE[:2]), "makes 3, not 2"),
        (lambda sim: sim.plant((0, 0), [1, 1]), "makes 3, not 2"),
        (lambda sim: sim.plant((0, 0), [1, 1, 3]), r"belief\[2\] must"),
        (lambda sim: sim.plant((0, 0), {"faith": 1}), "missing for topic 'land'"),
        (lambda sim: sim.configure(institution=rc.Institution(1, [0, 0])), "stance.*3, not 2"),
        (lambda sim: sim.configure(institution=rc.Institution(1, {"x": 0}, start=9)), "'x'"),
        (lambda sim: sim.configure(topics=2), "topics"),
    ],
)
def test_a_bad_change_changes_nothing(change, message):
    sim = lattice()
    with pytest.raises((TypeError, ValueError), match=message):
        change(sim)
    assert sim.rules == lattice().rules
    assert_same_state(sim, lattice())
