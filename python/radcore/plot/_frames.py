"""The data for maps: the current state of a Simulation, or the frames of a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._adapters.by_agent import rows_by_node
from .._adapters.crs import headings_of
from .._adapters.positions import points_in
from .._adapters.rasters import is_in_degrees, units_at
from .._adapters.topic_values import read_topics
from .._simulation import Observables, Simulation
from .._simulation.internal_api import geometry_of, tension_from
from .._society.place import Place, y_and_x
from .._society.topics import Topics
from .._support import checks
from .._support.checks import Floats
from ._colours import colour_map, colours_of, colours_of_onsets
from ._columns import NodeColumn
from ._layout import layout
from ._style import time_title, topic_title


def topics_of(source: object) -> Topics:
    """Return the topics of what is to be drawn."""
    if not isinstance(source, Simulation | Observables):
        raise TypeError(
            f"source must be a Simulation or Observables, not {checks.short_repr(source)}"
        )
    return read_topics(source.topics)


def _onsets_of(sim: Simulation) -> Floats:
    """On a map with empty cells, which are nan, those without an onset get a time after the end."""
    if (onset := sim.onset) is None:
        raise ValueError("source has no onsets: make the simulation with keep_onsets=True")
    is_empty = np.isnan(sim.belief)
    return np.where(np.isnan(onset) & ~is_empty & is_empty.any(), 2 * sim.t + 2, onset)


class Frames:
    """One field over time. The field ``radical`` is a radical's sign, and 2 for a non-radical."""

    def __init__(
        self, source: Simulation | Observables, field: str, topic: object = None, cmap: Any = None
    ) -> None:
        topics, self._cmap = topics_of(source), None if cmap is None else colour_map(cmap)
        at = None if topic is None else topics.index_of(topic)
        self._topic_title = "" if at is None else f"{topic_title(topics.names[at])}, "
        if isinstance(source, Simulation):
            self.t, self.radical = np.array([source.t]), source.radical[None]
            if field == "tension":
                self._values = (source.tension if at is None else tension_from(source, at))[None]
            elif field == "onset":
                self._values = _onsets_of(source)[None]
            else:
                self._values = (source.belief if at is None else source.belief_by_topic[at])[None]
        elif field in ("tension", "onset"):
            raise ValueError(f"source must be a Simulation, since a run does not record {field}")
        elif source.belief is None or source.belief_by_topic is None or source.radical is None:
            raise ValueError("source has no frames: run the simulation with fields=True")
        else:
            self.t, self.radical = source.t, source.radical
            self._values = source.belief if at is None else source.belief_by_topic[:, at]
        self.field, self.nodes = field, source.nodes
        self.column: NodeColumn | None = None  # shown in place of the field
        place, self.links_by_frame, self._numbered = geometry_of(source)
        self.north_up: Callable[[Any], Any]
        self.axes, self.north_up = _oriented(place) if place else ({}, np.asarray)
        self.units = units_at(place) if place else None
        self.is_in_degrees = place is not None and is_in_degrees(place)

    def nearest(self, t: float | None) -> int:
        """Find the frame closest to a time within the run; by default the last."""
        if t is None:
            return len(self.t) - 1
        t = checks.number("t", t, self.t[0] * (1 - 1e-9), self.t[-1] * (1 + 1e-9))
        return int(np.abs(self.t - t).argmin())

    def values(self, frame: int) -> Floats:
        """Return what to colour, with nan for empty cells."""
        if self.column is not None:
            return self.column.values
        values: Floats = self._values[frame]
        if self.field == "radical":
            values = np.where(self.radical[frame] | np.isnan(values), np.sign(values), 2)
        return np.asarray(self.north_up(values))

    def colours(self) -> dict[str, Any]:
        """Return the colour map and a new scale, as keywords for matplotlib."""
        if self.column is not None:
            return self.column.colours(self._cmap)
        if self.field == "onset":
            return colours_of_onsets(self._values, self.t[-1], self._cmap)
        return colours_of(self.field, self._cmap)

    def caption(self, frame: int) -> str:
        """Return a frame's time, and any topic, as a title."""
        return self._topic_title + time_title(self.t[frame])

    def positions(self, pos: Any) -> Floats | None:
        """Return where a network's nodes go; None for a lattice."""
        if self.nodes is None:
            if pos is not None:
                raise ValueError("pos must be None for a lattice, whose cells have their places")
            return None
        if pos is None:
            return layout(len(self.nodes), self.links_by_frame[-1])
        pos = rows_by_node("pos", points_in(pos), self.nodes, self._numbered)
        places = checks.array("pos", pos, (len(self.nodes), 2)).astype(np.float64)
        if (not_finite := ~np.isfinite(places).all(axis=1)).any():
            node = checks.short_repr(self.nodes[not_finite.argmax()])
            raise ValueError(
                f"pos must be finite, not {places[not_finite][0].tolist()} at node {node}"
            )
        return places


def _oriented(place: Place) -> tuple[dict[str, Floats], Callable[[Any], Any]]:
    """Return a map's axes from north to south and west to east, and a function to orient frames."""
    (y, x), headings = y_and_x(place), headings_of(place["crs"])
    axes = {name: place["axes"][name].astype(np.float64) for name in (y, x)}
    if is_in_degrees(place):
        # Longitudes jump at the date line, or at 0 if they run to 360.
        axes[x] = np.unwrap(axes[x], period=360)
    pointing = dict(zip((y, x), headings, strict=True))
    down, across = (x, y) if headings[0] == "west" else (y, x)
    orders = [
        np.argsort(axes[name] if pointing[name] in ("south", "east") else -axes[name])
        for name in (down, across)
    ]
    is_transposed, cells = down != next(iter(place["axes"])), np.ix_(*orders)
    north_up = {name: axes[name][order] for name, order in zip((down, across), orders, strict=True)}
    return north_up, lambda frame: (frame.T if is_transposed else frame)[cells]
