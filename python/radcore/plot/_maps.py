"""Pictures of a society: a lattice as an image, a network as a drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._simulation import Observables, Simulation
from .._support import checks
from . import _style
from ._columns import NodeColumn, node_column
from ._frames import Frames, topics_of
from ._painting import add_colour_key, draw_frame

FIELDS = ("belief", "radical", "tension")
_MOST_SNAPSHOTS = 50


def _map(
    source: Simulation | Observables,
    field: str | NodeColumn,
    topic: str | int | None,
    t: float | None,
    pos: Any,
    cmap: Any,
    colorbar: bool,
    ax: Axes | None,
) -> Axes:
    frames = Frames(source, field if isinstance(field, str) else "belief", topic, cmap)
    frames.column = None if isinstance(field, str) else field
    frame, places = frames.nearest(t), frames.positions(pos)
    ax = _style.panel(ax, 2.8)
    colours = draw_frame(ax, frames, frame, places)
    if colorbar:
        add_colour_key(ax, colours, field)
    return ax


def belief(
    source: Simulation | Observables,
    *,
    t: float | None = None,
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Map the beliefs, from blue (-1) to red (1). Row 0 or north is up; empty cells are grey.

    Parameters
    ----------
    source : Simulation or Observables
        A simulation as it stands, or a run recorded with ``fields=True``.
    t : float, optional
        Draw the run's frame nearest to this time. By default, the last.
    topic : str or int, optional
        Show the beliefs on this topic. By default, their weighted mean over all topics.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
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
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> obs = sim.run(until=2, every=0.5, fields=True)
    >>> ax = rc.plot.belief(obs, t=1)
    """
    return _map(source, "belief", topic, t, pos, cmap, colorbar, ax)


def radical(
    source: Simulation | Observables,
    *,
    t: float | None = None,
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Map the radicals, red or blue by sect, and the others in white.

    Parameters
    ----------
    source : Simulation or Observables
        A simulation as it stands, or a run recorded with ``fields=True``.
    t : float, optional
        Draw the run's frame nearest to this time. By default, the last.
    topic : str or int, optional
        Colour radicals by their side on this topic. By default, by their mean over all topics.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
    cmap : str, Colormap or list of colours, optional
        Other colours: the low end for blue radicals, the middle for others, the high end for red.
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
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> obs = sim.run(until=2, every=0.5, fields=True)
    >>> rc.plot.radical(sim).figure.savefig("radicals.png")
    """
    return _map(source, "radical", topic, t, pos, cmap, colorbar, ax)


def tension(
    source: Simulation,
    *,
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Map the tension of each agent.

    Parameters
    ----------
    source : Simulation
        As it stands. A run does not record tension.
    topic : str or int, optional
        Show only the part that comes from this topic. The parts add up to the whole.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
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
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> sim.step(2000)
    >>> ax = rc.plot.tension(sim)
    """
    return _map(source, "tension", topic, None, pos, cmap, colorbar, ax)


def onset(
    source: Simulation,
    *,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Map the time at which each agent was first radical. Those who never were are white.

    Parameters
    ----------
    source : Simulation
        One that was made with ``keep_onsets=True``, on a lattice, a map or a network.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
    cmap : str, Colormap or list of colours, optional
        Other colours, from the earliest time to the latest.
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
    >>> sim = rc.Simulation(size=20, keep_onsets=True, rng=1)
    >>> sim.step(2000)
    >>> ax = rc.plot.onset(sim)
    """
    return _map(source, "onset", None, None, pos, cmap, colorbar, ax)


def network(
    source: Simulation | Observables,
    *,
    field: Any = "radical",
    t: float | None = None,
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a network's open links, and colour its nodes.

    Parameters
    ----------
    source : Simulation or Observables
        A simulation as it stands, or a run recorded with ``fields=True``.
    field : str or values by node, default "radical"
        What the colours show: any column of `Simulation.to_pandas`, a column of the people of the
        `Network` that made the simulation, or values of your own. Text is shown as groups, of which
        there may be 18. Missing values are grey.
    t : float, optional
        Draw the run's frame nearest to this time. By default, the last.
    topic : str or int, optional
        Show the beliefs on this topic. By default, their weighted mean over all topics.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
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
    >>> import networkx as nx
    >>> import radcore as rc
    >>> sim = rc.Simulation.from_graph(nx.karate_club_graph(), normalize=True, rng=1)
    >>> ax = rc.plot.network(sim, field="belief")
    """
    topics = topics_of(source)
    if source.nodes is None:
        raise ValueError("source must be a network, but is a lattice; use belief or radical")
    by_topic = {f"belief_{name}": name for name in topics.names if topics.are_several}
    has_onsets = isinstance(source, Simulation) and "keep_onsets" in source.rules
    ours = (*FIELDS, *by_topic, *["onset"] * has_onsets)
    if not isinstance(field, str) or field not in ours:
        field = node_column(source, field, ours)
    if topic is not None and (isinstance(field, NodeColumn) or field in by_topic):
        raise ValueError(f"topic must be None for this field, not {checks.short_repr(topic)}")
    if isinstance(field, str) and field in by_topic:
        field, topic = "belief", by_topic[field]
    return _map(source, field, topic, t, pos, cmap, colorbar, ax)


def snapshots(
    source: Observables,
    times: Sequence[float] | None = None,
    *,
    field: str = "belief",
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    colorbar: bool = True,
    ax: Any = None,
) -> NDArray[Any]:
    """Draw a row of maps over time.

    Parameters
    ----------
    source : Observables
        A run recorded with ``fields=True``.
    times : list of float, optional
        Each is shown by the nearest frame. By default five frames, or one for each of `ax`.
    field : {"belief", "radical"}, default "belief"
        What to show.
    topic : str or int, optional
        Show the beliefs on this topic. By default, their weighted mean over all topics.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
    cmap : str, Colormap or list of colours, optional
        Other colours, from the lowest value to the highest.
    colorbar : bool, default True
        Explain the colours.
    ax : list of Axes, optional
        One for each time. By default, on a new figure.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        One for each time.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> obs = sim.run(until=2, every=0.5, fields=True)
    >>> len(rc.plot.snapshots(obs, times=[0, 0.5, 2]))
    3
    """
    frames = Frames(source, checks.choice("field", field, FIELDS), topic, cmap)
    if times is None:
        count = min(5, len(frames.t)) if ax is None else np.size(ax)
        chosen = np.linspace(0, len(frames.t) - 1, count).round().astype(int).tolist()
    else:
        chosen = [frames.nearest(t) for t in checks.array("times", times).ravel()]
    if not 1 <= len(chosen) <= _MOST_SNAPSHOTS:
        raise ValueError(f"times must hold from 1 to {_MOST_SNAPSHOTS} times, not {len(chosen)}")
    places, width = frames.positions(pos), min(_style.PAGE, 1.9 * len(chosen) + 0.7)
    axes = _style.panels(ax, (1, len(chosen)), (width, (width - 0.7) / len(chosen) + 0.3))
    for each, frame in zip(axes, chosen, strict=True):
        colours = draw_frame(each, frames, frame, places)
        each.set(xlabel="", ylabel="", xticks=[], yticks=[])
    if colorbar:
        add_colour_key(axes[-1], colours, field)
    return axes
