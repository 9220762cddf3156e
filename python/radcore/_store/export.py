"""Writes a sweep, or a summary of one, as netCDF, or as a tidy table in CSV or Parquet."""

from __future__ import annotations

import errno
import io
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import H5NetCDFStore

from .._adapters.csv_files import write_csv
from .._adapters.netcdf import netcdf_compatible
from .._study.frames import without_frames
from .._support import checks
from .._support.files import PathLike, atomic_write, path_of, require_writable
from .._support.machine import format_bytes, how_many_fit

_CHUNK = 2**14


def _netcdf_engine() -> Literal["h5netcdf", "netcdf4"]:
    # SciPy's netCDF 3 has no 64-bit integers, and so cannot hold the seeds.
    if find_spec("h5netcdf") and find_spec("h5py"):
        return "h5netcdf"
    if find_spec("netCDF4"):
        return "netcdf4"
    raise ModuleNotFoundError("writing netCDF needs radcore's netcdf extra (h5netcdf and h5py)")


def _pyarrow() -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise ModuleNotFoundError(
            "writing Parquet needs radcore's parquet extra (pyarrow)"
        ) from None
    return pyarrow


def require_exportable(path: str) -> str:
    """Check, before long work, that `save_sweep` can write here; return the suffix."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".nc", ".csv", ".parquet"):
        raise ValueError(f"path must end in .nc or .csv or .parquet, not {path!r}")
    require_writable(path)
    if suffix == ".nc":
        _netcdf_engine()
    if suffix == ".parquet":
        _pyarrow()
    return suffix


def _write_netcdf(dataset: xr.Dataset, path: str) -> None:
    """Write through memory if there is room, since HDF5 crashes when a write to disk fails."""
    if (engine := _netcdf_engine()) == "h5netcdf" and how_many_fit(dataset.nbytes, 3) == 3:
        import h5netcdf

        with h5netcdf.File(buffer := io.BytesIO(), "w") as file:
            dataset.dump_to_store(H5NetCDFStore(file, mode="w"))
        with open(path, "wb") as opened:
            opened.write(buffer.getbuffer())
    elif 1.01 * dataset.nbytes > shutil.disk_usage(os.path.dirname(path) or ".").free:
        raise OSError(errno.ENOSPC, f"the disk has no room for {format_bytes(dataset.nbytes)}")
    else:
        dataset.to_netcdf(path, engine=engine)


def _blocks(dataset: xr.Dataset, names: list[Any]) -> Iterator[list[NDArray[Any]]]:
    """Yield the columns of some rows at a time. There is a row for each cell of the dataset."""
    widest = max(dataset.variables.values(), key=lambda variable: variable.ndim)
    sizes = {dim: dataset.sizes[dim] for dim in (*widest.dims, *dataset.dims)}
    variables: list[Any] = [dataset.variables[name] for name in names]
    for at, name in enumerate(names):
        if name in dataset.coords and variables[at].dtype == np.float32:
            # This writes 0.1, and not 0.10000000149011612.
            variables[at] = variables[at].astype(str).astype(np.float64)
    columns = [np.asarray(variable.set_dims(sizes).values) for variable in variables]
    for first in range(0, columns[0].size, _CHUNK):
        yield [column.flat[first : first + _CHUNK] for column in columns]


def _rows(dataset: xr.Dataset, names: list[Any], constants: list[Any]) -> Iterator[list[Any]]:
    for block in _blocks(dataset, names):
        for row in zip(*(column.tolist() for column in block), strict=True):
            yield [*row, *constants]


def _write_parquet(dataset: xr.Dataset, names: list[Any], attrs: dict[str, Any], path: str) -> None:
    """Write the table of the CSV, with flags as flags and with None and nan as missing."""
    pyarrow, header = _pyarrow(), list(map(str, [*names, *attrs]))

    def column(values: NDArray[Any]) -> Any:
        if values.dtype.kind not in "OU":
            return pyarrow.array(values, from_pandas=True)
        texts = (str(each).encode(errors="backslashreplace").decode() for each in values)
        return pyarrow.array([None if each == "None" else each for each in texts], "string")

    # A dataset's attributes hold these as text, for the sake of netCDF.
    flags = {"True": True, "False": False}
    constants = [
        np.array([each if np.ndim(each) == 0 else str(each)])
        for each in (flags.get(str(each), each) for each in attrs.values())
    ]
    with ExitStack() as stack:
        writer = None
        for block in _blocks(dataset, names):
            repeated = (pyarrow.repeat(column(each)[0], len(block[0])) for each in constants)
            table = pyarrow.table([*map(column, block), *repeated], names=header)
            writer = writer or stack.enter_context(
                pyarrow.parquet.ParquetWriter(path, table.schema)
            )
            writer.write_table(table)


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
            _write_netcdf(netcdf_compatible(dataset), temporary)
        return
    if without_frames(dataset) is not dataset:
        raise ValueError(
            f"path must end in .nc for a sweep with fields, not {path_text!r}; for a table, first "
            "drop the dimensions of its cells or nodes, with drop_dims"
        )
    names = [*dataset.coords, *dataset.data_vars]
    attrs = {name: value for name, value in dataset.attrs.items() if name not in names}
    if suffix == ".parquet":
        with atomic_write(path_text) as temporary:
            _write_parquet(dataset, names, attrs, temporary)
        return
    write_csv(path_text, [*names, *attrs], _rows(dataset, names, list(attrs.values())))
