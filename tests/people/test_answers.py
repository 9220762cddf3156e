import copy
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc
from radcore._simulation.model import start
from surveys import BELIEF, network, quietly, tables


def surveyed(answers, scale, make=rc.Network, **keywords):
    people = pd.DataFrame({"id": range(len(answers)), "x": answers})
    return make([(0, 1)], people, belief={"x": scale}, **keywords)


def beliefs(net, rng=1):
    return net.simulation(plant=None, rng=rng).belief


@pytest.mark.parametrize(
    ("scale", "levels"),
    [
        ((1, 5), [1, 2, 3, 4, 5]),
        ([7, 4], [7, 6, 5, 4]),
        ((-1, 1), ["-1", "0.0", "+1"]),
        ([1, 5, 3], [1, 5, 3]),
        (["Green", "None", "Tory"], [" green", "None", "TORY"]),
        ([True, False], [True, False]),
    ],
)
def test_a_belief_is_uniform_in_the_slice_of_its_answer(scale, levels):
    found = beliefs(surveyed(levels * 2000, scale)).reshape(-1, len(levels))
    within = (found + 1) / 2 * len(levels) - np.arange(len(levels))
    assert ((within >= 0) & (within <= 1) & (found != 0)).all()
    evenly = np.linspace(0, 1, len(found))[:, None]
    assert np.abs(np.sort(within, axis=0) - evenly).max() < 0.045


@pytest.mark.parametrize(("draw", "levels", "signs"), [(1.0, 2, [-1, 1]), (0.5, 3, [-1, -1, 1])])
def test_no_draw_gives_zero(monkeypatch, draw, levels, signs):
    monkeypatch.setattr(start, "uniform", lambda _, shape: np.full(shape, draw))
    assert np.sign(beliefs(surveyed(range(levels), (0, levels - 1)))).tolist() == signs


def test_values_between_whole_numbers_are_mapped_linearly():
    for rng in (1, 2):
        assert beliefs(surveyed([1, 1.5, 4.5], (5, 1)), rng).tolist() == [1, 0.75, -0.75]
    single = np.array([0.1, 0.7], np.float32)
    assert beliefs(surveyed(single, (0.1, 0.7))) == pytest.approx([-1, 1])
    with pytest.warns(UserWarning, match=r"such as 2\.5 for person 20"):
        surveyed([1, 2] * 10 + [2.5], (1, 5))
    with pytest.warns(UserWarning, match="5 people at its midpoint"):
        surveyed([1.5, 3] * 5, (1, 5))


def test_who_lacks_an_answer_takes_that_of_a_random_other():
    net = surveyed([1, 5, 5, 5] + [None, -99, "NA", " "] * 1000, (1, 5), quietly, missing=[-99])
    filled = beliefs(net)[4:]
    assert (np.abs(filled) >= 0.6).all()
    assert np.mean(filled > 0) == pytest.approx(0.75, abs=0.03)
    assert not np.array_equal(filled > 0, beliefs(net, 2)[4:] > 0)
    assert net.people["x"].isna().sum() == 4000


@pytest.mark.parametrize(
    ("answers", "scale", "words"),
    [
        ([1, 6], (1, 5), "column 'x' must hold numbers from 1 to 5, but person 1 has 6"),
        ([1, -99], (1, 5), "person 1 has -99. A code for a missing answer goes in missing="),
        ([1, "refused"], (1, 5), "person 1 has 'refused'"),
        (["a", "c"], ["a", "b"], r"one of \['a', 'b'\], but person 1 has 'c'"),
        ([None, None], (1, 5), "all are missing"),
        ([1, 2], (1, 1), "all different"),
        ([1, 2], ["a", "A"], "all different"),
    ],
)
def test_an_answer_off_its_scale_is_an_error(answers, scale, words):
    with pytest.raises(ValueError, match=words):
        surveyed(answers, scale)


def test_a_code_on_a_scale_warns_unless_it_is_given_by_column():
    with pytest.warns(UserWarning, match="missing") as caught:
        surveyed([1, 9, 10], (0, 10), missing=[9])
    assert "the code 9 in missing also lies on the scale of 'x'" in str(caught[0].message)
    with pytest.warns(UserWarning, match="1 answer is missing"):
        surveyed([1, 9, 10], (0, 10), missing={"x": [9]})


def test_spellings_of_an_id():
    people = pd.DataFrame({"id": ["7", "8.0", 9.0, "1e+05"]})
    assert rc.Network([(7.0, 8), (" 9", 100000)], people).people.index.tolist() == [7, 8, 9, 100000]
    net = rc.Network([("007", 7), ("Zoe\u0308", "Zo\xeb")], radical={7.0})
    assert net.people.index.tolist() == ["007", "7", "Zoë"]
    assert net.simulation().radical.tolist() == [False, True, False]
    with pytest.raises(ValueError, match=r"column 'id' of people must name each .* repeats 7"):
        rc.Network([(7, 8)], pd.DataFrame({"id": [7, 8, "7.0"]}))
    with pytest.raises(ValueError, match=r"ids in common.*If 'id1' in ties is '1' in people"):
        rc.Network([("id1", "id2")], pd.DataFrame({"id": [1, 2]}))
    with pytest.raises(ValueError, match="must have an id in each row"):
        rc.Network([(1, 2)], pd.DataFrame({"id": [1, None], "x": [1, 2]}))
    with pytest.warns(UserWarning, match="differ only in their case"):
        rc.Network([("Ann", "bo"), ("ann", "bo")])
    with pytest.warns(UserWarning, match="'Total' is unlike the other ids"):
        rc.Network([(1, 2)], pd.DataFrame({"id": [1, 2, "Total"]}))


def test_where_the_ids_are():
    ties, people = tables(1)
    keywords = {"belief": BELIEF, "weight": False}
    expected = rc.Network(ties, people, **keywords)
    renamed = people.rename(columns={"id": "pupil"})
    for form in (people.iloc[:, ::-1], renamed, renamed.set_index("pupil")):
        assert rc.Network(ties, form, **keywords) == expected
    assert rc.Network(ties, renamed.iloc[:, ::-1], id="Pupil", **keywords) == expected
    with pytest.warns(UserWarning, match="its index is taken for the ids"):
        assert rc.Network(ties, people.set_index("id").rename_axis(None), **keywords) == expected
    renamed.to_csv("numbered.csv")
    for form in ("numbered.csv", renamed.reset_index()):
        with pytest.warns(UserWarning, match="taken for row numbers"):
            assert rc.Network(ties, form, **keywords).people.index.name == "pupil"
    with pytest.warns(UserWarning, match="first column, 'row', and not from 'pid'"):
        rc.Network([(1, 2)], pd.DataFrame({"row": [1, 2], "pid": [2, 1]}))


def test_who_is_radical():
    people = pd.DataFrame(
        {"id": [1, 2, 3], "a": [0, 1, 0], "b": ["no", "Yes", "no"], "c": [1, 2, 1]}
    )
    for radical in ("a", "b", {2}, ["2"], np.array([2])):
        sim = rc.Network([(1, 2)], people, radical=radical).simulation(rng=1)
        assert sim.radical.tolist() == [False, True, False]
    with pytest.raises(ValueError, match=r"'c' must hold 1 or 0.*person 2 has 2"):
        rc.Network([(1, 2)], people, radical="c")
    with pytest.warns(UserWarning, match="plant has no effect"):
        assert not rc.Network([(1, 2)], radical=()).simulation(plant=0.5).radical.any()


def test_one_random_agent_is_planted():
    net, planted = network(count=5), []
    for rng in range(200):
        sim, calm = net.simulation(plant=-0.7, rng=rng), net.simulation(plant=None, rng=rng)
        assert sim.belief_by_topic[:, sim.radical].tolist() == [[-0.7], [-0.7]]
        assert np.array_equal(sim.belief[~sim.radical], calm.belief[~sim.radical])
        planted.append(sim.radical.argmax())
    assert np.bincount(planted).min() > 25


def test_a_run_is_that_of_from_graph():
    graph = nx.les_miserables_graph()
    ordered = nx.Graph()
    ordered.add_nodes_from(sorted(graph))
    ordered.add_edges_from(graph.edges(data=True))
    rules = {"ratio": 1, "topics": 2, "turnover": 0.1, "method": "graded", "rng": 5}
    ours = rc.Network(graph, weight="weight", radical={"Javert"}).simulation(**rules)
    theirs = rc.Simulation.from_graph(ordered, None, {"Javert"}, "weight", True, **rules)
    for sim in (ours, theirs):
        sim.run(until=2)
    assert ours.to_pandas().equals(theirs.to_pandas())


def test_topics_go_by_name():
    first = network().simulation(rng=1, topics={"faith": 3, "trust": 1})
    second = network(belief=dict(reversed(BELIEF.items()))).simulation(rng=1)
    assert first.topics == {"trust": 1, "faith": 3}
    assert np.array_equal(first.belief_by_topic, second.belief_by_topic[::-1])
    for keywords in ({"topics": 2}, {"ratio": 1}, {"size": 5}, {"openess": 1}):
        with pytest.raises((TypeError, ValueError), match=next(iter(keywords))):
            network().simulation(**keywords)


def test_a_trait_may_name_a_column():
    net = network()
    assert net.simulation(openness="share").rules["openness"].tolist() == net.people.share.tolist()
    with pytest.raises(
        ValueError, match="'town' must have a number for each person, but person 101"
    ):
        net.simulation(openness="town")


def test_a_network_never_changes():
    ties, people = tables(0)
    net, expected = rc.Network(ties, people, belief=BELIEF, weight="hours"), network()
    for table in (people, net.people):
        table.loc[:, "share"] = 0.0
    ties.loc[:, "hours"] = 1.0
    net.simulation(rng=1, rewiring=5).run(until=1)
    assert net == expected == copy.deepcopy(net) != network(normalize=False)


def test_a_pickle_of_format_1_keeps_its_digest_and_its_bits():
    stored = pickle.loads((Path(__file__).parents[1] / "data" / "network-1.pickle").read_bytes())
    people = pd.DataFrame({"id": ["a", "b", "c"], "x": [1, 5, None], "y": ["u", None, "v"]})
    fresh = quietly([("a", "b", 2), ("b", "c", 1)], people, belief={"x": (1, 5)}, weight="weight")
    for net in (stored, fresh):
        assert repr(net) == "<Network of 3 people and 2 undirected links, 905b8a9e>"
        assert net.simulation(rng=1).belief.tolist() == [
            -0.6205402211451024,
            0.7247325808041942,
            0.9,
        ]
    assert str(stored) == str(fresh)
    assert b"_people" not in pickle.dumps(fresh)
