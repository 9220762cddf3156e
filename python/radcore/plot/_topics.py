"""Agents in the plane of two topics."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._simulation import Observables, Simulation
from .._support.checks import Floats
from . import _style
from ._frames import Frames, topics_of

# Agents closer than this would hide each other, so they are drawn as one mark.
_RESOLUTION = 0.01
_SMALLEST_AREA, _LARGEST_AREA = 4, 500
_LABELLED_SHARE = 0.05
_MOST_VECTORS = 5000
_LOOKS: dict[str, dict[str, Any]] = {
    "not radical": {"marker": "o", "color": "#56b4e9"},
    "radical": {"marker": "D", "color": "#000000"},
}


def _draw_agents(ax: Axes, points: Floats, total: int, label: str) -> None:
    """Draw each crowd as one mark, and write its share of all agents beside a large one."""
    cells = np.round(points / _RESOLUTION) @ [1, 1j]
    _, crowd, counts = np.unique(cells, return_inverse=True, return_counts=True)
    x, y = (np.bincount(crowd, each, len(counts)) / counts for each in points.T)
    areas = np.maximum(_SMALLEST_AREA, _LARGEST_AREA * counts / total)
    marks = ax.scatter(x, y, areas, alpha=0.6, linewidths=0, gid=label, **_LOOKS[label])
    marks.set_rasterized(len(counts) > _MOST_VECTORS)
    for k in np.flatnonzero((counts >= _LABELLED_SHARE * total) & (counts > 1)):
        side = 1 if x[k] < 0 else -1
        ax.annotate(
            f"{counts[k] / total:.0%}",
            (x[k], y[k]),
            (side * (0.7 * np.sqrt(areas[k]) + 2), 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=_style.font_size(ax) - 1,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )


def topics(
    source: Simulation | Observables,
    x: str | int | None = None,
    y: str | int | None = None,
    *,
    t: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each agent at its beliefs on two topics, with radicals as black diamonds.

    Agents at the same place make one larger mark. A mark that holds 5% of all agents or more is
    labelled with its share.

    Parameters
    ----------
    source : Simulation or Observables
        A simulation as it stands, or a run recorded with ``fields=True``.
    x : str or int, optional
        The topic along the bottom. By default, the first that is not `y`.
    y : str or int, optional
        The topic up the side. By default, the first that is not `x`.
    t : float, optional
        Draw the run's frame nearest to this time. By default, the last.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=20, topics=["faith", "land"], rng=1)
    >>> sim.step(1000)
    >>> rc.plot.topics(sim).get_ylabel()
    'belief on land'
    """
    known = topics_of(source)
    if not known.are_several:
        raise ValueError("source must have two topics or more, but has one; see topics=")
    given = [None if name is None else known.index_of(name) for name in (x, y)]
    if given[0] == given[1] is not None:
        raise ValueError(f"x and y must be different topics, but both are {x!r}")
    free = (at for at in range(len(known.names)) if at not in given)
    names = [known.names[next(free) if at is None else at] for at in given]
    both = [Frames(source, "belief", name) for name in names]
    frame = both[0].nearest(t)
    points = np.column_stack([each.values(frame).ravel() for each in both])
    is_radical = np.ravel(both[0].north_up(both[0].radical[frame]))
    is_agent = ~np.isnan(points[:, 0])

    ax = _style.panel(ax, 3.5)
    for label, chosen in zip(_LOOKS, (~is_radical, is_radical), strict=True):
        _draw_agents(ax, points[chosen & is_agent], int(is_agent.sum()), label)
    for draw_line in (ax.axhline, ax.axvline):
        draw_line(0, color="0.8", linewidth=0.6, zorder=0)
    ticks, limits = [-1, -0.5, 0, 0.5, 1], (-1.18, 1.18)
    ax.set(xlim=limits, ylim=limits, xticks=ticks, yticks=ticks, aspect="equal")
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=True):
        axis.set_label_text(f"belief on {_style.topic_title(name)}")
    ax.set_title(_style.time_title(both[0].t[frame]), fontsize=_style.font_size(ax), pad=16)
    keys = [Line2D([], [], linestyle="", markersize=4, **look) for look in _LOOKS.values()]
    above = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "borderaxespad": 0,
        "borderpad": 0.2,
    }
    _style.add_legend(ax, keys, list(_LOOKS), ncols=2, handletextpad=0, columnspacing=1, **above)
    return ax
