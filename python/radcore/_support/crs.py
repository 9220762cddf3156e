"""Reference systems that are given by a code."""

from contextlib import suppress


def crs_as_wkt(crs: str | None) -> str | None:
    """Spell out a reference system such as "EPSG:2053", if pyproj is there and knows it."""
    if crs and "[" not in crs:
        with suppress(ImportError, RuntimeError):
            import pyproj

            return str(pyproj.CRS(crs).to_wkt())
    return crs
