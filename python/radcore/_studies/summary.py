"""Statistics over the replicates of a sweep."""

from typing import Any

import xarray as xr

from .. import _checks
from .intervals import mean_statistics, share_statistics


def require_sweep(dataset: object) -> None:
    """Refuse what is not the result of a sweep, or a selection from one."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"dataset must be the result of a sweep, not {_checks.shown(dataset)}")
    if "replicate" not in dataset.dims:
        raise ValueError(
            f"dataset must have the dimension 'replicate', but has only {list(dataset.dims)}"
        )


def summarize(dataset: xr.Dataset, *, confidence: float = 0.95, takeoff: float = 0.1) -> xr.Dataset:
    """Reduce a sweep over its replicates. Runs that are not done, and other nan, are left out.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep` or `load_sweep`, or a selection from one.
    confidence : float
        The level of the intervals.
    takeoff : float
        The radical fraction from which a run counts as having taken off.

    Returns
    -------
    xarray.Dataset
        For each variable x: ``x_mean``, ``x_std`` (of the sample), ``x_low`` and ``x_high``
        (Student's interval for the mean) and ``x_count``. So ``t80_mean`` is over the runs that
        got there. Also ``takeoff_share``, with Wilson's ``takeoff_low`` and ``takeoff_high``.
    """
    require_sweep(dataset)
    confidence = _checks.number("confidence", confidence, 1e-6, 1 - 1e-6)
    takeoff = _checks.number("takeoff", takeoff, 0, 1)
    variables: dict[str, Any] = {}
    for name, array in dataset.data_vars.items():
        if name == "done" or "replicate" not in array.dims:
            continue
        ordered = array.transpose(..., "replicate")
        dims, values = ordered.dims[:-1], ordered.to_numpy().astype(float, copy=False)
        found = mean_statistics(values, confidence)
        variables |= {f"{name}_{kind}": (dims, each) for kind, each in found.items()}
        if name == "radical_fraction":
            shares = share_statistics((values >= takeoff).sum(axis=-1), found["count"], confidence)
            variables |= {f"takeoff_{kind}": (dims, each) for kind, each in shares.items()}
    attrs = dataset.attrs | {"confidence": confidence, "takeoff": takeoff}
    return xr.Dataset(variables, dataset.drop_dims("replicate").coords, attrs)
