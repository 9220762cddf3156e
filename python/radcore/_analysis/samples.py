"""Reads the variables of a sweep as samples, from which `intervals` works."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._study.frames import unrecorded_as_nan, without_frames
from .._study.origins import societies_in
from .._support import checks
from .._support.warn import warn
from .intervals import ANY, DIFFERENCE_OF_SHARES, SHARE, Range, Sample

# The ranges of the observables that are not shares.
_RANGES: dict[str, Range] = {
    "red_blue_ratio": (0, math.inf),
    "mean_belief": (-1, 1),
    "polarity": (0, 1),
}
# Taking off can move each of these by about 1.
_MOVED_BY_TAKEOFF = ("polarity", "mean_belief", "red_blue_ratio", "alignment", "morans_i")
# It moves these by the number of agents.
_CLUSTER_SIZES = ("largest_cluster", "mean_cluster")
# It moves these by much in some runs and by little in others, so a small sample understates it.
_LEAST_JUMPS = dict.fromkeys(("mean_belief", "red_blue_ratio", "alignment"), 0.3)
_TIMES = ("t80", "t_stop")
# Radicals who are everywhere by this time came in an avalanche at the start.
_AT_ONCE = 0.1


def _ranges_by_name(name: str, dataset: xr.Dataset) -> list[Range] | None:
    """Return the range of one of our own variables that is not a share."""
    if name == "t80" or (name == "t_stop" and name in dataset.coords):
        # The last step may pass `until`.
        latest = np.nanmax(dataset[name].to_numpy(), initial=0)
        return [(0, max(dataset.attrs.get("until", math.inf), float(latest)))]
    # In a sweep with one topic, this name is a user's.
    if name == "alignment" and dataset.attrs.get("format_version", 1) > 1:
        return [(0, 1)]
    return [_RANGES[name]] if name in _RANGES else None


def range_of(name: str, dataset: xr.Dataset) -> Range:
    """Return the range that a variable can take.

    Its name is not enough, since differences and percentages of a variable keep its name. A measure
    that is only ever 0 or 1 is a share.
    """
    values = dataset[name].to_numpy().astype(float, copy=False)
    candidates = _ranges_by_name(name, dataset)
    if candidates is None:
        may_be_share = name == "radical_fraction" or not (np.abs(np.modf(values)[0]) > 0).any()
        candidates = [SHARE, DIFFERENCE_OF_SHARES] if may_be_share else []
    fitting = (each for each in candidates if not ((values < each[0]) | (values > each[1])).any())
    return next(fitting, ANY)


def _warn_of_repeated_seeds(dataset: xr.Dataset) -> None:
    seeds = dataset.variables.get("seed")
    if seeds is None or "replicate" not in seeds.dims or len(np.unique(seeds)) == seeds.size:
        return
    if "done" in dataset:
        seeds = dataset["seed"].where(dataset["done"] == 1).variable
    ordered = np.sort(seeds.transpose(..., "replicate").to_numpy())
    if repeats := int((ordered[..., 1:] == ordered[..., :-1]).sum(axis=-1).max()):
        warn(
            f"seeds repeat: {repeats:,} of {ordered.shape[-1]:,} replicates are the same runs as "
            "others, so they count twice and the intervals are too narrow. A larger study with the "
            "same rng already holds the smaller one; use it alone, or give each its own rng"
        )


def runs_in(dataset: object) -> xr.Dataset:
    """Check the result of a sweep, or a selection from one, and return it without its frames."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"dataset must be the result of a sweep, not {checks.short_repr(dataset)}")
    if "replicate" not in dataset.dims:
        raise ValueError(
            f"dataset must have the dimension 'replicate', but has only {list(dataset.dims)}"
        )
    _warn_of_repeated_seeds(dataset)
    return unrecorded_as_nan(without_frames(dataset))


def has_ended(array: xr.DataArray) -> xr.DataArray:
    """Mark the records that `stop_at` has cut off."""
    if "t_stop" not in array.coords or "t" not in array.coords:
        return xr.zeros_like(array, bool)
    return array.isnull() & (array["t"] > array["t_stop"])


def took_off(dataset: xr.Dataset, takeoff: float) -> xr.DataArray:
    """Return 1 or 0 for each run and time, or nan. A run that `stop_at` has ended counts as 1."""
    fraction = dataset["radical_fraction"]
    ended = has_ended(fraction)
    if ended.any() and takeoff > dataset.attrs.get("stop_at", 1):
        raise ValueError(
            f"takeoff must be at most stop_at ({dataset.attrs['stop_at']}), where runs were "
            f"ended, not {takeoff}"
        )
    is_fraction = range_of("radical_fraction", dataset) == SHARE
    return ((fraction >= takeoff) | ended).where((fraction.notnull() | ended) & is_fraction)


def variables_by_run(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the variables that have a value for each run, with the replicates last."""
    stops = {"t_stop": dataset["t_stop"]} if "t_stop" in dataset.coords else {}
    return {
        str(name): array.transpose(..., "replicate")
        for name, array in (*dataset.data_vars.items(), *stops.items())
        if name != "done" and "replicate" in array.dims
    }


def with_takeoff(dataset: xr.Dataset, takeoff: float) -> dict[str, xr.DataArray]:
    """Return `variables_by_run`, and whether each run took off, under the name takeoff."""
    variables = variables_by_run(dataset)
    if "radical_fraction" in variables:
        if "takeoff" in variables:
            warn("takeoff_* is the share of runs that took off; your measure is measured_takeoff_*")
            variables["measured_takeoff"] = variables.pop("takeoff")
        variables["takeoff"] = took_off(dataset, takeoff).transpose(..., "replicate")
    return variables


def spread_over(variable: Any, sizes: Mapping[Hashable, int]) -> NDArray[Any]:
    """Repeat a variable's values over these dimensions, in their order."""
    return np.asarray(variable.set_dims(dict(sizes)))


def _took_off_beside(array: xr.DataArray, dataset: xr.Dataset, takeoff: float) -> Any:
    """Return, for each value of a variable, whether its run had taken off; None if unknown."""
    if "radical_fraction" not in dataset or range_of("radical_fraction", dataset) != SHARE:
        return None
    fractions = dataset["radical_fraction"].variable
    if "t" in fractions.dims and "t" not in array.dims:
        fractions = fractions.isel(t=-1)
    if not set(fractions.dims) <= set(array.dims):
        return None
    values = spread_over(fractions, array.sizes)
    return np.where(np.isnan(values), np.nan, values >= takeoff)


def _setting(name: str, array: xr.DataArray, dataset: xr.Dataset) -> Any:
    """Return the largest value of a setting over the replicates of each sample; 0 if unknown."""
    given = dataset.coords.get(name, xr.DataArray(dataset.attrs.get(name, 0))).variable
    if given.dtype.kind not in "iuf" or not set(given.dims) <= set(array.dims):
        return 0
    return np.fmax.reduce(spread_over(given, array.sizes), axis=-1, initial=0)


def _jumps_of(name: str, array: xr.DataArray, dataset: xr.Dataset) -> tuple[Any, Any]:
    """Return a variable's `unseen_jump` and `least_jump`."""
    if name in _TIMES:
        least, most = (each.reduce(array.to_numpy(), axis=-1) for each in (np.fmin, np.fmax))
        # Times have a long tail. And a run that misses an avalanche takes about a unit of time.
        jump = np.where(most < _AT_ONCE, 1, (most - least) / 2)
        return 0, np.where(array.count("replicate") > 3, jump, 0)
    if name in _CLUSTER_SIZES:
        return _most_agents(array, dataset), 0
    if name == "alignment" and _ranges_by_name(name, dataset) is None:
        return 0, 0
    return float(name in _MOVED_BY_TAKEOFF), _LEAST_JUMPS.get(name, 0)


def _most_agents(array: xr.DataArray, dataset: xr.Dataset) -> Any:
    recorded = max(societies_in(dataset).get("agents", [0]))
    if "build" in dataset.attrs or "size" not in (*dataset.attrs, *dataset.coords):
        return recorded
    return np.maximum(_setting("size", array, dataset) ** 2, recorded)


def sample_of(name: str, array: xr.DataArray, dataset: xr.Dataset, takeoff: float) -> Sample:
    """Read one of the variables of `with_takeoff`."""
    values = array.to_numpy().astype(float, copy=False)
    alone = dataset if name == "t_stop" else xr.Dataset({name: array.variable}, attrs=dataset.attrs)
    within = range_of(name, alone)
    is_share = within != ANY and _ranges_by_name(name, alone) is None
    if is_share and within == SHARE:
        return Sample(values, within, is_share)
    jumps = (np.broadcast_to(each, values.shape[:-1]) for each in _jumps_of(name, array, dataset))
    return Sample(values, within, is_share, _took_off_beside(array, dataset, takeoff), *jumps)


def with_settings(dataset: xr.Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a sweep's attributes, with those of an analysis added."""
    attrs = dataset.attrs.items()
    return {f"fixed_{name}" if name in settings else name: each for name, each in attrs} | settings
