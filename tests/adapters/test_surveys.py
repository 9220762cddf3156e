"""People and links as they come from surveys: ids, blanks, midpoints and other libraries."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GRAPH = nx.path_graph([1, 2, 3, 4, 5])
PEOPLE = pd.DataFrame(
    {"id": [1, 2, 3, 4, 5], "militant": [0, 0, 1, 0, 0], "faith": [-0.8, -0.4, 0.1, 0.4, 0.8]}
)
MATRIX = "id,3,1,2\n1,2,{0},1\n2,0,1,{0}\n3,{0},2,0\n"


def links_of(sim):
    return {(min(i, j), max(i, j)): w for i, j, w in sim.to_networkx().edges(data="weight")}


def edited(**changes):
    sim = rc.Simulation.from_graph(GRAPH, PEOPLE.faith.to_numpy())
    sim.edit(**changes)
    return sim


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
@pytest.mark.parametrize(
    "make",
    [
        lambda flags: rc.Simulation.from_graph(GRAPH, radical=flags),
        lambda flags: edited(radical=True, where=flags),
    ],
)
def test_row_numbers_that_meet_other_ids_are_warned_of(make, order):
    with pytest.warns(UserWarning, match="only to number its rows, from 0 to 4.*set_index"):
        assert make(PEOPLE[order].militant == 1).radical.tolist() == [0, 1, 0, 0, 0]
    assert make(PEOPLE[order].set_index("id").militant == 1).radical.tolist() == [0, 0, 1, 0, 0]


def test_row_numbers_of_a_longer_table_are_warned_of_too():
    with pytest.warns(UserWarning, match="number its rows|not in the graph") as caught:
        rc.Simulation.from_graph(GRAPH, pd.Series(np.linspace(-1, 1, 6)))
    assert len(caught) == 2
    assert rc.Simulation.from_graph(nx.path_graph(5), PEOPLE.faith).belief[0] == -0.8


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_people_who_are_not_in_the_graph_are_counted(form):
    belief = form(PEOPLE.set_index("id").faith.to_dict())
    with pytest.warns(UserWarning, match="2 of its 5 values for people who are not.*such as 4"):
        assert rc.Simulation.from_graph(GRAPH.subgraph([1, 2, 3]), belief).shape == (3,)


@pytest.mark.parametrize("options", [{}, {"dtype": "Int64"}, {"dtype": str, "na_filter": False}])
def test_blank_nominations_are_warned_of(options):
    table = pd.read_csv(io.StringIO("who,friend\n1,2\n2,\n3,\n"), **options)
    with pytest.warns(UserWarning, match="nodes are called (nan|<NA>|'').*blank cells"):
        rc.Simulation.from_graph(nx.from_pandas_edgelist(table, "who", "friend"))


def test_many_beliefs_of_0_are_counted_unless_all_are():
    belief = np.tile([-0.5, 0, 0.5], (4, 1))
    with pytest.warns(UserWarning, match="exactly 0 for 4 of 12 agents, and 0 is neither sect"):
        assert np.array_equal(rc.Simulation.from_state(belief).belief, belief)
    rc.Simulation.from_state(0 * belief)
    rc.Simulation.from_graph(GRAPH, np.linspace(-1, 1, 5))


@pytest.mark.parametrize("diagonal", ["0", "", "inf", "-1"])
@pytest.mark.parametrize("index_col", [0, None])
def test_a_matrix_from_a_file_is_read_by_its_labels(diagonal, index_col):
    table = pd.read_csv(io.StringIO(MATRIX.format(diagonal)), index_col=index_col)
    sim = rc.Simulation.from_graph(table)
    assert (sim.nodes, links_of(sim)) == ([1, 2, 3], {(1, 2): 1, (1, 3): 2})


def test_a_blank_off_the_diagonal_is_still_refused():
    with pytest.raises(ValueError, match="not nan on the link from node 0 to node 1"):
        rc.Simulation.from_graph([[np.nan, np.nan], [1, 0]])


def test_a_polars_frame_is_a_matrix():
    import polars as pl

    frame = pl.read_csv(io.StringIO(MATRIX.format("")))
    assert links_of(rc.Simulation.from_graph(frame)) == {(1, 2): 1, (1, 3): 2}
    assert links_of(rc.Simulation.from_graph(pl.DataFrame({"a": [0, 2], "b": [2, 0]}))) == {
        ("a", "b"): 2
    }
    assert links_of(rc.Simulation.from_graph(pl.DataFrame(1 - np.eye(2)))) == {(0, 1): 1}


def test_a_polars_frame_goes_by_its_ids_or_else_by_position():
    import polars as pl

    people = pl.DataFrame(PEOPLE.assign(land=-PEOPLE.faith / 2).to_dict("list"))
    for rows in (people, people.drop("id"), people.reverse()):
        sim = rc.Simulation.from_graph(
            GRAPH,
            rows.drop("militant"),
            rows.drop("faith", "land"),
            topics=["land", "faith"],
            openness=people["faith"].abs(),
        )
        assert sim.belief_by_topic.tolist() == [people["land"].to_list(), people["faith"].to_list()]
        assert sim.radical.tolist() == [0, 0, 1, 0, 0]
        assert sim.rules["openness"][0] == 0.8
    assert edited(belief=people["land"], where=people["id"] > 4).belief[-2:].tolist() == [0.4, -0.4]
    cells = np.linspace(-1, 1, 12).reshape(3, 4)
    assert np.array_equal(rc.Simulation.from_state(pl.DataFrame(cells)).belief, cells)


def test_a_table_of_another_kind_gets_the_advice_that_fits():
    with pytest.raises(ValueError, match=r"list of links.*radcore\.Network\(table\)"):
        rc.Simulation.from_graph(pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1]}))
    answers = pd.DataFrame(0.5, list(GRAPH), ["q1", "q2", "q3"])
    for given in (answers, answers.to_dict("list")):
        with pytest.raises(ValueError, match=r"pass topics=\['q1', 'q2', 'q3'\]"):
            rc.Simulation.from_graph(GRAPH, given)


def test_the_row_numbers_of_a_filtered_table_are_warned_of():
    with pytest.warns(UserWarning, match="number its rows, from 2 to 4"):
        edited(belief=PEOPLE[PEOPLE.id >= 3].faith)
    assert edited(belief=pd.Series({2: 0.5, 3: 0.6})).belief[1] == 0.5


def test_a_matrix_whose_rows_are_only_numbered_is_warned_of_if_the_order_matters():
    with pytest.warns(UserWarning, match="rows are only numbered.*set_axis"):
        rc.Simulation.from_graph(pd.read_csv(io.StringIO("1,0\n0,1\n1,0\n")))
    assert links_of(rc.Simulation.from_graph(pd.read_csv(io.StringIO("0,1\n0,2\n2,0\n"))))


def test_masks_and_flags_may_have_ids_or_gaps():
    import polars as pl

    frame = pl.DataFrame({"id": [5.0, 4.0, 3.0], "flag": [True, False, None]})
    assert edited(radical=True, where=frame.head(2)).radical.tolist() == [0, 0, 0, 0, 1]
    assert np.sign(rc.draw_beliefs(frame["flag"], rng=1)).tolist()[:2] == [1, -1]
    with pytest.raises(TypeError, match="where must be a number, not <NA> at node 3"):
        edited(radical=True, where=pd.Series([True] * 2 + [None] * 3, list(GRAPH), "boolean"))
