"""A topology is the links of a society: a Grid or a Graph, which share most of their methods."""

from typing import TypeAlias

from .graph import Graph
from .grid import Grid

Topology: TypeAlias = Grid | Graph
