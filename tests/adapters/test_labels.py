"""Labelled input goes by its labels, and labels reach every export."""

import collections
import datetime
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc
from command_line import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PATH = nx.path_graph("abc")
MATRIX = scipy.sparse.csr_array(np.ones((3, 3)))
BELIEF = np.arange(12).reshape(3, 4) / 20


@pytest.mark.parametrize(
    "form",
    [
        dict,
        pd.Series,
        lambda values: pd.Series(values).to_frame(),
        lambda values: xr.DataArray.from_series(pd.Series(values).rename_axis("id")),
    ],
)
def test_values_follow_their_nodes(form):
    belief, radical = form({"c": 0.2, "a": 0, "b": 0.1}), form({"c": 1, "a": 0, "b": 0})
    sim = rc.Simulation.from_graph(PATH, belief, radical)
    assert (sim.belief.tolist(), sim.radical.tolist()) == ([0, 0.1, 0.2], [0, 0, 1])


def test_numbers_that_may_be_positions_are_warned_of():
    shuffled = pd.Series([0.2, 0, 0.1], index=[2, 0, 1])
    with pytest.warns(UserWarning, match="by label.*by position") as caught:
        assert rc.Simulation.from_graph(MATRIX, shuffled).belief.tolist() == [0, 0.1, 0.2]
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="by label.*by position"):
        rc.Simulation.from_graph(nx.path_graph([2, 0, 1]), shuffled.sort_index())
    rc.Simulation.from_graph(MATRIX, shuffled.sort_index())
    rc.Simulation.from_graph(nx.path_graph(3), shuffled)


@pytest.mark.parametrize("name", ["belief", "radical"])
@pytest.mark.parametrize(
    "kind", [dict, collections.Counter, lambda items: collections.defaultdict(float, items)]
)
def test_a_mapping_without_a_node_is_refused_and_left_alone(kind, name):
    values = kind({"0": 0, "1": 0})
    with pytest.raises(ValueError, match=f"{name} must be keyed by nodes, such as 0.*'0'"):
        rc.Simulation.from_graph(nx.path_graph(2), **{name: values})
    assert len(values) == 2


def test_a_defaultdict_supplies_its_default_and_is_left_alone():
    values = collections.defaultdict(lambda: 0.5, b=-1)
    assert rc.Simulation.from_graph(PATH, values).belief.tolist() == [0.5, -1, 0.5]
    assert values == {"b": -1}


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table[["y", "x"]].assign(name="?"),
        lambda table: xr.DataArray(table, dims=("node", "xy")).T,
        lambda table: table.apply(tuple, axis=1),
        lambda table: table.sort_index().reset_index(drop=True),
    ],
)
def test_places_follow_their_nodes(form):
    pos = form(pd.DataFrame({"x": [2, 1, 0], "y": 0}, index=list("cba")))
    ax = rc.plot.network(rc.Simulation.from_graph(PATH), pos=pos, ax=Figure().subplots())
    assert ax.collections[-1].get_offsets().tolist() == [[0, 0], [1, 0], [2, 0]]


def test_the_layers_of_a_map_follow_the_labels_of_its_beliefs():
    belief = xr.DataArray(BELIEF, {"y": [3.1, 2.1, 1.1], "x": [10, 20, 30, 40]})
    turned = belief.sortby("y").T.assign_coords(y=lambda each: each.y.astype(np.float32))
    for first, second in ((belief, turned), (belief.to_pandas(), belief.to_pandas().iloc[::-1])):
        sim = rc.Simulation.from_state(first, second == 0.05, occupied=second > 0)
        assert np.argwhere(sim.radical).tolist() == [[0, 1]]
        assert np.argwhere(np.isnan(sim.belief)).tolist() == [[0, 0]]
    with pytest.raises(ValueError, match=r"radical must have the lattice's column labels.*10"):
        rc.Simulation.from_state(belief, belief.assign_coords(x=belief.x + 10) > 0)


def test_rows_and_columns_go_by_their_numbers():
    frame = rc.Simulation.from_state(BELIEF).run(0, fields=True).to_xarray().belief[0]
    for turned in (frame[::-1], frame[:, ::-1], frame.T):
        with pytest.warns(UserWarning, match=r"by label.*by position.*belief\.to_numpy"):
            np.testing.assert_array_equal(rc.Simulation.from_state(turned).belief, BELIEF)
    rc.Simulation.from_state(frame)
    with pytest.warns(UserWarning, match="by label.*by position"):
        sim = rc.Simulation.from_state(pd.DataFrame(BELIEF).iloc[[2, 0, 1]])
    np.testing.assert_array_equal(sim.belief, BELIEF)


def test_times_have_the_same_labels_everywhere(tmp_path):
    obs = rc.Simulation(10).run(1, every=0.1)
    main(["run", "--size", "5", "--until", "1", "--every", "0.1", "--csv", str(tmp_path / "a")])
    labels = [obs.to_pandas().index, obs.to_xarray().t, rc.sweep(size=5, until=1, every=0.1).t]
    for each in (*labels, pd.read_csv(tmp_path / "a", converters={"t": float}).t):
        assert each.to_numpy().tolist() == [k / 10 for k in range(11)]


def test_frames_of_a_map_carry_their_mask():
    sim = rc.Simulation.from_state(BELIEF, BELIEF > 0.3, occupied=BELIEF > 0.1)
    ds = sim.run(0.01, fields=True).to_xarray()
    np.testing.assert_allclose(
        ds.radical.where(ds.occupied).mean(["row", "col"]), ds.radical_fraction
    )


@pytest.mark.parametrize(
    ("nodes", "written"),
    [
        ([(0, 1), (0, 2)], ["(0, 1)", "(0, 2)"]),
        ([1, "1"], ["1", "'1'"]),
        ([datetime.date(2020, 1, 2), frozenset()], ["2020-01-02", "frozenset()"]),
        ([2**70, "a\0"], [str(2**70), "a\\x00"]),
        (["ü", "b"], ["ü", "b"]),
        (
            list(pd.date_range("2020", periods=2, tz="Asia/Tokyo", unit="ns")),
            ["2020-01-01 00:00:00+09:00", "2020-01-02 00:00:00+09:00"],
        ),
        (list(pd.period_range("2020", periods=2, freq="M")), ["2020-01", "2020-02"]),
        (list(pd.interval_range(0, 2)), ["(0, 1]", "(1, 2]"]),
        ([5, 3], [5, 3]),
    ],
)
def test_any_node_label_reaches_netcdf(tmp_path, nodes, written):
    ds = rc.Simulation.from_graph(nx.path_graph(nodes), [0.1, 0.2]).run(0, fields=True).to_xarray()
    assert ds.indexes["node"].tolist() == nodes
    ds.to_netcdf(tmp_path / "a.nc")
    rc.save_sweep(pickle.loads(pickle.dumps(ds)), tmp_path / "b.nc")
    for name in ("a.nc", "b.nc"):
        assert xr.load_dataset(tmp_path / name).belief.sel(node=written[1]) == 0.2
