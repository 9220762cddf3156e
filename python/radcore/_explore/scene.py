"""Encodes a society as the bytes that the page draws."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from .._simulation import Simulation
from .._simulation.internal_api import geometry_of, topology_of
from ..plot._colours import colours_of
from ..plot._frames import Frames
from ..plot._painting import pair_keys

MOST_CELLS, MOST_NODES, _MOST_LINKS = 4_000_000, 100_000, 50_000
# An agent's byte has its belief in the low bits, and its flag in the highest.
_ZERO, _EMPTY, _RADICAL = 63, 127, 128
# A frame of tensions has this byte for an empty cell.
_NO_TENSION = 255


def palettes() -> dict[str, list[str]]:
    """Return the colour of each byte in each picture, as the plots have them."""
    codes = np.arange(256)
    belief = np.where(codes % _RADICAL == _EMPTY, np.nan, codes % _RADICAL / _ZERO - 1)
    radical = np.where((codes >= _RADICAL) | np.isnan(belief), np.sign(belief), 2)
    by_field = {}
    for field, values in {"belief": belief, "radical": radical}.items():
        colours = colours_of(field)
        by_field[field] = list(map(to_hex, colours["cmap"](colours["norm"](values))))
    tension = np.where(codes == _NO_TENSION, np.nan, codes / (_NO_TENSION - 1))
    return by_field | {"tension": list(map(to_hex, colours_of("tension")["cmap"](tension)))}


class Scene:
    """Where a simulation's agents are drawn. `number` goes up when that or any link changes."""

    def __init__(self, sim: Simulation, number: int) -> None:
        count, most = int(np.prod(sim.shape)), MOST_CELLS if len(sim.shape) == 2 else MOST_NODES
        if count > most:
            raise ValueError(
                f"sim must have at most {most:,} cells or nodes to explore, not {count:,}"
            )
        frames = Frames(sim, "belief")
        self._sim, self._places, self.number = sim, frames.positions(None), number
        self._society = topology_of(sim)
        # The agent at each place in a frame.
        self.order = frames.north_up(np.arange(count).reshape(sim.shape))

    def refresh(self) -> None:
        """Increase `number` if the links have changed."""
        if (society := topology_of(self._sim)) is not self._society:
            self._society, self.number = society, self.number + 1

    def describe(self) -> tuple[dict[str, Any], bytes]:
        """Return a description for the header, and a network's positions (0 to 1) and links."""
        if self._places is None:
            return {"shape": self.order.shape}, b""
        places = self._places - (self._places.min(axis=0) + self._places.max(axis=0)) / 2
        places = places * (1, -1) / (2.1 * np.abs(places).max() or 1) + 0.5
        keys = pair_keys(geometry_of(self._sim).links_by_frame[0], len(places))
        drawn = keys[:: len(keys) // _MOST_LINKS + 1]
        data = places.astype("<f4"), np.column_stack(np.divmod(drawn, len(places))).astype("<u4")
        description = {"shape": self.order.shape, "links": len(drawn), "all_links": len(keys)}
        return description, b"".join(each.tobytes() for each in data)

    def frame(self, topic: int | None) -> bytes:
        """Return a byte for each agent, on the topic at a position or on the mean over all.

        Beliefs are rounded away from 0, so that sects are kept.
        """
        belief = self._sim.belief if topic is None else self._sim.belief_by_topic[topic]
        levels = _ZERO + np.copysign(np.ceil(np.abs(belief) * _ZERO), belief)
        codes = np.fmin(levels, _EMPTY).astype(np.uint8) + self._sim.radical * np.uint8(_RADICAL)
        return bytes(codes.take(self.order).tobytes())

    def tensions(self) -> tuple[float, bytes]:
        """Return the top of a scale from 0, and a byte for each agent's tension on it.

        The usual threshold for becoming radical lies in the middle of the scale.
        """
        threshold = float(np.nanmean(self._sim.rules["radicalize_above"]))
        top = 2 * threshold if threshold > 0 else 1
        levels = np.round(self._sim.tension.clip(0, top) / top * (_NO_TENSION - 1))
        return top, bytes(np.fmin(levels, _NO_TENSION).astype(np.uint8).take(self.order).tobytes())
