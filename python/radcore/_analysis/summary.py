"""Statistics over the replicates of a sweep."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr

from .._simulation.internal_api import checked
from .._study.frames import unrecorded_as_nan, without_frames
from .._support import checks
from .._support.warn import warn
from .intervals import (
    ANY,
    DIFFERENCE_OF_SHARES,
    SHARE,
    Range,
    may_be_all_or_nothing,
    mean_statistics,
    share_statistics,
)

# The ranges of the observables that are not shares.
_RANGES: dict[str, Range] = {
    "red_blue_ratio": (0, math.inf),
    "mean_belief": (-1, 1),
    "polarity": (0, 1),
}
_TAKEOFF_IS_TAKEN = (
    "takeoff_* is the share of runs that took off; your measure is measured_takeoff_*"
)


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


def is_share(name: str, within: Range, dataset: xr.Dataset) -> bool:
    """Return whether a variable with this `range_of` is a share, or a difference of shares."""
    return within != ANY and _ranges_by_name(name, dataset) is None


def require_sweep(dataset: object) -> None:
    """Refuse what is not the result of a sweep, or a selection from one."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"dataset must be the result of a sweep, not {checks.short_repr(dataset)}")
    if "replicate" not in dataset.dims:
        raise ValueError(
            f"dataset must have the dimension 'replicate', but has only {list(dataset.dims)}"
        )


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
            warn(_TAKEOFF_IS_TAKEN)
            variables["measured_takeoff"] = variables["takeoff"]
        variables["takeoff"] = took_off(dataset, takeoff).transpose(..., "replicate")
    return variables


def with_settings(dataset: xr.Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a sweep's attributes, with those of an analysis added."""
    attrs = dataset.attrs.items()
    return {f"fixed_{name}" if name in settings else name: each for name, each in attrs} | settings


def summarize(dataset: xr.Dataset, *, confidence: float = 0.95, takeoff: float = 0.1) -> xr.Dataset:
    """Reduce a sweep over its replicates. Runs that are not done, and other nan, are left out.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep` or `load_sweep`, or a selection from one.
    confidence : float, default 0.95
        The level of the intervals.
    takeoff : float, default 0.1
        The radical fraction from which a run counts as having taken off.

    Returns
    -------
    xarray.Dataset
        For each variable x: ``x_mean``, ``x_std`` (of the sample), ``x_low`` and ``x_high``
        (an interval for the mean, inside x's range) and ``x_count``. So ``t80_mean`` is over the
        runs that got there. Also ``takeoff_share``, with Wilson's ``takeoff_low`` and
        ``takeoff_high``. Once `stop_at` has ended a run, it counts as having taken off, and
        the means are nan. Fields are left out. Where ``radical_fraction`` is no longer a share,
        as in a difference, ``takeoff_share`` is nan.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=5, rng=1)
    >>> rc.summarize(ds).takeoff_share.sel(t=5).values.tolist()
    [0.0, 1.0]
    """
    require_sweep(dataset)
    confidence = checked("confidence", confidence)
    takeoff = checked("takeoff", takeoff)
    variables: dict[str, Any] = {}
    dataset = unrecorded_as_nan(without_frames(dataset))
    for name, ordered in variables_by_run(dataset).items():
        dims, values = ordered.dims[:-1], ordered.to_numpy().astype(float, copy=False)
        within = range_of(name, dataset)
        all_or_nothing = is_share(name, within, dataset) and may_be_all_or_nothing(values, within)
        statistics = mean_statistics(values, confidence, within, all_or_nothing)
        # The runs that stop_at has not ended are the calmer ones, so their mean would mislead.
        biased = has_ended(ordered).any("replicate").to_numpy()
        statistics |= {
            k: np.where(biased, np.nan, each) for k, each in statistics.items() if k != "count"
        }
        if name == "takeoff" and "radical_fraction" in dataset:
            warn(_TAKEOFF_IS_TAKEN)
            name = "measured_takeoff"
        variables |= {f"{name}_{kind}": (dims, each) for kind, each in statistics.items()}
        if name == "radical_fraction":
            hits = took_off(dataset, takeoff).transpose(*ordered.dims).to_numpy()
            counts = (hits == 1).sum(axis=-1), (~np.isnan(hits)).sum(axis=-1)
            shares = share_statistics(*counts, confidence)
            variables |= {f"takeoff_{kind}": (dims, each) for kind, each in shares.items()}
    attrs = with_settings(dataset, {"confidence": confidence, "takeoff": takeoff})
    return xr.Dataset(variables, dataset.drop_dims("replicate").coords, attrs)
