"""Datasets in the shape of a sweep, whose true values are known."""

import numpy as np
import xarray as xr


def sweep_of(**variables):
    """The arrays lie over x, replicate and, if they have a third axis, trial."""
    dims = ("x", "replicate", "trial")
    arrays = {name: (dims[: np.ndim(each)], each) for name, each in variables.items()}
    return xr.Dataset(arrays, {"x": np.arange(len(next(iter(variables.values()))))})
