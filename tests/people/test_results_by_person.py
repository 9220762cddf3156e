import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from surveys import network, quietly, tables


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def after_a_while(net):
    sim = net.simulation(rng=1, method="graded")
    sim.run(until=0.3)
    return sim


def test_to_pandas_on_a_network():
    sim = after_a_while(network())
    table = sim.to_pandas()
    assert list(table) == ["belief", "belief_trust", "belief_faith", "radical", "tension"]
    assert table.index.tolist() == sim.nodes
    expected = [sim.belief, *sim.belief_by_topic, sim.radical, sim.tension]
    np.testing.assert_array_equal(table.to_numpy(float).T, expected)


def test_to_pandas_on_a_lattice_and_a_map():
    sim = rc.Simulation(size=(3, 4), rng=1)
    table = sim.to_pandas()
    assert table.index.names == ["row", "col"]
    assert table.loc[(2, 1), "belief"] == sim.belief[2, 1]
    values = np.where(np.eye(3), np.nan, sim.belief[:, :3])
    belief = xr.DataArray(values, {"y": [30.0, 20, 10], "x": [1.0, 2, 3]})
    table = rc.Simulation.from_state(belief, periodic=False).to_pandas()
    assert table["belief"].to_dict() == belief.to_series().dropna().to_dict()


@pytest.mark.parametrize("weights", [None, "share"])
@pytest.mark.parametrize("by", [None, "town", ["town", "trust"]])
def test_summarize_is_a_weighted_mean_by_group(by, weights):
    net = network(count=60)
    sim = after_a_while(net)
    joined, found = net.people.join(sim.to_pandas()), net.summarize(sim, by, weights)
    groups = dict(list(joined.groupby(by))) if by else {"all": joined}
    assert found.index.tolist() == list(groups)
    for key, rows in groups.items():
        values = [rows.belief > 0, rows.belief, rows.radical]
        means = np.average(values, axis=1, weights=weights and rows[weights])
        assert found.loc[key].tolist() == pytest.approx([len(rows), *means])


def test_summarize_loses_nobody():
    ties, people = tables(0)
    net = quietly(ties, people.iloc[3:], weight=False)
    sim = after_a_while(net)
    with pytest.warns(UserWarning, match="3 of 30 people have no 'share'"):
        found = net.summarize(sim, "town", "share")
    assert found["agents"].sum() == 30
    assert pd.isna(found.index[-1])
    graph = sim.to_networkx()
    reordered = type(graph)()
    reordered.add_nodes_from(reversed(list(graph.nodes(data=True))))
    other = rc.Simulation.from_graph(reordered, "belief", "radical")
    assert net.summarize(other, "town").equals(net.summarize(sim, "town"))
    for wrong in (rc.Simulation(5), network(count=29).simulation()):
        with pytest.raises(ValueError, match="this network's 30 people"):
            net.summarize(wrong)
    with pytest.raises(ValueError, match="Did you mean 'town'"):
        net.summarize(sim, "twon")


def shown(ax):
    return np.ma.filled(ax.collections[-1].get_array(), np.nan)


def test_a_network_is_coloured_by_any_column():
    net = network()
    sim = after_a_while(net).copy()
    table = net.people.join(sim.to_pandas())
    for field in ("share", "belief_faith", "tension"):
        np.testing.assert_array_equal(shown(rc.plot.network(sim, field=field)), table[field])
    np.testing.assert_array_equal(shown(rc.plot.network(sim, field=table.share[::-1])), table.share)
    with pytest.raises(ValueError, match="Did you mean 'share'"):
        rc.plot.network(sim, field="shar")


def test_groups_are_named_as_text():
    people = pd.DataFrame({"id": [1, 2, 3], r"$\bad$": [r"$\worse$", None, "=1+1"]})
    ax = rc.plot.network(rc.Network([(1, 2)], people).simulation(rng=1), field=r"$\bad$")
    ax.figure.savefig(io.BytesIO())
    np.testing.assert_array_equal(shown(ax), [0, np.nan, 1])
    assert [each.get_text() for each in ax.child_axes[0].get_yticklabels()] == [
        r"\$\worse\$",
        "=1+1",
    ]
    assert not np.ma.is_masked(ax.collections[-1].get_offsets())
