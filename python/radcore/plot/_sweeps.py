"""Curves and heat maps from the result of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._analysis.comparison import compared_variables, is_comparison
from .._analysis.intervals import SHARE
from .._analysis.summary import range_of, require_sweep, summarize
from .._study.frames import unrecorded_as_nan, without_frames
from .._support import checks
from . import _style, _ticks
from ._colours import colour_map

_SHARES = ("radical_fraction", "takeoff")


def _on_grid(dataset: xr.Dataset, axes: list[str], may_tie: bool) -> xr.Dataset:
    """Turn the columns of a table of points into dimensions.

    If several points have the same values, return the dataset as it is if `may_tie`, or raise.
    """
    columns = [name for name in axes if dataset[name].dims == ("point",) and name != "point"]
    if not columns:
        return dataset
    indexed = dataset.drop_vars("point").set_index(point=columns)
    if not indexed.indexes["point"].is_unique:
        if may_tie and len(columns) == len(axes):
            return dataset
        raise ValueError(f"several points have the same {' and '.join(columns)}; select among them")
    return indexed.unstack("point") if len(columns) > 1 else indexed.rename(point=columns[0])


def _at_time(chosen: xr.Dataset, axes: list[str], t: float | None) -> tuple[xr.Dataset, str]:
    """Check the plot's axes, and pick a time. Return the words for that time as well."""
    valid = [str(k) for k, v in chosen.coords.items() if v.ndim and "replicate" not in v.dims]
    for name in axes:
        checks.choice("axis", name, valid)
    if len(set(axes)) < len(axes):
        raise ValueError(f"the axes of a plot must differ, not be {axes}")
    # In the dataset of check_convergence, the time differs from check to check.
    if "t" not in chosen.coords or "t" in axes or chosen["t"].dims not in ((), ("t",)):
        return chosen, ""
    times = np.atleast_1d(chosen["t"])
    t = times[-1] if t is None else checks.number("t", t, times.min(), times.max())
    chosen = chosen.sel(t=t, method="nearest") if "t" in chosen.dims else chosen
    return chosen, f" at $t$ = {float(chosen['t']):g}"


def _differences(
    comparison: xr.Dataset, value: str, axes: list[str], t: float | None
) -> tuple[xr.Dataset, str]:
    value = value.removesuffix("_difference") if isinstance(value, str) else value
    value = checks.choice("variable", value, compared_variables(comparison))
    kinds = {f"{value}_difference": "centre", f"{value}_low": "low", f"{value}_high": "high"}
    chosen, when = _at_time(comparison[list(kinds)], axes, t)
    label = f"{'take-off' if value == 'takeoff' else _style.title(value)}{when}"
    if {"compared", "baseline"} <= comparison.attrs.keys():
        (baseline,) = _ticks.texts([comparison.attrs["baseline"].removesuffix(".0")])
        label = (
            f"{label},\nminus that at {_style.symbol(comparison.attrs['compared'])} = {baseline}"
        )
    else:
        label = f"difference in {label}"
    return chosen.rename(kinds), label


def _means(
    dataset: xr.Dataset, value: str, axes: list[str], t: float | None, takeoff: float
) -> tuple[xr.Dataset, str]:
    require_sweep(dataset)
    dataset = unrecorded_as_nan(without_frames(dataset))
    variables = [str(name) for name in dataset.data_vars if name != "done"]
    if "t_stop" in dataset.coords:
        variables.append("t_stop")
    value = checks.choice("variable", value, [*variables, "takeoff"])
    chosen, when = _at_time(dataset[["radical_fraction" if value == "takeoff" else value]], axes, t)
    if value == "takeoff" and range_of("radical_fraction", chosen) != SHARE:
        raise ValueError(
            "takeoff needs a radical_fraction from 0 to 1, but this one is a difference or has "
            "been rescaled; plot the sweep itself"
        )
    # Only the share of runs that took off depends on the takeoff threshold.
    summary = summarize(chosen, takeoff=takeoff if value == "takeoff" else 0)
    kinds = ("share", "low", "high") if value == "takeoff" else ("mean", "std", "low", "high")
    statistics = xr.Dataset({kind: summary[f"{value}_{kind}"] for kind in kinds})
    statistics.attrs["range"] = (0, 1) if value == "takeoff" else range_of(value, chosen)
    return statistics.rename({kinds[0]: "centre"}), _style.title(value) + when


def _statistics(
    dataset: xr.Dataset,
    value: str,
    axes: list[str],
    t: float | None,
    takeoff: float,
    *,
    may_tie: bool = False,
) -> tuple[xr.Dataset, str]:
    """Return a variable's centre, std, low and high over the plot's axes, and its label."""
    if is_comparison(dataset):
        statistics, label = _differences(dataset, value, axes, t)
    else:
        statistics, label = _means(dataset, value, axes, t, takeoff)
    return over_axes(_on_grid(statistics, axes, may_tie), axes), label


def over_axes(statistics: xr.Dataset, axes: list[str]) -> xr.Dataset:
    """Put statistics in the order of the plot's axes, and refuse any other that varies."""
    dims = list(dict.fromkeys(statistics[name].dims[0] for name in axes))
    for dim, size in statistics.sizes.items():
        if dim not in dims and size > 1:
            raise ValueError(
                f"the dataset also varies over {dim!r}: plot by it, or pick a value with "
                f"dataset.sel({{{dim!r}: ...}})"
            )
    statistics = statistics.squeeze([name for name in statistics.dims if name not in dims])
    numeric = [name for name in axes if _ticks.is_numeric(statistics[name])]
    return (statistics.sortby(numeric) if numeric else statistics).transpose(*dims)


def groups_of(statistics: xr.Dataset, by: str | None) -> dict[str, Any]:
    """Return the selection that makes each curve, by its label."""
    if by is None:
        return {"": {}}
    values, dim = statistics[by].to_numpy().tolist(), statistics[by].dims[0]
    distinct = {repr(each): each for each in values}
    labels = _ticks.texts(list(distinct.values()))
    labels = labels if len(set(labels)) == len(labels) else list(map(_style.escape_math, distinct))
    if dim in statistics["centre"].dims[:-1]:
        return {label: {dim: at} for at, label in enumerate(labels)}
    keys = np.array(list(map(repr, values)))
    return {label: {dim: keys == key} for label, key in zip(labels, distinct, strict=True)}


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
    statistics, label = _statistics(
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
    statistics, label = _statistics(dataset, value, [y, x], t, takeoff)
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
