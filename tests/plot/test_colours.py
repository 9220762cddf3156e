"""Colours, line styles and fonts, on screen and in print."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import radcore as rc
from command_line import radcore
from radcore import plot


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.close("all")
    yield
    plt.close("all")


@pytest.fixture
def sim():
    """Its first row has a blue radical, a non-radical, a red radical and an empty cell."""
    belief = np.ma.masked_invalid([[-1, 0, 1, np.nan]] * 3)
    return rc.Simulation.from_state(belief, np.abs(belief.filled(0)))


def first_row(ax):
    return ax.images[0].to_rgba(ax.images[0].get_array())[0, :, :3]


def test_the_default_scale_ends_in_the_colours_of_the_sects(sim):
    ends = first_row(plot.belief(sim))[[0, 2]]
    assert ends == pytest.approx(first_row(plot.radical(sim))[[0, 2]], abs=0.02)
    assert (ends.max(axis=1) > 0.6).all()


def test_the_recipe_for_print_tells_the_sects_apart(sim):
    assert first_row(plot.belief(sim, cmap="gray_r"))[:3, 0] == pytest.approx([1, 0.5, 0], abs=0.01)
    ax = plot.radical(sim, cmap=["0.55", "white", "black"])
    assert first_row(ax)[:, 0] == pytest.approx([0.55, 1, 0, 200 / 255], abs=0.01)
    key = ax.child_axes[0].collections[-1]
    assert key.cmap(np.arange(3))[:, 0] == pytest.approx([0.55, 1, 0], abs=0.01)


def test_a_colour_map_keeps_its_own_colour_for_empty_cells(sim):
    cmap = mpl.colormaps["gray"].with_extremes(bad="lime")
    for draw in (plot.belief, plot.radical, plot.tension):
        assert first_row(draw(sim, cmap=cmap))[3].tolist() == [0, 1, 0]


def test_every_map_takes_a_colour_map(sim):
    obs, network = sim.run(0.01, fields=True), rc.Simulation.from_graph(nx.path_graph(3))
    ds = rc.sweep({"ratio": [0, 1], "j_plus": [1, 2]}, size=3, until=0)
    plot.animate(obs, "run.gif", cmap="pink", ax=(animated := plt.subplots()[1]))
    artists = (
        *(ax.images[0] for ax in (animated, *plot.snapshots(obs, cmap="pink"))),
        plot.network(network, field="belief", cmap="pink").collections[1],
        plot.heatmap(ds, "ratio", "j_plus", cmap="pink").collections[0],
    )
    assert {each.get_cmap().name for each in artists} == {"pink"}


@pytest.mark.parametrize("cmap", ["gery", ["red"], ["red", "bleu"], 3, {}])
def test_a_bad_colour_map_opens_no_figure(sim, cmap):
    with pytest.raises(ValueError, match="cmap must be"):
        plot.belief(sim, cmap=cmap)
    assert not plt.get_fignums()


def test_eight_curves_have_eight_dashes(sim):
    lines = plot.series([sim.run(0.01, every=0.001)] * 8, only="polarity").lines
    assert len({str(line._unscaled_dash_pattern) for line in lines}) == 8


@pytest.mark.parametrize(
    ("command", "path"),
    [
        ("run --size 5 --until 0.01 --figure run.pdf", "run.pdf"),
        ("paper --quick --figure 4 --out paper", "paper/figure4.pdf"),
    ],
)
def test_a_pdf_embeds_truetype_fonts(tmp_path, command, path):
    assert radcore(command)[0] == 0
    written = (tmp_path / path).read_bytes()
    assert b"/FontFile2" in written
    assert b"/Type3" not in written
    assert mpl.rcParams["pdf.fonttype"] == 3
