"""Collects the records of a run in progress."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._society.graph import Graph
from ..._society.topics import Topics
from ..._society.topology import Topology
from ..._support import kernels, machine
from ..._support.checks import Flags, Floats
from ..model.rules import Rules

# These are in the kernel's order.
OBSERVABLE_NAMES = ("radical_fraction", "red_blue_ratio", "mean_belief", "polarity")


class Recording:
    """Buffers for the records that are `due` at given steps.

    The kernel writes the observables into `records`. Python calls `track`, and adds *frames*, which
    are the beliefs and flags of all agents at one record.
    """

    def __init__(
        self,
        due: NDArray[np.int64],
        topics: Topics,
        frame_shape: tuple[int, ...] | None,
        track: Callable[[int], None] | None,
    ) -> None:
        self.due, self.written, self._track, self._topics = due, 0, track, topics
        self._names = OBSERVABLE_NAMES + ("alignment",) * topics.are_several
        self.frames: tuple[Floats, Flags, Floats] | None = None
        if frame_shape is not None:
            shape = (len(due), *frame_shape)
            what = f"keeping {len(due):,} frames (fields=True)"
            # The frames of a single topic would repeat the beliefs.
            count = len(topics.names) * topics.are_several
            machine.require_memory((9 + 8 * count) * math.prod(shape), what, "raise every")
            by_topic = np.empty((len(due), count, *frame_shape))
            self.frames = np.empty(shape), np.empty(shape, np.bool_), by_topic
        self.records = np.empty((len(due), len(self._names)))
        self.needs_python = frame_shape is not None or track is not None
        self._links: list[NDArray[np.int32]] = []
        self._last_topology: Topology | None = None

    def is_due(self, step: int) -> bool:
        """Return whether a record is due by this step, and not yet written."""
        return self.written < len(self.due) and bool(self.due[self.written] <= step)

    def complete(self, engine: kernels.Engine, topology: Topology) -> None:
        """Add the frame to the record that the kernel has just written, and call `track`."""
        row = self.written - 1
        if self.frames is not None:
            engine.read_beliefs(self.frames[0][row])
            engine.read_flags(self.frames[1][row])
            for topic, frame in enumerate(self.frames[2][row]):
                engine.read_beliefs(frame, topic)
            if isinstance(topology, Graph):
                # Frames share one array of links for as long as the links are unchanged.
                is_new, self._last_topology = topology is not self._last_topology, topology
                self._links.append(topology.open_pairs() if is_new else self._links[-1])
        if self._track is not None:
            self._track(row)

    def fields(self, topology: Topology, rules: Rules) -> dict[str, Any]:
        """Return the records that have been written, as the fields of `Observables`."""
        count = self.written
        fields: dict[str, Any] = dict(zip(self._names, self.records[:count].T.copy(), strict=True))
        if self.frames is not None:
            fields |= {"belief": self.frames[0][:count], "radical": self.frames[1][:count]}
            fields["_by_topic"] = self.frames[2][:count] if self._topics.are_several else None
        if self._links:
            fields |= {"links": self._links[-1], "_links_by_frame": tuple(self._links)}
        fields |= {"_place": topology.place(), "topics": self._topics.as_dict()}
        t = self.due[:count].astype(np.float64) * rules.dt
        nodes = None if topology.nodes is None else tuple(topology.nodes)
        return fields | {"t": t, "nodes": nodes, "method": rules.method}
