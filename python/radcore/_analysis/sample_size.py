"""`replicates_needed`: from a pilot to the size of a study."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np
import xarray as xr

from .._study.frames import unrecorded_as_nan, without_frames
from .._support import checks
from .._support.checks import Floats
from .._support.warn import warn
from .comparison import compared_variables, is_comparison
from .intervals import may_be_all_or_nothing, mean_statistics, t_quantile
from .summary import has_ended, is_share, range_of, require_sweep, with_takeoff

_CONFIDENCE = 0.95
_Z = NormalDist().inv_cdf((1 + _CONFIDENCE) / 2)
# The intervals of `compare` hold from this many replicates on.
_FEWEST_PAIRS = 8
# Beyond this many runs, Student's quantile is the normal one to two parts in a thousand.
_MANY = 1000


def _last_record(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.isel(t=-1) if "t" in dataset.dims else dataset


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


def _for_differences(comparison: xr.Dataset, variable: str, margin: float) -> int:
    """Scale the pilot's intervals, which narrow with the root of the count plus two."""
    checks.choice("variable", variable, compared_variables(comparison))
    last = _last_record(comparison)
    low, high, count = (last[f"{variable}_{kind}"].to_numpy() for kind in ("low", "high", "count"))
    centre = last[f"{variable}_difference"].to_numpy()
    # An interval that ends at a limit of the range has been cut short on that side.
    is_cut = (low == -1) | (high == 1)
    half = np.where(is_cut, np.maximum(high - centre, centre - low), (high - low) / 2)
    # The baseline's own interval is empty, and says nothing.
    needed = np.atleast_1d((count + 2) * (half / margin) ** 2)
    needed = needed[needed != 0] if (needed != 0).any() else needed
    return max(math.ceil(_largest(variable, needed)), _FEWEST_PAIRS)


def _for_means(dataset: xr.Dataset, variable: str, margin: float) -> int:
    last = _last_record(unrecorded_as_nan(without_frames(dataset)))
    variables = with_takeoff(last, 0.1)
    array = variables[checks.choice("variable", variable, variables)]
    if has_ended(array).any():
        raise ValueError(
            f"stop_at ended some runs before the last record of {variable}; ask for 'takeoff', or "
            "select an earlier time"
        )
    values = array.to_numpy().astype(float)
    statistics = mean_statistics(values, _CONFIDENCE)
    count, variance = statistics["count"], statistics["std"] ** 2
    alone = last if variable in last.variables else xr.Dataset({variable: array.variable})
    with np.errstate(invalid="ignore", divide="ignore"):
        if is_share(variable, alone):
            # A pilot can miss a rare outcome, so add runs at the ends, as the interval does.
            within = range_of(variable, alone)
            added = _Z**2 / (within[1] - within[0]) * may_be_all_or_nothing(values, within)
            ends = sum((end - statistics["mean"]) ** 2 for end in within) / 2
            centre = added * (sum(within) / 2 - statistics["mean"]) / (count + added)
            squares = ((count - 1) * variance + added * ends) / (count + added) - centre**2
            variance = np.where(added > 0, squares, variance)
        # A variable such as t80 has a value in only some of the runs.
        runs = last["done"].sum("replicate").max().item() if "done" in last else values.shape[-1]
        spread = _largest(variable, np.atleast_1d(variance * np.maximum(runs / count, 1)))
    needed = max(math.ceil(spread * (_Z / margin) ** 2), 2)
    while needed < _MANY and spread * t_quantile(_CONFIDENCE, needed - 1) ** 2 > needed * margin**2:
        needed += 1
    return needed


def replicates_needed(ds: xr.Dataset, variable: str, margin: float) -> int:
    """Estimate, from a small pilot, how many replicates give an interval of ± margin.

    The count serves every point of the pilot, at its last time. It is only as good as the pilot,
    which should have ten replicates or more. Half the margin takes four times as many.

    Parameters
    ----------
    ds : xarray.Dataset
        A pilot from `sweep`, for the 95% interval of a mean. Or the result of `compare` on a pilot,
        for its intervals of differences.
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
        return _for_differences(ds, variable, margin)
    require_sweep(ds)
    return _for_means(ds, variable, margin)
