"""`draw_beliefs`: random beliefs from each agent's camp, or probability of being red."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._adapters import polars_frames
from .._adapters.containers import from_polars, in_container_of, shares_in
from .._support import checks
from .._support.seeds import Rng, bit_source, uniform


def _ranks(labels: Sequence[Any]) -> Any:
    """Return each label's rank in sorted order, so that draws do not depend on the input order."""
    try:
        order = sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        order = sorted(range(len(labels)), key=lambda at: repr(labels[at]))
    return np.argsort(order)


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
        red = from_polars(red)
    shares = shares_in(red)
    is_labelled = isinstance(red, Mapping) or hasattr(red, "iloc")
    labels = list(red.index if hasattr(red, "iloc") else red) if is_labelled else []

    def locate(position: int) -> str:
        index = tuple(map(int, np.unravel_index(position, shares.shape)))
        return checks.short_repr(labels[index[0]]) if is_labelled else f"index {index}"

    checks.in_range("red", shares, 0, 1, locate, ~np.isnan(shares))
    draws = uniform(bit_source(rng)[0], (2, *shares.shape))
    sect_draw, magnitude = draws[:, _ranks(labels)] if labels else draws
    return in_container_of(
        red,
        np.where(np.isnan(shares), np.nan, np.where(sect_draw <= shares, magnitude, -magnitude)),
    )
