"""What the plots draw."""

import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import animation
from matplotlib.colors import to_rgb
from PIL import Image

import radcore as rc
from radcore import plot


@pytest.fixture(autouse=True)
def no_side_effects(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda *_: pytest.fail("show was called"))
    plt.get_backend()
    plt.close("all")
    settings = dict(mpl.rcParams)
    yield
    plt.close("all")
    assert dict(mpl.rcParams) == settings


@pytest.fixture(scope="module")
def run():
    return rc.Simulation((8, 11), rng=1).run(1, every=0.25, fields=True)


def rendered(ax, x, y):
    """The colour on the canvas at a point of the data."""
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    column, height = ax.transData.transform((x, y))
    return pixels[len(pixels) - 1 - int(height), int(column), :3] / 255


def hue(colour):
    red, _, blue = colour
    if np.ptp(colour) < 0.05:
        return "white" if red > 0.9 else "grey"
    return "red" if red > blue else "blue"


@pytest.mark.parametrize("draw", [plot.belief, plot.radical])
def test_a_marked_site_is_drawn_in_its_place_and_colour(draw):
    occupied = np.ones((4, 6))
    occupied[3, 0] = 0
    sim = rc.Simulation.from_state(np.zeros((4, 6)), occupied=occupied)
    sim.plant((1, 4), 0.9)
    sim.plant((2, 1), -0.9)
    with mpl.rc_context({"image.origin": "lower"}):
        ax = draw(sim)
    cells = [(1, 4), (2, 1), (0, 0), (3, 0)]
    assert [hue(rendered(ax, col, row)) for row, col in cells] == ["red", "blue", "white", "grey"]
    assert ax.yaxis_inverted()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("column", "row")


def test_an_extreme_believer_who_is_not_radical_is_white():
    assert hue(rendered(plot.radical(rc.Simulation.from_state(np.ones((3, 3)))), 1, 1)) == "white"


def test_maps_use_the_given_axes_and_time(run):
    sim, (_, axes) = rc.Simulation(5, rng=1), plt.subplots(2)
    assert plot.tension(sim, ax=axes[0]) is axes[0]
    np.testing.assert_array_equal(axes[0].images[0].get_array(), sim.tension)
    plot.belief(run, t=0.3, ax=axes[1])
    np.testing.assert_array_equal(axes[1].images[0].get_array(), run.belief[1])
    assert axes[1].get_title() == "$t$ = 0.25"
    assert len(plt.get_fignums()) == 1


def test_snapshots_show_the_frames_at_their_times(run):
    for ax, frame in zip(plot.snapshots(run, [0, 0.5, 1]), run.belief[::2], strict=True):
        np.testing.assert_array_equal(ax.images[0].get_array(), frame)
    assert len(plot.snapshots(run, field="radical")) == 5


def test_a_network_is_drawn_with_its_open_links():
    beliefs, pos = {"a": 0.9, "b": 0.5, "c": -0.9}, {"c": (2, 0), "b": (1, 1), "a": (0, 0)}
    sim = rc.Simulation.from_graph(nx.path_graph("abc"), beliefs, {"a": 1, "c": 1})
    ax = plot.network(sim, pos=pos)
    assert [hue(rendered(ax, *pos[node])) for node in "abc"] == ["red", "white", "blue"]
    assert len(ax.collections[0].get_segments()) == 2
    sim.separate()
    for ax in plot.snapshots(sim.run(1, fields=True), pos=pos):
        assert [each.tolist() for each in ax.collections[0].get_segments()] == [[[0, 0], [1, 1]]]
    assert len(plot.tension(sim).collections[1].get_offsets()) == 3


def test_series_draws_each_observable_of_each_run(run):
    other = rc.Simulation(5, rng=2).run(2, every=0.5)
    axes = plot.series({r"_costs $5 \oops $": run, "b": other})
    for ax, name in zip(axes, run.to_pandas(), strict=True):
        for line, each in zip(ax.lines, (run, other), strict=True):
            np.testing.assert_array_equal(line.get_xydata().T, [each.t, getattr(each, name)])
    axes[0].figure.canvas.draw()
    assert axes[0].get_legend().get_texts()[0].get_text() == r"_costs \$5 \oops \$"
    assert plot.series(run, only="polarity").get_ylabel() == "polarity"


@pytest.fixture
def ds():
    """Unsorted, uneven and partial. The mean at the last time is j_plus * ratio."""
    coords = {"j_plus": [1.0, 0.1, 0.2], "ratio": [0.5, 1.0], "replicate": [0, 1, 2], "t": [0, 10]}
    grid = xr.Dataset(coords=coords)
    fraction = grid.j_plus * grid.ratio * (grid.t / 10) + (grid.replicate - 1) * 0.01
    fraction.loc[0.2, 1.0] = np.nan
    return xr.Dataset({"radical_fraction": fraction})


def test_a_curve_has_means_and_bars_by_group_and_gaps_for_missing_runs(ds):
    ax = plot.curve(ds, "j_plus", by="ratio")
    first, second = (line for line in ax.lines if line.get_linestyle() != "None")
    np.testing.assert_allclose(first.get_xydata(), [[0.1, 0.05], [0.2, 0.1], [1, 0.5]])
    np.testing.assert_allclose(second.get_ydata(), [0.1, np.nan, 1])
    np.testing.assert_allclose(ax.collections[0].get_segments()[2], [[1, 0.49], [1, 0.51]])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["0.5", "1"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$J_+$", "radical fraction at $t$ = 10")


def test_a_curve_of_the_share_that_took_off(ds):
    ax = plot.curve(ds.sel(ratio=0.5), "j_plus", "takeoff", takeoff=0.095)
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), [0, 2 / 3, 1])


def test_a_heat_map_is_to_scale_on_uneven_axes(ds):
    ax = plot.heatmap(ds, "j_plus", "ratio")
    viridis = mpl.colormaps["viridis"]
    for x, y, value in [(0.14, 0.5, 0.05), (0.58, 0.7, 0.1), (0.62, 0.7, 0.5), (0.62, 0.8, 1.0)]:
        np.testing.assert_allclose(rendered(ax, x, y), to_rgb(viridis(value)), atol=0.02)
    assert hue(rendered(ax, 0.3, 1)) == "grey"


def test_a_table_of_points_and_text_axes_plot_too():
    points = pd.DataFrame({"size": [5, 4, 5], "plant": [0.9, 0.9, -0.9]})
    ds = rc.sweep(points, until=0, replicates=2)
    cells = plot.heatmap(ds, "size", "plant").collections[0].get_array()
    np.testing.assert_allclose(cells.filled(np.nan), [[np.nan, 1 / 25], [1 / 16, 1 / 25]])
    ds = rc.sweep({"plant": [0.9, None]}, size=4, until=0, replicates=1)
    ax = plot.curve(ds, "plant")
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0.9", "None"]
    assert ax.lines[-1].get_ydata().tolist() == [1 / 16, 0]


def test_the_rules_are_drawn_as_they_act():
    institution = rc.Institution(2, 0.2, 0.6)
    beliefs, felt = plot.influence(institution).lines[0].get_xydata().T
    np.testing.assert_array_equal(felt, institution(beliefs))
    falling, rising = plot.hysteresis(0.2, 0.7).lines
    assert falling.get_xydata()[1:3].tolist() == [[0.2, 0], [0.2, 1]]
    assert rising.get_xydata()[1:3].tolist() == [[0.7, 0], [0.7, 1]]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_figures_save_with_nothing_cut_off(run, ds, tmp_path, suffix, start):
    for ax in (plot.radical(run), plot.heatmap(ds, "j_plus", "ratio"), plot.snapshots(run)[0]):
        ax.figure.savefig(tmp_path / f"a.{suffix}")
        assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
        drawn, sheet = ax.figure.get_tightbbox(), ax.figure.bbox_inches.padded(0.02)
        assert sheet.contains(*drawn.p0)
        assert sheet.contains(*drawn.p1)


def test_an_animation_has_every_frame_and_plays_in_a_notebook(run, tmp_path):
    film = plot.animate(run, tmp_path / "a.gif", field="radical", fps=5)
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (5, 200)
    assert film._repr_html_().count("data:image/png") == 5


@pytest.mark.skipif(not animation.writers.is_available("ffmpeg"), reason="needs ffmpeg")
def test_an_animation_as_mp4(run, tmp_path):
    plot.animate(run, tmp_path / "a.mp4")
    assert b"ftyp" in (tmp_path / "a.mp4").read_bytes()[:16]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run, ds: plot.belief(rc.Simulation(3).run(0)), "fields=True"),
        (lambda run, ds: plot.belief(run, t=9), "t must be.*0 to 1"),
        (lambda run, ds: plot.belief(run.belief), "source must be"),
        (lambda run, ds: plot.tension(run), "does not record tension"),
        (lambda run, ds: plot.network(run), "lattice"),
        (lambda run, ds: plot.snapshots(run, field="beleif"), "Did you mean 'belief'"),
        (lambda run, ds: plot.series([]), "runs must be"),
        (lambda run, ds: plot.series(run, ax=[1, 2]), "ax must be 4"),
        (lambda run, ds: plot.curve(ds, "j_plus"), "also varies over 'ratio'"),
        (lambda run, ds: plot.heatmap(ds, "jplus", "ratio"), "Did you mean 'j_plus'"),
        (lambda run, ds: plot.animate(run, "a.avi"), "gif"),
    ],
)
def test_bad_input_leaves_no_empty_figure(run, ds, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(run, ds)
    assert not plt.get_fignums()


def test_a_layout_without_scipy_says_what_to_install(monkeypatch):
    sim = rc.Network([(1, 2), (2, 3)]).simulation(rng=1)
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(ModuleNotFoundError, match="graphs extra: pip install networkx scipy"):
        plot.network(sim)
