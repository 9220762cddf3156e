"""The ids of all who are named in any table."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._adapters.tables.cells import Ids, as_id, plain
from .._society.links import Integers
from .._support.checks import Flags, short_repr
from .._support.warn import warn

_NO_PERSON = re.compile(r"(grand )?(totals?|sum):?|[#%] .*|[-=_]+|[^\n]*\n.*", re.I | re.S)


def _index_of(values: NDArray[Any]) -> pd.Index[Any]:
    index: pd.Index[Any] = pd.Index(values, dtype=values.dtype, copy=False)
    return index


class Everyone:
    """The ids in order: all whole numbers, or else all text. An agent's position is its place."""

    def __init__(self, columns: Iterable[Ids]) -> None:
        if not (arrays := [each.values for each in columns if len(each.values)]):
            raise ValueError("ties must name at least one person, but all its ids are blank")
        self.are_text = any(each.dtype == object for each in arrays)
        ids = np.concatenate(list(map(self._typed, arrays)))
        ids = np.array(sorted(pd.unique(ids)), object) if self.are_text else np.sort(ids)
        self.ids = ids if self.are_text else ids[np.append(True, ids[1:] != ids[:-1])]
        self._index = _index_of(self.ids)

    def _typed(self, values: NDArray[Any]) -> NDArray[Any]:
        needs_text = self.are_text and values.dtype != object
        return values.astype(str).astype(object) if needs_text else values

    def _positions(self, values: NDArray[Any]) -> Integers:
        return self._index.get_indexer(_index_of(self._typed(values)))

    def positions(self, column: Ids) -> Integers:
        """Return the agent in each row, or -1."""
        by_code = np.append(self._positions(column.values), -1).astype(np.int32)
        positions: Integers = by_code[column.codes]
        return positions

    def among(self, columns: Iterable[Ids]) -> Flags:
        """Mark those whom some columns name."""
        is_named = np.zeros(len(self.ids), bool)
        for column in columns:
            is_named[self._positions(column.values)] = True
        return is_named

    def marked(self, argument: str, ids: Collection[Any]) -> Flags:
        """Mark the people with these ids."""
        wanted = [str(k) if self.are_text else k for k in map(as_id, map(plain, ids))]
        if (positions := self._index.get_indexer(pd.Index(wanted, dtype=object))).min(
            initial=0
        ) < 0:
            raise ValueError(
                f"{argument} must name a column, or hold the ids of people such as "
                f"{short_repr(self.ids[0])}; but nobody has the id "
                f"{short_repr(list(ids)[positions.argmin()])}"
            )
        return np.isin(np.arange(len(self.ids)), positions)

    def warn_of_odd_ids(self, has_people: bool) -> None:
        """Warn of ids that seem to be no person, or to be another's in other letters."""
        words = [each for each in self.ids if not each.isdigit()] if self.are_text else []
        are_exceptions = len(words) <= 3 and len(self.ids) >= 10 * len(words)
        if odd := words if are_exceptions else list(filter(_NO_PERSON.fullmatch, words)):
            warn(
                f"{short_repr(odd)[1:-1]} is unlike the other ids, but counts as a person. Delete "
                "its row if it is a total or a note, or list it in missing= if it stands for nobody"
            )
        # With a table of people, a misspelt id shows as someone who is not in it.
        lowered = [] if has_people else [each.lower() for each in words]
        if len({*lowered}) < len(lowered):
            twin = lowered[int(pd.Series(lowered).duplicated().argmax())]
            pair = [each for each in words if each.lower() == twin]
            warn(f"the ids {short_repr(pair)} differ only in their case, but count as two people")


def _bare(person: object) -> str:
    """Return an id without its case, its punctuation, and any letters or zeros before a number."""
    return re.sub(r"^\D*0*(?=\d+$)", "", re.sub(r"\W", "", str(person))).casefold()


def spelling_hint(strangers: NDArray[Any], people: NDArray[Any]) -> str:
    """Point out an id in the ties that is spelt almost like one among the people."""
    known = {_bare(each): each for each in people[:100_000].tolist()}
    for stranger in strangers[:1000].tolist():
        if (twin := known.get(_bare(stranger))) is not None:
            pair = f"{short_repr(stranger)} in ties is {short_repr(twin)} in people"
            return f". If {pair}, spell them alike"
        if len(parts := re.split("[,;]", str(stranger))) > 1 and _bare(parts[0]) in known:
            return f". If {short_repr(stranger)} is several people, give each a row or a column"
    return ""
