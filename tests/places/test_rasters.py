import pickle

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from PIL import Image

import radcore as rc
from cases import assert_same_state

# Older matplotlib calls names that pyparsing has deprecated, with a UserWarning.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:'.*' .*deprecated.* use '")


@pytest.fixture
def tiff(tmp_path):
    """Red in the north-west corner, no data in the south-east one, and blue elsewhere."""
    values = np.full((4, 6), -0.5, np.float32)
    values[0, 0], values[-1, -1] = 1, -9999
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(100, 0, 5e5, 0, -100, 6e6)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 6, 4, 1, dtype="float32", nodata=-9999, **place
    ) as file:
        file.write(values, 1)
    return tmp_path / "a.tif"


def opened(tiff, **options):
    with rioxarray.open_rasterio(tiff, **options) as raster:
        return raster.load()


def test_cells_without_data_are_empty_however_they_are_marked(tiff):
    with rasterio.open(tiff) as file:
        rasters = [file.read(masked=True), file.read(1, masked=True)]
    for raster in (*rasters, opened(tiff), opened(tiff, masked=True), opened(tiff).squeeze()):
        sim = rc.Simulation.from_state(raster, raster > 0, periodic=False, openness=abs(raster))
        assert np.argwhere(np.isnan(sim.belief)).tolist() == [[3, 5]]
        assert np.argwhere(sim.radical).tolist() == [[0, 0]]


def test_nan_is_still_a_mistake_where_nothing_marks_it():
    belief = np.where(np.eye(3), np.nan, 0)
    for each in (belief, np.ma.masked_array(belief, False)):
        with pytest.raises(ValueError, match="not nan at cell"):
            rc.Simulation.from_state(each)
    with pytest.raises(ValueError, match="must have data"):
        rc.Simulation.from_state(np.ma.masked_all((3, 3)))


def test_a_real_place_is_not_made_a_torus_in_silence(tiff):
    with pytest.warns(UserWarning, match="periodic=False"):
        rc.Simulation.from_state(opened(tiff))
    rc.Simulation.from_state(opened(tiff), periodic=True)


def test_the_place_reaches_checkpoints_and_exports(tiff, tmp_path):
    raster = opened(tiff, masked=True)
    sim = rc.Simulation.from_state(raster, periodic=False)
    sim.save(tmp_path / "a.npz")
    twin = pickle.loads(pickle.dumps(rc.Simulation.load(tmp_path / "a.npz")))
    twin.edit(raster.sortby("y").transpose("band", "x", "y"))
    assert_same_state(sim, twin)
    study = {"until": 0, "replicates": 1, "fields": True, "store": tmp_path / "a.sqlite"}
    rc.sweep(build=lambda rng: sim, **study)
    rc.save_sweep(rc.load_sweep(study["store"]).isel(replicate=0), tmp_path / "sweep.nc")
    pickle.loads(pickle.dumps(twin.run(0, fields=True))).to_xarray().to_netcdf(tmp_path / "run.nc")
    for name in ("run.nc", "sweep.nc"):
        belief = xr.load_dataset(tmp_path / name, decode_coords="all").belief.isel(t=0)
        assert belief.sel(x=500_050, y=5_999_950) == 1
        assert (belief.rio.crs, belief.rio.transform()) == (raster.rio.crs, raster.rio.transform())


@pytest.mark.parametrize(
    "turn",
    [
        lambda raster: raster,
        lambda raster: raster.sortby("y"),
        lambda raster: raster.sortby("x", ascending=False).transpose(..., "x", "y"),
    ],
)
def test_north_is_up_in_the_maps_units(tiff, tmp_path, turn):
    def pictures(raster, name):
        sim = rc.Simulation.from_state(raster, periodic=False)
        rc.plot.animate(sim.copy().run(0, fields=True), tmp_path / name)
        with Image.open(tmp_path / name) as film:
            return rc.plot.belief(sim), np.array(film.convert("RGB"))

    ax, film = pictures(turn(opened(tiff)), "a.gif")
    assert ax.images[0].get_array()[0, 0] == 1
    assert (ax.get_xlim(), ax.get_ylim()) == ((5e5, 500_600), (5_999_600, 6e6))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "y (m)")
    assert np.array_equal(film, pictures(opened(tiff), "b.gif")[1])


def test_uneven_degrees_are_to_scale():
    belief = xr.DataArray(np.eye(3) / 2, {"lat": [59.0, 60, 61], "lon": [0.0, 1, 5]})
    ax = rc.plot.belief(rc.Simulation.from_state(belief, periodic=False))
    assert ax.collections[0].get_coordinates()[0, :, 0].tolist() == [-0.5, 0.5, 3, 7]
    assert ax.get_ylim() == (58.5, 61.5)
    assert ax.get_aspect() == pytest.approx(2)


@pytest.mark.parametrize("lon", [[178.5, 179.5, -179.5, -178.5], [358.5, 359.5, 0.5, 1.5]])
@pytest.mark.parametrize("turn", [lambda raster: raster, lambda raster: raster.sortby("lon")])
def test_a_raster_across_the_date_line_is_drawn_whole(lon, turn):
    belief = turn(xr.DataArray([[0.1, 0.2, 0.3, 0.4]] * 3, {"lat": [0, 1, 2], "lon": lon}))
    ax = rc.plot.belief(rc.Simulation.from_state(belief, periodic=False))
    assert np.ptp(ax.get_xlim()) == 4
    assert ax.images[0].get_array()[0].tolist() == [0.1, 0.2, 0.3, 0.4]


@pytest.mark.parametrize(
    "belief",
    [
        xr.DataArray(np.eye(3) / 2, {"latitude": [1, 2, 3], "longitude": [1, 2, 3]}),
        xr.DataArray(np.eye(3) / 2, dims=("lat", "lon")),
        xr.DataArray(np.eye(3) / 2, {"lat": (("j", "i"), np.eye(3))}, ("j", "i")),
        xr.DataArray(
            np.eye(3) / 2, {"y": ("y", [1, 2, 3], {"units": "degrees_north"})}, ("y", "x")
        ),
        xr.DataArray(np.eye(3) / 2, attrs={"grid_mapping": "crs"}),
    ],
)
def test_any_place_on_earth_is_warned_of_as_a_torus(belief):
    with pytest.warns(UserWarning, match="periodic=False"):
        assert rc.Simulation.from_state(belief).to_networkx().degree[0, 0] == 8
    for periodic in (False, True):
        rc.Simulation.from_state(belief, periodic=periodic)


@pytest.mark.parametrize("crs", [32633, 4326, None])
@pytest.mark.parametrize("source", ["run", "sweep", "store"])
@pytest.mark.parametrize("turn", [lambda raster: raster, lambda raster: raster[::-1].T])
def test_exported_frames_lie_in_place_for_gis(tiff, tmp_path, crs, source, turn):
    raster = opened(tiff, masked=True).squeeze(drop=True)
    if crs != 32633:
        raster = raster.assign_coords(y=50 - np.arange(4) / 4, x=10 + np.arange(6) / 4)
        raster = raster.drop_vars("spatial_ref").assign_attrs(crs="EPSG:4326")
    transform = raster.rio.transform(recalc=True)
    if crs is None:
        raster = xr.DataArray(raster.data, {"lat": raster.y.data, "lon": raster.x.data})
    sim, store = rc.Simulation.from_state(turn(raster), periodic=False), tmp_path / "a.sqlite"
    if source == "run":
        sim.run(0, fields=True).to_xarray().to_netcdf(tmp_path / "a.nc")
    else:
        study = {"until": 0, "replicates": 2, "fields": True, "store": store}
        ds = rc.sweep({"town": ["a", "b"]}, build=lambda rng, town: sim, **study)
        rc.save_sweep(ds if source == "sweep" else rc.load_sweep(store), tmp_path / "a.nc")
    for name in ("radical", "belief"):
        with rasterio.open(f'netcdf:"{tmp_path / "a.nc"}":{name}') as file:
            assert file.transform.almost_equals(transform)
            assert crs is None or file.crs.to_epsg() == crs
            cells = file.read(1)
    np.testing.assert_array_equal(cells, raster)
