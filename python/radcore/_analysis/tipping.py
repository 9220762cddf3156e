"""`tipping_point`: the value of a parameter at which half of the runs take off."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._support.checks import Flags, Floats
from .._support.pickling import pickled_by_public_name
from .._support.warn import warn
from .bisection import find_thresholds
from .intervals import Estimate


@pickled_by_public_name
class TippingPoint(NamedTuple):
    """What `tipping_point` found.

    Attributes
    ----------
    estimate : Estimate
        The value at which half of the runs take off, with a 95% interval.
    thresholds : xarray.DataArray
        Each seed's own, over ``replicate``: -inf or inf if it lies outside the range. The
        coordinate ``monotone`` is False where a seed was seen to go against the trend.

    Examples
    --------
    >>> import radcore as rc
    >>> found = rc.tipping_point("j_plus", 0.1, 0.6, size=15, until=5, method="graded", rng=1)
    >>> found.thresholds.sizes["replicate"], found.thresholds.takes_off
    (40, 'above')
    """

    estimate: Estimate
    thresholds: xr.DataArray


def _warn_if_unreliable(
    name: str, low: float, high: float, estimate: Estimate, scan: Floats, monotone: Flags
) -> None:
    if count := int((~monotone).sum()):
        warn(
            f"for {count} of {len(monotone)} seeds, taking off is not monotone in {name}: see "
            "thresholds.monotone. The interval allows for any of their crossings"
        )
    if not math.isfinite(estimate.value):
        warn(
            f"the tipping point lies outside {name} from {low:g} to {high:g}, if there is one: "
            f"{scan[0].mean():.0%} of runs take off at the one end, and {scan[-1].mean():.0%} at "
            "the other"
        )


def tipping_point(
    name: str,
    low: float,
    high: float,
    *,
    replicates: int = 40,
    takeoff: float = 0.1,
    **as_in_sweep: Any,
) -> TippingPoint:
    """Find the value of a parameter at which half of the runs take off.

    Each seed is run at five values, and then bisected to 1/128 of the range: ten runs at most.
    Runs may take off above the point or below it.

    Parameters
    ----------
    name : str
        Any numeric parameter of `sweep`, or of `build`.
    low, high : float
        The range to search.
    replicates : int, default 40
        The number of seeds. An interval needs at least six.
    takeoff : float, default 0.1
        The radical fraction at `until` from which a run counts as having taken off.
    **as_in_sweep
        Such as `until`, `rng`, `executor`, `store`, `build`, and fixed values.

    Returns
    -------
    TippingPoint
        With ``estimate`` and ``thresholds``.

    Examples
    --------
    >>> import radcore as rc
    >>> found = rc.tipping_point("j_plus", 0.1, 0.6, size=15, until=5, method="graded", rng=1)
    >>> round(found.estimate.value, 1)
    0.3
    """
    found = find_thresholds(name, low, high, {}, takeoff, {"replicates": replicates, **as_in_sweep})
    if np.isnan(found.middle).any():
        raise ValueError(
            f"the model refuses some values of {name} from {low:g} to {high:g}; narrow the range"
        )
    estimate, monotone = found.estimate(0), found.monotone[0]
    _warn_if_unreliable(name, low, high, estimate, found.scan[:, 0], monotone)
    coords = {**found.dataset["seed"].coords, "monotone": ("replicate", monotone)}
    attrs = {"takes_off": "above" if found.rises[0] else "below", "runs": found.runs}
    attrs["rng"] = found.dataset.attrs["rng"]
    return TippingPoint(estimate, xr.DataArray(found.middle[0], coords, "replicate", name, attrs))
