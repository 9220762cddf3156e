"""The layout of a study: its points and replicates, as plain data that a store can keep."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.warn import warn
from .replicates import replicate_seeds
from .values import Label

MAX_RUNS = 100_000_000
# The column of a table that gives each point its own root seed. No run gets it as a parameter.
OWN_SEEDS = "rng"


def require_run_limit(points: int, replicates: int) -> None:
    """Refuse a study of more than MAX_RUNS runs."""
    if points * replicates > MAX_RUNS:
        raise ValueError(
            f"a study may have at most {MAX_RUNS:,} runs, not {points * replicates:,} "
            f"({points:,} points x {replicates:,} replicates)"
        )


@dataclass(frozen=True)
class Layout:
    """How the values on the axes make up the points, which are numbered from 0.

    In a grid, every combination of values is a point. In a table, which has `rows` (their labels),
    each row is a point and each axis is a column. `values.py` explains tokens and labels.
    """

    tokens: dict[str, list[str]]
    labels: dict[str, list[Label]]
    rows: list[Label] | None
    replicates: int

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis of a grid, or the number of rows of a table."""
        return tuple(map(len, self.tokens.values())) if self.rows is None else (len(self.rows),)

    @property
    def points(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def positions(self, point: int) -> dict[str, int]:
        """Return where on each axis a point lies."""
        if self.rows is not None:
            return dict.fromkeys(self.tokens, point)
        positions = []
        for length in reversed(self.shape):
            point, position = divmod(point, length)
            positions.append(position)
        return dict(zip(self.tokens, reversed(positions), strict=True))

    def seeds(self, root: int) -> NDArray[np.int64]:
        """Return the seeds by point and replicate. Points that share them share their memory."""
        if OWN_SEEDS not in self.labels:
            shared = replicate_seeds(root, self.replicates)
            return np.broadcast_to(shared, (self.points, self.replicates))
        roots: list[Any] = self.labels[OWN_SEEDS]
        return np.array([replicate_seeds(each, self.replicates) for each in roots])

    def key(self, point: int) -> str:
        """Return a point's key: its tokens as JSON, whatever the order or length of the axes."""
        values = {name: self.tokens[name][at] for name, at in self.positions(point).items()}
        return json.dumps(values, sort_keys=True)

    @cached_property
    def _rows_by_key(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for point in range(self.points):
            rows[self.key(point)].append(point)
        return dict(rows)

    @cached_property
    def positions_by_token(self) -> dict[str, dict[str, int]]:
        """The position of each token on each axis."""
        return {name: {t: k for k, t in enumerate(axis)} for name, axis in self.tokens.items()}

    def find(self, key: str) -> list[int]:
        """Return the points with this key. A table may repeat a row."""
        if self.rows is not None:
            return self._rows_by_key.get(key, [])
        values, point = json.loads(key), 0
        for name, positions in self.positions_by_token.items():
            if values[name] not in positions:
                return []
            point = point * len(positions) + positions[values[name]]
        return [point]

    def labels_at(self, point: int) -> dict[str, Label]:
        """Return a point's labels."""
        return {name: self.labels[name][at] for name, at in self.positions(point).items()}

    def merged(self, older: "Layout") -> "Layout":
        """Return a layout with the points and replicates of both."""
        both = self._merged_grid(older) if self.rows is None else self._merged_table(older)
        return replace(both, replicates=max(self.replicates, older.replicates))

    def _merged_grid(self, older: "Layout") -> "Layout":
        newer, known = self.positions_by_token, older.positions_by_token
        if all(newer[name].keys() >= known[name].keys() for name in newer):
            return self
        if all(newer[name].keys() <= known[name].keys() for name in newer):
            return older
        tokens, labels = {}, {}
        for name in newer:
            pairs = list(zip(self.labels[name], self.tokens[name], strict=True))
            stored = zip(older.labels[name], older.tokens[name], strict=True)
            pairs += [pair for pair in stored if pair[1] not in newer[name]]
            if _are_numbers(each for each, _ in pairs):
                pairs.sort()
            labels[name], tokens[name] = [each for each, _ in pairs], [each for _, each in pairs]
        return replace(self, tokens=tokens, labels=labels)

    def _merged_table(self, older: "Layout") -> "Layout":
        """Merge two tables by row label. Where labels clash, the stored row keeps its label."""
        rows: dict[Any, tuple[Layout, int]] = {
            label: (older, row) for row, label in enumerate(older.rows or ())
        }
        stored_count, displaced = len(rows), []
        for row, label in enumerate(self.rows or ()):
            layout, row_there = rows.setdefault(label, (self, row))
            if layout.key(row_there) != self.key(row):
                displaced.append(row)
        if displaced:
            first_label = (self.rows or ())[displaced[0]]
            first_free = max((each for each in rows if isinstance(each, int)), default=-1) + 1
            new = [row for row in displaced if not older.find(self.key(row))]
            rows |= {label: (self, row) for label, row in enumerate(new, first_free)}
            warn(
                f"the store has other values at point {first_label!r}, and keeps its labels; in "
                f"load_sweep, new points whose labels are taken are numbered from {first_free}. "
                "Give each point its own label"
            )
        elif len(rows) == self.points:
            return self
        order = sorted(rows) if len(rows) > stored_count and _are_numbers(rows) else list(rows)
        sources = [rows[label] for label in order]
        tokens = {name: [each.tokens[name][at] for each, at in sources] for name in older.tokens}
        labels = {name: [each.labels[name][at] for each, at in sources] for name in older.tokens}
        return replace(self, tokens=tokens, labels=labels, rows=order)


def require_shared_seeds(layout: Layout) -> None:
    """Refuse points with seeds of their own, in a study that compares them seed by seed."""
    if OWN_SEEDS in layout.labels:
        raise ValueError(
            "axes must not have a column rng here, since all points need the same seeds; pass rng "
            "as a keyword"
        )


def _are_numbers(labels: Iterable[Label]) -> bool:
    return all(isinstance(each, int | float) for each in labels)
