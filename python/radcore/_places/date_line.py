"""Repairs polygons whose edges jump across the date line, and so seem to go round the world."""

from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from .._support.checks import Flags, Floats

# These are fractions of 360°. An edge that is shorter than _SHORT when taken across the date line
# surely crosses it, unless its polygon is taller than _TALL, like a map of the world.
_SHORT, _TALL = 10.001 / 360, 60 / 360


def full_circle(crs: Any) -> float:
    """Return the change in x over 360° of longitude, or 0 if that depends on y."""
    if crs.is_geographic:
        return round(2 * np.pi / float(crs.axis_info[0].unit_conversion_factor), 6)
    if not crs.is_projected:
        return 0
    to_plane = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
    x = np.array(to_plane.transform([-90, 0, 90] * 2, [0] * 3 + [45] * 3)[0]).reshape(2, 3)
    quarters = np.abs(np.diff(x)) if np.isfinite(x).all() else np.zeros((2, 2))
    return 4 * float(quarters[0, 0]) if np.allclose(quarters, quarters[0, 0], rtol=1e-9) else 0


def _unwrapped(ring: Any, circle: float, west: float | None = None) -> Floats:
    """Return a ring's points with each edge taken the short way, moved to just east of `west`."""
    points: Floats = shapely.get_coordinates(ring)
    points[1:, 0] -= circle * np.cumsum(np.round(np.diff(points[:, 0]) / circle))
    points[:, 0] -= circle * (
        (points[:, 0].min() - (-circle / 2 if west is None else west)) // circle
    )
    return points


def _unwrap_polygon(polygon: Any, circle: float) -> tuple[Any, bool]:
    """Return a polygon as it was most likely meant, and whether that reading is ambiguous."""
    if polygon.geom_type != "Polygon" or polygon.is_empty:
        return polygon, False
    jumps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0])) / circle
    shell = _unwrapped(polygon.exterior, circle)
    # A ring around a pole does not close once it is unwrapped.
    if jumps.max() <= 0.5 or abs(shell[0, 0] - shell[-1, 0]) > circle / 2:
        return polygon, False
    shell[-1] = shell[0]
    west = shell[:, 0].min()
    joined = shapely.Polygon(shell, [_unwrapped(each, circle, west) for each in polygon.interiors])
    if not joined.is_valid:
        is_short = joined.area > 0 and 1 - _SHORT < jumps[jumps > 0.5].min() < 1 - 1e-9
        return (joined if is_short else polygon), False
    if not polygon.is_valid:
        return joined, False
    # This edge runs from one side of the map to the other, so it does not cross the line.
    if jumps.max() > 1 - 1e-9:
        return polygon, False
    if jumps[jumps > 0.5].min() > 1 - _SHORT and np.ptp(shell[:, 1]) < _TALL * circle:
        return joined, False
    # Most programs list corners anticlockwise, but a shapefile does the opposite.
    return (joined if joined.exterior.is_ccw and jumps.max() > 0.75 else polygon), True


def unwrap_date_line(shapes: NDArray[Any], crs: Any) -> tuple[NDArray[Any], Flags]:
    """Return the shapes with x continued past the date line, and a mask of the ambiguous ones."""
    ambiguous = np.zeros(len(shapes), np.bool_)
    if not (circle := full_circle(crs)):
        return shapes, ambiguous
    shapes, bounds = shapes.copy(), shapely.bounds(shapes)
    widths = bounds[:, 2] - bounds[:, 0]
    # Wider shapes are not on Earth, which is reported later.
    for at in np.flatnonzero((widths > circle / 2) & (widths < 1.01 * circle)):
        parts, ambiguous_parts = zip(
            *(_unwrap_polygon(each, circle) for each in shapely.get_parts(shapes[at])), strict=True
        )
        shapes[at] = parts[0] if len(parts) == 1 else shapely.geometrycollections(parts)
        ambiguous[at] = any(ambiguous_parts)
    return shapes, ambiguous
