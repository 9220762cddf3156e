"""The records of a run that is under way."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support import machine
from ..._support.checks import Flags, Floats
from ..._support.user_functions import named_numbers
from ..model.rules import Rules
from ..society.graph import Graph
from ..society.topology import Topology
from .observables import OBSERVABLE_NAMES, Observables

# What `Observables.to_xarray` has already.
RESERVED_NAMES = (
    *OBSERVABLE_NAMES,
    "t",
    "belief",
    "radical",
    "row",
    "col",
    "node",
    "occupied",
    "spatial_ref",
)


class Recording:
    """Room for the records that are due at given steps. The kernel fills `records` itself."""

    def __init__(
        self,
        due: NDArray[np.int64],
        frame: tuple[int, ...] | None = None,
        track: Callable[[], object] | None = None,
        taken: Collection[str] = RESERVED_NAMES,
    ) -> None:
        self.due, self.written, self._track, self._taken = due, 0, track, taken
        self.frames: tuple[Floats, Flags] | None = None
        if frame is not None:
            shape = (len(due), *frame)
            what = f"keeping {len(due):,} frames (fields=True)"
            machine.require_memory(9 * math.prod(shape), what, "raise every")
            self.frames = np.empty(shape), np.empty(shape, np.bool_)
        self.records = np.empty((len(due), len(OBSERVABLE_NAMES)))
        self.tracked: dict[str, Floats] = {}
        self.needs_python = frame is not None or track is not None
        self._links: list[NDArray[np.int32]] = []
        self._linked_by: Topology | None = None

    def is_due(self, step: int) -> bool:
        """Tell whether a record is owed."""
        return self.written < len(self.due) and bool(self.due[self.written] <= step)

    def complete(self, state: Callable[[], tuple[Floats, Flags]], topology: Topology) -> None:
        """Add to the latest record what the kernel does not write."""
        row = self.written - 1
        if self.frames is not None:
            self.frames[0][row], self.frames[1][row] = state()
            if isinstance(topology, Graph):
                is_new, self._linked_by = topology is not self._linked_by, topology
                self._links.append(topology.open_pairs() if is_new else self._links[-1])
        if self._track is not None:
            for name, value in named_numbers("track", self._track(), self._taken).items():
                if name not in self.tracked:
                    self.tracked[name] = np.full(len(self.due), np.nan)
                self.tracked[name][row] = value

    def observables(self, topology: Topology, rules: Rules) -> Observables:
        """Hand over what has been written."""
        count = self.written
        found: dict[str, Any] = dict(
            zip(OBSERVABLE_NAMES, self.records[:count].T.copy(), strict=True)
        )
        if self.frames is not None:
            found |= {"belief": self.frames[0][:count], "radical": self.frames[1][:count]}
        if self._links:
            found |= {"links": self._links[-1], "_links_by_frame": tuple(self._links)}
        found["_place"] = topology.place()
        tracked = {name: values[:count] for name, values in self.tracked.items()}
        t = self.due[:count].astype(np.float64) * rules.dt
        return Observables(t, nodes=topology.nodes, method=rules.method, tracked=tracked, **found)
