"""What pyproj knows of a coordinate reference system (CRS), given as text or by a code."""

import re
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any


@lru_cache(maxsize=16)
def _parsed(crs: str) -> Any:
    """Return pyproj's CRS; None if pyproj is missing, or cannot read it."""
    with suppress(ImportError, RuntimeError):
        import pyproj

        return pyproj.CRS(crs)
    return None


def crs_as_wkt(crs: str | None) -> str | None:
    """Expand a code such as "EPSG:2053" to well-known text (WKT), if pyproj is able to."""
    return str(parsed.to_wkt()) if crs and "[" not in crs and (parsed := _parsed(crs)) else crs


def units_in(crs: str | None) -> str | None:
    """Return the unit of the first axis of a system that is given as WKT."""
    if not crs or "[" not in crs:
        return None
    if (parsed := _parsed(crs)) and parsed.axis_info:
        return str(parsed.axis_info[0].unit_name)
    # Without pyproj: WKT 2 has the unit after CS[, and WKT 1 last before any vertical system.
    units = re.findall(r'(?s)\bCS\[.*?UNIT\["([^"]+)"', crs)[:1]
    units = units or re.findall(r'UNIT\["([^"]+)"', crs.partition("VERT_CS[")[0])[-1:]
    return str(units[0]) if units else None


@lru_cache(maxsize=16)
def grid_mapping_of(crs: str) -> dict[str, Any]:
    """Return the attributes by which the CF conventions name a system, as far as they can."""
    if (parsed := _parsed(crs)) is None:
        return {}
    # pyproj warns of parameters that CF lacks, but the WKT beside them has all.
    with warnings.catch_warnings(action="ignore"), suppress(RuntimeError, LookupError):
        return dict(parsed.to_cf())
    return {}


def headings_of(crs: str | None) -> tuple[str, str]:
    """Return the directions of y and x. In some national grids they are south and west."""
    named = re.findall(r'AXIS\["[^"]*",\s*(north|south|east|west)\b', crs_as_wkt(crs) or "", re.I)
    headings = tuple(each.lower() for each in named[-2:])
    if headings == ("south", "west"):
        # GIS programs take the first for x, unless it points north.
        return "west", "south"
    vertical, horizontal = set(headings) & {"north", "south"}, set(headings) & {"east", "west"}
    return (vertical.pop(), horizontal.pop()) if vertical and horizontal else ("north", "east")
