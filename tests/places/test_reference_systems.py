"""The units of a map, its place, and the CF conventions."""

import numpy as np
import pytest
import xarray as xr

import radcore as rc
from radcore._adapters import crs as crs_module

WITH_DATUM_SHIFT = "+proj=utm +zone=33 +ellps=intl +towgs84=-87,-98,-121"
UNITS = {
    WITH_DATUM_SHIFT: "metre",
    "EPSG:4979": "degree",
    "EPSG:2263+5703": "US survey foot",
    "EPSG:26918+6360": "metre",
}


def raster(crs):
    import rioxarray  # noqa: F401

    cells = np.linspace(-1, 1, 12).reshape(3, 4)
    coords = {"y": [42.0, 41.0, 40.0], "x": [10.0, 11.0, 12.0, 13.0]}
    return xr.DataArray(cells, coords, ("y", "x")).rio.write_crs(crs)


def frames_of(belief):
    return rc.Simulation.from_state(belief, periodic=False).run(0.01, fields=True).to_xarray()


@pytest.mark.parametrize(("crs", "unit"), UNITS.items())
def test_the_unit_is_that_of_the_first_axis(crs, unit, monkeypatch):
    import pyproj

    assert frames_of(raster(crs)).x.units.removesuffix("s_east") == unit.replace(" ", "_")
    monkeypatch.setattr(crs_module, "_parsed", lambda crs: None)
    versions = ["WKT2_2019"] + ["WKT1_GDAL"] * (unit != "degree")
    assert {crs_module.units_in(pyproj.CRS(crs).to_wkt(each)) for each in versions} == {unit}


def test_areas_with_a_datum_shift_stay_in_metres():
    import geopandas
    import shapely

    shapes = [shapely.box(500_000, 5_000_000, 500_400, 5_000_300)]
    areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=WITH_DATUM_SHIFT)
    belief = rc.Territory(areas, cell_size=100).beliefs("yes", "no", rng=1)
    assert frames_of(belief).x.units == "metre"


def test_a_rotated_geotiff_is_warned_of(tmp_path):
    import rasterio
    import rioxarray

    transform = rasterio.Affine(90, 30, 500_000, 30, -90, 5_000_000)
    profile = {"width": 4, "height": 3, "count": 1, "dtype": "float64", "crs": "EPSG:32633"}
    with rasterio.open(tmp_path / "a.tif", "w", transform=transform, **profile) as file:
        file.write(np.full((1, 3, 4), 0.5))
    with rioxarray.open_rasterio(tmp_path / "a.tif") as share:
        belief = rc.draw_beliefs(share, rng=1)
    with pytest.warns(UserWarning, match="rotated or curved raster.*reproject"):
        rc.Simulation.from_state(belief, periodic=False)


@pytest.mark.parametrize(
    ("crs", "name"), [(32633, "transverse_mercator"), (4326, "latitude_longitude")]
)
def test_exported_maps_follow_the_cf_conventions(crs, name, tmp_path):
    import h5netcdf

    def build(rng):
        return rc.Simulation.from_state(raster(crs), periodic=False)

    frames_of(raster(crs)).to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    rc.save_sweep(rc.sweep(build=build, until=0.01, fields=True), tmp_path / "sweep.nc")
    for path in ("run.nc", "sweep.nc"):
        with h5netcdf.File(tmp_path / path) as file:
            assert file.attrs["Conventions"].startswith("CF-1.")
            assert file[file["belief"].attrs["grid_mapping"]].attrs["grid_mapping_name"] == name
            assert not [each for each in "xyt" if "_FillValue" in file[each].attrs]
