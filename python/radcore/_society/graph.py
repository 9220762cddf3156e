"""A network: its nodes' labels, and the links between them."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks, kernels
from .._support.checks import Flags, Floats
from .links import Integers, Links, compact
from .shared_links import shared


class _Numbers(Mapping[Hashable, int]):
    """The positions of nodes 0, 1, 2, ..., without the memory that a dict would take."""

    def __init__(self, count: int) -> None:
        self._count = count

    def __getitem__(self, node: Hashable) -> int:
        # Whatever equals a small whole number has that number as its hash.
        if 0 <= (position := hash(node)) < self._count and node == position:
            return position
        raise KeyError(node)

    def __iter__(self) -> Iterator[int]:
        return iter(range(self._count))

    def __len__(self) -> int:
        return self._count


@dataclass(frozen=True, eq=False)
class Graph:
    """A weighted network."""

    nodes: Sequence[Hashable]  # a tuple, or range(count)
    links: Links
    numbered: bool = False  # whether the nodes are just 0, 1, 2, ..., for lack of labels
    directed: bool | None = None  # None for a matrix, which is directed unless it is symmetric

    occupied = None  # as in Grid; a network has no empty cells

    @classmethod
    def from_links(
        cls, nodes: Sequence[Hashable], source: Integers, target: Integers, weight: NDArray[Any]
    ) -> "Graph":
        """Validate links, drop self-loops and zero weights, and add up parallel links."""
        count = len(nodes)
        if not count:
            raise ValueError("graph must have at least one node, but it is empty")
        if len(source) and not all(0 <= end.min() <= end.max() < count for end in (source, target)):
            raise ValueError(f"graph has a link to a node outside its {count} nodes")
        # A matrix often has blanks or inf on its diagonal, which is dropped anyway.
        valid = ((weight >= 0) & (weight <= np.float64(checks.LARGEST))) | (source == target)
        if not valid.all():
            link = np.argmin(valid)
            ends = (checks.short_repr(nodes[end[link]]) for end in (source, target))
            limit = f", no larger than {checks.LARGEST:g}" if 0 < weight[link] < np.inf else ""
            raise ValueError(
                f"weight must be a finite number of at least 0{limit}, not {weight[link]} "
                f"on the link from node {next(ends)} to node {next(ends)}"
            )
        has_effect = (source != target) & (weight > 0)
        source, target, weight = (each[has_effect] for each in (source, target, weight))
        return cls(nodes, Links.from_ends(count, source, target, weight.astype(np.float64)))

    @classmethod
    def from_rows(
        cls, nodes: Sequence[Hashable], starts: Integers, to: Integers, weight: NDArray[Any]
    ) -> "Graph":
        """Do the same for sparse rows, which need no sorting if they are already tidy."""
        lengths = np.diff(starts)
        if starts[0] != 0 or starts[-1] != len(to) or (lengths < 0).any():
            raise ValueError("the sparse rows are malformed")
        if len(to) and 0 <= to.min() <= to.max() < len(nodes):
            links = Links(starts.astype(np.int64), to.astype(np.int32), compact(weight))
            is_valid = 0 < links.weight.min() <= links.weight.max() <= checks.LARGEST
            if is_valid and links.rows.are_tidy():
                return cls(nodes, links)
        return cls.from_links(nodes, np.repeat(np.arange(len(nodes)), lengths), to, weight)

    @property
    def shape(self) -> tuple[int]:
        """The shape of an array over the nodes."""
        return (len(self.nodes),)

    @property
    def walls(self) -> Flags | None:
        """The flags of the links that are cut, if any ever were."""
        return self.links.walls

    @cached_property
    def index(self) -> Mapping[Hashable, int]:
        """Each node's position."""
        if isinstance(self.nodes, range):
            return _Numbers(len(self.nodes))
        return {node: position for position, node in enumerate(self.nodes)}

    def open_pairs(self) -> NDArray[np.int32]:
        """Return the two ends of each link that has no wall."""
        return self.links.of_open(np.column_stack((self.links.sources(), self.links.to)))

    def open_given_weights(self) -> Floats:
        """Return the given weights of the links that `open_pairs` lists."""
        return self.links.of_open(self.links.given_weights())

    def open_links_to_each(self) -> NDArray[Any]:
        """Count the agents who attend to each one."""
        return np.bincount(self.links.of_open(self.links.to), minlength=len(self.nodes))

    def open_links_from(self, position: int) -> tuple[NDArray[Any], Floats]:
        """Return the positions of one agent's neighbours, and the weights of those links."""
        links = self.links
        row = slice(*links.starts[position : position + 2])
        weights = links.given_weights()[row]
        weights = weights * 8 / weights.sum() if links.is_normalized else weights.copy()
        is_open = slice(None) if links.walls is None else ~links.walls[row]
        return links.to[row][is_open], weights[is_open]

    def normalized(self) -> "Graph":
        """Rescale each node's weights to sum to 8."""
        return replace(self, links=replace(self.links, is_normalized=True))

    def with_shared_links(self) -> "Graph":
        """Return an equal graph, whose links another simulation may already have prepared."""
        return replace(self, links=shared(self.links))

    def is_directed(self) -> bool:
        """Return whether the links are one-way."""
        return not self.links.is_symmetric if self.directed is None else self.directed

    def place(self) -> None:
        """Return None, since only a map has a geographic location."""

    def coordinates(self) -> dict[str, list[Any]]:
        """Return the labels along each axis of an array by agent."""
        return {"node": list(self.nodes)}

    def locate(self, position: int) -> str:
        """Describe the node at a position, for a message."""
        return f"node {checks.short_repr(self.nodes[position])}"

    def position(self, site: Any) -> int:
        """Return the position of the node with this label."""
        try:
            return self.index[site]
        except (KeyError, TypeError):
            raise ValueError(
                f"site must be a node, such as {checks.short_repr(self.nodes[0])}, "
                f"not {checks.short_repr(site)}"
            ) from None

    def largest_weight_sum(self) -> tuple[float, str, str]:
        """Return the largest sum of one agent's weights, and for messages its owner and a hint."""
        node, total = self.links.heaviest
        remedy = "; normalize=True scales each agent's links to weigh 8" if total > 8.01 else ""
        return total, f"{self.locate(node)}'s", remedy

    def has_same_open_links(self, other: Any) -> bool:
        """Return whether another graph has the same open links, with the same weights."""
        return self.links.act_like(other.links)

    def engine(self, belief: Floats, radical: Flags, topic_weights: Floats) -> kernels.Engine:
        """Create the kernel's engine for this network, with a copy of the state."""
        arrays, stacked = (belief, radical, topic_weights), self.links.stacked
        engine: kernels.Engine = kernels.module_of(stacked).Network(
            *map(kernels.contiguous, arrays), stacked
        )
        engine.set_path(kernels.PATH)
        return engine

    def separated(self, belief: Floats) -> "Graph":
        """Return a graph with a wall added on each link between the sects."""
        sect = np.sign(belief).astype(np.int8)
        walls = sect[self.links.sources()] * sect[self.links.to] < 0
        return self.with_walls(walls if self.walls is None else walls | self.walls)

    def with_walls(self, walls: NDArray[Any] | None) -> "Graph":
        """Return a graph with these walls, or with none."""
        if walls is not None and (walls.dtype != np.bool_ or walls.shape != self.links.to.shape):
            raise ValueError("walls must be one flag for each link")
        return (
            self if walls is self.walls else replace(self, links=replace(self.links, walls=walls))
        )

    def weight_between(self, first: Flags, second: Flags) -> float:
        """Sum the weights of the open links from one group of agents to another."""
        links = self.links
        between = links.of_open(np.repeat(first, np.diff(links.starts)) & second[links.to])
        return float(links.of_open(links.weights())[between].sum())
