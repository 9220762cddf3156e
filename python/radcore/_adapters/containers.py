"""Takes shares of red out of any container, and puts beliefs back into the same kind."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Floats, is_real
from . import polars_frames
from .no_data import STORAGE_ATTRIBUTES, fill_no_data, warn_if_compared


def shares_in(red: Any) -> Floats:
    """Return the values as numbers, with nan where there are none."""
    if isinstance(red, Mapping):
        red = [math.nan if each is None else each for each in red.values()]
    elif hasattr(red, "isna"):
        red = red.astype(object).where(red.notna(), math.nan).to_numpy()
    warn_if_compared("red", red)
    try:
        return checks.array("red", fill_no_data("red", red, math.nan)).astype(np.float64)
    except TypeError as error:
        raise TypeError(f'{error}; say who is red by a comparison, as in camp == "a"') from None


def from_polars(red: Any) -> Any:
    """Return a table by its ids if it has any, and otherwise an array, with nan for null."""
    if hasattr(values := polars_frames.by_node(red, None), "iloc"):
        return values
    values = np.column_stack(list(values.values())) if isinstance(values, Mapping) else values
    return np.where(np.equal(values, np.array(None)), math.nan, values)


def in_container_of(red: Any, beliefs: Floats) -> Any:
    """Put beliefs in the kind of container that `red` came in."""
    if isinstance(red, np.ma.MaskedArray):
        return np.ma.masked_array(beliefs, np.isnan(beliefs))
    if hasattr(red, "dims"):
        beliefs_array = red.copy(data=beliefs)
        beliefs_array.attrs = {
            k: copy.copy(v) for k, v in red.attrs.items() if k not in (*STORAGE_ATTRIBUTES, "units")
        }
        beliefs_array.encoding = {k: v for k, v in red.encoding.items() if k == "grid_mapping"}
        return beliefs_array
    if hasattr(red, "columns"):
        return type(red)(beliefs, red.index, red.columns)
    if hasattr(red, "iloc"):
        return type(red)(beliefs, red.index, name=red.name)
    if isinstance(red, Mapping):
        return dict(zip(red, beliefs.tolist(), strict=True))
    if isinstance(red, list | tuple):
        return tuple(beliefs.tolist()) if isinstance(red, tuple) else beliefs.tolist()
    return float(beliefs) if is_real(red) else beliefs
