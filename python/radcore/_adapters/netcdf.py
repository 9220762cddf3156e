"""Converts labels and names that netCDF cannot hold."""

import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import xarray as xr

from .._support.warn import warn
from .crs import crs_as_wkt

# HDF5, netCDF or xarray gives attributes with these names a special meaning.
_RESERVED_ATTRIBUTE = re.compile(
    r"_.*|coordinates|CLASS|NAME|DIMENSION_LIST|REFERENCE_LIST|DIMENSION_LABELS"
)
_INVALID_IN_NAME = re.compile(r"[/\x00-\x1f\x7f\ud800-\udfff]|^[^\w\x80-\U0010ffff]| $")
# The netCDF library allows names of 256 bytes, but cannot read them back. A name is cut shorter
# still, to leave room for underscores that make it unique.
_LONGEST_NAME, _CUT_NAME = 255, 240
_INVALID_IN_TEXT = re.compile(r"[\x00\ud800-\udfff]")


def _text(value: str) -> str:
    """Escape the characters that netCDF cannot hold in text."""
    return _INVALID_IN_TEXT.sub(lambda match: ascii(match[0])[1:-1], value)


def _holds_objects(variable: Any) -> bool:
    """Return whether a variable has values that netCDF cannot hold as they are."""
    # pandas has its own dtypes, such as that of times with a time zone.
    if not isinstance(variable.dtype, np.dtype) and variable.dtype.kind != "O":
        return True
    return variable.dtype.kind not in "biufmM" and not all(
        type(each) is str and each == _text(each) for each in variable.to_numpy().ravel().tolist()
    )


def _as_text(values: Any) -> Any:
    labels = values.ravel().tolist()
    texts = [_text(str(each)) for each in labels]
    if len(set(texts)) < len(set(labels)):
        # 1 and "1" must stay apart.
        texts = [_text(repr(each)) for each in labels]
    return np.array(texts, str).reshape(values.shape)


def _is_valid_name(name: Hashable) -> bool:
    if not isinstance(name, str):
        return True
    return not _INVALID_IN_NAME.search(name) and len(name.encode()) <= _LONGEST_NAME


def _valid_name(name: str, taken: Collection[Hashable]) -> str:
    converted = _INVALID_IN_NAME.sub("_", name)
    if not _is_valid_name(converted):
        converted = converted.encode()[:_CUT_NAME].decode(errors="ignore").rstrip()
    if converted != name:
        while converted in taken:
            converted += "_"
        warn(
            f"netCDF cannot hold the name {name!r}, so it is {converted!r} there, "
            "with that long_name"
        )
    return converted


def _transposed_axes(dataset: xr.Dataset) -> list[Hashable]:
    """Return the names of a map's y and x axes, if some variable has them in the order x, y."""
    named = {str(each.attrs.get("axis")): name for name, each in dataset.coords.variables.items()}
    x, y = named.get("X"), named.get("Y")
    return [y, x] if any(each.dims[-2:] == (x, y) for each in dataset.data_vars.values()) else []


def _crs_code(dataset: xr.Dataset) -> str | None:
    """Return the reference system if it is only a code, which GDAL cannot read there."""
    crs = dataset["spatial_ref"].attrs.get("spatial_ref") if "spatial_ref" in dataset.coords else ""
    return crs if crs and isinstance(crs, str) and "[" not in crs else None


def _is_a_map(dataset: xr.Dataset) -> bool:
    return any(each.attrs.get("axis") == "X" for each in dataset.coords.variables.values())


def _drop_fill_values(dataset: xr.Dataset) -> None:
    """Keep xarray from giving a _FillValue to the labels of a dimension, which CF forbids."""
    for name, variable in dataset.variables.items():
        if name in dataset.dims:
            variable.encoding["_FillValue"] = None


def netcdf_compatible(dataset: xr.Dataset) -> xr.Dataset:
    """Return the same data, with awkward labels as text and awkward attributes as coordinates."""
    converted = xr.Dataset(dataset.data_vars, dataset.coords).copy()
    if code := _crs_code(converted):
        converted["spatial_ref"].attrs["spatial_ref"] = crs_as_wkt(code)
    if transposed := _transposed_axes(converted):
        # GIS programs take the last dimension for x, whatever it is called.
        converted = converted.transpose(..., *transposed)
    for name, value in dataset.attrs.items():
        value = _text(value) if isinstance(value, str) else value
        invalid = _RESERVED_ATTRIBUTE.fullmatch(name) or not _is_valid_name(name)
        (converted.coords if invalid and name not in converted.variables else converted.attrs)[
            name
        ] = value
    for name, variable in dataset.coords.items():
        # Beside pandas 3, xarray up to 2025.7 cannot write even text that is held as objects.
        if variable.dtype == object or _holds_objects(variable):
            labels = variable.to_index() if variable.ndim == 1 else variable
            converted.coords[name] = variable.dims, _as_text(labels.to_numpy()), variable.attrs
    for name in [each for each in converted.variables if isinstance(each, str)]:
        if (other := _valid_name(name, converted.variables)) != name:
            converted = converted.rename({name: other})
            converted[other].attrs["long_name"] = _text(name)
    if _is_a_map(converted):
        _drop_fill_values(converted)
    return converted


class _ConvertingDataset(xr.Dataset):  # type: ignore[no-untyped-call]
    """A dataset that keeps its names and labels, such as tuples, and converts them on writing."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        return netcdf_compatible(self).to_netcdf(*arguments, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a plain dataset, so that the pickle does not depend on this module."""
        return xr.Dataset, (dict(self.data_vars), dict(self.coords), self.attrs)


def _needs_conversion(dataset: xr.Dataset) -> bool:
    return (
        any(map(_holds_objects, dataset.coords.values()))
        or not all(map(_is_valid_name, (*dataset.variables, *dataset.attrs)))
        or any(map(_RESERVED_ATTRIBUTE.fullmatch, dataset.attrs))
        or bool(_transposed_axes(dataset) or _crs_code(dataset))
    )


def dataset_of(variables: Any, coords: Any, attrs: Any) -> xr.Dataset:
    """Build a dataset whose `to_netcdf` takes whatever labels and names it has."""
    dataset = xr.Dataset(variables, coords, attrs)
    if _needs_conversion(dataset):
        dataset = _ConvertingDataset(variables, coords, attrs)
    if _is_a_map(dataset):
        dataset.attrs.setdefault("Conventions", "CF-1.11")
        _drop_fill_values(dataset)
    return dataset
