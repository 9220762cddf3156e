"""What `check_rules` or `check_convergence` found, as a forest plot."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._analysis.checking import Estimates, estimates_in
from .._study.variations import GIVEN
from . import _style

_MOST_POINTS = 5


def _points_to_draw(estimates: Estimates) -> list[int]:
    """List the points after the first: all of them, or those that differ most from it."""
    others = range(1, len(estimates.points))
    sizes = np.nan_to_num([abs(estimates.of(GIVEN, point, 0).value) for point in others])
    return sorted(others[at] for at in np.argsort(-sizes, kind="stable")[:_MOST_POINTS]) or [0]


def _label(ax: Axes, estimates: Estimates, points: list[int], handles: list[Any]) -> None:
    variable = _style.title(estimates.variable)
    names = list(map(_style.escape_math, estimates.points))
    if len(names) == 1:
        ax.set_xlabel(variable)
    elif len(points) == 1:
        ax.set_xlabel(f"{variable} at {names[points[0]]}\nminus that at {names[0]}")
    else:
        ax.set_xlabel(f"{variable}\nminus that at {names[0]}")
        others = len(names) - 1
        title = f"the {len(points)} largest of {others:,}" if others > len(points) else None
        _style.add_legend(ax, handles, [names[point] for point in points], title=title)


def checks(found: Any, *, ax: Axes | None = None) -> Axes:
    """Draw a forest plot: a row for each check, with a dot and its 95% interval.

    A dot is the difference between a point of the study and its first point, or the value itself
    if there is only one. A dotted line marks where it lies as given. A check that fails is named
    so, and has open dots. Of many points, the five that differ most as given are drawn.

    Parameters
    ----------
    found : object
        From `check_rules` or `check_convergence`.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 2, "method": "graded", "rng": 1}
    >>> ax = rc.plot.checks(rc.check_rules({"strength": [0, 4]}, **small))
    """
    estimates = estimates_in(found)
    points, baseline = _points_to_draw(estimates), 0 if len(estimates.points) > 1 else None
    fails = np.array([not found.holds.get(check, True) for check in estimates.checks])
    rows, handles = np.arange(len(fails)), []
    labels = [
        _style.escape_math(check) + " (fails)" * bool(has_failed)
        for check, has_failed in zip(estimates.checks, fails, strict=True)
    ]
    ax = _style.panel(ax, min(0.9 + len(rows) * (0.13 + 0.07 * len(points)), 12))
    _style.enlarge_figure(ax, 0.07 * max(map(len, labels)), 0)
    if baseline is not None:
        ax.axvline(0, color=_style.NEITHER, lw=0.7, gid="no effect")
    for position, point in enumerate(points):
        value, low, high = np.array([estimates.of(k, point, baseline) for k in estimates.checks]).T
        places = rows + 0.8 * ((position + 0.5) / len(points) - 0.5)
        style = _style.line_style(position, markers=True)
        style.update(linestyle="None", markersize=4)
        if np.isfinite(value[0]):
            ax.axvline(value[0], color=style["color"], lw=0.7, ls=":", gid="no effect")
        ax.hlines(places, low, high, color=style["color"], lw=1)
        handles += ax.plot(value[~fails], places[~fails], **style)
        ax.plot(value[fails], places[fails], **style, markerfacecolor="white")
    ax.set_yticks(rows, labels)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    _label(ax, estimates, points, handles)
    return ax
