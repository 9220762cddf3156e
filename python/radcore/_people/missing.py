"""The codes, such as -99, that stand for a missing value."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._adapters.tables.cells import Cells, Column, Ids, as_id, as_key, plain
from .._adapters.tables.table import Table
from .._support.checks import Flags, Floats, is_real, short_repr
from .._support.warn import warn
from .ties import Ties

# Those who nominate nobody often get one of these.
_USUAL_CODES = (0, 99, 999, 9999, 99999)


def _codes(given: object) -> frozenset[Any]:
    codes = [given] if isinstance(given, str) or is_real(given) else given
    is_list = isinstance(codes, Collection) and not isinstance(codes, Mapping | bytes)
    if is_list and all(k is None or isinstance(k, str) or is_real(k) for k in codes):  # type: ignore[attr-defined]
        return frozenset(as_key(plain(each)) for each in codes) - {None}  # type: ignore[attr-defined]
    raise TypeError(
        "missing must be a list of codes such as [-99, 'refused'], or a dict of such lists by "
        f"column, not {short_repr(given)}"
    )


class MissingCodes(NamedTuple):
    """The codes, as from `as_key`: for all columns of both tables, or else for some."""

    everywhere: frozenset[Any]
    by_column: dict[Any, frozenset[Any]]

    @classmethod
    def of(cls, given: object) -> MissingCodes:
        """Read the argument `missing`."""
        if isinstance(given, Mapping):
            return cls(frozenset(), {name: _codes(each) for name, each in given.items()})
        return cls(_codes(() if given is None else given), {})

    def for_columns_of(self, table: Table) -> dict[Any, frozenset[Any]]:
        """Return the codes that are given for this table's columns."""
        return {table.find("missing", k): v for k, v in self.by_column.items() if table.has(k)}

    def blanked_in(self, table: Table) -> tuple[Table, int]:
        """Turn those codes into blanks, and count them."""
        frame, count = table.frame.copy(deep=False), 0
        for column, codes in self.for_columns_of(table).items():
            marked = is_coded(frame[column], codes)
            frame[column], count = frame[column].mask(marked), count + int(marked.sum())
        return table._replace(frame=frame), count


def is_coded(column: Column, codes: Collection[Any]) -> Flags:
    """Mark the cells that hold one of the codes."""
    if column.dtype.kind in "iuf":
        return np.isin(column.to_numpy(float, na_value=np.nan), list(filter(is_real, codes)))
    return Cells.of(column).mapped(lambda each: as_key(each) in codes, bool)


def _has(column: Ids | None, person: Any) -> bool:
    if column is None:
        return False
    wanted = str(person) if column.values.dtype == object else as_id(person)
    return bool((column.values == wanted).any())


def _lies_among(value: Any, column: Ids) -> bool:
    ids = column.values
    return (
        ids.dtype != object and is_real(value) and bool(len(ids) and ids.min() < value < ids.max())
    )


def _nobodies(column: Ids, ties: Ties, codes: Collection[Any], people: Ids | None) -> list[Any]:
    """List the ids in a column that stand for nobody. Warn where that is in doubt."""
    values, are_nominations = column.values, len(ties.targets) > 1
    if values.dtype == object:
        suspects = [each for each in values if as_key(each) in codes] if codes else []
    else:
        usual = [*filter(is_real, codes), *_USUAL_CODES * are_nominations]
        is_odd = (values < 0) & (np.count_nonzero(values < 0) <= 2)
        suspects = values[np.isin(values, usual) | is_odd].tolist()
    nobodies = []
    for value in suspects:
        is_person = _has(people, value) or (are_nominations and _has(ties.source, value))
        if as_key(value) not in codes:
            if not is_person and not _has(ties.source, value):
                warn(
                    f"{value} is named in ties, and counts as a person; if it stands for nobody, "
                    "list it in missing="
                )
        elif not is_person:
            nobodies.append(value)
            if _lies_among(value, ties.source if people is None else people):
                warn(
                    f"{value} is a code in missing, so ties that name it are dropped; but it lies "
                    "among the ids. If it is a person, give the codes by column, as in "
                    "missing={'trust': [9]}"
                )
        elif are_nominations and column is not ties.source:
            warn(
                f"{short_repr(value)} is a code in missing, but also a person's id, and "
                "nominations of it count as ties to that person; blank those cells if they are not"
            )
    return nobodies


def _coded_weights(weights: Floats, codes: Collection[Any]) -> Flags:
    marked = np.isin(weights, [each for each in codes if is_real(each) and each != 0])
    if (positive := weights[marked & (weights > 0)]).size:
        warn(
            f"{positive.size:,} ties have a weight such as {positive[0]:g} that is a code in "
            "missing, and so are no links. If the codes are meant for people alone, give them by "
            "column, as in missing={'trust': [9]}"
        )
    return marked


def without_codes(ties: Ties, codes: Collection[Any], people: Ids | None) -> tuple[Ties, int]:
    """Turn the codes among the ties into blanks, and count them. A person's id is no code."""
    ends, weights, count = [ties.source, *ties.targets], list(ties.weights), 0
    for at, column in enumerate(ends):
        if nobodies := _nobodies(column, ties, codes, people):
            ends[at] = column.without(np.isin(column.values, nobodies))
            count += int(np.count_nonzero((ends[at].codes < 0) & (column.codes >= 0)))
    for at, values in enumerate(weights):
        if values is not None and codes and (marked := _coded_weights(values, codes)).any():
            weights[at], count = np.where(marked, np.nan, values), count + int(marked.sum())
    return ties._replace(source=ends[0], targets=ends[1:], weights=weights), count
