"""Either kind of society."""

from typing import TypeAlias

from .graph import Graph
from .grid import Grid

Topology: TypeAlias = Grid | Graph
