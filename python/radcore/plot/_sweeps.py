"""Curves and heat maps from a sweep or a comparison."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from .._analysis.comparison import is_comparison
from .._analysis.intervals import SHARE
from .._support import checks
from .._support.checks import Floats
from . import _style, _ticks
from ._colours import colour_map
from ._statistics import groups_of, statistics_for

_SHARES = ("radical_fraction", "takeoff")
# The width of a plot in one column of a journal.
_AXIS_POINTS = 190


def _has_lone_point(values: Floats) -> bool:
    is_there = np.pad(np.isfinite(values), 1)
    return bool((is_there[1:-1] & ~is_there[:-2] & ~is_there[2:]).any())


def _side_by_side(places: Floats, count: int, is_named: bool) -> Floats:
    """Return how far to move each curve's markers and bars, in points, so that all can be seen."""
    room = 0.6 * _AXIS_POINTS / len(places) / count
    return (np.arange(count) - (count - 1) / 2) * min(room, 7.0 if is_named else 2.0)


def _shift(ax: Axes, artists: list[Any], points: float) -> None:
    """Move artists sideways on the page. Their data stay true."""
    if points:
        offset = ScaledTranslation(points / 72, 0, ax.figure.dpi_scale_trans)
        for each in artists:
            each.set_transform(ax.transData + offset)


def curve(
    dataset: xr.Dataset,
    x: str,
    y: str = "radical_fraction",
    *,
    by: str | None = None,
    t: float | None = None,
    error: str | None = "std",
    takeoff: float = 0.1,
    ax: Axes | None = None,
) -> Axes:
    """Draw the mean over replicates against one axis, with error bars.

    Runs that are not done are left out, and a point without any leaves a gap. No line joins
    names, or rows of a table that tie in `x`. The bars of several curves stand side by side, and
    over time they become bands. A comparison is drawn with its own intervals, and with a line at 0
    for no effect.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep`, `load_sweep` or `compare`. Axes other than `x` and `by` must have been
        selected.
    x : str
        An axis of the sweep, or "t".
    y : str, default "radical_fraction"
        A variable, or "takeoff" for the share of runs that took off, with its interval.
    by : str, optional
        An axis whose values get a curve each.
    t : float, optional
        Use the record nearest to this time. By default, the last.
    error : {"std", "ci", None}, default "std"
        The standard deviation, the 95% interval of the mean, or no bars.
    takeoff : float, default 0.1
        The radical fraction from which a run counts as having taken off.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> axes = {"j_plus": [0.1, 0.3, 0.6], "ratio": [0.2, 1]}
    >>> ds = rc.sweep(axes, size=15, replicates=3, until=2, method="graded", rng=1)
    >>> ax = rc.plot.curve(ds, "j_plus", by="ratio", error="ci")
    """
    if error is not None:
        checks.choice("error", error, ("std", "ci"))
    statistics, label = statistics_for(
        dataset, y, [x] if by is None else [by, x], t, takeoff, is_curve=True
    )
    ax, handles = _style.panel(ax), []
    # The leading space keeps this name apart from any of the user's.
    statistics[" place"] = statistics[x].dims, _ticks.places(ax, "x", statistics[x])
    groups = groups_of(statistics, by)
    is_named = not _ticks.is_numeric(statistics[x])
    places_in_all = np.unique(statistics[" place"])
    # Several curves over time read better with bands than with rows of bars.
    has_bands = len(places_in_all) > 40 or (x == "t" and len(groups) > 1 and len(places_in_all) > 3)
    shifts = _side_by_side(places_in_all, len(groups), is_named)
    if is_named:
        ax.set_xlim(-0.5, len(places_in_all) - 0.5)
    elif not has_bands:
        ax.set_xmargin(0.05 + shifts[-1] / _AXIS_POINTS)
    for position, chosen in enumerate(groups.values()):
        group = statistics.isel(chosen)
        places = group[" place"].to_numpy()
        centre, low, high = (group[kind].to_numpy() for kind in ("centre", "low", "high"))
        if error == "std" and "std" in group:
            low, high = (
                np.clip(centre + side * group["std"].to_numpy(), *statistics.attrs["range"])
                for side in (-1, 1)
            )
        has_ties = len(np.unique(places)) < len(places)
        has_line = not has_ties and (not is_named or _ticks.is_ordered(statistics[x]))
        # A point between two gaps would not show on a line alone.
        has_markers = not has_bands or not has_line or _has_lone_point(centre)
        style = _style.line_style(position, markers=has_markers)
        style |= {} if has_line else {"linestyle": "none"}
        drawn: list[Any] = []
        if error is not None and has_markers:
            with np.errstate(invalid="ignore"):
                lengths = np.maximum([centre - low, high - centre], 0)
            look = {"color": style["color"], "lw": 0.7, "capsize": 1.5}
            drawn += ax.errorbar(places, centre, lengths, fmt="none", **look).get_children()
        elif error is not None:
            ax.fill_between(places, low, high, color=style["color"], alpha=0.15, lw=0)
        drawn += ax.plot(places, centre, **style)
        if has_markers and (error is not None or is_named):
            _shift(ax, drawn, shifts[position])
        handles.append(drawn[-1])
    if is_comparison(dataset):
        ax.axhline(0, color="0.4", linewidth=0.8, zorder=1, gid="no effect")
    ax.set_ylabel(label)
    if by is not None:
        _style.add_legend(ax, handles, list(groups), title=_style.symbol(by))
    return ax


def heatmap(
    dataset: xr.Dataset,
    x: str,
    y: str,
    value: str = "radical_fraction",
    *,
    t: float | None = None,
    takeoff: float = 0.1,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Colour the mean over replicates on two axes. A point without a finished run is grey.

    Each cell reaches halfway to its neighbours, so uneven axes are to scale; values in even ratios
    over two decades get a logarithmic axis. Fractions are coloured from 0 to 1.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep`, `load_sweep` or `compare`. Axes other than `x` and `y` must have been
        selected.
    x, y : str
        Two axes of the sweep; one may be "t".
    value : str, default "radical_fraction"
        A variable, or "takeoff" for the share of runs that took off.
    t : float, optional
        Use the record nearest to this time. By default, the last.
    takeoff : float, default 0.1
        The radical fraction from which a run counts as having taken off.
    cmap : str, Colormap or list of colours, optional
        Other colours, from the lowest value to the highest.
    colorbar : bool, default True
        Explain the colours.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> axes = {"j_plus": [0.1, 0.3, 0.6], "ratio": [0.2, 1]}
    >>> ds = rc.sweep(axes, size=15, replicates=3, until=2, method="graded", rng=1)
    >>> ax = rc.plot.heatmap(ds, "j_plus", "ratio", "takeoff")
    """
    statistics, label = statistics_for(dataset, value, [y, x], t, takeoff)
    given = None if cmap is None else colour_map(cmap)
    ax = _style.panel(ax, 2.7)
    edges = _ticks.cell_edges(ax, "x", statistics[x]), _ticks.cell_edges(ax, "y", statistics[y])
    # A difference or a percentage keeps the name of a share, so check the values too.
    is_share = value in _SHARES and not (abs(statistics["centre"] - 0.5) > 0.5 + 1e-9).any()
    low, high = SHARE if is_share else (None, None)
    cells, name = np.ma.masked_invalid(statistics["centre"].to_numpy()), "viridis"
    if is_comparison(dataset):
        # Red and blue are the sects, so a difference has other colours about its white 0.
        high = float(np.abs(cells.filled(0)).max()) or 1
        low, name = -high, "PuOr_r"
    colours = colour_map(name if given is None else given)
    # Rasterized, since PDF and SVG viewers show seams between cells.
    mesh = ax.pcolormesh(*edges, cells, cmap=colours, vmin=low, vmax=high, rasterized=True)
    if colorbar:
        _style.add_colorbar(ax, mesh, label)
    return ax
