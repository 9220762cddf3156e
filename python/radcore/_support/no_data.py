"""Which cells of a raster hold no data, and whether the others hold their true values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import Flags, short_repr
from .warn import warn

_MARKS = ("_FillValue", "missing_value", "nodata", "nodatavals")
_LIMITS = ("valid_range", "valid_min", "valid_max")
# The attributes that describe how values were stored. xarray keeps them through arithmetic and
# comparisons, after which they are no longer true.
STORAGE_ATTRIBUTES = (*_MARKS, *_LIMITS, "scale_factor", "add_offset")


def _numbers(values: Any, *names: str) -> NDArray[Any]:
    """Return the numbers under some attributes, rounded as the cells are."""
    given = [each for name in names for each in np.ravel(values.attrs.get(name, []))]
    try:
        found = np.array([each for each in given if each is not None], np.float64)
    except (TypeError, ValueError):
        raise ValueError(
            f"a raster's {' or '.join(names)} must be numbers, not {short_repr(given)}"
        ) from None
    with np.errstate(over="ignore"):
        return found.astype(values.dtype) if values.dtype.kind == "f" else found


def _outside_limits(values: Any, cells: NDArray[Any]) -> Flags:
    ends = _numbers(values, "valid_range")
    lows, highs = (
        (ends[:1], ends[1:]) if len(ends) == 2 else (_numbers(values, k) for k in _LIMITS[1:])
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
    scale, offset = _numbers(values, "scale_factor"), _numbers(values, "add_offset")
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
    """Warn of flags that were made from a raster in which some value stood for no data."""
    if hasattr(values, "dims") and values.dtype == bool:
        for mark in (key for key in _MARKS if key in values.attrs):
            warn(
                f"{name} is True or False, so its {mark} "
                f"({short_repr(values.attrs[mark])}) is ignored, "
                "and any cell that had no data gets an agent. Open the raster with masked=True, "
                f"and pass {name}=(raster == 1).where(raster.notnull()), say"
            )
            return


def fill_no_data(name: str, values: Any, fill: float, are_flags: bool = False) -> Any:
    """Replace what is masked, or marked as no data."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.float64(fill), values.data)
    is_raster = hasattr(values, "dims") and values.attrs.keys() & set(STORAGE_ATTRIBUTES)
    if not is_raster or values.dtype.kind not in "iuf":
        return values
    cells, marks = values.to_numpy(), _numbers(values, *_MARKS)
    is_marked, is_outside = np.isin(cells, marks), _outside_limits(values, cells)
    lacking = is_marked | is_outside | (np.isnan(cells) & np.isnan(marks).any())
    if not are_flags:
        _require_scaled(name, values, cells[~lacking & ~np.isnan(cells)])
    lost = cells[is_marked | (is_outside & np.isin(cells, (0, 1)) & _has_only_flags(cells))]
    lost = lost.astype(np.float64)
    lost = lost[(lost >= (-1 if name == "belief" else 0)) & (lost <= 1) & (lost != fill)]
    if len(lost):
        keys = " and ".join(key for key in (*_MARKS, *_LIMITS) if key in values.attrs)
        warn(
            f"{len(lost):,} cell(s) of {name} hold {lost[0]:g}, which is a valid value but by its "
            f"{keys} means no data, so they are left out. Delete that from {name}.attrs to keep "
            "them, or open the raster with masked=True"
        )
    return values.copy(data=np.where(lacking, np.float64(fill), cells))


def _has_only_flags(cells: NDArray[Any]) -> bool:
    return bool((np.isin(cells, (0, 1)) | np.isnan(cells)).all())


def marks_empty_cells(belief: Any) -> bool:
    """Tell whether nan in these beliefs means no data. In a plain array it is a mistake."""
    return isinstance(belief, np.ma.MaskedArray) or hasattr(belief, "dims")
