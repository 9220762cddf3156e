"""Coordinate reference systems (CRS) that are given by a code."""

from contextlib import suppress


def crs_as_wkt(crs: str | None) -> str | None:
    """Expand a code such as "EPSG:2053" to well-known text (WKT), if pyproj is able to."""
    if crs and "[" not in crs:
        with suppress(ImportError, RuntimeError):
            import pyproj

            return str(pyproj.CRS(crs).to_wkt())
    return crs
