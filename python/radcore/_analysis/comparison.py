"""`compare`: differences between the points of a sweep, seed by seed."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._parameters import checked
from .._study.layout import OWN_SEEDS
from .._study.values import as_typed, label
from .._support import checks
from .._support.warn import warn
from .intervals import Mean, Sample, difference_of
from .samples import has_ended, runs_in, sample_of, with_settings, with_takeoff
from .tables import as_grid, columns_of

FIRST = checks.default(None)


def is_comparison(dataset: object) -> bool:
    """Return whether this is the result of `compare`, or a selection from one."""
    return (
        isinstance(dataset, xr.Dataset)
        and "replicate" not in dataset.dims
        and bool(compared_variables(dataset))
    )


def compared_variables(comparison: xr.Dataset) -> list[str]:
    """List the variables of which a comparison has the differences."""
    names = map(str, comparison.data_vars)
    return [name.removesuffix("_difference") for name in names if name.endswith("_difference")]


def _with_axis_as_dimension(dataset: xr.Dataset, axis: object) -> xr.Dataset:
    """Check the axis. If it is a column of a table of points, make a grid of the table."""
    dims, columns = [str(dim) for dim in dataset.dims if dim != "replicate"], columns_of(dataset)
    name = checks.choice("axis", axis, dims + columns)
    if len(set(map(repr, dataset[name].to_numpy().tolist()))) < 2:
        raise ValueError(f"axis {axis!r} must have two values or more, but has just one")
    return dataset if name in dims else as_grid(dataset, columns, name)


def _values_on(axis: xr.DataArray) -> list[Any]:
    """List the values of an axis as they were typed. Among numbers, nan stands for None."""
    return ["None" if each != each else as_typed(each) for each in axis.to_numpy().tolist()]


def position_of(baseline: Any, axis: xr.DataArray) -> int:
    values = _values_on(axis)
    if baseline is None and "None" in values[1:]:
        warn(
            f"baseline=None stands for the first value of {axis.name}, which is {values[0]}; to "
            'subtract the runs that have None there, pass baseline="None"'
        )
    if baseline is None or baseline is FIRST:
        return 0
    wanted = "None" if (given := label(baseline)) != given else as_typed(given)
    found = [at for at, each in enumerate(values) if each in (wanted, str(wanted), str(baseline))]
    if not found and isinstance(wanted, int | float) and axis.dtype.kind == "f":
        # A value such as 0.3 must be found in a range that was computed.
        tolerance = max(1e-9, 2 * float(np.finfo(axis.dtype).eps))
        found = np.flatnonzero(np.isclose(axis, wanted, tolerance, 0)).tolist()
    if len(found) != 1:
        raise ValueError(
            f"baseline must be one value of {axis.name}, which are {checks.short_repr(values)}, "
            f"not {checks.short_repr(baseline)}"
        )
    return found[0]


def _require_same_seeds(dataset: xr.Dataset, axis: str) -> None:
    if "seed" not in dataset.variables or axis not in (seeds := dataset["seed"]).dims:
        return
    if (seeds.max(axis) > seeds.min(axis)).any():
        remedy = f"make one sweep with {axis!r} as an axis, or give each sweep the same rng"
        if OWN_SEEDS in dataset.coords:
            remedy = "sweep the table without its column rng, or use summarize for each point alone"
        raise ValueError(
            f"the runs have different seeds along {axis!r}, so they cannot be compared seed by "
            f"seed; {remedy}"
        )


def _warn_of_lost_runs(dataset: xr.Dataset) -> None:
    if "done" in dataset and (missing := int((dataset["done"] != 1).sum())):
        warn(
            f"{missing:,} of {dataset['done'].size:,} runs are not done, so their seeds are left "
            "out of the differences that need them; the variables *_count say how many are left"
        )
    if "t_stop" in dataset.coords and (stopped := int(dataset["t_stop"].notnull().sum())):
        warn(
            f"stop_at ended {stopped:,} run(s). They count as having taken off. Other differences "
            "over time are nan from then on, and a measure compares runs at different times"
        )


def paired_runs(runs: xr.Dataset, axis: str) -> xr.Dataset:
    """Return runs that have the axis as a dimension, and the same seeds along it."""
    if (
        OWN_SEEDS in runs.coords
        and runs[OWN_SEEDS].ndim == 1
        and runs[OWN_SEEDS].to_index().is_unique
    ):
        # No two rows share their seeds, whatever grid they would make.
        _require_same_seeds(runs, "point")
    dataset = _with_axis_as_dimension(runs.drop_vars("done", errors="ignore"), axis)
    _require_same_seeds(dataset, axis)
    _warn_of_lost_runs(runs)
    return dataset


def difference_from(sample: Sample, dim: int, at: int) -> Mean:
    """Subtract the runs at one position of a dimension from those at each."""

    def baseline(part: Any) -> Any:
        return np.broadcast_to(part.take([at], dim), part.shape) if np.ndim(part) else part

    by_run = ("values", "took_off", "unseen_jump", "least_jump")
    return difference_of(
        sample, sample._replace(**{name: baseline(getattr(sample, name)) for name in by_run})
    )


def differences_over(
    name: str,
    array: xr.DataArray,
    dataset: xr.Dataset,
    axis: str,
    at: int,
    confidence: float,
    takeoff: float,
) -> dict[str, Any]:
    """Compare one variable, whose replicates are last, with its value at a position on an axis."""
    dim = array.dims.index(axis)
    difference = difference_from(sample_of(name, array, dataset, takeoff), dim, at)
    numbers = difference.moments.mean, *difference.interval(confidence)
    # The runs that stop_at has not ended are the calmer ones, so their differences would mislead.
    is_biased = has_ended(array).transpose(*array.dims).to_numpy().any(axis=-1)
    is_biased = is_biased | is_biased.take([at], dim)
    mean, low, high = (np.where(is_biased, np.nan, each) for each in numbers)
    # The baseline differs from itself by exactly nothing.
    itself = (slice(None),) * dim + (at,)
    low[itself] = high[itself] = mean[itself]
    return {"difference": mean, "low": low, "high": high, "count": difference.moments.size}


def compare(
    ds: xr.Dataset,
    axis: str,
    baseline: Any = FIRST,
    *,
    confidence: float = 0.95,
    takeoff: float = 0.1,
) -> xr.Dataset:
    """Subtract a baseline from each value of an axis, seed by seed, and give intervals.

    An effect is clear where its interval leaves out 0. The intervals allow for outcomes that are
    all or nothing, and hold from eight replicates on. Each stands alone: of 20 intervals at 95%,
    one is expected to miss.

    Parameters
    ----------
    ds : xarray.Dataset
        From `sweep` or `load_sweep`, or a selection from one.
    axis : str
        The axis whose values are compared.
    baseline : value of that axis, optional
        What is subtracted. By default, the first value, which in a table is that of its first row.
        Write "None" for the value None.
    confidence : float, default 0.95
        The level of the intervals.
    takeoff : float, default 0.1
        The radical fraction from which a run counts as having taken off.

    Returns
    -------
    xarray.Dataset
        ``x_difference``, ``x_low``, ``x_high`` and ``x_count`` for each variable x and for
        ``takeoff``, over all dimensions but ``replicate``. The count is that of the seeds for which
        both runs have a value, so ``t80_difference`` is only over those where both got to 80%.
        Runs that are not done, or that `stop_at` has ended, give a warning.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"strength": [0, 4]}, size=20, until=5, method="graded", rng=1)
    >>> effect = rc.compare(ds, "strength").sel(strength=4, t=5)
    >>> print(effect.radical_fraction_high.item() < 0)
    True
    """
    runs = runs_in(ds)
    confidence, takeoff = checked("confidence", confidence), checked("takeoff", takeoff)
    dataset = paired_runs(runs, axis)
    at = position_of(baseline, dataset[axis])
    variables: dict[str, Any] = {}
    for name, array in with_takeoff(dataset, takeoff).items():
        if axis in array.dims and array.dtype.kind in "biuf":
            statistics = differences_over(name, array, dataset, axis, at, confidence, takeoff)
            variables |= {f"{name}_{k}": (array.dims[:-1], each) for k, each in statistics.items()}
    settings = {"confidence": confidence, "takeoff": takeoff, "compared": axis}
    settings["baseline"] = str(_values_on(dataset[axis])[at])
    coords = dataset.drop_dims("replicate").coords
    return xr.Dataset(variables, coords, with_settings(dataset, settings))
