"""The points of a study, as plain data that a store can keep."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from .values import Label

MAX_RUNS = 100_000_000


def require_few_runs(points: int, replicates: int) -> None:
    """Refuse a plan past the limit."""
    if points * replicates > MAX_RUNS:
        raise ValueError(
            f"a study may have at most {MAX_RUNS:,} runs, not {points * replicates:,} "
            f"({points:,} points x {replicates:,} replicates)"
        )


@dataclass(frozen=True)
class Layout:
    """A grid, whose axes multiply; or, if it has `rows`, a table whose axes are its columns."""

    tokens: dict[str, list[str]]
    labels: dict[str, list[Label]]
    rows: list[Label] | None
    replicates: int

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The extent of the points."""
        return tuple(map(len, self.tokens.values())) if self.rows is None else (len(self.rows),)

    @property
    def points(self) -> int:
        """The number of points."""
        return math.prod(self.shape)

    def positions(self, point: int) -> dict[str, int]:
        """Return where on each axis a point lies."""
        if self.rows is not None:
            return dict.fromkeys(self.tokens, point)
        found = []
        for length in reversed(self.shape):
            point, position = divmod(point, length)
            found.append(position)
        return dict(zip(self.tokens, reversed(found), strict=True))

    def key(self, point: int) -> str:
        """Name a point by its values, whatever the order or the extent of the axes."""
        values = {name: self.tokens[name][at] for name, at in self.positions(point).items()}
        return json.dumps(values, sort_keys=True)

    @cached_property
    def _rows_by_key(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for point in range(self.points):
            rows[self.key(point)].append(point)
        return dict(rows)

    @cached_property
    def _positions_by_token(self) -> dict[str, dict[str, int]]:
        return {name: {t: k for k, t in enumerate(axis)} for name, axis in self.tokens.items()}

    def find(self, key: str) -> list[int]:
        """Return the points with this key. A table may repeat a row."""
        if self.rows is not None:
            return self._rows_by_key.get(key, [])
        values, point = json.loads(key), 0
        for name, positions in self._positions_by_token.items():
            if values[name] not in positions:
                return []
            point = point * len(positions) + positions[values[name]]
        return [point]

    def merged(self, older: "Layout") -> "Layout":
        """Return a layout with the points and replicates of both."""
        replicates = max(self.replicates, older.replicates)
        lacking = self._lacking(older)
        if not any(lacking.values()):
            return replace(self, replicates=replicates)
        if not any(older._lacking(self).values()):
            return replace(older, replicates=replicates)
        tokens, labels = {}, {}
        for name, positions in lacking.items():
            pairs = list(zip(self.labels[name], self.tokens[name], strict=True))
            pairs += [(older.labels[name][at], older.tokens[name][at]) for at in positions]
            if self.rows is None and all(isinstance(each, int | float) for each, _ in pairs):
                pairs.sort()
            labels[name], tokens[name] = [each for each, _ in pairs], [each for _, each in pairs]
        rows: list[Label] | None = None if self.rows is None else list(range(len(pairs)))
        return Layout(tokens, labels, rows, replicates)

    def _lacking(self, other: "Layout") -> dict[str, list[int]]:
        """Return the positions, on each of the other's axes, that this layout does not have."""
        if self.rows is not None:
            rows = [row for row in range(other.points) if not self.find(other.key(row))]
            return dict.fromkeys(self.tokens, rows)
        return {
            name: [at for at, each in enumerate(other.tokens[name]) if each not in known]
            for name, known in self._positions_by_token.items()
        }
