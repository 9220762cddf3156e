"""`Territory`: a lattice laid over the polygons of real places."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._adapters.by_agent import values_on_axes
from .._adapters.rasters import coordinates_of
from .._simulation import Simulation
from .._simulation.internal_api import geometry_of
from .._society.grid import require_lattice_fits
from .._support import checks
from .._support.checks import Floats
from .._support.machine import require_memory
from .._support.pickling import pickled_by_public_name
from .._support.seeds import Rng, bit_source, uniform
from .._support.warn import warn

_BYTES_PER_CELL = 64


def _import_polygons() -> Any:
    try:
        import geopandas  # noqa: F401

        from . import polygons
    except ImportError:
        raise ModuleNotFoundError(
            "Territory needs radcore's geo extra: pip install geopandas shapely"
        ) from None
    return polygons


def _whole_agents(cells: Any, shares: Floats, draws: Floats) -> Any:
    """Round each area's number of reds: to the nearest if within 1% of its cells, else randomly."""
    exact = cells * shares
    is_near = np.abs(np.round(exact) - exact) <= cells * (0.01 + 1e-12)
    return np.where(is_near, np.round(exact), np.floor(exact + draws))


@pickled_by_public_name
class Territory:
    """A lattice laid over polygons, with an agent in each cell whose centre lies in one.

    Agents are spread by area, not by population.

    Parameters
    ----------
    areas : geopandas.GeoDataFrame
        Polygons with a reference system. It is copied.
    cell_size : float
        The side of a cell, in metres whatever the units of `areas`.

    Examples
    --------
    >>> import geopandas, shapely
    >>> import radcore as rc
    >>> shapes = [shapely.box(10, 50, 10.1, 50.1)]
    >>> areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=4326)
    >>> land = rc.Territory(areas, cell_size=1000)
    >>> land
    <Territory of 1 areas: 12 x 8 cells of 1000 m, 77 inside>
    """

    def __init__(self, areas: Any, cell_size: float) -> None:
        polygons = _import_polygons()
        import geopandas
        import shapely

        if not isinstance(areas, geopandas.GeoDataFrame):
            raise TypeError(f"areas must be a GeoDataFrame, not {type(areas).__name__}")
        self._cell_size = checks.number("cell_size", cell_size, positive=True)
        crs = getattr(areas, "crs", None)
        if crs is None or not (crs.axis_info and crs.axis_info[0].unit_conversion_factor > 0):
            raise ValueError(
                "areas must have a reference system, to tell its units, but its crs is "
                f"{crs and crs.name!r}; name it with areas.set_crs(..., allow_override=True)"
            )
        if crs.name.lower().startswith("undefined"):
            warn(
                f"the reference system of areas is {crs.name!r}, so their unit is taken to be the "
                f"{crs.axis_info[0].unit_name}; name one with "
                "areas.set_crs(..., allow_override=True)"
            )
        checked_shapes = polygons.checked_shapes(areas)
        shapes, self._crs = polygons.project_to_plane(checked_shapes, areas.crs)
        self._step = self._cell_size / self._crs.axis_info[0].unit_conversion_factor
        rows, cols = shape = polygons.cell_counts(shapes, self._step)
        what = f"cell_size={cell_size} m, which gives {rows:.6g} x {cols:.6g} cells,"
        require_memory(_BYTES_PER_CELL * min(rows * cols, 10**300), what, "raise cell_size")
        require_lattice_fits(shape, what)
        west, _, _, north = shapely.total_bounds(shapes)
        self._x = west + (np.arange(cols) + 0.5) * self._step
        self._y = north - (np.arange(rows) + 0.5) * self._step
        self._areas = areas.copy()
        self._owner = polygons.owners_of_cells(shapes, areas.index, self._x, self._y)
        self._cells = np.bincount(self._owner[self._owner >= 0], minlength=len(areas))
        if not self._cells.any():
            raise ValueError(f"cell_size must be small enough for some area, not {cell_size} m")
        if (left_out := (self._cells == 0) & ~shapely.is_missing(checked_shapes)).any():
            warn(
                f"no cell of {cell_size} m, and so no agents, for {self._name_areas(left_out)}; "
                "lower cell_size"
            )

    def _name_areas(self, chosen: Any) -> str:
        return str(_import_polygons().name_areas(self._areas.index, chosen))

    def _counts(self, name: str, column: Any) -> Floats:
        columns = [each for each in self._areas.columns if each != self._areas.geometry.name]
        if not pd.api.types.is_hashable(column) or column not in columns:
            raise ValueError(f"{name}: {checks.unknown_name('column', column, map(str, columns))}")
        given = self._areas[column]
        counts: Floats = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := given.notna().to_numpy() & ~((counts >= 0) & (counts < math.inf))).any():
            raise ValueError(
                f"{name} ({column!r}) must hold counts of at least 0, not "
                f"{checks.short_repr(given[bad].iloc[0])}, in {self._name_areas(bad)}"
            )
        return counts

    def beliefs(self, red: Any, blue: Any, rng: Rng = None) -> xr.DataArray:
        """Draw beliefs, with each area's share of red right to one agent.

        In an area so small that the nearest whole agent is over one percentage point off, the
        number of reds is rounded at random, so that its expected share is exact.

        Parameters
        ----------
        red, blue : str
            The columns that count each sect. An area with a count missing, or with both 0, is
            left empty, with a warning.
        rng : int, SeedSequence or Generator, optional
            The source of the draws.

        Returns
        -------
        xarray.DataArray
            Over ``y`` and ``x``, with nan outside; `Simulation.from_state` gives it real edges.

        Examples
        --------
        >>> import geopandas, shapely
        >>> import radcore as rc
        >>> shapes = [shapely.box(10, 50, 10.1, 50.1)]
        >>> areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=4326)
        >>> land = rc.Territory(areas, cell_size=1000)
        >>> land.beliefs(red="yes", blue="no", rng=1).dims
        ('y', 'x')
        """
        reds, blues = self._counts("red", red), self._counts("blue", blue)
        with np.errstate(invalid="ignore"):
            shares = reds / (reds + blues)
        unknown = np.isnan(shares) & (self._cells > 0)
        if unknown.sum() == np.count_nonzero(self._cells):
            raise ValueError(
                f"red and blue must count someone in an area, unlike {red!r} and {blue!r}"
            )
        bits = bit_source(rng)[0]
        if unknown.any():
            warn(f"counts are missing or both 0, so no agents, for {self._name_areas(unknown)}")
        inside = self._owner >= 0
        owners = self._owner[inside]
        keys, magnitudes = uniform(bits, (2, len(owners)))
        # Each area's cells are put in random order, and the first of them are red.
        order = np.lexsort((keys, owners))
        firsts = np.cumsum(self._cells) - self._cells
        # Reuse the low bits of a draw, which are too fine to matter. An extra draw would shift all
        # later ones.
        rounding_draws = magnitudes[order[np.minimum(firsts, len(order) - 1)]] * 2**26 % 1
        end_of_reds = firsts + _whole_agents(self._cells, shares, rounding_draws)
        magnitudes[order[np.arange(len(order)) >= end_of_reds[owners[order]]]] *= -1
        belief = np.full(inside.shape, np.nan)
        belief[inside] = np.where(unknown[owners], np.nan, magnitudes)
        axes, units = {"y": self._y, "x": self._x}, self._crs.axis_info[0].unit_name
        coords = coordinates_of({"axes": axes, "crs": self._crs.to_wkt(), "units": units})
        return xr.DataArray(belief, coords, ("y", "x"), "belief", {"periodic": 0})

    def _contains(self, x: float, y: float) -> bool:
        import shapely

        from .date_line import full_circle, unwrap_date_line

        crs = self._areas.crs
        shapes, _ = unwrap_date_line(np.array(self._areas.geometry.array, object), crs)
        turns = x + full_circle(crs) * np.array([[-1], [0], [1]])
        return bool(shapely.intersects_xy(shapes, turns, y).any())

    def site(self, x: float, y: float) -> tuple[int, int]:
        """Find the agent at a point, as for `Simulation.plant`.

        At a coast, where the point's own cell is empty, it is the nearest agent beside it.

        Parameters
        ----------
        x, y : float
            The point in the reference system of the areas, such as longitude and latitude.

        Returns
        -------
        (int, int)
            The agent's (row, col).

        Examples
        --------
        >>> import geopandas, shapely
        >>> import radcore as rc
        >>> shapes = [shapely.box(10, 50, 10.1, 50.1)]
        >>> areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=4326)
        >>> land = rc.Territory(areas, cell_size=1000)
        >>> land.site(10.001, 50.099)
        (0, 0)
        """
        import pyproj

        point = checks.number("x", x), checks.number("y", y)
        to_plane = pyproj.Transformer.from_crs(self._areas.crs, self._crs, always_xy=True)
        east, north = to_plane.transform(*point)
        rows, cols = (
            np.flatnonzero(np.abs(centres - at) <= 1.5 * self._step)
            for centres, at in ((self._y, north), (self._x, east))
        )
        near = sorted(
            (math.hypot(self._y[row] - north, self._x[col] - east), int(row), int(col))
            for row in rows
            for col in cols
            if self._owner[row, col] >= 0
        )
        if near:
            _, row, col = near[0]
            is_in_cell = max(abs(self._y[row] - north), abs(self._x[col] - east)) <= self._step / 2
            if is_in_cell or self._contains(*point):
                return row, col
        west, south, east, north = self._areas.total_bounds
        raise ValueError(
            f"(x, y) must lie in an area that has agents, not at {point}; the areas reach from "
            f"({west:.7g}, {south:.7g}) to ({east:.7g}, {north:.7g})"
        )

    def summarize(self, sim: Simulation) -> pd.DataFrame:
        """Sum a simulation of this territory back to its areas.

        Parameters
        ----------
        sim : Simulation
            One that was made from this territory's `beliefs`.

        Returns
        -------
        pandas.DataFrame
            On the areas' index: ``agents``, ``red_share``, ``mean_belief`` and
            ``radical_fraction``. The last three are nan for an area without agents. With
            `keep_onsets` there are also ``ever_radical``, the share who have an onset, and their
            ``mean_onset``.

        Examples
        --------
        >>> import geopandas, shapely
        >>> import radcore as rc
        >>> shapes = [shapely.box(10, 50, 10.1, 50.1)]
        >>> areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=4326)
        >>> land = rc.Territory(areas, cell_size=1000)
        >>> sim = rc.Simulation.from_state(land.beliefs(red="yes", blue="no", rng=1))
        >>> land.summarize(sim).red_share.round(2).tolist()
        [0.75]
        """
        if not isinstance(sim, Simulation):
            raise TypeError(f"sim must be a Simulation, not {checks.short_repr(sim)}")
        place, axes = geometry_of(sim).place, {"y": self._y, "x": self._x}
        states = [
            xr.DataArray(each, list(place["axes"].items())) if place else each
            for each in (sim.belief, sim.radical, sim.onset)
            if each is not None
        ]
        try:
            belief, radical, *onsets = (values_on_axes("sim", each, axes) for each in states)
        except ValueError as error:
            raise ValueError(
                f"sim must have been made from this territory's beliefs: {error}"
            ) from None
        counted = (self._owner >= 0) & ~np.isnan(belief)
        owners, belief, radical = self._owner[counted], belief[counted], radical[counted]
        agents = np.bincount(owners, minlength=len(self._areas))
        summed = {"red_share": belief > 0, "mean_belief": belief, "radical_fraction": radical}
        for onset in (each[counted] for each in onsets):
            summed |= {"ever_radical": ~np.isnan(onset), "mean_onset": np.nan_to_num(onset)}
        with np.errstate(invalid="ignore"):
            means = {k: np.bincount(owners, v, len(agents)) / agents for k, v in summed.items()}
            if onsets:
                means["mean_onset"] /= means["ever_radical"]
        if (index := self._areas.index).has_duplicates:
            repeated = self._name_areas(index.duplicated(keep=False) & ~index.duplicated())
            warn(
                f"the index of areas repeats the label of {repeated}, so a join gives each the "
                "results of all; pass areas.reset_index(drop=True) to Territory"
            )
        return pd.DataFrame({"agents": agents, **means}, self._areas.index)

    def __repr__(self) -> str:
        cells = f"{len(self._y)} x {len(self._x)} cells of {self._cell_size:g} m"
        return f"<Territory of {len(self._areas):,} areas: {cells}, {self._cells.sum():,} inside>"
