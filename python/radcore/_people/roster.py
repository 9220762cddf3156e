"""Reads the table of people: their ids, their columns, and who is radical."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._adapters.tables.cells import YES_AND_NO, Cells, Column, Ids, as_key, plain, shown, tidied
from .._adapters.tables.table import Table, is_unnamed, may_number_rows
from .._support.checks import Flags, short_repr
from .._support.warn import warn
from .missing import MissingCodes, is_coded

_LIKE_ID = re.compile(r"(?i)ids?$")


def _could_be_ids(table: Table, column: Any) -> bool:
    values = pd.Series(tidied(table.frame[column]))
    return values.dtype.kind in "iO" and values.is_unique and not values.isna().any()


def _id_column(table: Table, given: Any, answers: Collection[Any]) -> Any:
    """Return the column of ids, or None for a frame's index."""
    if given is not None:
        return table.find("id", given)
    if named := [each for each in table.named({"id"}) if each not in answers]:
        return table.find("id", "id" if "id" in named or len(named) > 1 else named[0])
    first, *others = table.columns
    others = [each for each in others if each not in answers]
    if may_number_rows(first) and others and _could_be_ids(table, others[0]):
        rows = tidied(table.frame[first])
        if rows.dtype.kind == "i":
            if not np.array_equal(rows, tidied(table.frame[others[0]])):
                warn(
                    f"the first column of {table.where} is taken for row numbers, so the ids are "
                    f"those in {others[0]!r}. Pass id={others[0]!r} or id={first!r}"
                )
            return others[0]
    if first not in answers:
        rivals = [] if _LIKE_ID.search(str(first)) else filter(_LIKE_ID.search, map(str, others))
        if rival := next((k for k in rivals if _could_be_ids(table, table.find("id", k))), None):
            warn(
                f"the ids of {table.where} are taken from its first column, {first!r}, and not "
                f"from {rival!r}; say which with id="
            )
        return first
    if table.row_labels is None:
        raise ValueError(
            f"{table.where} has no column called id, and its first, {first!r}, holds answers; say "
            "with id= which column has the ids"
        )
    warn(
        f"{table.where} has no column called id, and its first holds answers, so its index is "
        "taken for the ids. Name a column with id=, or the index with people.rename_axis('id')"
    )
    return None


def _require_each_once(table: Table, column: Any, ids: Ids) -> None:
    where = table.where if column is None else f"the column {column!r} of {table.where}"
    hint = ". If the ids are in another column, name it with id="
    if (is_blank := ids.codes < 0).any():
        row = [plain(each) for each in table.frame.iloc[int(is_blank.argmax())]]
        raise ValueError(
            f"{where} must have an id in each row, but {is_blank.sum():,} lack one, such as "
            f"{short_repr(row)}{hint}"
        )
    if (is_repeat := pd.Index(ids.values[ids.codes]).duplicated()).any():
        raise ValueError(
            f"{where} must name each person once, but repeats "
            f"{short_repr(ids.at(int(is_repeat.argmax())))}"
            f"{f' and {is_repeat.sum() - 1:,} more' * int(is_repeat.sum() > 1)}{hint}"
        )


class Roster(NamedTuple):
    """The people's table, in which all codes for missing values have become blanks."""

    table: Table
    id_column: Any
    ids: Ids
    coded: dict[Any, int]  # how many such codes each column had
    codes_found: dict[Any, set[Any]]  # those of them that were not given for that column alone

    @classmethod
    def of(
        cls, table: Table, id_column: Any, named: Iterable[Any], missing: MissingCodes
    ) -> Roster:
        """Check a table. `named` has pairs of an argument and a column of answers that it names."""
        table = (
            table.without_empty_rows()
            if table.row_labels is None or len(table.columns) > 1
            else table
        )
        if table.frame.empty:
            raise ValueError(f"{table.where} must have a row of data, but has none")
        id_column = _id_column(table, id_column, [table.find(*each) for each in named])
        if table.row_labels is not None and id_column is None:
            ids = Ids.of(table.row_labels, f"the index of {table.where}")
        else:
            ids = table.ids(id_column)
        _require_each_once(table, id_column, ids)
        own = missing.for_columns_of(table)
        frames = [k.copy(deep=False) for k in (table.frame, table.value_labels) if k is not None]
        coded, codes_found = {}, {}
        for column in table.columns:
            codes = () if column == id_column else own.get(column, missing.everywhere)
            if codes and (marked := np.any([is_coded(k[column], codes) for k in frames], 0)).any():
                found = {as_key(plain(each)) for each in frames[0][column][marked].unique()}
                coded[column], codes_found[column] = int(marked.sum()), found & missing.everywhere
                for frame in frames:
                    frame[column] = frame[column].mask(marked)
        table = table._replace(frame=frames[0], value_labels=frames[1] if frames[1:] else None)
        return cls(table, id_column, ids, coded, codes_found)

    def id_name(self) -> Any:
        """Return the name for the index of `Network.people`."""
        is_named = self.table.has_header and self.id_column is not None
        return self.id_column if is_named and not is_unnamed(self.id_column) else "id"

    def notes(self) -> tuple[str, ...]:
        """Say what was assumed in reading the table."""
        place = "its index" if self.id_column is None else f"the column {self.id_column!r}"
        return *self.table.notes, f"The ids of people are in {place}."

    def in_words(self, column: Any) -> Column | None:
        """Return a column's value labels, if each of its values has one."""
        if (labels := self.table.value_labels) is None or labels[column].dtype != "category":
            return None
        values = Cells.of(labels[column]).values
        return labels[column] if all(isinstance(k, str | None) for k in values) else None

    def columns(self) -> dict[Any, NDArray[Any]]:
        """Return all columns but that of the ids, with plain values."""
        return {
            name: tidied(
                self.table.frame[name] if (words := self.in_words(name)) is None else words
            )
            for name in self.table.columns
            if name != self.id_column
        }

    def refusal(self, argument: str, column: Any, allowed: str, is_wrong: Flags) -> ValueError:
        """Return an error that names the first person whose answer is wrong."""
        row, cells = int(is_wrong.argmax()), self.table.frame[column]
        others = list(dict.fromkeys(map(shown, cells[is_wrong].unique()[:6])))[1:]
        return ValueError(
            f"{argument}: the column {column!r} must hold {allowed}, but person "
            f"{short_repr(self.ids.at(row))} has {shown(cells.iloc[row])}"
            + f", and {is_wrong.sum() - 1:,} more do not fit" * int(is_wrong.sum() > 1)
            + f" (such as {', '.join(others)})" * bool(others)
            + ". A code for a missing answer goes in missing="
        )

    def flags(self, name: Any) -> NDArray[Any]:
        """Read a column that says who is radical, with nan where it does not."""
        column = self.table.find("radical", name)
        for cells in (self.in_words(column), self.table.frame[column]):
            if cells is not None:
                flags = Cells.of(cells).mapped(lambda each: YES_AND_NO.get(as_key(each), -1), float)
                if not (flags < 0).any():
                    return flags
        raise self.refusal("radical", column, "1 or 0, true or false, or yes or no", flags < 0)
