"""A network's links, as compressed sparse rows (CSR) over nodes that are only numbered."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support import kernels
from .._support.checks import Flags, Floats

Integers: TypeAlias = NDArray[Any]


def compact(weight: NDArray[Any], *, copies: bool = True) -> Floats:
    """Return some weights, or just one of them if they are all alike."""
    are_alike = len(weight) and weight.min() == weight.max()
    if not (copies or are_alike):
        return np.asarray(weight, np.float64)
    return np.array(weight[:1] if are_alike else weight, np.float64)


def _rows_of(keys: Integers, count: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Turn sorted keys, ``source * count + target``, into `starts` and `to`."""
    starts = np.searchsorted(keys, np.arange(count + 1, dtype=np.int64) * count)
    return starts.astype(np.int64), (keys % count).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Links:
    """Node i attends to ``to[starts[i]:starts[i + 1]]``, which ascend.

    `walls` marks the links that `separate` has cut. The other links are *open*. Nothing here ever
    changes, so simulations share their links, and all that has been worked out from them.
    """

    starts: NDArray[np.int64]
    to: NDArray[np.int32]
    weight: Floats  # as given; just one if they are all alike
    walls: Flags | None = None
    is_normalized: bool = False  # whether each node's weights are rescaled to sum to 8

    @classmethod
    def from_ends(cls, count: int, source: Integers, target: Integers, weight: Floats) -> "Links":
        """Sort links among `count` nodes, and add up parallel ones."""
        keys = source.astype(np.int64) * count + target
        if len(alike := compact(weight)) == 1 and np.diff(ordered := np.sort(keys)).all():
            return cls(*_rows_of(ordered, count), alike)
        keys, merged = np.unique(keys, return_inverse=True)
        return cls(*_rows_of(keys, count), compact(np.bincount(merged, weight, len(keys))))

    def __len__(self) -> int:
        return len(self.to)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Links):
            return NotImplemented
        pairs = zip(self.arrays(), other.arrays(), strict=True)
        return self.is_normalized == other.is_normalized and all(
            mine is theirs or np.array_equal(mine, theirs) for mine, theirs in pairs
        )

    def __hash__(self) -> int:
        return len(self)

    def arrays(self) -> tuple[Any, ...]:
        """Return the arrays, in the kernel's order."""
        return self.starts, self.to, self.weight, self.walls

    @cached_property
    def rows(self) -> kernels.SparseRows:
        """The kernel's checked view of these arrays."""
        arrays = map(kernels.contiguous, self.arrays())
        rows: kernels.SparseRows = kernels.core().SparseRows(*arrays, self.is_normalized)
        return rows

    @cached_property
    def stacked(self) -> kernels.StackedLinks:
        """The kernel's own layout of the open links."""
        stacked: kernels.StackedLinks = kernels.module_of(self.rows).StackedLinks(self.rows)
        return stacked

    def restack(self, earlier: "Links", changed: Integers, *, are_mutual: bool) -> None:
        """Work out `stacked` from earlier links, which differ only at the `changed` nodes."""
        core = kernels.module_of(earlier.rows)
        rows = core.SparseRows(*map(kernels.contiguous, self.arrays()), self.is_normalized)
        stacked = core.StackedLinks(rows, earlier.stacked, changed, are_mutual)
        vars(self).update(rows=rows, stacked=stacked)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each link has a reverse link of the same given weight."""
        return self.rows.are_mutual(by_weight=True)

    @cached_property
    def heaviest(self) -> tuple[int, float]:
        """The node whose links weigh the most, and their sum."""
        self.rows.sum_weights(totals := np.empty(len(self.starts) - 1), as_given=False)
        return int(totals.argmax()), float(totals.max())

    def sources(self) -> NDArray[np.int32]:
        """Return the node that each link starts from."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))

    def given_weights(self) -> Floats:
        """Return each link's weight as it was before any normalizing."""
        return np.broadcast_to(self.weight, self.to.shape)

    def weights(self) -> Floats:
        """Return each link's weight as the model uses it."""
        if not self.is_normalized:
            return self.given_weights()
        self.rows.sum_weights(totals := np.empty(len(self.starts) - 1), as_given=True)
        weights: Floats = self.weight * 8 / np.repeat(totals, np.diff(self.starts))
        return weights

    def of_open(self, by_link: NDArray[Any]) -> NDArray[Any]:
        """Keep the values of the links that have no wall."""
        return by_link if self.walls is None else by_link[~self.walls]

    def with_ends(self, source: Integers, target: Integers) -> "Links":
        """Return links that have these ends, but the same given weights and walls."""
        count = len(self.starts) - 1
        order = np.argsort(keys := source.astype(np.int64) * count + target, kind="stable")
        starts, to = _rows_of(keys[order], count)
        walls = None if self.walls is None else self.walls[order]
        weight = compact(self.given_weights()[order])
        return replace(self, starts=starts, to=to, weight=weight, walls=walls)

    def act_like(self, other: "Links") -> bool:
        """Return whether other links have the same open ones, with the same weights."""
        return all(
            np.array_equal(self.of_open(values(self)), other.of_open(values(other)))
            for values in (lambda links: links.to, Links.sources, Links.weights)
        )
