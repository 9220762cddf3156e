"""The boundary that `tipping_curve` finds."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._support import checks
from . import _style, _ticks
from ._statistics import groups_of, over_axes


def _plot_axes(boundary: xr.Dataset, x: str | None, by: str | None) -> list[str]:
    """Return `by`, if there is one, and `x`. Those that are not given are the axes that vary."""
    dims = list(map(str, boundary["estimate"].dims))
    given = [checks.choice("axis", each, dims) for each in (by, x) if each is not None]
    if not dims or len(set(given)) < len(given):
        raise ValueError(f"x and by must be different axes among {dims}, not {x!r} and {by!r}")
    free = sorted((dim for dim in dims if dim not in given), key=lambda k: boundary.sizes[k] == 1)
    x = x or checks.choice("axis", next(iter(free), None), dims)
    by = by or next((dim for dim in free if dim != x and boundary.sizes[dim] > 1), None)
    return [x] if by is None else [by, x]


def tipping(
    boundary: xr.Dataset, x: str | None = None, *, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the boundary between calm and take-off, with its 95% band.

    The plot spans the range that was searched. A triangle marks a tipping point beyond an edge.

    Parameters
    ----------
    boundary : xarray.Dataset
        From `tipping_curve`. Axes other than `x` and `by` must have been selected.
    x : str, optional
        The axis along the bottom. By default, the first.
    by : str, optional
        An axis whose values get a curve each. By default, the second if there is one.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 5, "method": "graded", "replicates": 10, "rng": 1}
    >>> curve = rc.tipping_curve("j_plus", 0.1, 2, over={"strength": [0, 0.5, 1]}, **small)
    >>> ax = rc.plot.tipping(curve)
    """
    if not isinstance(boundary, xr.Dataset) or "searched" not in boundary.attrs:
        raise TypeError(
            f"boundary must be the result of tipping_curve, not {checks.short_repr(boundary)}"
        )
    *by_axis, x = axes = _plot_axes(boundary, x, by)
    statistics = over_axes(boundary[["estimate", "low", "high"]].rename(estimate="centre"), axes)
    bottom, top = boundary.attrs["searched_from"], boundary.attrs["searched_to"]
    ax, handles = _style.panel(ax), []
    places = _ticks.places(ax, "x", statistics[x])
    groups = groups_of(statistics, next(iter(by_axis), None))
    for position, chosen in enumerate(groups.values()):
        group, style = statistics.isel(chosen), _style.line_style(position, markers=True)
        centre, colour = group["centre"].to_numpy(), style["color"]
        low, high = (group[end].to_numpy().clip(bottom, top) for end in ("low", "high"))
        ax.fill_between(places, low, high, color=colour, alpha=0.2, lw=0)
        # A band has no width at a point without neighbours.
        ax.vlines(places, low, high, color=colour, lw=0.7)
        handles += ax.plot(places, np.where(np.isfinite(centre), centre, np.nan), **style)
        for beyond, edge, marker in ((-np.inf, bottom, "v"), (np.inf, top, "^")):
            if len(outside := places[centre == beyond]):
                ax.plot(outside, [edge] * len(outside), marker, color=colour, clip_on=False)
    ax.set(ylim=(bottom, top), ylabel=_style.title(boundary.attrs["searched"]))
    if len(sides := set(statistics["takes_off"].to_numpy().flat)) == 1:
        ax.set_title(f"most runs take off {sides.pop()} the line", fontsize=_style.font_size(ax))
    if by_axis:
        _style.add_legend(ax, handles, list(groups), title=_style.symbol(*by_axis))
    return ax
