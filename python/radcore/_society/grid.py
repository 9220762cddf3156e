"""The cells and links of a lattice or a map."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._parameters import checked
from .._support import checks, kernels
from .._support.checks import Flags, Floats
from .._support.machine import require_memory
from .place import Place, place_of

# The kernel indexes cells, padding included, with 32 bits.
MAX_CELLS = 2_000_000_000
BYTES_PER_CELL, _BYTES_PER_FURTHER_TOPIC = 24, 18
# The eight neighbours, row by row. Bit k of a cell's mask of links stands for neighbour k.
NEIGHBOUR_OFFSETS = [(row, col) for row in (-1, 0, 1) for col in (-1, 0, 1) if row or col]


def _neighbours(values: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    """For each of the eight directions, yield its bit and every cell's neighbouring value."""
    for bit, (row, col) in enumerate(NEIGHBOUR_OFFSETS):
        yield bit, np.roll(values, (-row, -col), (0, 1))


def bytes_per_cell(topics: int) -> int:
    """Return the most memory that a cell takes, which is while the start is built."""
    return BYTES_PER_CELL + _BYTES_PER_FURTHER_TOPIC * (topics - 1)


def require_lattice_fits(shape: tuple[int, ...], what: str, topics: int = 1) -> None:
    """Refuse a lattice that memory or the kernel cannot hold."""
    # These are the cells with the kernel's padding.
    cells = (shape[0] + 4) * (shape[1] + 9)
    require_memory(bytes_per_cell(topics) * min(cells, 10**300), what, "use a smaller lattice")
    if cells > MAX_CELLS:
        raise ValueError(f"{what} is too large: a lattice has at most {MAX_CELLS:,} cells")


class Axis(NamedTuple):
    """The name and the labels of a lattice's rows or columns, as labelled input gave them."""

    name: str | None
    labels: Any


@dataclass(frozen=True, eq=False)
class Grid:
    """A lattice, in which each cell is linked to its eight neighbours.

    `occupied` is None if every cell has an agent. `walls` has a bit for each link that `separate`
    has cut. A link is *open* if it joins two agents and crosses no wall or real edge. A map also
    has `axes`, a coordinate reference system (`crs`) and `units`.
    """

    shape: tuple[int, int]
    occupied: Flags | None = None
    periodic: bool = True
    walls: NDArray[np.uint8] | None = None
    axes: tuple[Axis, Axis] | None = None
    crs: str | None = None
    units: str | None = None

    nodes = None  # as in Graph; this tells a lattice from a network

    @classmethod
    def from_size(cls, size: Any, topics: int = 1) -> "Grid":
        """Read the `size` argument."""
        is_pair = isinstance(size, tuple | list) or getattr(size, "ndim", 0) > 0
        sides = list(size) if is_pair else [size, size]
        if len(sides) != 2:
            raise ValueError(
                f"size must be one number or (rows, cols), not {checks.short_repr(size)}"
            )
        shape = checked("size", sides[0]), checked("size", sides[1])
        require_lattice_fits(shape, f"size={checks.short_repr(size)}", topics)
        return cls(shape)

    @classmethod
    def from_shape(cls, shape: tuple[int, ...], periodic: object, topics: int = 1) -> "Grid":
        """Return a grid for an array of beliefs of this shape."""
        if len(shape) != 2 or min(shape) < 3:
            hint = "; if its first axis is over topics, pass topics=" if len(shape) == 3 else ""
            raise ValueError(f"belief must be 2-D and at least 3 x 3, not of shape {shape}{hint}")
        require_lattice_fits(shape, f"a belief of shape {shape}", topics)
        return cls((shape[0], shape[1]), None, checks.boolean("periodic", periodic))

    def with_agents_at(self, occupied: NDArray[Any]) -> "Grid":
        """Return a grid in which only these cells are occupied."""
        mask = checks.flags("occupied", occupied, self.locate)
        if not mask.any():
            raise ValueError("occupied must mark at least one cell, but all are empty")
        return replace(self, occupied=None if mask.all() else mask)

    def place(self) -> Place | None:
        """Return the geographic location, or None if the axes are not those of a map."""
        axes = {name: labels for name, labels in self.axes or () if name is not None}
        return place_of(axes, self.crs, self.units)

    def wraps(self) -> bool:
        """Return whether any open link wraps around an edge."""
        return not self.has_same_open_links(replace(self, periodic=False))

    def coordinates(self) -> dict[str, list[Any]]:
        """Return the labels along each axis of an array by agent."""
        if place := self.place():
            return {name: labels.tolist() for name, labels in place["axes"].items()}
        return {"row": list(range(self.shape[0])), "col": list(range(self.shape[1]))}

    def locate(self, position: int) -> str:
        """Describe the cell at a position in C order, for a message."""
        return f"cell {divmod(position, self.shape[1])}"

    def position(self, site: Any) -> int:
        """Return the position in C order of a (row, col). Negative indices count from the end."""
        if not (isinstance(site, tuple | list) or np.ndim(site) == 1) or len(site) != 2:
            raise TypeError(f"site must be (row, col), not {checks.short_repr(site)}")
        row, col = (
            checks.integer(f"the {name} of site", index, -side, side - 1) % side
            for name, index, side in zip(("row", "col"), site, self.shape, strict=True)
        )
        if self.occupied is not None and not self.occupied[row, col]:
            raise ValueError(f"site must be an occupied cell, but {(row, col)} is empty")
        return row * self.shape[1] + col

    def largest_weight_sum(self) -> tuple[float, str, str]:
        """Return the largest sum of one agent's weights, and for messages its owner and a hint."""
        return 8.0, "a lattice agent's", ""

    def open_links(self) -> NDArray[np.uint8] | None:
        """Return each cell's bit mask of open links, or None if all links are open."""
        if self.occupied is None and self.periodic and self.walls is None:
            return None
        links = np.full(self.shape, 255, np.uint8) if self.walls is None else ~self.walls
        if self.occupied is not None:
            for bit, other in _neighbours(self.occupied):
                links[~(self.occupied & other)] &= 255 ^ (1 << bit)
        if not self.periodic:
            for bit, (row, col) in enumerate(NEIGHBOUR_OFFSETS):
                if row:
                    links[0 if row < 0 else -1] &= 255 ^ (1 << bit)
                if col:
                    links[:, 0 if col < 0 else -1] &= 255 ^ (1 << bit)
        return links

    def open_pairs(self) -> NDArray[Any]:
        """Return the two ends of each open link, as positions in C order."""
        links, cells = self.open_links(), np.arange(np.prod(self.shape)).reshape(self.shape)
        links = np.full(self.shape, 255, np.uint8) if links is None else links
        return np.concatenate(
            [np.stack((cells, far), -1)[(links >> bit) & 1 > 0] for bit, far in _neighbours(cells)]
        )

    def open_links_to_each(self) -> NDArray[Any]:
        """Count the agents who attend to each one. A lattice's links hold both ways."""
        links = self.open_links()
        return (
            np.full(self.shape, 8)
            if links is None
            else np.sum([links >> k & 1 for k in range(8)], 0)
        )

    def open_links_from(self, position: int) -> tuple[NDArray[Any], Floats]:
        """Return the positions of one agent's neighbours, and the weights of those links."""
        links, site = self.open_links(), np.array(divmod(position, self.shape[1]))
        is_open = (255 if links is None else int(links.flat[position])) >> np.arange(8) & 1 > 0
        rows, cols = ((site + NEIGHBOUR_OFFSETS) % self.shape)[is_open].T
        return rows * self.shape[1] + cols, np.ones(len(rows))

    def has_same_open_links(self, other: Any) -> bool:
        """Return whether another grid of this shape has the same open links."""
        masks = self.open_links(), other.open_links()
        mine, theirs = (255 if mask is None else mask for mask in masks)
        return bool(np.all(mine == theirs))

    def engine(self, belief: Floats, radical: Flags, topic_weights: Floats) -> kernels.Engine:
        """Create the kernel's engine for this lattice, with a copy of the state."""
        links = self.open_links()
        arrays = belief, radical, topic_weights, self.occupied, None if links is None else ~links
        engine: kernels.Engine = kernels.core().Lattice(*map(kernels.contiguous, arrays))
        engine.set_path(kernels.PATH)
        return engine

    def separated(self, belief: Floats) -> "Grid":
        """Return a grid with a wall added on each link between the sects."""
        sect = (belief > 0).astype(np.int8) - (belief < 0)
        walls = np.zeros(self.shape, np.uint8) if self.walls is None else self.walls.copy()
        for bit, other in _neighbours(sect):
            walls[sect * other < 0] |= 1 << bit
        return replace(self, walls=walls)

    def with_walls(self, walls: NDArray[Any] | None) -> "Grid":
        """Return a grid with these walls from a checkpoint, or with none."""
        if walls is not None:
            if walls.dtype != np.uint8 or walls.shape != self.shape:
                raise ValueError("walls must be one byte for each cell")
            for bit, other in _neighbours(walls):
                # Bit 7 - k is the direction opposite to that of bit k.
                if (((walls >> bit) ^ (other >> (7 - bit))) & 1).any():
                    raise ValueError("walls must cut a link from both of its ends")
        return replace(self, walls=walls)

    def weight_between(self, first: Flags, second: Flags) -> float:
        """Count the open links from one group of agents to another."""
        links = self.open_links()
        return sum(
            int(np.count_nonzero(first & other & (True if links is None else links >> bit & 1)))
            for bit, other in _neighbours(second)
        )
