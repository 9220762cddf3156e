import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import radcore as rc
from radcore._people import merging
from surveys import BELIEF, expected_links, links_of, quietly, tables


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", ["hours", False])
@pytest.mark.parametrize("seed", range(6))
def test_links_follow_the_plain_rules_in_any_order_of_rows(seed, weight, directed):
    ties, people = tables(seed, 2 + 4 * seed)
    ties.loc[::7, "hours"] = 0
    keywords = {"belief": BELIEF, "weight": weight, "directed": directed}
    net = rc.Network(ties, people, **keywords)
    rows = zip(ties["from"], ties["to"], ties["hours"] if weight else [1] * len(ties), strict=True)
    assert links_of(net) == pytest.approx(expected_links(rows, directed))
    shuffled = (each.sample(frac=1, random_state=seed).iloc[:, ::-1] for each in (ties, people))
    other = rc.Network(*shuffled, **keywords)
    assert other == net
    assert other.simulation(rng=1).to_pandas().equals(net.simulation(rng=1).to_pandas())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [False, "hours"])
def test_keys_too_long_to_carry_their_rows_merge_alike(monkeypatch, weight, directed):
    ties = tables(2)[0]
    short = quietly(ties, weight=weight, directed=directed)
    monkeypatch.setattr(merging, "_KEY_BITS", 0)
    long = quietly(ties, weight=weight, directed=directed)
    assert (long, str(long)) == (short, str(short))


def test_print_counts_all_that_is_merged_dropped_or_missing():
    rows = [(1, 2, 1), (1, 2, 2), (2, 1, 1), (3, 3, 1), (1, 3, 0), (1, None, 1), (2, 9, -99)]
    ties = pd.DataFrame([*rows, (1, 8, 4)], columns=["a", "b", "w"])
    people = pd.DataFrame({"id": [1, 2, 3, 4], "x": [1, -99, None, 2]})
    with pytest.warns(UserWarning, match=r"2 people are in ties but.*2 answers are miss") as caught:
        net = rc.Network(ties, people, belief={"x": (1, 2)}, weight="w", missing=[-99])
    assert len(caught) == 1
    first, *lines = str(net).splitlines()
    assert first == "A network of 6 people and 2 undirected links"
    assert [(" ".join(k.split()[:2]), int(k.split()[-1])) for k in lines[:12]] == [
        *(("People in", 4), ("People only", 2), ("People without", 3)),
        *(("Ties that", 5), ("repeats, which", 1), ("reverses, which", 1), ("ties to", 1)),
        *(("Entries with", 1), ("Blank or", 2), ("Codes for", 1)),
        *(("People who", 4), ("Codes for", 1)),
    ]
    assert links_of(net) == {(1, 2): 2, (2, 1): 2, (1, 8): 4, (8, 1): 4}


@pytest.mark.parametrize(
    "names", [("Source", "TARGET"), ("from", "to"), ("sender", "receiver"), (" Ego", "Alter ")]
)
def test_the_ends_go_by_name(names):
    ties = pd.DataFrame({"note": ["old"], names[1]: ["b"], names[0]: ["a"]})
    assert links_of(rc.Network(ties, directed=True)) == {("a", "b"): 1}


def test_two_columns_that_could_be_the_source_are_refused():
    ties = pd.DataFrame({"from": [1], "to": [2], "source": ["diary"]})
    with pytest.raises(ValueError, match="each could be the source"):
        rc.Network(ties)
    assert links_of(rc.Network(ties, source="from", directed=True)) == {(1, 2): 1}


def test_a_further_column_of_numbers_is_pointed_out():
    ties = pd.DataFrame({"a": [1, 1], "b": [2, 3], "talks": [2, 5]})
    with pytest.warns(UserWarning, match="weight='talks'"):
        assert {*links_of(rc.Network(ties)).values()} == {1}
    for unlinked in ([2, 0], [True, False], ["2", "0"], ["Yes", "No"]):
        with pytest.raises(ValueError, match=r"has a 0 in the column 'talks'.*weight=False"):
            rc.Network(ties.assign(talks=unlinked))
    assert len(links_of(rc.Network(ties.assign(talks=[2, 0]), weight=False))) == 4
    rc.Network(ties.drop(columns="talks").assign(Id=[0, 1], Type="Directed"))


@pytest.mark.parametrize("bad", [-1, np.inf, "often", "1,234"])
def test_a_bad_weight_is_named_with_its_pair(bad):
    ties = pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "w": [1, bad]})
    with pytest.raises(ValueError, match=rf"not '?{bad}.* from 'y' to 'z'"):
        rc.Network(ties, weight="w")


NOMINATIONS = pd.DataFrame({"id": [1, 2, 3, 4], "f1": [2, 1, 99, None], "f2": [3, 3, 99, None]})


def test_nominations():
    net = rc.Network(NOMINATIONS, target=["f1", "f2"], missing=99, directed=True)
    assert links_of(net) == dict.fromkeys([(1, 2), (1, 3), (2, 1), (2, 3)], 1)
    assert net.people.index.tolist() == [1, 2, 3, 4]
    weighed = NOMINATIONS.assign(w1=5, w2=7)
    net = rc.Network(weighed, target=["f1", "f2"], weight=["w1", "w2"], missing=99, directed=True)
    assert links_of(net) == {(1, 2): 5, (1, 3): 7, (2, 1): 5, (2, 3): 7}


def test_nominations_within_the_survey():
    survey = NOMINATIONS.rename(columns={"id": "pupil"}).assign(female=[0, 1, 1, 9])
    survey.insert(0, "row", [4, 3, 2, 1])
    codes = {"f1": [99], "f2": [99], "female": [9]}
    net = rc.Network(survey, survey, id="pupil", target=["f1", "f2"], missing=codes, directed=True)
    assert links_of(net) == dict.fromkeys([(1, 2), (1, 3), (2, 1), (2, 3)], 1)
    with pytest.raises(ValueError, match="'f3', which is a column of neither table"):
        rc.Network(survey, target=["f1", "f2"], missing=codes | {"f3": [1]})


def test_yes_and_no_are_weights_however_they_are_coded():
    pairs = pd.DataFrame({"ego": [1, 1], "alter": [2, 3], "tie": [1, 2]})
    pairs.to_stata("pairs", value_labels={"tie": {1: "Yes", 2: "No"}})
    for ties in ("pairs", pairs.assign(tie=["y", "No"]), pairs.assign(tie=["x", None])):
        assert links_of(rc.Network(ties, weight="tie", directed=True)) == {(1, 2): 1}


def test_a_code_that_could_be_a_person_warns():
    with pytest.warns(UserWarning, match="9 is a code in missing.*lies among the ids"):
        rc.Network([(1, 9), (1, 10)], pd.DataFrame({"id": [1, 10]}), missing=[9])


def test_doubtful_nominations_warn():
    with pytest.warns(UserWarning, match="99 is named in ties"):
        rc.Network(NOMINATIONS, target=["f1", "f2"])
    with pytest.warns(UserWarning, match="3 is a code in missing, but also a person"):
        rc.Network(NOMINATIONS, target=["f1", "f2"], missing=[3, 99])
    with pytest.warns(UserWarning, match=r"target=\['f1', 'f2'\]"):
        rc.Network(NOMINATIONS.replace(99, 4))
    names = pd.DataFrame({"who": list("abc"), "best": list("bca"), "next": list("cab")})
    with pytest.warns(UserWarning, match=r"target=\['best', 'next'\]"):
        rc.Network(names)


def test_doubtful_weights_warn():
    ties = pd.DataFrame({"a": [1, 2], "b": [2, 3]})
    with pytest.warns(UserWarning, match="as in 1.250, are taken to mark decimals"):
        rc.Network(ties.assign(w=["980", "1.250"]), weight="w")
    with pytest.warns(UserWarning, match="no link at all: 2 are blank"):
        rc.Network(ties.assign(w=None), weight="w")


def test_a_tie_without_a_source_warns():
    with pytest.warns(UserWarning, match="1 ties have a target but no source"):
        rc.Network(pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}))


@pytest.mark.parametrize(
    "ids", [[3, 10, 11, 25, 40], [0, 1, 2, 3, 4], list("vwxyz"), [4, 9], [5, 6, 7]]
)
@pytest.mark.parametrize("directed", [False, True])
def test_a_matrix_is_its_list_of_links(ids, directed):
    rng = np.random.default_rng(len(ids))
    cells = rng.integers(len(ids) < 3, 3, (len(ids), len(ids))) * (1 - np.eye(len(ids), dtype=int))
    matrix = pd.DataFrame(cells, ids, ids)
    listed = matrix.rename_axis("from").rename_axis(columns="to").stack().rename("w").reset_index()
    expected = rc.Network(listed, weight="w", directed=directed)
    matrix.iloc[::-1].to_csv("labelled.csv")
    matrix.rename_axis("id").to_csv("named.csv", sep=";")
    forms = [matrix, matrix.iloc[::-1], matrix.iloc[:, ::-1], "labelled.csv", "named.csv"]
    forms += [pd.read_csv("labelled.csv"), pd.read_csv("labelled.csv", index_col=0)]
    if len(ids) > 3:
        matrix.to_csv("columns.csv", index=False)
        matrix.to_csv("r.txt", sep=" ", index_label=False)
        matrix.rename_axis("0").to_csv("corner.csv")
        matrix.astype(object).mask(np.eye(len(ids), dtype=bool), "-").to_csv("dashes.csv")
        matrix.mask(matrix == 0).to_excel("blanks.xlsx")
        moved = matrix.rename(columns=lambda k: str(k).upper()).assign(remarks="none")
        moved.rename_axis("id").reset_index().iloc[:, ::-1].to_csv("moved.csv", index=False)
        forms += ["moved.csv"] * isinstance(ids[0], str)
        forms += ["columns.csv", "r.txt", "corner.csv", "dashes.csv", "blanks.xlsx"]
    if ids[0] == 0:
        np.savetxt("bare.txt", cells)
        forms += [cells, cells.tolist(), scipy.sparse.csr_array(cells), "bare.txt"]
    for form in forms:
        assert rc.Network(form, directed=directed) == expected, form


def test_a_matrix_must_fit_its_labels_and_its_people():
    cells, ids = 1 - np.eye(5), [1, 2, 3, 4, 5]
    with pytest.raises(ValueError, match=r"only its rows have \[1, .*only its columns have \['X1'"):
        rc.Network(pd.DataFrame(cells, pd.Index(ids, name="id"), [f"X{k}" for k in ids]))
    matrix = pd.DataFrame(cells, pd.Index(ids, name="id"), ids)
    with pytest.warns(UserWarning, match=r"only its columns have \[5\]"):
        assert len(links_of(rc.Network(matrix.iloc[:4], directed=True))) == 16
    with pytest.raises(ValueError, match=r"only its columns have \['Total'\]"):
        rc.Network(matrix.assign(Total=4))
    with pytest.raises(ValueError, match="numbered from 0 to 4"):
        rc.Network(cells, pd.DataFrame({"id": ids}))
    with pytest.raises(ValueError, match="weight must be None for a matrix"):
        rc.Network(cells, weight="w")
    assert {*links_of(rc.Network(3 * cells, weight=False)).values()} == {1}


def test_a_short_list_is_no_matrix():
    ties = pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 1], "w": [1, 1, 2]})
    assert links_of(rc.Network(ties, weight="w", directed=True)) == {
        (1, 2): 1,
        (2, 3): 1,
        (3, 1): 2,
    }
    assert links_of(rc.Network([(1, 2), (2, 3)], directed=True)) == {(1, 2): 1, (2, 3): 1}
    pairs = pd.DataFrame({"a": [0, 1], "b": [1, 0]})
    assert links_of(rc.Network(pairs, source="a", directed=True)) == {(0, 1): 1, (1, 0): 1}


@pytest.mark.parametrize("kind", ["gml", "graphml", "gexf", "pajek", "networkx", "igraph"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_graph_is_its_two_tables(kind, directed):
    ties, people = tables(1, ids=[f"p {k}" for k in range(12)])
    ties = ties[ties["from"] < ties["to"]].drop_duplicates(["from", "to"])
    ties = ties.rename(columns={"hours": "weight"})
    graph = nx.from_pandas_edgelist(ties, "from", "to", True, nx.DiGraph if directed else nx.Graph)
    graph.add_nodes_from(people.set_index("id").to_dict("index").items())
    keywords = {"belief": BELIEF, "weight": "weight", "directed": directed}
    expected = rc.Network(ties, people, **keywords)
    if kind == "igraph":
        import igraph

        graph = igraph.Graph.from_networkx(graph, "name")
    elif kind != "networkx":
        # Pajek files hold no numbers for nodes.
        written = type(graph)(graph.edges(data=True)) if kind == "pajek" else graph
        getattr(nx, f"write_{kind}")(written, "graph.txt")
        graph = "graph.txt"
    assert rc.Network(graph, people, **keywords) == expected
    if kind != "pajek":
        found = rc.Network(graph, **keywords)
        assert found.simulation(rng=1).to_pandas().equals(expected.simulation(rng=1).to_pandas())


def test_a_graphs_direction_is_not_lost_in_silence():
    with pytest.warns(UserWarning, match="is a directed graph"):
        assert len(links_of(rc.Network(nx.DiGraph([(1, 2)])))) == 2
    assert len(links_of(rc.Network(nx.Graph([(1, 2)]), directed=True))) == 2


def test_a_gml_files_nodes_go_by_what_the_people_have(tmp_path):
    nodes = 'node [ id 1 label "a" ] node [ id 2 label "b" ]'
    (tmp_path / "g.gml").write_text(f"graph [ {nodes} {'edge [ source 1 target 2 ] ' * 2}]")
    assert links_of(rc.Network("g.gml")) == {("a", "b"): 2, ("b", "a"): 2}
    assert rc.Network("g.gml", pd.DataFrame({"id": [2, 1]})).people.index.tolist() == [1, 2]


def test_a_pajek_file_that_networkx_would_misread_is_refused(tmp_path):
    start = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n'
    (tmp_path / "g.net").write_text(start + "1 2\n*Edges\n2 3\n")
    with pytest.raises(ValueError, match="one section"):
        rc.Network("g.net")
    (tmp_path / "g.net").write_text(start + "*Edges\n2 3\n")
    assert links_of(quietly("g.net")) == {("b", "c"): 1, ("c", "b"): 1}


@pytest.mark.parametrize(
    ("ties", "keywords", "error", "words"),
    [
        (5, {}, TypeError, "ties must be a file's path"),
        ({1: [2]}, {}, TypeError, "ties must be a file's path"),
        (pd.DataFrame({"a": [1, 2]}), {}, ValueError, "a column of sources and one of targets"),
        (pd.DataFrame({"a": [], "b": []}), {}, ValueError, "must have a row"),
        ([(1, 2)], {"source": "sorce"}, ValueError, "Did you mean 'source'"),
        ([(1, 2)], {"weight": True}, TypeError, "weight must name a column"),
        ([(1, 2)], {"weight": "target", "target": "target"}, ValueError, "different columns"),
        ([(1, 2)], {"directed": "no"}, TypeError, "directed must be True or False"),
        ([(1, 2)], {"missing": [[1]]}, TypeError, "missing must be a list"),
        ([(1, 2)], {"belief": {"x": (1, 5)}}, ValueError, "so people must be given"),
        ([(1, 2)], {"belief": "x"}, TypeError, "belief must be None, or a dict"),
        ([(1, 2)], {"radical": {3}}, ValueError, "nobody has the id 3"),
        ([(0, 1), (1, 2)], {"radical": [0, 1, 0]}, TypeError, "a column of flags"),
        ([(1.0, 2.0**60)], {}, ValueError, "too long to be exact"),
        (scipy.sparse.coo_array((10**11, 10**11)), {}, MemoryError, "people needs"),
    ],
)
def test_bad_arguments(ties, keywords, error, words):
    with pytest.raises(error, match=words):
        rc.Network(ties, **keywords)
