"""Curves and heat maps from a sweep or a comparison."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._analysis.comparison import is_comparison
from .._analysis.intervals import SHARE
from .._support import checks
from . import _style, _ticks
from ._colours import colour_map
from ._statistics import groups_of, statistics_for

_SHARES = ("radical_fraction", "takeoff")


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

    Runs that are not done are left out, and a point without any leaves a gap. Rows of a table
    that tie in `x` are each drawn, without a line. A comparison is drawn with its own intervals,
    and with a line at 0 for no effect.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `sweep`, `load_sweep` or `compare`. Axes other than `x` and `by` must have been
        selected.
    x : str
        An axis of the sweep, or "t".
    y : str, default "radical_fraction"
        A variable, or "takeoff" for the share of runs that took off, with Wilson's interval.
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
        dataset, y, [x] if by is None else [by, x], t, takeoff, may_tie=True
    )
    ax, handles = _style.panel(ax), []
    # The leading space keeps this name apart from any of the user's.
    statistics[" place"] = statistics[x].dims, _ticks.places(ax, "x", statistics[x])
    groups = groups_of(statistics, by)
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
        is_named = not _ticks.is_numeric(statistics[x])
        style = _style.line_style(position, markers=len(places) <= 40 or has_ties or is_named)
        style |= {"linestyle": "none"} if has_ties else {}
        if error is not None and "marker" in style:
            with np.errstate(invalid="ignore"):
                bars = np.maximum([centre - low, high - centre], 0)
            ax.errorbar(places, centre, bars, fmt="none", color=style["color"], lw=0.7, capsize=1.5)
        elif error is not None:
            ax.fill_between(places, low, high, color=style["color"], alpha=0.2, lw=0)
        handles += ax.plot(places, centre, **style)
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
