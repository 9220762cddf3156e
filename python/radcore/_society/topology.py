"""A topology is the links of a society: a Grid or a Graph, which share most of their methods."""

import math
from typing import TypeAlias

from .graph import Graph
from .grid import Grid

Topology: TypeAlias = Grid | Graph


def count_agents(topology: Topology) -> int:
    """Return the number of nodes, or of cells that are not empty."""
    return math.prod(topology.shape) if topology.occupied is None else int(topology.occupied.sum())
