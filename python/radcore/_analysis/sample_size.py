"""`replicates_needed`: from a pilot to the size of a study."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from .._parameters import PARAMETERS
from .._support import checks
from .._support.checks import Floats
from .._support.warn import warn
from .comparison import FIRST, difference_from, is_comparison, paired_runs, position_of
from .intervals import DIFFERENCE_OF_SHARES, SHARE, Mean, Sample, is_near_an_end, mean_of
from .samples import has_ended, range_of, runs_in, sample_of, with_takeoff
from .student import Moments, normal_quantile
from .summary import summarized

_CONFIDENCE, _TAKEOFF = 0.95, PARAMETERS["takeoff"].default
_MOST = 2**62
# An interval this much wider than was asked for still has about that margin.
_ABOUT = 1.05


def _takeoff_differences(differences: Floats) -> Floats:
    """Guess from differences in the radical fraction on which seeds only one run took off.

    That is certain only where a difference is nearly 1. Of the doubtful seeds, as many are counted
    as make the result vary most, so that the count is not too low.
    """
    size = np.abs(differences)
    is_certain = size > 1 - _TAKEOFF
    is_doubtful = (size >= _TAKEOFF) & ~is_certain
    signs = np.sign(differences)
    is_commoner = signs == np.where(np.nansum(differences, axis=-1, keepdims=True) < 0, -1, 1)
    room = (~np.isnan(size)).sum(axis=-1) / 2 - (is_certain & is_commoner).sum(axis=-1)
    fits = (is_doubtful & is_commoner).cumsum(axis=-1) <= room[..., None]
    guess: Floats = signs * (is_certain | (is_doubtful & (fits | ~is_commoner)))
    return guess


def _means(pilot: xr.Dataset, variable: str, axis: str | None) -> Iterator[tuple[Mean, Floats]]:
    """Yield each mean that the study may be about, with its values.

    There can be several, since differences can look like a sweep's own runs.
    """
    may_be_differences = axis is None and "done" not in pilot
    variables = with_takeoff(pilot, _TAKEOFF)
    array = variables[checks.choice("variable", variable, variables)]
    if has_ended(array).any():
        raise ValueError(
            f"stop_at ended some runs before the last record of {variable}; ask for 'takeoff', or "
            "select an earlier time"
        )
    sample = sample_of(variable, array, pilot, _TAKEOFF)
    if axis is not None:
        difference = difference_from(sample, dim := array.dims.index(axis), 0)
        # The baseline's difference from itself needs no replicates.
        others = (slice(None),) * dim + (slice(1, None),)
        jump = np.broadcast_to(difference.jump, array.shape[:-1])[others]
        moments = Moments(*(each[others] for each in difference.moments))
        with np.errstate(invalid="ignore"):
            values = sample.values[others] - sample.values.take([0], dim)
        yield difference._replace(moments=moments, jump=jump), values
        return
    if variable == "takeoff" and "radical_fraction" in pilot and may_be_differences:
        within = range_of("radical_fraction", pilot)
        if within in (SHARE, DIFFERENCE_OF_SHARES):
            guess = _takeoff_differences(variables["radical_fraction"].to_numpy())
            yield mean_of(Sample(guess, DIFFERENCE_OF_SHARES, is_share=True)), guess
        if within == DIFFERENCE_OF_SHARES:
            return
    yield summarized(sample, array), sample.values
    if may_be_differences and sample.is_share:
        yield mean_of(sample._replace(within=DIFFERENCE_OF_SHARES)), sample.values


def _likely_std(mean: Mean, values: Floats) -> Floats:
    """Return the pilot's standard deviation, allowing for a rare outcome that it has missed."""
    if not np.any(mean.is_all_or_nothing):
        return mean.moments.std
    least, most = mean.within
    added = normal_quantile(_CONFIDENCE) ** 2 / (most - least)
    size, _, std = mean.moments.with_values_at(mean.within, added)
    with np.errstate(invalid="ignore"):
        return np.where(
            is_near_an_end(np.abs(values)), std * np.sqrt(1 - 1 / size), mean.moments.std
        )


def _count_for(mean: Mean, values: Floats, variable: str, margin: float, runs: int) -> int:
    """Return the fewest replicates that give the margin at every point."""
    if not (is_known := np.isfinite(mean.moments.std)).any():
        raise ValueError(
            f"the pilot must have two finite values of {variable} or more at some point, but has "
            "none; run more replicates, or for longer"
        )
    if not is_known.all():
        warn(
            f"the pilot cannot tell how much {variable} varies at {(~is_known).sum():,} of "
            f"{is_known.size:,} points, so the count is for the others"
        )
    # A variable such as t80 has a value in only some of the runs.
    per_replicate = (1 + 1e-15) / np.maximum(runs, mean.moments.size)
    likely_std = _likely_std(mean, values)

    def is_enough(count: int) -> bool:
        larger = mean.moments._replace(size=np.floor(mean.moments.size * (count * per_replicate)))
        reported = mean._replace(moments=larger).centre_and_margin(_CONFIDENCE)[1]
        likely = larger._replace(std=likely_std).margin(_CONFIDENCE)
        return bool(((reported <= _ABOUT * margin) & (likely <= margin))[is_known].all())

    return bisect_left(range(_MOST), True, 2, key=is_enough)


def replicates_needed(
    ds: xr.Dataset, variable: str, margin: float, *, axis: str | None = None, baseline: Any = FIRST
) -> int:
    """Estimate, from a small pilot, how many replicates give an interval of ± margin.

    The count serves every point of the pilot, at its last time. It is only as good as the pilot,
    which should have ten replicates or more. Half the margin takes up to four times as many.

    Parameters
    ----------
    ds : xarray.Dataset
        A pilot from `sweep`. Its differences serve too, as in
        ``pilot[["radical_fraction"]].diff("stance")``, but tell less and so may ask for more.
    variable : str
        A variable of the sweep, or "takeoff".
    margin : float
        Half the width of the interval that you want, in the variable's own units.
    axis : str, optional
        Size the differences that `compare` gives along this axis. By default, size the means that
        `summarize` gives.
    baseline : value of that axis, optional
        What is subtracted, as in `compare`.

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
    margin = checks.number("margin", margin, positive=True)
    if is_comparison(ds):
        raise ValueError(
            "ds must be the pilot's own runs, not a comparison; for the margin of a difference, "
            f"pass the pilot with axis={ds.attrs.get('compared', '...')!r}"
        )
    pilot = runs_in(ds)
    runs = int(pilot["done"].sum("replicate").max()) if "done" in pilot else ds.sizes["replicate"]
    if axis is not None:
        pilot = paired_runs(pilot, axis)
        pilot = pilot.roll({axis: -position_of(baseline, pilot[axis])}, roll_coords=True)
    elif baseline is not FIRST:
        raise ValueError(f"baseline={checks.short_repr(baseline)} needs an axis to be a value of")
    pilot = pilot.isel(t=-1) if "t" in pilot.dims and axis != "t" else pilot
    return max(_count_for(*each, variable, margin, runs) for each in _means(pilot, variable, axis))
