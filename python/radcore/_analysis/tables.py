"""Turns a table of points into the grid that a dict of the same values would have given."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr

from .._parameters import DEFAULT_DT
from .._study.layout import OWN_SEEDS
from .._support.machine import require_memory
from .._support.warn import warn

# A grid is refused if it has more cells than this, and nearly all of them are empty.
_MANY_CELLS, _CELLS_PER_ROW = 500_000, 100


def _follows_method(dataset: xr.Dataset) -> bool:
    """Return whether the coordinate dt only gives the default step of each row's method."""
    method, dt = (dataset.coords.get(name) for name in ("method", "dt"))
    if method is None or dt is None or not method.dims == dt.dims == ("point",):
        return False
    return bool([DEFAULT_DT.get(each) for each in method.to_numpy()] == dt.to_numpy().tolist())


def columns_of(dataset: xr.Dataset) -> list[str]:
    """List the columns of a table of points, but for its seeds. A grid has none."""
    names = [str(k) for k, v in dataset.coords.items() if v.dims == ("point",)]
    names = [name for name in names if name not in ("point", OWN_SEEDS)]
    return [name for name in names if name != "dt" or not _follows_method(dataset)]


def has_ties(dataset: xr.Dataset, columns: list[str]) -> bool:
    """Return whether several rows have the same values in these columns."""
    return bool(pd.DataFrame({k: dataset[k].to_numpy() for k in columns}).duplicated().any())


def _check_density(dataset: xr.Dataset, shape: list[int], columns: list[str], along: str) -> None:
    """Refuse a huge grid, and warn of one in which nothing can be compared along a column."""
    rows, cells = dataset.sizes["point"], math.prod(shape)
    others = [name for name in columns if name != along]
    is_scattered = along in columns and rows > 1 and not has_ties(dataset, others)
    problem = f"no two rows of the table differ in {along} alone, so " * is_scattered
    remedy = (
        "Sweep a grid of values, compare whole rows over the axis 'point', or draw one column "
        "with plot.curve"
    )
    if cells > max(_MANY_CELLS, _CELLS_PER_ROW * rows):
        raise ValueError(
            f"{problem}a grid of {' and '.join(columns)} would have {cells:,} cells for only "
            f"{rows:,} points. {remedy}"
        )
    require_memory(dataset.nbytes * cells / rows, "a grid of this table's values", remedy)
    if is_scattered:
        warn(f"{problem}a grid of {' and '.join(columns)} shows nothing of its effect. {remedy}")


def as_grid(dataset: xr.Dataset, columns: list[str], along: str = "") -> xr.Dataset:
    """Make a dimension of each column, with its values in the order in which they first appear.

    A combination that the table lacks is nan. `along` is a column whose effect is wanted.
    """
    if has_ties(dataset, columns):
        raise ValueError(f"several points have the same {' and '.join(columns)}; select among them")
    if len(columns) == 1:
        return dataset.drop_vars("point", errors="ignore").swap_dims(point=columns[0])
    codes = {k: pd.factorize(dataset[k].to_numpy(), use_na_sentinel=False)[0] for k in columns}
    firsts = {name: np.unique(each, return_index=True)[1] for name, each in codes.items()}
    _check_density(dataset, shape := list(map(len, firsts.values())), columns, along)
    positions = np.full(shape, -1)
    positions[tuple(codes.values())] = np.arange(dataset.sizes["point"])
    rows = xr.Variable(columns, positions)

    def on_grid(name: object, variable: xr.Variable) -> xr.Variable:
        column = "method" if name == "dt" and "dt" not in columns_of(dataset) + columns else name
        if "point" not in variable.dims:
            return variable
        if isinstance(column, str) and column in columns:
            return xr.Variable(column, variable.to_numpy()[firsts[column]], variable.attrs)
        picked = variable.isel(point=rows).transpose(..., *columns)
        return picked if positions.min() >= 0 else xr.DataArray(picked).where(rows >= 0).variable

    variables = {k: on_grid(k, v) for k, v in dataset.variables.items() if k != "point"}
    coords = {name: variables.pop(name) for name in dataset.coords if name != "point"}
    return xr.Dataset(variables, coords, dataset.attrs)
