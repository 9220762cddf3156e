"""Where a lattice lies on the earth, if it is a map."""

from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

NORTHINGS = ("y", "lat", "latitude", "northing")
EASTINGS = ("x", "lon", "longitude", "easting")


class Place(TypedDict):
    """The geographic location of a lattice. It is plain data, since pickled results hold it."""

    axes: dict[str, NDArray[Any]]  # the coordinates of the rows, and of the columns
    crs: str | None
    units: str | None


def y_and_x(place: Place) -> tuple[str, str]:
    """Return the names of a map's y and x axes, whichever of them the rows follow."""
    first, second = place["axes"]
    is_transposed = first.lower() in EASTINGS or second.lower() in NORTHINGS
    return (second, first) if is_transposed else (first, second)


def place_of(axes: dict[str, Any], crs: str | None, units: str | None = None) -> Place | None:
    """Return the Place with these axes, or None if they are not those of a map."""
    numbers = {
        name: np.asarray(labels)
        for name, labels in axes.items()
        if name not in ("row", "col", "t", "node") and np.asarray(labels).dtype.kind in "iuf"
    }
    names = {name.lower() for name in numbers}
    if len(numbers) < 2 or not (crs or (names & set(NORTHINGS) and names & set(EASTINGS))):
        return None
    return {"axes": numbers, "crs": crs, "units": units}
