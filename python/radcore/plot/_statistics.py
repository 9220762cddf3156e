"""Reduces a sweep or a comparison to the numbers that one plot shows."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._analysis.comparison import compared_variables, is_comparison
from .._analysis.intervals import SHARE
from .._analysis.summary import range_of, require_sweep, summarize
from .._study.frames import unrecorded_as_nan, without_frames
from .._support import checks
from . import _style, _ticks


def _on_grid(dataset: xr.Dataset, axes: list[str], may_tie: bool) -> xr.Dataset:
    """Turn the columns of a table of points into dimensions.

    If several points have the same values, return the dataset as it is if `may_tie`, or raise.
    """
    columns = [name for name in axes if dataset[name].dims == ("point",) and name != "point"]
    if not columns:
        return dataset
    indexed = dataset.drop_vars("point").set_index(point=columns)
    if not indexed.indexes["point"].is_unique:
        if may_tie and len(columns) == len(axes):
            return dataset
        raise ValueError(f"several points have the same {' and '.join(columns)}; select among them")
    return indexed.unstack("point") if len(columns) > 1 else indexed.rename(point=columns[0])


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
    require_sweep(dataset)
    dataset = unrecorded_as_nan(without_frames(dataset))
    variables = [str(name) for name in dataset.data_vars if name != "done"]
    if "t_stop" in dataset.coords:
        variables.append("t_stop")
    value = checks.choice("variable", value, [*variables, "takeoff"])
    chosen, when = _at_time(dataset[["radical_fraction" if value == "takeoff" else value]], axes, t)
    if value == "takeoff" and range_of("radical_fraction", chosen) != SHARE:
        raise ValueError(
            "takeoff needs a radical_fraction from 0 to 1, but this one is a difference or has "
            "been rescaled; plot the sweep itself"
        )
    # Only the share of runs that took off depends on the takeoff threshold.
    summary = summarize(chosen, takeoff=takeoff if value == "takeoff" else 0)
    kinds = ("share", "low", "high") if value == "takeoff" else ("mean", "std", "low", "high")
    statistics = xr.Dataset({kind: summary[f"{value}_{kind}"] for kind in kinds})
    statistics.attrs["range"] = (0, 1) if value == "takeoff" else range_of(value, chosen)
    return statistics.rename({kinds[0]: "centre"}), _style.title(value) + when


def statistics_for(
    dataset: xr.Dataset,
    value: str,
    axes: list[str],
    t: float | None,
    takeoff: float,
    *,
    may_tie: bool = False,
) -> tuple[xr.Dataset, str]:
    """Return a variable's centre, std, low and high over the plot's axes, and its label."""
    if is_comparison(dataset):
        statistics, label = _differences(dataset, value, axes, t)
    else:
        statistics, label = _means(dataset, value, axes, t, takeoff)
    return over_axes(_on_grid(statistics, axes, may_tie), axes), label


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
