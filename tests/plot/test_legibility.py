"""Pictures of awkward data."""

import itertools

import matplotlib
import matplotlib as mpl
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageSequence

import radcore as rc

TINY = {"size": 6, "until": 0.5, "replicates": 4, "rng": 1}
INSTITUTIONS = [rc.Institution(1), rc.Institution(2, -0.5), rc.Institution(3, 0.25, 2, sway=1)]


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


def assert_legible(figure, texts):
    figure.draw_without_rendering()
    boxes = [each.get_window_extent() for each in texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for each in boxes for corner in each.corners())


def test_a_heat_map_over_decades_has_geometric_cells():
    ds = rc.sweep({"dt": [1e-4, 1e-3, 1e-2, 1e-1], "j_plus": [0.1, 0.6]}, **TINY)
    ax = rc.plot.heatmap(ds, "dt", "j_plus")
    edges = ax.collections[0].get_coordinates()[0, :, 0]
    np.testing.assert_allclose(np.log10(edges), [-4.5, -3.5, -2.5, -1.5, -0.5])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    assert ax.get_ylim()[0] > 0


@pytest.mark.parametrize("values", [INSTITUTIONS, [f"county {k}" for k in range(60)]])
def test_long_or_many_labels_stay_apart(values):
    ds = rc.sweep(
        {"x": values, "y": [0, 1]}, build=lambda rng, x, y: rc.Simulation(3, rng=rng), until=0
    )
    ax = rc.plot.curve(ds, "x", by="y")
    assert len(ax.get_xticklabels()) == len(values)
    assert_legible(ax.figure, ax.get_xticklabels())
    ax = rc.plot.heatmap(ds, "y", "x")
    assert_legible(ax.figure, ax.get_yticklabels())
    ax = rc.plot.curve(ds, "y", by="x")
    assert_legible(ax.figure, [*ax.get_legend().get_texts(), ax.xaxis.label])
    ax = rc.plot.curve(ds, "x", by="y", ax=plt.subplots(layout="constrained")[1])
    assert_legible(ax.figure, ax.get_xticklabels())
    assert ax.figure.get_size_inches().tolist() == mpl.rcParams["figure.figsize"]


def test_rows_that_tie_are_each_drawn_and_bars_stay_inside():
    table = pd.DataFrame(
        {"j_plus": [0.6, 0.3, 0.3, 0.3], "ratio": [1, 0.1, 0.1, 1], "tol": [0, 0, 0.1, 0]}
    )
    ds = rc.sweep(table, **TINY | {"until": 2, "replicates": 10})
    final = ds.radical_fraction.isel(t=-1)
    assert (final.mean("replicate") - final.std("replicate", ddof=1)).min() < 0
    ax = rc.plot.curve(ds, "j_plus")
    expected = np.column_stack((table.j_plus, final.mean("replicate")))
    np.testing.assert_allclose(
        sorted(ax.lines[-1].get_xydata().tolist()), sorted(expected.tolist())
    )
    ends = np.array(ax.collections[0].get_segments())[..., 1]
    assert ends.min() == pytest.approx(0)
    assert ends.max() <= 1
    assert len(rc.plot.curve(ds, "j_plus", by="ratio").get_legend().get_texts()) == 2


def test_the_core_fills_the_frame_among_isolated_nodes():
    graph = nx.karate_club_graph()
    graph.add_nodes_from(range(2000))
    places = rc.plot.network(rc.Simulation.from_graph(graph)).collections[-1].get_offsets()
    assert np.ptp(places[:34], axis=0).max() > 0.6 * np.ptp(places, axis=0).max()
    assert len(np.unique(places, axis=0)) == 2000


def test_no_node_is_clipped_on_wide_positions():
    sim = rc.Simulation.from_graph(nx.path_graph(9))
    ax = rc.plot.network(sim, pos=[(k * 100, k % 2) for k in range(9)])
    ax.figure.draw_without_rendering()
    nodes = ax.collections[-1]
    radius = np.sqrt(nodes.get_sizes()[0]) / 2 * ax.figure.dpi / 72
    assert all(
        ax.bbox.padded(-radius).contains(*at) for at in ax.transData.transform(nodes.get_offsets())
    )


@pytest.mark.parametrize("side", [12, 40])
def test_a_layout_unfolds_a_mesh(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nodes = rc.plot.network(rc.Simulation.from_graph(graph)).collections[-1]
    places, truth = np.array(nodes.get_offsets()), np.array(list(np.ndindex(side, side)))
    far = (np.linalg.norm(each[:, None] - each[::7], axis=2).ravel() for each in (places, truth))
    assert np.corrcoef(*far)[0, 1] > 0.97


def test_of_too_many_links_a_sample_is_drawn():
    sim = rc.Simulation.from_graph(1 - np.eye(450), normalize=True)
    with pytest.warns(UserWarning, match="of 101,025 links, 100,000"):
        ax = rc.plot.network(sim, pos=nx.circular_layout(sim.nodes))
    assert len(ax.collections[0].get_paths()) == 100_000


@pytest.mark.parametrize("kind", ["lattice", "rewired"])
def test_a_gif_shows_what_matplotlib_would_draw(tmp_path, kind):
    sim = rc.Simulation(30, rng=1)
    if kind == "rewired":
        sim = rc.Simulation.from_graph(nx.karate_club_graph(), rewiring=5, rng=1)
    obs, pos = sim.run(1, every=0.25, fields=True), sim.nodes and nx.circular_layout(sim.nodes)
    rc.plot.animate(obs, tmp_path / "a.gif", pos=pos)
    with Image.open(tmp_path / "a.gif") as film:
        frames = [np.array(each.convert("RGB"), int) for each in ImageSequence.Iterator(film)]
    assert len(frames) == 5
    for frame, t in ((1, 0.25), (4, 1)):
        figure = rc.plot.belief(obs, t=t, pos=pos).figure
        figure.canvas.draw()
        still = np.array(figure.canvas.buffer_rgba(), int)[..., :3]
        # Below the title, which an animation holds still.
        assert np.quantile(np.abs(frames[frame] - still)[45:], 0.999) <= 12


@pytest.mark.parametrize(("fps", "milliseconds"), [(30, 1000), (12, 2500), (60, 600)])
def test_a_gif_has_the_right_length_or_says_so(tmp_path, recwarn, fps, milliseconds):
    rc.plot.animate(
        rc.Simulation(5).run(0.029, every=0.001, fields=True), tmp_path / "a.gif", fps=fps
    )
    with Image.open(tmp_path / "a.gif") as film:
        assert sum(each.info["duration"] for each in ImageSequence.Iterator(film)) == milliseconds
    assert any("plays at 50" in str(each.message) for each in recwarn) == (fps > 50)


def test_a_notebook_animation_keeps_every_frame():
    film = rc.plot.animate(rc.Simulation(5).run(0.3, every=0.1, fields=True))
    with mpl.rc_context({"animation.embed_limit": 0.001}):
        assert film._repr_html_().count("data:image/png") == 4


@pytest.mark.parametrize(("side", "third"), [("left", 0), ("center", 1), ("right", 2)])
def test_an_animation_has_one_title_wherever_the_settings_put_it(tmp_path, side, third):
    obs, figure = rc.Simulation(5, rng=1).run(1, fields=True), Figure((6, 6))
    with matplotlib.rc_context({"axes.titlelocation": side}):
        rc.plot.animate(obs, tmp_path / "a.gif", ax=(ax := figure.subplots()))
    assert [bool(ax.get_title(each)) for each in ("left", "center", "right")].count(True) == 1
    with Image.open(tmp_path / "a.gif") as film:
        first, last = (np.array(each.convert("L"))[:65] for each in ImageSequence.Iterator(film))
    for marked in (first < 128, first != last):
        assert set(np.nonzero(marked)[1] // 200) == {third}


@pytest.fixture(scope="module")
def policies():
    def build(rng, policy, j_plus):
        institution = rc.Institution(len(policy) - 5)
        return rc.Simulation(10, j_plus=j_plus, institution=institution, method="graded", rng=rng)

    axes = {"policy": ["none", "talks", "grants", "schools", "festivals"], "j_plus": [0.3, 0.6]}
    return rc.sweep(axes, build=build, until=6, every=1, rng=1, workers=1)


def test_several_curves_over_time_get_bands_and_a_legend_that_hides_nothing(policies):
    ax = rc.plot.curve(policies.sel(j_plus=0.6), "t", by="policy")
    ax.figure.canvas.draw()
    assert (len(ax.collections), len(ax.containers)) == (5, 0)
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.label.get_window_extent().y0


def test_names_are_not_joined_and_their_bars_stand_apart(policies):
    ax = rc.plot.curve(policies, "policy", by="j_plus")
    first, second = (each for each in ax.lines if each.get_marker() != "_")
    assert first.get_linestyle() == second.get_linestyle() == "None"
    assert first.get_xdata().tolist() == second.get_xdata().tolist() == [0, 1, 2, 3, 4]
    left, right = (each.get_transform().transform((0, 0))[0] for each in ax.collections)
    assert right - left > first.get_markersize() * ax.figure.dpi / 72
