"""Places the values of a sweep's axis along an axis of a plot, and labels them."""

import math
import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._support.checks import Floats
from . import _style

_LONGEST = 40
# The fields of an Institution that are at their defaults, which labels leave out.
_DEFAULT_FIELDS = re.compile(r", (start=0|stop=inf|sway=0)(\.0)?(?=[,)])")


def is_numeric(coordinate: xr.DataArray) -> bool:
    """Return whether values are finite numbers, which can be plotted to scale."""
    return coordinate.dtype.kind in "iuf" and bool(np.isfinite(coordinate).all())


def is_ordered(coordinate: xr.DataArray) -> bool:
    """Return whether values are numbers in order, of which the outer ones may be infinite."""
    if coordinate.dtype.kind not in "iuf":
        return False
    values = coordinate.to_numpy()
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def texts(values: list[Any]) -> list[str]:
    """Return short labels for values, or full ones if the short ones would not be distinct."""
    full = [
        ("None" if np.isnan(v) else f"{v:.4g}") if isinstance(v, float) else str(v) for v in values
    ]
    brief = [
        re.sub(r"^(?:Institution|Reactions)\((.+)\)$", r"\1", _DEFAULT_FIELDS.sub("", each))
        for each in full
    ]
    cut = [
        each if len(each) <= 2 * _LONGEST else f"{each[:_LONGEST]}…{each[-20:]}" for each in brief
    ]
    return list(map(_style.escape_math, cut if len(set(cut)) == len(set(full)) else full))


def _name_ticks(ax: Axes, which: str, labels: list[str]) -> None:
    """Set tick labels without overlap: wrap them, enlarge the figure, or rotate and thin them."""
    axis, line = getattr(ax, f"{which}axis"), _style.font_size(ax) / 72

    def room() -> float:
        return float(ax.bbox.size["xy".index(which)] / ax.figure.dpi * 0.9)

    def width(some: list[str]) -> float:
        return 0.6 * line * max(len(part) for each in some for part in each.split("\n"))

    wrapped = [each.replace(", ", "\n" if "=" in each else ",\n") for each in labels]
    lines = max(each.count("\n") + 1 for each in wrapped)
    if which == "x" and (width(labels) + line) * len(labels) <= room():
        axis.set_ticks(range(len(labels)), labels)
        return
    if len(labels) <= 6:
        needed = len(labels) * (width(wrapped) + line if which == "x" else 1.2 * lines * line)
        growth = max(needed - room(), 0)
        _style.enlarge_figure(
            ax, *((1.5 * growth, (lines - 1) * line) if which == "x" else (0, growth))
        )
        if needed <= room():
            axis.set_ticks(range(len(labels)), wrapped)
            return
    growth, depth = 1.5 * max(len(labels) * line - room(), 0), max(width(labels) - 0.3, 0)
    _style.enlarge_figure(ax, *((growth, depth) if which == "x" else (depth, growth)))
    every = math.ceil(len(labels) * line / room())
    axis.set_ticks(range(0, len(labels), every), labels[::every], rotation=90 * (which == "x"))


def places(ax: Axes, which: str, coordinate: xr.DataArray) -> Floats:
    """Label an axis, and return where its values go: text, None and inf are evenly spaced."""
    getattr(ax, f"set_{which}label")(_style.title(str(coordinate.name)))
    if is_numeric(coordinate):
        return np.array(coordinate.to_numpy(), np.float64)
    values = coordinate.to_numpy().tolist()
    distinct = {repr(each): each for each in values}
    _name_ticks(ax, which, texts(list(distinct.values())))
    at = {key: place for place, key in enumerate(distinct)}
    return np.array([at[repr(each)] for each in values], np.float64)


def cell_edges(ax: Axes, which: str, coordinate: xr.DataArray) -> Floats:
    """Label an axis, and return its cells' edges. Geometric values get a logarithmic axis."""
    centres = places(ax, which, coordinate)
    edges = _style.edges(centres)
    gaps = np.diff(centres)
    if is_numeric(coordinate) and 1 < len(centres) <= 6 and gaps.min() > gaps.sum() / 8:
        # With so few cells, other ticks would stand for values that were never run.
        getattr(ax, f"{which}axis").set_ticks(centres, texts(centres.tolist()))
    if centres[0] <= 0 or len(centres) == 1:
        return edges
    ratios = np.diff(np.log(centres))
    is_geometric = len(centres) > 2 and ratios.max() < 2 * ratios.min()
    if is_geometric and centres[-1] >= 100 * centres[0]:
        getattr(ax, f"set_{which}scale")("log")
    if getattr(ax, f"get_{which}scale")() == "log":
        return np.exp(_style.edges(np.log(centres)))
    if edges[0] <= 0:
        # Keep the first edge above 0, in case the axis is made logarithmic later.
        edges[0] = centres[0] ** 2 / edges[1]
    return edges
