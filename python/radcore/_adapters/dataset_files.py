"""Writes a dataset as netCDF, or as a table with a row for each of its cells."""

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

from .._support.machine import format_bytes, how_many_fit

_CHUNK = 2**14


def netcdf_engine() -> Literal["h5netcdf", "netcdf4"]:
    """Return the library that writes netCDF."""
    # SciPy's netCDF 3 has no 64-bit integers, and so cannot hold the seeds.
    if find_spec("h5netcdf") and find_spec("h5py"):
        return "h5netcdf"
    if find_spec("netCDF4"):
        return "netcdf4"
    raise ModuleNotFoundError("writing netCDF needs radcore's netcdf extra (h5netcdf and h5py)")


def import_pyarrow() -> Any:
    """Return the library that writes Parquet."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise ModuleNotFoundError(
            "writing Parquet needs radcore's parquet extra (pyarrow)"
        ) from None
    return pyarrow


def write_netcdf(dataset: xr.Dataset, path: str) -> None:
    """Write through memory if there is room, since HDF5 crashes when a write to disk fails."""
    if (engine := netcdf_engine()) == "h5netcdf" and how_many_fit(dataset.nbytes, 3) == 3:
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


def rows_of(dataset: xr.Dataset, names: list[Any], constants: list[Any]) -> Iterator[list[Any]]:
    """Yield the rows of the CSV."""
    for block in _blocks(dataset, names):
        for row in zip(*(column.tolist() for column in block), strict=True):
            yield [*row, *constants]


def write_parquet(dataset: xr.Dataset, names: list[Any], attrs: dict[str, Any], path: str) -> None:
    """Write the table of the CSV, with flags as flags and with None and nan as missing."""
    pyarrow, header = import_pyarrow(), list(map(str, [*names, *attrs]))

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
