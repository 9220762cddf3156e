import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure
from shapely import box

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
UNDEFINED = (
    'ENGCRS["Undefined Cartesian SRS",EDATUM[""],CS[Cartesian,2],'
    'AXIS["(E)",east,LENGTHUNIT["unknown",0]],AXIS["(N)",north,LENGTHUNIT["unknown",0]]]'
)


def table(shapes, **columns):
    """Kilometres, somewhere in New York State."""
    shapes = gpd.GeoSeries(shapes).scale(1000, 1000, origin=(0, 0)).translate(5e5, 4.6e6)
    columns = {"red": np.arange(len(shapes)) + 1.0, "blue": 2} | columns
    return gpd.GeoDataFrame(columns, shapes.index, geometry=shapes, crs=32618)


def country():
    ring = box(0, 0, 10, 10) - box(3, 3, 7, 7)
    islands = shapely.MultiPolygon([box(4, 4, 6, 6), box(22, 0, 23, 3)])
    wedge = shapely.Polygon([(10, 0), (20, 0), (10, 9.9)])
    return table({"ring": ring, "islands": islands, "wedge": wedge})


def summary(areas, cell_size=1000):
    land = rc.Territory(areas, cell_size)
    return land.summarize(rc.Simulation.from_state(land.beliefs("red", "blue", rng=1)))


def test_holes_islands_and_shares():
    found = summary(areas := country())
    assert found.agents.to_dict() == {"ring": 84, "islands": 7, "wedge": 45}
    wanted = found.agents * areas.red / (areas.red + areas.blue)
    assert ((found.red_share * found.agents - wanted).abs() < [0.5 + 1e-9, 1, 1]).all()
    assert areas.join(found).plot("red_share").collections


def test_the_order_of_rows_changes_nothing_even_on_a_border():
    areas = table({k: box(1.5 * k, 0, 1.5 * k + 1.5, 4) for k in range(6)})
    first, second = (
        rc.Territory(each, 1000).beliefs("red", "blue", 1)
        for each in (areas, areas.iloc[[3, 5, 0, 2, 1, 4]])
    )
    assert first.notnull().all()
    assert first.identical(second)


@pytest.mark.parametrize("crs", [4326, 2260, 3857], ids=["degrees", "feet", "mercator"])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_cells_are_metres_in_any_file(tmp_path, crs, suffix):
    country().to_crs(crs).to_file(tmp_path / f"a.{suffix}")
    areas = gpd.read_file(tmp_path / f"a.{suffix}")
    np.testing.assert_allclose(summary(areas, 100).agents, [8400, 700, 4950], rtol=0.02)
    land = rc.Territory(areas, 500)
    sim = rc.Simulation.from_state(land.beliefs("red", "blue"))
    sim.plant(land.site(*areas.representative_point()[1].coords[0]))
    assert (land.summarize(sim).radical_fraction > 0).tolist() == [False, True, False]


def test_across_the_date_line():
    halves = gpd.GeoDataFrame(
        {"red": [1], "blue": [1]}, crs=4326, geometry=[box(179, 0, 180, 1) | box(-180, 0, -179, 1)]
    )
    assert rc.Territory(halves, 5000).beliefs("red", "blue").shape == (23, 45)


def test_the_map_has_real_edges_and_sums_back_by_coordinates():
    land = rc.Territory(table({0: box(0, 0, 3, 2), 1: box(0, 2, 3, 4)}), 1000)
    belief = land.beliefs("red", "blue", 1)
    sim = rc.Simulation.from_state(belief)
    assert sim.to_networkx().degree[0, 0] == 3
    assert land.summarize(sim).mean_belief[1] == pytest.approx(belief[:2].mean())
    turned = rc.Simulation.from_state(belief.sortby("y").T)
    np.testing.assert_allclose(land.summarize(turned), land.summarize(sim))
    for other in (
        rc.Simulation(5),
        rc.Simulation.from_state(belief.assign_coords(x=belief.x + 500)),
    ):
        with pytest.raises(ValueError, match="this territory's beliefs"):
            land.summarize(other)


def test_sites():
    land = rc.Territory(country(), 1000)
    assert land.site(500_100, 4_609_900) == (0, 0)
    assert land.site(519_200, 4_600_100) == (9, 18)
    for point in ((503_500, 4_603_500), (-74, 41)):
        with pytest.raises(ValueError, match="must lie in an area"):
            land.site(*point)


@pytest.mark.parametrize(
    ("shape", "columns", "words", "agents"),
    [
        (box(1, 1, 3, 3), {}, "areas 'big', 'odd' overlap", [21, 4]),
        (
            shapely.Polygon([(5, 0), (9, 4.2), (9, 0), (5, 4.2)]),
            {},
            "repaired .* area 'odd'",
            [25, 8],
        ),
        (None, {}, "no geometry.* area 'odd'", [25, 0]),
        (shapely.Polygon(), {}, "no geometry.* area 'odd'", [25, 0]),
        (box(5, 0, 5.1, 0.1), {}, "no cell .* area 'odd'", [25, 0]),
        (box(5, 0, 6, 1), {"red": [1, None]}, "missing .* area 'odd'", [25, 0]),
        (box(5, 0, 6, 1), {"red": [1, 0], "blue": [1, 0]}, "both 0.* area 'odd'", [25, 0]),
    ],
)
def test_a_flawed_area_gets_its_rule_and_a_warning(shape, columns, words, agents):
    with pytest.warns(UserWarning, match=words):
        found = summary(table({"big": box(0, 0, 5, 5), "odd": shape}, **columns))
    assert found.agents.tolist() == agents
    assert found.red_share.isna().tolist() == [not each for each in agents]


@pytest.mark.parametrize(
    ("change", "cell_size", "words"),
    [
        (lambda areas: areas.set_crs(None, allow_override=True), 1000, "set_crs"),
        (lambda areas: areas.set_crs(UNDEFINED, allow_override=True), 1000, "Undefined.*set_crs"),
        (lambda areas: areas.set_crs(4326, allow_override=True), 1000, "must lie on Earth"),
        (lambda areas: areas.set_geometry(areas.centroid), 1000, "polygons, unlike areas 'ring'"),
        (lambda areas: areas.assign(red=[1, -9, 1]), 1000, "not -9, in area 'islands'"),
        (lambda areas: areas.assign(red=["1", "2", "n/a"]), 1000, "not 'n/a', in area 'wedge'"),
        (lambda areas: areas.rename(columns={"red": "reds"}), 1000, "Did you mean 'reds'"),
        (lambda areas: areas.iloc[:0], 1000, "at least one polygon"),
        (lambda areas: areas.geometry, 1000, "must be a GeoDataFrame"),
        (lambda areas: areas, 0, "cell_size must be"),
        (lambda areas: areas, 1e6, "small enough"),
        (lambda areas: areas, 0.01, "raise cell_size"),
    ],
)
def test_refusals(change, cell_size, words):
    with pytest.raises((ValueError, TypeError, MemoryError), match=words):
        summary(change(country()), cell_size)


def test_without_the_extra_the_error_says_what_to_install():
    code = "import sys, radcore; sys.modules['geopandas'] = None; radcore.Territory(None, 1)"
    assert (
        "geo extra"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def in_degrees(*shapes):
    return gpd.GeoDataFrame(
        {"red": 1, "blue": 1}, range(len(shapes)), geometry=list(shapes), crs=4326
    )


def wedge(middle):
    """With a hole, and with longitudes from -180 to 180."""
    rings = (
        [(-0.5, 0), (0.5, 0), (0.7, 0.5), (0.5, 1), (-0.5, 1)],
        [(-0.2, 0.2), (0.2, 0.2), (0.2, 0.6)],
    )
    shell, hole = ([((x + middle + 180) % 360 - 180, y) for x, y in ring] for ring in rings)
    return shapely.Polygon(shell, [hole])


@pytest.mark.parametrize("crs", [4326, 3857])
def test_an_edge_across_the_date_line_goes_the_short_way(crs):
    def agents(shape):
        return summary(in_degrees(shape).to_crs(crs), 11100).agents[0]

    assert agents(box(179.5, 0, -179.5, 1)) == agents(box(9.5, 0, 10.5, 1)) == 100
    assert agents(wedge(180)) == agents(wedge(10))
    land = rc.Territory(in_degrees(box(179.5, 0, -179.5, 1)), 11100)
    assert (land.site(179.51, 0.99), land.site(-179.5001, 0.0001)) == ((0, 0), (9, 9))


def test_a_polygon_that_spans_the_globe_stays_so():
    def agents(shape):
        return summary(in_degrees(shape), 111_000).agents[0]

    assert agents(box(-180, 60, 180, 70)) == pytest.approx(1530, rel=0.03)
    with pytest.warns(UserWarning, match="area 0 spans over 180°.*segmentize"):
        assert agents(box(-170, 60, 170, 70)) == pytest.approx(1530 * 34 / 36, rel=0.03)
    with pytest.warns(UserWarning, match="area 0 spans over 180°"):
        assert agents(box(170, 60, -170, 70)) == agents(box(-10, 60, 10, 70))


def test_a_projection_is_judged_all_over_the_map():
    areas = in_degrees(box(0, 60, 4, 62), box(0, -1, 2, 1), box(0, -62, 4, -60))
    expected = summary(areas, 10_000).agents
    assert expected.tolist() == pytest.approx([482, 492, 482], rel=0.03)
    assert summary(areas.to_crs(3857), 10_000).agents.tolist() == expected.tolist()
    assert "UTM" in rc.Territory(country(), 1000).beliefs("red", "blue").spatial_ref.crs_wkt


@pytest.mark.parametrize(("crs", "lon", "lat"), [(2053, 29, -26), (5513, 15, 50), (2193, 173, -41)])
def test_north_is_up_and_east_is_right_wherever_the_axes_point(crs, lon, lat):
    corners = [
        box(lon + x, lat + y, lon + x + 0.2, lat + y + 0.2) for y in (0.2, 0) for x in (0.2, 0)
    ]
    areas = in_degrees(*corners).assign(red=[1, 0, 0, 0], blue=[0, 1, 1, 1]).to_crs(crs)
    belief = rc.Territory(areas, 2000).beliefs("red", "blue", 1)
    by_code = belief.drop_vars("spatial_ref").assign_attrs(crs=f"EPSG:{crs}")
    for each in (belief, belief.T, by_code):
        ax = rc.plot.belief(rc.Simulation.from_state(each), ax=Figure().subplots())
        picture = ax.images[0].get_array()
        row, col = np.argwhere(picture > 0).mean(axis=0) / picture.shape
        assert row < 0.35 < 0.65 < col


def test_small_areas_keep_their_minority():
    cells = [box(k % 20, k // 20, k % 20 + 1, k // 20 + 1) for k in range(400)]
    found = summary(table([*cells, box(20, 0, 25, 20)], red=30, blue=70))
    assert found.red_share[:400].mean() == pytest.approx(0.3, abs=0.07)
    assert found.red_share[400] == 0.3


def test_repeated_labels_are_named():
    with pytest.warns(UserWarning, match="repeats the label of area 0, .*reset_index"):
        summary(pd.concat([table([box(0, 0, 3, 3), box(3, 0, 6, 3)]), table([box(6, 0, 9, 3)])]))


def test_a_unit_that_is_only_assumed_is_warned_of():
    assumed = UNDEFINED.replace('"unknown",0', '"metre",1')
    with pytest.warns(UserWarning, match="taken to be the metre.*set_crs"):
        assert summary(country().set_crs(assumed, allow_override=True)).agents["ring"] == 84
