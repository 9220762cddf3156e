"""The links of a network, as compressed sparse rows (CSR)."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import checks, kernels
from .._support.checks import Flags, Floats


def _rows_of(keys: NDArray[np.int64], count: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Turn sorted keys, ``source * count + target``, into the `starts` and `to` of a Graph."""
    starts = np.searchsorted(keys, np.arange(count + 1, dtype=np.int64) * count)
    return starts.astype(np.int64), (keys % count).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Graph:
    """A weighted network, in which node i attends to ``to[starts[i]:starts[i + 1]]``.

    `walls` marks the links that `separate` has cut. The other links are *open*.
    """

    nodes: tuple[Hashable, ...]
    starts: NDArray[np.int64]
    to: NDArray[np.int32]
    weight: Floats
    walls: Flags | None = None
    numbered: bool = False  # whether the nodes are just 0, 1, 2, ..., for lack of labels
    directed: bool | None = None  # None for a matrix, which is directed unless it is symmetric
    unnormalized: Floats | None = None  # the weights as given, if they have been normalized

    occupied = None  # as in Grid; a network has no empty cells

    @classmethod
    def from_links(
        cls,
        nodes: tuple[Hashable, ...],
        source: NDArray[Any],
        target: NDArray[Any],
        weight: NDArray[Any],
    ) -> "Graph":
        """Validate links, drop self-loops and zero weights, and add up parallel links."""
        count = len(nodes)
        if not count:
            raise ValueError("graph must have at least one node, but it is empty")
        if len(source) and not 0 <= min(source.min(), target.min()) <= target.max() < count:
            raise ValueError(f"graph has a link to a node outside its {count} nodes")
        # A matrix often has blanks or inf on its diagonal, which is dropped anyway.
        valid = ((weight >= 0) & (weight <= np.float64(checks.LARGEST))) | (source == target)
        if not valid.all():
            link = np.argmin(valid)
            ends = (checks.short_repr(nodes[end[link]]) for end in (source, target))
            raise ValueError(
                f"weight must be a finite number of at least 0, not {weight[link]} "
                f"on the link from node {next(ends)} to node {next(ends)}"
            )
        has_effect = (source != target) & (weight > 0)
        keys = source[has_effect].astype(np.int64) * count + target[has_effect]
        keys, merged = np.unique(keys, return_inverse=True)
        sums = np.bincount(merged, weight[has_effect].astype(np.float64), len(keys)).astype(
            np.float64
        )
        return cls(nodes, *_rows_of(keys, count), sums)

    @property
    def shape(self) -> tuple[int]:
        """The shape of an array over the nodes."""
        return (len(self.nodes),)

    @cached_property
    def index(self) -> dict[Hashable, int]:
        """Each node's position."""
        return {node: position for position, node in enumerate(self.nodes)}

    def sources(self) -> NDArray[np.int32]:
        """Return the node that each link starts from."""
        return np.repeat(np.arange(len(self.nodes), dtype=np.int32), np.diff(self.starts))

    def open_pairs(self) -> NDArray[np.int32]:
        """Return the two ends of each link that has no wall."""
        pairs = np.column_stack((self.sources(), self.to))
        return pairs if self.walls is None else pairs[~self.walls]

    def totals(self) -> NDArray[Any]:
        """Sum the weights of each node's links."""
        return np.bincount(self.sources(), self.weight, len(self.nodes))

    def given_weights(self) -> Floats:
        """Return the weights as they were before any normalizing."""
        return self.weight if self.unnormalized is None else self.unnormalized

    def open_given_weights(self) -> Floats:
        """Return the given weights of the links that `open_pairs` lists."""
        return self.given_weights() if self.walls is None else self.given_weights()[~self.walls]

    def normalized(self) -> "Graph":
        """Rescale each node's weights to sum to 8."""
        weight = self.weight * 8 / self.totals()[self.sources()]
        return replace(self, weight=weight, unnormalized=self.weight)

    def _keys(self, source: NDArray[Any], target: NDArray[Any]) -> NDArray[np.int64]:
        keys: NDArray[np.int64] = source.astype(np.int64) * len(self.nodes) + target
        return keys

    def with_ends(self, source: NDArray[Any], target: NDArray[Any]) -> "Graph":
        """Return a graph whose links have these ends, but the same given weights and walls."""
        order = np.argsort(keys := self._keys(source, target), kind="stable")
        starts, to = _rows_of(keys[order], len(self.nodes))
        walls = None if self.walls is None else self.walls[order]
        graph = replace(self, starts=starts, to=to, weight=self.given_weights()[order], walls=walls)
        return graph if self.unnormalized is None else graph.normalized()

    def is_symmetric(self) -> bool:
        """Return whether each link has a reverse link of the same weight."""
        order, source = np.argsort(self.to, kind="stable"), self.sources()
        return (
            np.array_equal(self.to[order], source)
            and np.array_equal(source[order], self.to)
            and np.array_equal(self.given_weights()[order], self.given_weights())
        )

    def is_directed(self) -> bool:
        """Return whether the links are one-way."""
        return not self.is_symmetric() if self.directed is None else self.directed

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
        totals = self.totals()
        remedy = ""
        if totals.max() > 8.01:
            remedy = "; normalize=True scales each agent's links to weigh 8"
        return float(totals.max()), f"{self.locate(int(totals.argmax()))}'s", remedy

    def open_rows(self) -> tuple[NDArray[np.int64], NDArray[np.int32], Floats]:
        """Return `starts`, `to` and `weight` without the links that are cut."""
        if self.walls is None:
            return self.starts, self.to, self.weight
        starts = np.append(0, np.cumsum(~self.walls, dtype=np.int64))[self.starts]
        return starts, self.to[~self.walls], self.weight[~self.walls]

    def has_same_open_links(self, other: Any) -> bool:
        """Return whether another graph has the same open links, with the same weights."""
        pairs: Any = zip(self.open_rows(), other.open_rows(), strict=True)
        return all(np.array_equal(*pair) for pair in pairs)

    def engine(self, belief: Floats, radical: Flags, topic_weights: Floats) -> kernels.Engine:
        """Create the kernel's engine for this network, with a copy of the state."""
        arrays = belief, radical, topic_weights, *self.open_rows()
        engine: kernels.Engine = kernels.core().Network(*map(kernels.contiguous, arrays))
        return engine

    def relink(self, engine: Any) -> bool:
        """Give a network's engine these links in place. Return False if a new engine is needed."""
        return bool(engine.relink(*map(kernels.contiguous, self.open_rows())))

    def links_between_sects(self, engine: Any, belief: Floats) -> NDArray[np.int64]:
        """Return the positions of the open links between the sects, each pair's once."""
        open_links = None if self.walls is None else np.flatnonzero(~self.walls)
        found = np.empty(len(self.to if open_links is None else open_links) + 1, np.int64)
        found = found[: engine.links_between_sects(belief, self.is_directed(), found)]
        return found if open_links is None else open_links[found]

    def separated(self, belief: Floats) -> "Graph":
        """Return a graph with a wall added on each link between the sects."""
        sect = np.sign(belief).astype(np.int8)
        walls = sect[self.sources()] * sect[self.to] < 0
        return replace(self, walls=walls if self.walls is None else walls | self.walls)

    def with_walls(self, walls: NDArray[Any] | None) -> "Graph":
        """Return a graph with these walls from a checkpoint, or with none."""
        if walls is not None and (walls.dtype != np.bool_ or walls.shape != self.to.shape):
            raise ValueError("walls must be one flag for each link")
        return replace(self, walls=walls)

    def weight_between(self, first: Flags, second: Flags) -> float:
        """Sum the weights of the open links from one group of agents to another."""
        between = first[self.sources()] & second[self.to]
        return float(self.weight[between if self.walls is None else between & ~self.walls].sum())
