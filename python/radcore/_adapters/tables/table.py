"""A user's table, whose columns are looked up by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._support import checks
from .cells import Column, Ids, as_id, is_blank, plain

MOST_COLUMNS = 50_000
_UNNAMED = "Unnamed: "  # as pandas calls a column without a name


def name_key(name: object) -> str:
    """Return what is equal for two spellings of a column's name."""
    return str(as_id(plain(name)) if plain(name) is not None else name).strip().casefold()


class Wanted(NamedTuple):
    """What a table is expected to hold, by which its header and its sheet are recognized."""

    argument: str
    id_columns: frozenset[str]  # as from `name_key`
    other_columns: frozenset[str]
    people: Ids | None = None  # those who are known already


class Table(NamedTuple):
    """A table whose columns have distinct names, and whose rows are numbered."""

    where: str  # the argument and any file, for messages
    frame: pd.DataFrame
    has_header: bool = True  # without one, the columns are called 0, 1 and so on
    repeated_names: Collection[Hashable] = ()
    row_labels: Column | None = None  # a frame's index, if it may only number the rows
    value_labels: pd.DataFrame | None = None  # the frame in words, as Stata and SPSS have it
    notes: tuple[str, ...] = ()  # of what was passed over or assumed

    @classmethod
    def of(cls, where: str, frame: pd.DataFrame, names: Sequence[Any] | None) -> Table:
        """Name the columns. Those without a name or a value are left out at the edges."""
        require_width(where, frame.shape[1])
        given = list(map(_column_name, [None] * frame.shape[1] if names is None else names))
        first, last = 0, len(given)
        while last > first and given[last - 1] is None and _is_empty(frame.iloc[:, last - 1]):
            last -= 1
        while first < last and given[first] is None and _is_empty(frame.iloc[:, first]):
            first += 1
        frame = frame.iloc[:, first:last].reset_index(drop=True)
        if names is None:
            return cls(where, frame.set_axis(range(last - first), axis=1), False)
        seen: Counter[Hashable] = Counter()
        distinct: dict[Hashable, None] = {}
        for at, name in enumerate(given[first:last]):
            name = free = f"{_UNNAMED}{at}" if name is None else name
            while free in distinct:
                seen[name] += 1
                free = f"{name}.{seen[name]}"
            distinct[free] = None
        return cls(where, frame.set_axis(pd.Index(distinct, dtype=object), axis=1), True, set(seen))

    @property
    def columns(self) -> list[Any]:
        """The names of the columns."""
        return self.frame.columns.tolist()

    def named(self, keys: Collection[str]) -> list[Any]:
        """List the columns that have one of these names, in any letter case."""
        return [name for name in self.columns if name_key(name) in keys]

    def has(self, name: object) -> bool:
        """Return whether some column has this name."""
        return bool(self.named({name_key(name)}))

    def find(self, argument: str, name: object) -> Any:
        """Return the column that an argument names."""
        if isinstance(name, bool) or not isinstance(checks.to_python(name), str | int):
            raise TypeError(
                f"{argument} must name a column of {self.where}, not {checks.short_repr(name)}"
            )
        found = [each for each in self.columns if each == name] or self.named({name_key(name)})
        if len(found) > 1 or (found and found[0] in self.repeated_names):
            raise ValueError(
                f"{argument} names {checks.short_repr(name)}, but {self.where} has several columns "
                "of that name; rename all but one"
            )
        if not found:
            problem = checks.unknown_name("column", name, _shortened(map(str, self.columns)))
            hint = "" if self.has_header else ". It has no header, so its columns go by number"
            raise ValueError(f"{argument} must name a column of {self.where}: {problem}{hint}")
        return found[0]

    def ids(self, column: Any) -> Ids:
        """Read a column of ids."""
        return Ids.of(self.frame[column], f"the column {column!r} of {self.where}")

    def without_empty_rows(self) -> Table:
        """Drop the rows in which every cell is blank."""
        is_empty = np.ones(len(self.frame), bool)
        for column in self.columns:
            if not (is_empty := is_empty & is_blank(self.frame[column])).any():
                return self
        parts = {name: getattr(self, name) for name in ("frame", "row_labels", "value_labels")}
        kept = {k: v[~is_empty].reset_index(drop=True) for k, v in parts.items() if v is not None}
        return self._replace(**kept)

    def with_header(self, names: Sequence[Any]) -> Table:
        """Drop the first row, which has turned out to hold these names."""
        table = Table.of(self.where, self.frame.iloc[1:], names)
        return table._replace(notes=self.notes)


def require_width(where: str, columns: int) -> None:
    """Refuse too many columns."""
    if columns > MOST_COLUMNS:
        raise ValueError(
            f"{where} may have at most {MOST_COLUMNS:,} columns, not {columns:,}; give a large "
            "network as a list of links"
        )


def is_unnamed(column: object) -> bool:
    """Return whether a column had no name, like the row names that R and pandas write."""
    return str(column).startswith(_UNNAMED)


def may_number_rows(column: object) -> bool:
    """Return whether a first column has a name that pandas or R gives to row numbers."""
    return is_unnamed(column) or column in ("index", "level_0", "X", "...1")


def _column_name(name: Any) -> Hashable:
    value = plain(name)
    if value is None:
        # A column may well be called NA.
        return (name.strip() or None) if isinstance(name, str) else None
    return None if is_unnamed(value) else value if isinstance(value, str) else as_id(value)


def _is_empty(column: Column) -> bool:
    return bool(is_blank(column.iloc[:1]).all() and is_blank(column).all())


def _shortened(names: Iterable[str]) -> list[str]:
    return [name if len(name) <= 60 else f"{name[:57]}..." for name in names]
