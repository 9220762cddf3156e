"""Finds each seed's threshold by bisection, with one sweep for each halving.

A *column* is one seed at one point of any other axes. All columns are bisected together.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._parameters import PARAMETERS, checked
from .._study.axes import read_axes
from .._study.layout import require_run_limit
from .._study.plan import make_plan
from .._support import checks
from .._support.checks import Flags, Floats
from .._support.machine import require_memory
from .._support.ranges import WholeNumber
from .._sweep.keywords import split_keywords
from .._sweep.run_plan import run_plan
from .intervals import Estimate, median_with_interval
from .samples import took_off

# The range is cut into this many equal intervals, so that a repeated search finds its runs in the
# store.
_INTERVALS = 128
# Every seed is first run at these five positions.
_SCAN = np.arange(0, _INTERVALS + 1, _INTERVALS // 4)
_LOWERS_RISK = ("strength", "coverage", "pacify_below", "radicalize_above")
_RAISES_RISK = ("j_minus", "j_plus", "j_exposed")


class Thresholds(NamedTuple):
    """What a search found. Each array has a row for each point, and a column for each seed."""

    least: Floats
    middle: Floats  # nan where the model refused a run
    most: Floats
    monotone: Flags
    rises: Flags  # by point: whether runs take off above their thresholds
    scan: Floats  # the outcomes at each of the five first values
    dataset: xr.Dataset  # of those first runs
    runs: int

    def estimate(self, point: int) -> Estimate:
        """Return the median at a point, with its 95% interval."""
        if np.isnan(self.middle[point]).any():
            return Estimate(math.nan, math.nan, math.nan)
        return median_with_interval(self.least[point], self.middle[point], self.most[point])


class _Search:
    """The outcomes so far, by grid value and column: 1 if it took off, 0 if not, nan if not run."""

    def __init__(self, values: list[float], count: int, run: Callable[..., Any], takeoff: float):
        self._values, self._run, self._takeoff = np.array(values), run, takeoff
        self.outcomes = np.full((len(values), count), np.nan)
        self.refused = np.zeros(count, np.bool_)  # by column, with errors="skip"

    def run_missing(self, wanted: Flags) -> xr.Dataset | None:
        """Do the runs that are wanted and not yet known."""
        wanted = wanted & np.isnan(self.outcomes) & ~self.refused
        # Whole numbers can repeat along the grid.
        values = np.unique(self._values[wanted.any(axis=1)])
        if not len(values):
            return None
        runs = np.array([wanted[self._values == value].any(axis=0) for value in values])
        dataset: xr.Dataset = self._run(values.tolist(), runs.ravel())
        outcomes = took_off(dataset, self._takeoff).isel(t=-1).to_numpy().reshape(runs.shape)
        self.refused |= (runs & np.isnan(outcomes)).any(axis=0)
        for value, row, asked in zip(values, outcomes, runs, strict=True):
            self.outcomes[np.ix_(self._values == value, asked)] = row[asked]
        return dataset

    def count(self) -> int:
        """Count the runs that have been done."""
        return int((~np.isnan(self.outcomes[np.unique(self._values, return_index=True)[1]])).sum())

    def bisect(self, low: NDArray[Any], high: NDArray[Any], beyond: Flags) -> None:
        """Narrow each column's bracket, in place. `beyond` is the outcome at `high`."""
        seeds = np.arange(len(low))
        while (is_open := high - low > 1).any():
            middle, wanted = (low + high) // 2, np.zeros(self.outcomes.shape, np.bool_)
            wanted[middle[is_open], seeds[is_open]] = True
            self.run_missing(wanted)
            is_past = self.outcomes[middle, seeds] == beyond
            high[is_open & is_past] = middle[is_open & is_past]
            low[is_open & ~is_past] = middle[is_open & ~is_past]


def _takes_off_above(name: str | None, scan: Floats, dataset: xr.Dataset) -> bool:
    """Return whether runs take off towards the high end of the range.

    If the scan shows no trend, use the parameter's known effect; failing that, the times at which
    runs stopped or reached 80%, and then the final radical fractions.
    """
    trend = np.linspace(-1, 1, len(scan)) @ scan.sum(axis=1)
    if trend or name in (*_LOWERS_RISK, *_RAISES_RISK):
        return bool(trend > 0) or (not trend and name in _RAISES_RISK)
    ends = dataset.isel({dataset["done"].dims[0]: [0, -1]})
    for variable in ("t_stop", "t80"):
        times = (
            ends[variable].fillna(2 * ends.attrs["until"]) if variable in ends.variables else None
        )
        if times is not None and (time_gained := float((times[0] - times[1]).sum())):
            return time_gained > 0
    finals = ends["radical_fraction"].isel(t=-1)
    return bool(finals[1].sum() >= finals[0].sum())


def _thresholds(
    search: _Search, values: Floats, is_past: Flags, rises: Flags
) -> tuple[Floats, Floats, Floats, Flags]:
    """Return each seed's lowest, likeliest and highest threshold, and whether it is monotone."""
    # Pad as if every seed were short of its threshold below the range, and past it above.
    padded = np.pad(is_past, ((1, 1), (0, 0)), constant_values=((False, True), (0, 0)))
    crossings = padded[1:] & ~padded[:-1]
    cells = np.arange(len(crossings))[:, None]
    # Of several crossings, take the nearest to where the seed would cross if its outcomes were
    # sorted. Prefer one that was observed to one that comes from the padding.
    distance = np.abs(cells - (~is_past).sum(axis=0)) + len(cells) * (cells % (len(cells) - 1) == 0)
    distance = np.where(crossings, distance, 3 * len(cells))
    cell, marks = distance.argmin(axis=0), np.array([-1, *_SCAN, _INTERVALS + 1])
    low, high = marks[cell], marks[cell + 1]
    search.bisect(low, high, rises)
    monotone = crossings.sum(axis=0) == 1
    first, last = crossings.argmax(axis=0), len(cells) - crossings[::-1].argmax(axis=0)
    least, most = np.where(monotone, low, marks[first]), np.where(monotone, high, marks[last])
    # Position -1 lies below the range, and the one after the last value lies above it.
    at = np.array([*values, math.inf, -math.inf])
    return at[least], (at[low] + at[high]) / 2, at[most], monotone


def _directions(name: str | None, scan: Floats, dataset: xr.Dataset) -> Flags:
    """Return, for each point, whether runs take off above. One without a trend follows the rest."""
    known = np.nan_to_num(scan) * ~np.isnan(scan).any(axis=0)
    trends = np.linspace(-1, 1, len(scan)) @ known.sum(axis=-1)
    overall = _takes_off_above(name, known.reshape(len(scan), -1), dataset)
    return np.where(trends == 0, overall, trends > 0)


def _is_whole_number(name: str, build: Any) -> bool:
    """Return whether a parameter takes only whole numbers. `build` says so with ``name: int``."""
    if build is not None:
        with suppress(KeyError, TypeError, ValueError):
            return inspect.signature(build).parameters[name].annotation in (int, "int")
    # A build that takes any keyword passes it on to the model.
    return name == "topics" or (
        name in PARAMETERS and isinstance(PARAMETERS[name].allowed, WholeNumber)
    )


def find_thresholds(
    name: str,
    low: float,
    high: float,
    over: Mapping[str, Any],
    takeoff: float,
    keywords: Mapping[str, Any],
) -> Thresholds:
    """Check the arguments of a search, and carry it out at each combination of `over`."""
    if not isinstance(name, str):
        raise TypeError(f"name must be that of a parameter, not {checks.short_repr(name)}")
    low, high = checks.number("low", low), checks.number("high", high)
    if low >= high:
        raise ValueError(f"high must be above low ({low:g}), not {high:g}")
    options, fixed = split_keywords(keywords)
    takeoff, points = checked("takeoff", takeoff), read_axes(over, 1, lambda _, k: k)[1].points
    shape, count = (points, options.replicates), points * options.replicates
    require_run_limit(len(_SCAN) * points, options.replicates)
    require_memory(16 * _INTERVALS * count, f"a search on {count:,} seeds", "lower replicates")
    if takeoff > (options.stop_at or math.inf):
        raise ValueError(f"takeoff must be at most stop_at ({options.stop_at}), not {takeoff}")
    # With `build`, the name may mean anything, so nothing is assumed about it.
    known_name = None if options.build else name
    options = options.with_fixed_seed()
    values = [float(f"{each:.15g}") for each in np.linspace(low, high, _INTERVALS + 1)]
    if _is_whole_number(name, options.build):
        values = [round(each) for each in values]

    def run(axis: list[float], wanted: Flags) -> xr.Dataset:
        return run_plan(make_plan({name: axis, **over}, fixed, options), wanted)

    search = _Search(values, count, run, takeoff)
    scanned = np.isin(np.arange(_INTERVALS + 1), _SCAN)[:, None] & np.ones(count, np.bool_)
    dataset = search.run_missing(scanned)
    assert dataset is not None
    scan = search.outcomes[_SCAN].reshape(-1, *shape)
    rises = _directions(known_name, scan, dataset)
    by_column = np.repeat(rises, options.replicates)
    *found, monotone = _thresholds(
        search, np.array(values), search.outcomes[_SCAN] == by_column, by_column
    )
    least, middle, most = (np.where(search.refused, np.nan, each).reshape(shape) for each in found)
    monotone = (monotone | search.refused).reshape(shape)
    return Thresholds(least, middle, most, monotone, rises, scan, dataset, search.count())
