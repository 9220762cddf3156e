"""Writes a sweep, or a summary of one, as netCDF, or as a tidy table in CSV or Parquet."""

from __future__ import annotations

import os

import xarray as xr

from .._adapters.csv_files import write_csv
from .._adapters.dataset_files import (
    import_pyarrow,
    netcdf_engine,
    rows_of,
    write_netcdf,
    write_parquet,
)
from .._adapters.netcdf import netcdf_compatible
from .._study.frames import AXES_ATTRIBUTE, without_frames
from .._study.onsets import NAME as ONSET
from .._support import checks
from .._support.files import PathLike, atomic_write, path_of, require_writable
from .._support.warn import warn


def require_exportable(path: str) -> str:
    """Check, before long work, that `save_sweep` can write here; return the suffix."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".nc", ".csv", ".parquet"):
        raise ValueError(f"path must end in .nc or .csv or .parquet, not {path!r}")
    require_writable(path)
    if suffix == ".nc":
        netcdf_engine()
    if suffix == ".parquet":
        import_pyarrow()
    return suffix


def save_sweep(dataset: xr.Dataset, path: PathLike) -> None:
    """Write a sweep or its summary as netCDF, CSV or Parquet.

    The CSV has a row for each run and time, and a column for each coordinate, variable and
    attribute. Numbers keep every digit. Text that a spreadsheet would take for a formula gets a
    leading apostrophe. Parquet holds the same table, and keeps the type of each column. Read the
    files with `xarray.load_dataset`, `pandas.read_csv` or `pandas.read_parquet`.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep`, `load_sweep` or `summarize`.
    path : path
        It ends in ``.csv``; in ``.parquet``, which needs the ``parquet`` extra; or in ``.nc``,
        which needs the ``netcdf`` extra and can hold frames. A failure keeps any old file.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=5, rng=1)
    >>> rc.save_sweep(ds, "runs.csv")
    """
    if not isinstance(dataset, xr.Dataset) or not dataset.variables:
        raise TypeError(f"dataset must be the result of a sweep, not {checks.short_repr(dataset)}")
    path_text = path_of("path", path)
    if (suffix := require_exportable(path_text)) == ".nc":
        with atomic_write(path_text) as temporary:
            write_netcdf(netcdf_compatible(dataset), temporary)
        return
    by_agent = [name for name, each in dataset.data_vars.items() if AXES_ATTRIBUTE in each.attrs]
    if by_agent == [ONSET] == list(dataset.data_vars):
        dataset = dataset.drop_vars("spatial_ref", errors="ignore")
    elif by_agent == [ONSET] and without_frames(dataset) is not dataset:
        warn(
            f"{os.path.basename(path_text)} leaves out the onsets, which need a row for each "
            "agent. A .nc file holds them, and so does a table of ds[['onset']]"
        )
        dataset = without_frames(dataset)
    elif without_frames(dataset) is not dataset:
        raise ValueError(
            f"path must end in .nc for a sweep with fields, not {path_text!r}; for a table, first "
            "drop the dimensions of its cells or nodes, with drop_dims"
        )
    names = [*dataset.coords, *dataset.data_vars]
    attrs = {name: value for name, value in dataset.attrs.items() if name not in names}
    if suffix == ".parquet":
        with atomic_write(path_text) as temporary:
            write_parquet(dataset, names, attrs, temporary)
        return
    write_csv(path_text, [*names, *attrs], rows_of(dataset, names, list(attrs.values())))
