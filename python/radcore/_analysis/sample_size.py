"""`replicates_needed`: from a pilot to the size of a study."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np
import xarray as xr

from .._simulation.internal_api import PARAMETERS
from .._study.frames import unrecorded_as_nan, without_frames
from .._support import checks
from .._support.checks import Floats
from .._support.warn import warn
from .comparison import is_comparison
from .intervals import may_be_all_or_nothing, mean_statistics, t_quantile, with_runs_at_ends
from .summary import has_ended, is_share, range_of, require_sweep, with_takeoff

_CONFIDENCE = 0.95
_Z = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)
# Beyond this many runs, Student's quantile is the normal one to two parts in a thousand.
_MANY = 1000


def _largest(variable: str, values: Floats) -> float:
    """Return the largest value over the points, of which some may have none."""
    if not (is_known := np.isfinite(values)).any():
        raise ValueError(
            f"the pilot must have two finite values of {variable} or more at some point, but has "
            "none; run more replicates, or for longer"
        )
    if not is_known.all():
        warn(
            f"the pilot cannot tell how much {variable} varies at {(~is_known).sum():,} of "
            f"{is_known.size:,} points, so the count is for the others"
        )
    return float(values[is_known].max())


def _largest_variance(dataset: xr.Dataset, variable: str) -> float:
    """Return the variance at the last time, at the point where it is largest."""
    last = unrecorded_as_nan(without_frames(dataset))
    last = last.isel(t=-1) if "t" in last.dims else last
    variables = with_takeoff(last, PARAMETERS["takeoff"].default)
    array = variables[checks.choice("variable", variable, variables)]
    if has_ended(array).any():
        raise ValueError(
            f"stop_at ended some runs before the last record of {variable}; ask for 'takeoff', or "
            "select an earlier time"
        )
    values = array.to_numpy().astype(float)
    statistics = mean_statistics(values, _CONFIDENCE)
    alone = last if variable in last.variables else xr.Dataset({variable: array.variable})
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = statistics["std"] ** 2
        if is_share(variable, within := range_of(variable, alone), alone):
            # A pilot can miss a rare outcome, so allow for one as the interval does.
            total, _, squares = with_runs_at_ends(statistics, within, _Z)
            variance = np.where(may_be_all_or_nothing(values, within), squares / total, variance)
        # A variable such as t80 has a value in only some of the runs.
        runs = last["done"].sum("replicate").max().item() if "done" in last else values.shape[-1]
        return _largest(
            variable, np.atleast_1d(variance * np.maximum(runs / statistics["count"], 1))
        )


def replicates_needed(ds: xr.Dataset, variable: str, margin: float) -> int:
    """Estimate, from a small pilot, how many replicates give an interval of ± margin.

    The count serves every point of the pilot, at its last time. It is only as good as the pilot,
    which should have ten replicates or more. Half the margin takes four times as many.

    Parameters
    ----------
    ds : xarray.Dataset
        A pilot from `sweep`, for the 95% interval of each mean. For that of a difference, pass
        something like ``pilot[["radical_fraction"]].diff("stance")``.
    variable : str
        A variable of the sweep, or "takeoff".
    margin : float
        Half the width of the interval that you want, in the variable's own units.

    Returns
    -------
    int
        The value for `replicates`, the pilot's own included.

    Examples
    --------
    >>> import radcore as rc
    >>> pilot = rc.sweep({"strength": [0, 2]}, size=20, until=5, method="graded", rng=1)
    >>> 50 < rc.replicates_needed(pilot, "takeoff", 0.1) <= 100
    True
    """
    margin = max(checks.number("margin", margin, positive=True), 1e-50)
    if is_comparison(ds):
        axis = ds.attrs.get("compared", "axis")
        raise ValueError(
            "ds must be the pilot's own runs, not a comparison; for the margin of a difference, "
            f"pass pilot[[{checks.short_repr(variable)}]].diff({axis!r})"
        )
    require_sweep(ds)
    scaled = _largest_variance(ds, variable) / margin**2
    needed = max(math.ceil(scaled * _Z**2), 2)
    while needed < _MANY and scaled * t_quantile(_CONFIDENCE, needed - 1) ** 2 > needed:
        needed += 1
    return needed
