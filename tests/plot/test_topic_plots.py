"""What the plots draw of several topics."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
import xarray as xr

import radcore as rc
from radcore import plot

TOPICS = {"faith": 2, r"$\land$ $": 1, "tax": 1}
_, ODD, _ = TOPICS


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture
def sim():
    return rc.Simulation((8, 11), topics=TOPICS, institution=rc.Institution(1, [0, 1, -1]), rng=1)


def shown(ax):
    return ax.images[0].get_array()


def test_maps_show_the_mean_or_one_topic(sim):
    obs = sim.run(1, every=0.5, fields=True)
    assert np.array_equal(shown(plot.belief(sim)), sim.belief)
    assert np.array_equal(shown(plot.belief(sim, topic="tax")), sim.belief_by_topic[2])
    sides = np.where(sim.radical, np.sign(sim.belief_by_topic[2]), 2)
    assert np.array_equal(shown(plot.radical(obs, topic="tax")), sides)
    (ax,) = plot.snapshots(obs, [0.5], topic=ODD)
    assert np.array_equal(shown(ax), obs.belief_by_topic[1, 1])
    ax.figure.canvas.draw()
    assert ax.get_title() == r"\$\land\$ \$, $t$ = 0.5"
    plot.animate(obs, ax=(ax := plt.subplots()[1]), topic="faith").to_jshtml()
    assert np.array_equal(shown(ax), sim.belief_by_topic[0])


def test_the_parts_of_tension_add_up(sim):
    parts = [shown(plot.tension(sim, topic=name)) for name in TOPICS]
    np.testing.assert_allclose(sum(parts), sim.tension, atol=1e-12)
    assert not np.allclose(parts[1], parts[2])


def test_a_network_shows_a_topic():
    sim = rc.Simulation.from_graph(nx.path_graph(5), topics=2, rng=1)
    ax = plot.network(sim, field="belief", topic=1)
    assert np.array_equal(ax.collections[1].get_array(), sim.belief_by_topic[1])
    assert ax.get_title() == "topic 1, $t$ = 0"


def marks(ax):
    return {each.get_gid(): sorted(each.get_offsets().tolist()) for each in ax.collections}


def test_agents_are_drawn_at_their_beliefs_and_crowds_are_counted():
    belief = np.ones((3, 3, 3))
    belief[:, 0, 0], belief[:, 0, 1], belief[:, 2, 2] = (0.1, 0.2, 0.3), (-1, 0, 0.5), np.nan
    # North is at the last row, so the frames are turned over.
    coords = {"topic": list(TOPICS), "y": [0, 1, 2], "x": [0, 1, 2]}
    sim = rc.Simulation.from_state(xr.DataArray(belief, coords), topics=TOPICS, periodic=False)
    sim.edit(radical=True, where=(0, 0))
    ax = plot.topics(sim, "tax")
    assert marks(ax) == {"radical": [[0.3, 0.1]], "not radical": [[0.5, -1], [1, 1]]}
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("belief on tax", "belief on faith")
    assert [text.get_text() for text in ax.texts] == ["75%"]
    ax = plot.topics(sim.run(0.5, fields=True), y="faith", t=0)
    ax.figure.canvas.draw()
    assert marks(ax)["radical"] == [[0.2, 0.1]]


def test_alignment_and_stances_are_drawn(sim):
    obs = sim.run(1, every=0.5)
    assert np.array_equal(plot.series(obs, only="alignment").lines[0].get_ydata(), obs.alignment)
    ax = plot.influence(rc.Institution(2, {"faith": -0.5, "land": 1}))
    lowest = [line.get_xdata()[line.get_ydata().argmin()] for line in ax.lines[:2]]
    assert lowest == [-0.5, 1]
    assert ax.get_legend().get_texts()[1].get_text().startswith("land: ")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda sim: plot.belief(sim, topic="fiath"), "unknown topic 'fiath'.*faith"),
        (lambda sim: plot.topics(sim, "tax", "tax"), "different topics"),
        (lambda sim: plot.topics(sim.run(0)), "fields=True"),
        (lambda sim: plot.topics(rc.Simulation(3)), "two topics or more"),
        (lambda sim: plot.series(rc.Simulation(3).run(0), only="alignment"), "'alignment'"),
    ],
)
def test_a_bad_request_opens_no_figure(sim, draw, message):
    plt.close("all")
    with pytest.raises(ValueError, match=message):
        draw(sim)
    assert not plt.get_fignums()
