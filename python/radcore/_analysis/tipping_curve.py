"""`tipping_curve`: a tipping point at each value of other axes, which makes a phase boundary."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._parameters import PARAMETERS
from .._support import checks
from .._support.warn import warn
from .bisection import Thresholds, find_thresholds
from .samples import with_settings

_RESULT_NAMES = ("estimate", "low", "high", "thresholds", "monotone", "takes_off")


def _check_axes(name: object, over: object) -> None:
    if not isinstance(over, Mapping) or not over:
        raise TypeError(
            f'over must be a dict of lists, such as {{"stance": [-0.5, 0]}}, not '
            f"{checks.short_repr(over)}"
        )
    for axis in over:
        if axis == name or axis in _RESULT_NAMES:
            raise ValueError(
                f"over must not have the axis {axis!r}, which is "
                f"{'the one that is searched' if axis == name else 'a name in the result'}"
            )


def _warn_if_unreliable(found: Thresholds, medians: Any, searched: str) -> None:
    points = len(medians)
    if count := int((~found.monotone).any(axis=1).sum()):
        warn(
            f"at {count:,} of {points:,} points, taking off is not monotone in {searched} for some "
            "seeds: see monotone. The intervals allow for any of their crossings"
        )
    if count := int((~np.isfinite(medians) & ~np.isnan(found.middle).any(axis=1)).sum()):
        warn(
            f"at {count:,} of {points:,} points the tipping point lies outside {searched}, if "
            "there is one; the estimate is -inf or inf there"
        )


def tipping_curve(
    name: str,
    low: float,
    high: float,
    *,
    over: Mapping[str, Any],
    **as_in_tipping_point: Any,
) -> xr.Dataset:
    """Find a tipping point at each value of other axes: the boundary between calm and take-off.

    Each point gives what `tipping_point` would give there, on the same seeds. All points are
    searched together, so one store holds them and every worker is kept busy.

    Parameters
    ----------
    name : str
        The parameter to search along: any numeric one of `sweep`, of `build` or of a hook.
    low, high : float
        The range to search.
    over : dict of lists
        The other axes.
    **as_in_tipping_point
        Such as `replicates` (40 by default), `takeoff`, `until`, `rng`, `executor`, `store`, and
        fixed values. With ``errors="skip"``, a point is nan if the model refuses part of its range.

    Returns
    -------
    xarray.Dataset
        ``estimate``, with ``low`` and ``high`` for its 95% interval, over those axes. Each seed's
        own ``thresholds`` lie also over ``replicate``. A value outside the range is -inf or inf.
        ``takes_off`` says on which side runs take off. `plot.tipping` draws it.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 5, "method": "graded", "replicates": 10, "rng": 1}
    >>> curve = rc.tipping_curve("j_plus", 0.1, 2, over={"strength": [0, 1]}, **small)
    >>> print(curve.estimate.sel(strength=1).item() > curve.estimate.sel(strength=0).item())
    True
    """
    _check_axes(name, over)
    keywords = {"replicates": 40, **as_in_tipping_point}
    takeoff = keywords.pop("takeoff", PARAMETERS["takeoff"].default)
    found = find_thresholds(name, low, high, over, takeoff, keywords)
    runs = found.dataset["done"].isel({name: 0}, drop=True)
    dims, shape = runs.dims, runs.shape
    estimates = np.array([found.estimate(point) for point in range(len(found.middle))]).T
    _warn_if_unreliable(found, estimates[0], f"{name} from {low:g} to {high:g}")
    variables = {
        kind: (dims[:-1], each.reshape(shape[:-1]))
        for kind, each in zip(("estimate", "low", "high"), estimates, strict=True)
    }
    variables["thresholds"] = dims, found.middle.reshape(shape)
    coords: dict[Any, Any] = {each: runs[each].variable for each in (*dims, "seed")}
    coords["monotone"] = dims, found.monotone.reshape(shape)
    sides = np.where(found.rises, "above", "below").astype(object)
    coords["takes_off"] = dims[:-1], sides.reshape(shape[:-1])
    settings = {"searched": name, "searched_from": float(low), "searched_to": float(high)}
    settings |= {"takeoff": takeoff, "runs": found.runs}
    curve = xr.Dataset(variables, coords, with_settings(found.dataset, settings))
    curve.encoding = found.dataset.encoding
    return curve
