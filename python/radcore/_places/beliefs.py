"""`draw_beliefs`: random beliefs from each agent's camp, or probability of being red."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._adapters import polars_frames
from .._adapters.no_data import STORAGE_ATTRIBUTES, fill_no_data, warn_if_compared
from .._support import checks
from .._support.checks import Floats, is_real
from .._support.seeds import Rng, bit_source, uniform


def _shares(red: Any) -> Floats:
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


def _from_polars(red: Any) -> Any:
    """Return a table by its ids if it has any, and otherwise an array, with nan for null."""
    if hasattr(values := polars_frames.by_node(red, None), "iloc"):
        return values
    values = polars_frames.by_position(red) if isinstance(values, Mapping) else values
    return np.where(np.equal(values, np.array(None)), math.nan, values)


def _ranks(labels: Sequence[Any]) -> Any:
    """Return each label's rank in sorted order, so that draws do not depend on the input order."""
    try:
        order = sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        order = sorted(range(len(labels)), key=lambda at: repr(labels[at]))
    return np.argsort(order)


def _in_container_of(red: Any, beliefs: Floats) -> Any:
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


def draw_beliefs(red: Any, rng: Rng = None) -> Any:
    """Turn camps, or shares of red, into beliefs as in the paper's start.

    An agent is red with the probability that is given for it, and the size of its belief is
    uniform in (0, 1].

    Parameters
    ----------
    red : array, masked array, list, dict, Series, DataFrame or DataArray
        Flags, or shares from 0 to 1. What is missing, masked or marked as no data stays so.
    rng : int, SeedSequence or Generator, optional
        The source of the draws. A dict's or a table's follow its labels, whatever their order.

    Returns
    -------
    array, masked array, list, dict, Series, DataFrame or DataArray
        The beliefs, in the kind of container that `red` is, with the same labels. From polars they
        are a pandas object by its column of ids, or else an array.

    Examples
    --------
    >>> import radcore as rc
    >>> beliefs = rc.draw_beliefs({"a": True, "b": False}, rng=1)
    >>> beliefs["a"] > 0 > beliefs["b"]
    True
    """
    if polars_frames.is_polars(red):
        red = _from_polars(red)
    shares = _shares(red)
    is_labelled = isinstance(red, Mapping) or hasattr(red, "iloc")
    labels = list(red.index if hasattr(red, "iloc") else red) if is_labelled else []

    def locate(position: int) -> str:
        index = tuple(map(int, np.unravel_index(position, shares.shape)))
        return checks.short_repr(labels[index[0]]) if is_labelled else f"index {index}"

    checks.in_range("red", shares, 0, 1, locate, ~np.isnan(shares))
    draws = uniform(bit_source(rng)[0], (2, *shares.shape))
    sect_draw, magnitude = draws[:, _ranks(labels)] if labels else draws
    return _in_container_of(
        red,
        np.where(np.isnan(shares), np.nan, np.where(sect_draw <= shares, magnitude, -magnitude)),
    )
