"""Reduces a sweep or a comparison to the numbers that one plot shows."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._analysis.comparison import compared_variables, is_comparison
from .._analysis.intervals import SHARE
from .._analysis.samples import range_of, runs_in, took_off, variables_by_run
from .._analysis.summary import statistics_of
from .._analysis.tables import as_grid, has_ties
from .._parameters import checked
from .._support import checks
from . import _style, _ticks


def _on_grid(statistics: xr.Dataset, axes: list[str], is_curve: bool) -> xr.Dataset:
    """Turn the columns of a table of points into dimensions, unless a curve's rows tie."""
    columns = [name for name in axes if statistics[name].dims == ("point",) and name != "point"]
    if not columns or (is_curve and columns == axes and has_ties(statistics, columns)):
        return statistics
    return as_grid(statistics, columns, "" if is_curve else axes[-1])


def _at_time(chosen: xr.Dataset, axes: list[str], t: float | None) -> tuple[xr.Dataset, str]:
    """Check the plot's axes, and pick a time. Return the words for that time as well."""
    valid = [str(k) for k, v in chosen.coords.items() if v.ndim and "replicate" not in v.dims]
    for name in axes:
        checks.choice("axis", name, valid)
    if len(set(axes)) < len(axes):
        raise ValueError(f"the axes of a plot must differ, not be {axes}")
    # In the dataset of check_convergence, the time differs from check to check.
    if "t" not in chosen.coords or "t" in axes or chosen["t"].dims not in ((), ("t",)):
        return chosen, ""
    times = np.atleast_1d(chosen["t"])
    t = times[-1] if t is None else checks.number("t", t, times.min(), times.max())
    chosen = chosen.sel(t=t, method="nearest") if "t" in chosen.dims else chosen
    return chosen, f" at $t$ = {float(chosen['t']):g}"


def _differences(
    comparison: xr.Dataset, value: str, axes: list[str], t: float | None
) -> tuple[xr.Dataset, str]:
    value = value.removesuffix("_difference") if isinstance(value, str) else value
    value = checks.choice("variable", value, compared_variables(comparison))
    kinds = {f"{value}_difference": "centre", f"{value}_low": "low", f"{value}_high": "high"}
    chosen, when = _at_time(comparison[list(kinds)], axes, t)
    label = f"{'take-off' if value == 'takeoff' else _style.title(value)}{when}"
    if {"compared", "baseline"} <= comparison.attrs.keys():
        (baseline,) = _ticks.texts([comparison.attrs["baseline"].removesuffix(".0")])
        label = (
            f"{label},\nminus that at {_style.symbol(comparison.attrs['compared'])} = {baseline}"
        )
    else:
        label = f"difference in {label}"
    return chosen.rename(kinds), label


def _means(
    dataset: xr.Dataset, value: str, axes: list[str], t: float | None, takeoff: float
) -> tuple[xr.Dataset, str]:
    dataset, takeoff = runs_in(dataset), checked("takeoff", takeoff)
    value = checks.choice("variable", value, [*variables_by_run(dataset), "takeoff"])
    name = "radical_fraction" if value == "takeoff" else value
    when = _at_time(dataset[[name]], axes, t)[1]
    # The intervals of other variables depend on which runs took off.
    chosen = dataset[list({name, "radical_fraction"} & dataset.variables.keys())]
    chosen = _at_time(chosen, axes, t)[0] if when else chosen
    if value != "takeoff":
        array, within = chosen[value], range_of(value, chosen)
    elif range_of("radical_fraction", chosen) == SHARE:
        array, within = took_off(chosen, takeoff), SHARE
    else:
        raise ValueError(
            "takeoff needs a radical_fraction from 0 to 1, but this one is a difference or has "
            "been rescaled; plot the sweep itself"
        )
    array = array.transpose(..., "replicate")
    found = statistics_of(value, array, chosen, 0.95, takeoff)
    found["centre"] = found.pop("share" if value == "takeoff" else "mean")
    coords = {k: v.variable for k, v in array.coords.items() if "replicate" not in v.dims}
    variables = {kind: (array.dims[:-1], each) for kind, each in found.items() if kind != "count"}
    return xr.Dataset(variables, coords, {"range": within}), _style.title(value) + when


def statistics_for(
    dataset: xr.Dataset,
    value: str,
    axes: list[str],
    t: float | None,
    takeoff: float,
    *,
    is_curve: bool = False,
) -> tuple[xr.Dataset, str]:
    """Return a variable's centre, std, low and high over the plot's axes, and its label."""
    if is_comparison(dataset):
        statistics, label = _differences(dataset, value, axes, t)
    else:
        statistics, label = _means(dataset, value, axes, t, takeoff)
    return over_axes(_on_grid(statistics, axes, is_curve), axes), label


def over_axes(statistics: xr.Dataset, axes: list[str]) -> xr.Dataset:
    """Put statistics in the order of the plot's axes, and refuse any other that varies."""
    dims = list(dict.fromkeys(statistics[name].dims[0] for name in axes))
    for dim, size in statistics.sizes.items():
        if dim not in dims and size > 1:
            raise ValueError(
                f"the dataset also varies over {dim!r}: plot by it, or pick a value with "
                f"dataset.sel({{{dim!r}: ...}})"
            )
    statistics = statistics.squeeze([name for name in statistics.dims if name not in dims])
    numeric = [name for name in axes if _ticks.is_numeric(statistics[name])]
    return (statistics.sortby(numeric) if numeric else statistics).transpose(*dims)


def groups_of(statistics: xr.Dataset, by: str | None) -> dict[str, Any]:
    """Return the selection that makes each curve, by its label."""
    if by is None:
        return {"": {}}
    values, dim = statistics[by].to_numpy().tolist(), statistics[by].dims[0]
    distinct = {repr(each): each for each in values}
    labels = _ticks.texts(list(distinct.values()))
    labels = labels if len(set(labels)) == len(labels) else list(map(_style.escape_math, distinct))
    if dim in statistics["centre"].dims[:-1]:
        return {label: {dim: at} for at, label in enumerate(labels)}
    keys = np.array(list(map(repr, values)))
    return {label: {dim: keys == key} for label, key in zip(labels, distinct, strict=True)}
