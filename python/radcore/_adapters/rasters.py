"""The metadata of rasters: bands, reference systems, units and geographic axes."""

from typing import Any

from .._society.place import EASTINGS, NORTHINGS, Place, y_and_x
from .._support.warn import warn
from .crs import crs_as_wkt, grid_mapping_of, units_in

_REFERENCE_KEYS = ("grid_mapping", "grid_mapping_name", "crs_wkt", "spatial_ref", "esri_pe_string")
_GEOGRAPHIC_NAMES = (*NORTHINGS[1:], *EASTINGS[1:], "degrees_north", "projection_y_coordinate")


def one_band(values: Any) -> Any:
    """Drop the band axis of a raster that has only one band."""
    if getattr(values, "ndim", 0) != 3:
        return values
    if hasattr(values, "dims") and 1 in values.shape:
        return values.squeeze(values.dims[values.shape.index(1)], drop=True)
    return values[0] if values.shape[0] == 1 else values


def crs_of(values: Any) -> str | None:
    """Find a DataArray's reference system, as rioxarray and the CF conventions keep it."""
    if not hasattr(values, "dims"):
        return None
    candidates = [
        each.attrs.get(k) for each in values.coords.values() for k in ("crs_wkt", "spatial_ref")
    ]
    return next((str(each) for each in (*candidates, values.attrs.get("crs")) if each), None)


def is_georeferenced(values: Any) -> bool:
    """Return whether a DataArray has a reference system, or latitudes and longitudes."""
    if not hasattr(values, "dims"):
        return False
    metadata = [values.attrs, values.encoding, *(each.attrs for each in values.coords.values())]
    names = [*values.dims, *(name for name, each in values.coords.items() if each.ndim)]
    names += [each.get(key) for each in metadata for key in ("standard_name", "units")]
    return (
        crs_of(values) is not None
        or any(key in each for each in metadata for key in _REFERENCE_KEYS)
        or any(str(each).lower() in _GEOGRAPHIC_NAMES for each in names)
    )


def warn_if_place_is_lost(name: str, values: Any, place: Place | None) -> None:
    """Warn of a raster whose rows and columns do not follow the axes of its reference system."""
    if crs_of(values) is None:
        return
    coords = values.coords.values()
    transforms = [str(each.attrs.get("GeoTransform", "")).split() for each in coords]
    is_rotated = any(len(each) == 6 and (float(each[2]) or float(each[4])) for each in transforms)
    has_place_by_cell = any(each.ndim == 2 and each.dtype.kind == "f" for each in coords)
    if is_rotated or (place is None and has_place_by_cell):
        warn(
            f"{name} is a rotated or curved raster, whose place on the earth cannot be kept: plots "
            "and exports will have only its rows and columns. To keep it, first lay the raster "
            f"north up, as with {name}.rio.reproject({name}.rio.crs)"
        )


def units_of(values: Any) -> str | None:
    """Return the units of a DataArray's coordinates."""
    if crs_units := units_in(crs_of(values)):
        return crs_units
    dims = [dim for dim in getattr(values, "dims", ()) if dim in values.coords]
    units = str(values[dims[-1]].attrs.get("units", "")) if dims else ""
    return "degree" if units.startswith("degree") else units or None


def units_at(place: Place) -> str | None:
    """Return the units of a map's axes. Those in an old checkpoint can be wrong."""
    return units_in(place["crs"]) or place["units"]


def _units_also_from_a_code(place: Place) -> str | None:
    """Return a map's units, which may follow from a code such as "EPSG:4326" alone."""
    return units_at(place) or units_in(crs_as_wkt(place["crs"]))


def is_in_degrees(place: Place) -> bool:
    """Return whether a map's axes are latitude and longitude."""
    if units := _units_also_from_a_code(place):
        return units.lower().startswith("degree")
    return y_and_x(place)[0].lower().startswith("lat")


def coordinates_of(place: Place) -> dict[str, Any]:
    """Describe a place as xarray's coordinates, in the CF conventions that GIS programs read."""
    coords: dict[str, Any] = {}
    y, x = y_and_x(place)
    for name, labels in place["axes"].items():
        axis = "Y" if name == y else "X"
        attrs = {"axis": axis, "standard_name": f"projection_{axis.lower()}_coordinate"}
        if is_in_degrees(place):
            attrs["standard_name"] = "longitude" if name == x else "latitude"
            attrs["units"] = "degrees_east" if name == x else "degrees_north"
        elif units := _units_also_from_a_code(place):
            # CF spells a unit as one word, such as US_survey_foot.
            attrs["units"] = units.replace(" ", "_") if units.endswith(" foot") else units
        coords[name] = name, labels, attrs
    return coords | (reference_of(place["crs"]) if place["crs"] else {})


def reference_of(crs: str) -> dict[str, Any]:
    """Describe a reference system as xarray's coordinate."""
    attrs = grid_mapping_of(crs) | dict.fromkeys(("crs_wkt", "spatial_ref"), crs)
    return {"spatial_ref": ((), 0, attrs)}
