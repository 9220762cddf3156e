"""Checks the polygons of a table, projects them to a plane, and finds the cells of each."""

import math
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from .._support import checks
from .._support.checks import Flags, Floats
from .._support.warn import warn
from .date_line import unwrap_date_line

# A projection that distorts lengths by more than this is replaced.
_DISTORTION = 0.05
_MOST_NAMED = 10
# Steps as (bearing, metres): none, north and east.
_STEPS = ((0, 0), (0, 100), (90, 100))


def name_areas(index: Any, chosen: Flags) -> str:
    """List the chosen areas by their labels, for a message."""
    labels = index[chosen]
    more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    listed = ", ".join(map(checks.short_repr, labels[:_MOST_NAMED]))
    return f"{'areas' if len(labels) > 1 else 'area'} {listed}{more}"


def _polygons_in(shapes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return single polygons, and the position of the shape that each is part of."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, positions = shapely.get_parts(shapes, return_index=True)
        owners = owners[positions]
    has_area = shapely.area(shapes) > 0
    return shapes[has_area], owners[has_area]


def checked_shapes(areas: Any) -> NDArray[Any]:
    """Return each area's geometry, repaired if need be; None where it has none."""
    shapes: NDArray[Any] = shapely.force_2d(np.array(areas.geometry.array, object))
    missing = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    not_polygon = ~missing & (shapely.get_dimensions(shapes) < 2)
    not_polygon[owners[~np.isfinite(coordinates).all(axis=1)]] = True
    if not_polygon.any():
        raise ValueError(
            f"areas must be finite polygons, unlike {name_areas(areas.index, not_polygon)}"
        )
    if missing.all():
        raise ValueError("areas must hold at least one polygon, but has none")
    if missing.any():
        warn(f"no geometry, and so no agents, for {name_areas(areas.index, missing)}")
    shapes, unclear = unwrap_date_line(shapes, areas.crs)
    if unclear.any():
        warn(
            f"an edge of {name_areas(areas.index, unclear)} spans over 180° of longitude, and may "
            "cross the date line or go the long way round, so check the map. In areas, split a "
            "polygon at the line, or give a long edge more points with segmentize"
        )
    if (invalid := ~missing & ~shapely.is_valid(shapes)).any():
        warn(f"invalid geometry was repaired by make_valid for {name_areas(areas.index, invalid)}")
        shapes[invalid] = shapely.make_valid(shapes[invalid])
    shapes[missing] = None
    return shapes


def _corners_on_earth(shapes: NDArray[Any], crs: Any) -> tuple[Floats, Floats]:
    """Return the longitude and latitude of every corner."""
    x, y = shapely.get_coordinates(shapes).T
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
    if not (np.abs(lat) <= 90.001).all() or not (np.abs(lon) <= 360.001).all():
        raise ValueError(
            f"areas must lie on Earth in their reference system ({crs.name}), but reach "
            f"x = {np.abs(x).max():g} and y = {np.abs(y).max():g}; correct it with set_crs"
        )
    return lon, lat


def _centre(lon: Floats, lat: Floats) -> tuple[float, float]:
    """Return the centre of the bounding box, which may span the date line."""
    lon = lon % 360 if np.ptp(lon % 360) < np.ptp(lon) - 1 else lon
    middle = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    return round((float(middle[0]) + 180) % 360 - 180, 4), round(float(middle[1]), 4)


def _stretches(crs: Any, lon: Any, lat: Any) -> Any:
    """Return what a metre north and a metre east become in the plane, as complex numbers."""
    to_plane = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    walk = pyproj.Geod(ellps="WGS84").fwd
    steps = (walk(lon, lat, 0 * lon + bearing, 0 * lon + metres)[:2] for bearing, metres in _STEPS)
    here, *ends = (np.dot((1, 1j), to_plane.transform(*each)) for each in steps)
    return (np.array(ends) - here) * crs.axis_info[0].unit_conversion_factor / 100


def _is_undistorted(crs: Any, middle: tuple[float, float], corners: tuple[Floats, Floats]) -> bool:
    """Return whether the projection keeps lengths at the centre, and areas everywhere.

    Areas matter everywhere because they decide the number of agents.
    """
    if not (np.abs(np.abs(_stretches(crs, *np.array(middle)[:, None])) - 1) < _DISTORTION).all():
        return False
    lon, lat = corners
    outermost = [pick(each) for each in corners for pick in (np.argmin, np.argmax)]
    chosen = [*range(0, len(lon), len(lon) // 2000 + 1), *outermost]
    north, east = _stretches(crs, lon[chosen], lat[chosen])
    sides = np.sqrt(np.abs((north * east.conj()).imag))
    # Ignore steps that cross the edge of the projection.
    return bool((np.abs(sides - 1) < _DISTORTION)[np.abs(north) + np.abs(east) < 1000].all())


def project_to_plane(shapes: NDArray[Any], crs: Any) -> tuple[NDArray[Any], Any]:
    """Return shapes and projection: their own if it is accurate here, else an equal-area one."""
    if crs.is_engineering:
        return shapes, crs
    lon, lat = _centre(*(corners := _corners_on_earth(shapes, crs)))
    if crs.is_projected and _is_undistorted(crs, (lon, lat), corners):
        return shapes, crs
    plane = pyproj.CRS(f"+proj=laea +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=m")
    to_plane = pyproj.Transformer.from_crs(crs, plane, always_xy=True)
    # Split long edges, since they become curves in the new projection.
    longest = 0.1 if crs.is_geographic else 10_000 / crs.axis_info[0].unit_conversion_factor
    shapes = shapely.segmentize(shapes, longest)
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_plane.transform(*xy.T)))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise ValueError("areas must fit on one flat map, but span the globe; project them first")
    return shapes, plane


def cell_counts(shapes: NDArray[Any], step: float) -> tuple[int, int]:
    """Return the rows and columns that cover all shapes."""
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    rows, cols = (min(side / step, 1e150) for side in (north - south, east - west))
    return max(math.ceil(rows - 1e-6), 3), max(math.ceil(cols - 1e-6), 3)


def owners_of_cells(shapes: NDArray[Any], index: Any, x: Floats, y: Floats) -> NDArray[np.int32]:
    """Return the area that holds each cell's centre, or -1. Where areas overlap, the smallest."""
    sizes, outlines = np.nan_to_num(shapely.area(shapes)), shapely.to_wkb(shapes)
    keys = [
        (-size, outline or b"", repr(label))
        for size, outline, label in zip(sizes, outlines, index, strict=True)
    ]
    order = sorted(range(len(shapes)), key=keys.__getitem__)
    parts, positions = _polygons_in(shapes[order])
    bounds, overlapping = shapely.bounds(parts), np.zeros(len(shapes), np.bool_)
    lefts, rights = x.searchsorted(bounds[:, 0]), x.searchsorted(bounds[:, 2], "right")
    tops, bottoms = (-y).searchsorted(-bounds[:, 3]), (-y).searchsorted(-bounds[:, 1], "right")
    owners, part_of_cell = np.array(order)[positions], np.full((len(y), len(x)), -1, np.int32)
    shapely.prepare(parts)
    for number, part in enumerate(parts):
        rows, cols = slice(tops[number], bottoms[number]), slice(lefts[number], rights[number])
        inside, window = (
            shapely.intersects_xy(part, x[cols], y[rows, None]),
            part_of_cell[rows, cols],
        )
        if (already_taken := inside & (window >= 0)).any():
            # A centre that lies exactly on a common border does not count as an overlap.
            at, earlier_parts = np.nonzero(already_taken), window[already_taken]
            points = x[cols][at[1]], y[rows][at[0]]
            both = shapely.contains_xy(part, *points) & shapely.contains_xy(
                parts[earlier_parts], *points
            )
            both &= owners[earlier_parts] != owners[number]
            overlapping[owners[earlier_parts[both]]] = True
            overlapping[owners[number]] |= both.any()
        window[inside] = number
    shapely.destroy_prepared(parts)
    if overlapping.any():
        warn(
            f"{name_areas(index, overlapping)} overlap; a cell that they share goes to the smallest"
        )
    cell_owners: NDArray[np.int32] = np.append(owners, -1).astype(np.int32)[part_of_cell]
    return cell_owners
