"""`compare`: differences between the points of a sweep, seed by seed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr

from .._simulation.internal_api import checked
from .._study.frames import unrecorded_as_nan, without_frames
from .._study.values import label
from .._support import checks
from .._support.checks import Floats
from .._support.machine import require_memory
from .._support.warn import warn
from .differences import other_difference, share_difference
from .intervals import SHARE, Statistics
from .summary import has_ended, is_share, range_of, require_sweep, with_settings, with_takeoff

# Taking off can move each of these by about 1.
_MOVED_BY_TAKEOFF = ("polarity", "mean_belief", "alignment")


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
    columns = [str(k) for k, v in dataset.coords.items() if v.dims == ("point",) and k != "point"]
    dims = [str(dim) for dim in dataset.dims if dim != "replicate"]
    if checks.choice("axis", axis, dims + columns) in dims:
        return dataset
    indexed = dataset.drop_vars("point").set_index(point=columns)
    if not indexed.indexes["point"].is_unique:
        raise ValueError(f"several points have the same {' and '.join(columns)}; select among them")
    if len(columns) == 1:
        return indexed.rename(point=columns[0])
    cells = math.prod(indexed.indexes["point"].to_frame().nunique().tolist())
    size = dataset.nbytes * cells / dataset.sizes["point"]
    require_memory(size, "a grid of this table's values", "compare over its axis 'point'")
    return indexed.drop_vars("done", errors="ignore").unstack("point")


def _position_of(baseline: Any, axis: xr.DataArray) -> int:
    if baseline is None:
        return 0
    values, wanted = axis.to_numpy().tolist(), label(baseline)
    found = [at for at, each in enumerate(values) if each in (wanted, str(wanted), str(baseline))]
    if not found and isinstance(wanted, int | float) and axis.dtype.kind == "f":
        # A value such as 0.3 must be found in a range that was computed.
        found = np.flatnonzero(np.isclose(values, wanted, 1e-9, 0, equal_nan=True)).tolist()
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
        raise ValueError(
            f"the runs have different seeds along {axis!r}, so they cannot be compared seed by "
            f"seed; make one sweep with {axis!r} as an axis, or give each sweep the same rng"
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


def _pair(array: xr.DataArray, axis: str, at: int) -> list[Floats]:
    """Return a variable's values, and those of the baseline in the same shape."""
    values = array.to_numpy().astype(float, copy=False)
    return list(np.broadcast_arrays(values, values.take([at], array.dims.index(axis))))


def _fractions_beside(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray | None:
    """Return the radical fraction that goes with each value of a variable."""
    if "radical_fraction" not in dataset or range_of("radical_fraction", dataset) != SHARE:
        return None
    fractions = dataset["radical_fraction"]
    if "t" in fractions.dims and "t" not in array.dims:
        fractions = fractions.isel(t=-1, drop=True)
    if not set(fractions.dims) <= set(array.dims):
        return None
    return fractions.broadcast_like(array).transpose(*array.dims)


def differences_over(
    name: str,
    array: xr.DataArray,
    dataset: xr.Dataset,
    axis: str,
    at: int,
    confidence: float,
    takeoff: float,
) -> Statistics:
    """Compare one variable, whose replicates are last, with its value at a position on an axis."""
    values, baseline = _pair(array, axis, at)
    as_dataset = array.rename(name).reset_coords(drop=True).to_dataset()
    if (
        name != "t_stop"
        and range_of(name, as_dataset) == SHARE
        and is_share(name, SHARE, as_dataset)
    ):
        statistics = share_difference(values, baseline, confidence)
    else:
        beside = _fractions_beside(array, dataset)
        fractions = None if beside is None else np.concatenate(_pair(beside, axis, at), axis=-1)
        is_bounded = name in _MOVED_BY_TAKEOFF and math.isfinite(range_of(name, dataset)[1])
        statistics = other_difference(values, baseline, confidence, fractions, takeoff, is_bounded)
    # The runs that stop_at has not ended are the calmer ones, so their differences would mislead.
    is_biased = np.any(_pair(has_ended(array).transpose(*array.dims), axis, at), axis=(0, -1))
    result = {"difference": statistics["mean"], **{k: statistics[k] for k in ("low", "high")}}
    result = {kind: np.where(is_biased, np.nan, each) for kind, each in result.items()}
    # The baseline differs from itself by exactly nothing.
    itself = (slice(None),) * array.dims.index(axis) + (at,)
    result["low"][itself] = result["high"][itself] = result["difference"][itself]
    return result | {"count": statistics["count"]}


def compare(
    ds: xr.Dataset,
    axis: str,
    baseline: Any = None,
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
        What is subtracted. By default, the first value.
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
    require_sweep(ds)
    confidence, takeoff = checked("confidence", confidence), checked("takeoff", takeoff)
    given = unrecorded_as_nan(without_frames(ds))
    dataset = _with_axis_as_dimension(given, axis)
    if dataset.sizes[axis] < 2:
        raise ValueError(f"axis {axis!r} must have two values or more, but has just one")
    at = _position_of(baseline, dataset[axis])
    _require_same_seeds(dataset, axis)
    _warn_of_lost_runs(given)
    variables: dict[str, Any] = {}
    for name, array in with_takeoff(dataset, takeoff).items():
        if axis in array.dims and array.dtype.kind in "biuf":
            statistics = differences_over(name, array, dataset, axis, at, confidence, takeoff)
            variables |= {f"{name}_{k}": (array.dims[:-1], each) for k, each in statistics.items()}
    settings = {"confidence": confidence, "takeoff": takeoff, "compared": axis}
    settings["baseline"] = str(dataset[axis].to_numpy().tolist()[at])
    coords = dataset.drop_dims("replicate").coords
    return xr.Dataset(variables, coords, with_settings(dataset, settings))
