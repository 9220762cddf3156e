"""Finds the cells of a raster that hold no data, and checks that the others are scaled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Flags, short_repr
from .._support.warn import warn

_NO_DATA_ATTRIBUTES = ("_FillValue", "missing_value", "nodata", "nodatavals")
_LIMIT_ATTRIBUTES = ("valid_range", "valid_min", "valid_max")
# The attributes that describe how values were stored. xarray keeps them through arithmetic and
# comparisons, after which they are no longer true.
STORAGE_ATTRIBUTES = (*_NO_DATA_ATTRIBUTES, *_LIMIT_ATTRIBUTES, "scale_factor", "add_offset")


def _attribute_numbers(values: Any, *names: str) -> NDArray[Any]:
    """Return the numbers in these attributes of a raster, at the precision of its cells."""
    given = [each for name in names for each in np.ravel(values.attrs.get(name, []))]
    try:
        numbers = np.array([each for each in given if each is not None], np.float64)
    except (TypeError, ValueError):
        raise ValueError(
            f"a raster's {' or '.join(names)} must be numbers, not {short_repr(given)}"
        ) from None
    with np.errstate(over="ignore"):
        return numbers.astype(values.dtype) if values.dtype.kind == "f" else numbers


def _outside_limits(values: Any, cells: NDArray[Any]) -> Flags:
    """Mark the cells that lie outside the raster's valid range."""
    ends = _attribute_numbers(values, "valid_range")
    lows, highs = (
        (ends[:1], ends[1:])
        if len(ends) == 2
        else (_attribute_numbers(values, k) for k in _LIMIT_ATTRIBUTES[1:])
    )
    low, high = lows.max(initial=-np.inf), highs.min(initial=np.inf)
    scale, offset = values.encoding.get("scale_factor", 1), values.encoding.get("add_offset", 0)
    is_packed = np.dtype(values.encoding.get("dtype", float)).kind in "iu"
    if (
        is_packed
        and (scale, offset) != (1, 0)
        and all(np.floor(each) == each for each in (low, high))
    ):
        # xarray has scaled the cells, but the limits are those of the stored whole numbers.
        cells = np.round((cells - offset) / scale)
    outside: Flags = (cells < low) | (cells > high)
    return outside


def _require_scaled(name: str, values: Any, present: NDArray[Any]) -> None:
    """Refuse or warn of a raster whose scale and offset may not have been applied."""
    scale, offset = (
        _attribute_numbers(values, "scale_factor"),
        _attribute_numbers(values, "add_offset"),
    )
    if np.array_equal(present * scale.prod() + offset.sum(), present):
        return
    problem = (
        f"{name} has scale_factor={scale.prod():g} and add_offset={offset.sum():g} among its attrs"
    )
    remedy = "open the file with mask_and_scale=True, or delete those attrs if they no longer hold"
    if (present == np.round(present)).all():
        raise ValueError(f"{problem}, so its whole numbers are not its values; {remedy}")
    warn(f"{problem}, but is taken to be scaled already; {remedy}")


def warn_if_compared(name: str, values: Any) -> None:
    """Warn of a boolean raster made by comparing one that had a no-data value."""
    if hasattr(values, "dims") and values.dtype == bool:
        for attribute in (key for key in _NO_DATA_ATTRIBUTES if key in values.attrs):
            warn(
                f"{name} is True or False, so its {attribute} "
                f"({short_repr(values.attrs[attribute])}) is ignored, and any cell that had no "
                "data gets an agent. Open the raster with masked=True, and pass, for example, "
                f"{name}=(raster == 1).where(raster.notnull())"
            )
            return


def fill_no_data(name: str, values: Any, fill: float, *, are_flags: bool = False) -> Any:
    """Put `fill` in the cells that are masked, or marked as having no data."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.float64(fill), values.data)
    is_raster = hasattr(values, "dims") and values.attrs.keys() & set(STORAGE_ATTRIBUTES)
    if not is_raster or values.dtype.kind not in "iuf":
        return values
    cells, no_data_values = values.to_numpy(), _attribute_numbers(values, *_NO_DATA_ATTRIBUTES)
    is_marked, is_outside = np.isin(cells, no_data_values), _outside_limits(values, cells)
    is_missing = is_marked | is_outside | (np.isnan(cells) & np.isnan(no_data_values).any())
    if not are_flags:
        _require_scaled(name, values, cells[~is_missing & ~np.isnan(cells)])
    # Warn if a value that stands for no data could also be a real belief, share or flag.
    lost = cells[is_marked | (is_outside & np.isin(cells, (0, 1)) & _has_only_flags(cells))]
    lost = lost.astype(np.float64)
    lost = lost[(lost >= (-1 if name == "belief" else 0)) & (lost <= 1) & (lost != fill)]
    if len(lost):
        keys = " and ".join(
            key for key in (*_NO_DATA_ATTRIBUTES, *_LIMIT_ATTRIBUTES) if key in values.attrs
        )
        warn(
            f"{len(lost):,} cell(s) of {name} hold {lost[0]:g}, which is a valid value but by its "
            f"{keys} means no data, so they are left out. Delete that from {name}.attrs to keep "
            "them, or open the raster with masked=True"
        )
    return values.copy(data=np.where(is_missing, np.float64(fill), cells))


def _has_only_flags(cells: NDArray[Any]) -> bool:
    return bool((np.isin(cells, (0, 1)) | np.isnan(cells)).all())


def marks_empty_cells(belief: Any) -> bool:
    """Return whether nan in these beliefs means an empty cell. In a plain array it is an error."""
    return isinstance(belief, np.ma.MaskedArray) or hasattr(belief, "dims")
