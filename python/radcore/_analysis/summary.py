"""`summarize`: statistics over the replicates of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._parameters import checked
from .intervals import Mean, Sample, mean_of, share_with_interval
from .samples import has_ended, runs_in, sample_of, spread_over, with_settings, with_takeoff


def summarized(sample: Sample, array: xr.DataArray) -> Mean:
    """Return the means of an array's sample. At t = 0 no run can yet have taken off."""
    if "t" in array.coords and "replicate" not in array["t"].dims:
        sizes = {dim: array.sizes[dim] for dim in array.dims[:-1]}
        is_later = spread_over(array["t"].variable, sizes) != 0
        jumps = {name: is_later * getattr(sample, name) for name in ("unseen_jump", "least_jump")}
        sample = sample._replace(**jumps)
    return mean_of(sample)


def statistics_of(
    name: str, array: xr.DataArray, dataset: xr.Dataset, confidence: float, takeoff: float
) -> dict[str, Any]:
    """Summarize one variable, whose replicates are last."""
    if name == "takeoff" and "radical_fraction" in dataset:
        share = share_with_interval(array.to_numpy(), confidence)
        return dict(zip(("share", "low", "high"), share, strict=True))
    mean = summarized(sample_of(name, array, dataset, takeoff), array)
    count, *numbers = *mean.moments, *mean.interval(confidence)
    # The runs that stop_at has not ended are the calmer ones, so their mean would mislead.
    is_biased = has_ended(array).any("replicate").to_numpy()
    named = zip(("mean", "std", "low", "high"), numbers, strict=True)
    return {kind: np.where(is_biased, np.nan, each) for kind, each in named} | {"count": count}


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
        runs that got there. Also ``takeoff_share``, with ``takeoff_low`` and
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
    dataset = runs_in(dataset)
    confidence, takeoff = checked("confidence", confidence), checked("takeoff", takeoff)
    by_run = with_takeoff(dataset, takeoff)
    # The share of runs that took off follows the radical fraction.
    order = list(by_run)
    if "radical_fraction" in order:
        order.insert(order.index("radical_fraction") + 1, order.pop())
    variables = {
        f"{name}_{kind}": (by_run[name].dims[:-1], each)
        for name in order
        for kind, each in statistics_of(name, by_run[name], dataset, confidence, takeoff).items()
    }
    attrs = with_settings(dataset, {"confidence": confidence, "takeoff": takeoff})
    return xr.Dataset(variables, dataset.drop_dims("replicate").coords, attrs)
