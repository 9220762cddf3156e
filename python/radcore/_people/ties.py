"""Reads ties from a list of links or of nominations."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._adapters.tables.cells import YES_AND_NO, Cells, Ids, Numbers, as_key, shown, unclear_points
from .._adapters.tables.table import Table, may_number_rows, name_key
from .._support.checks import Floats, short_repr
from .._support.machine import side_by_side
from .._support.warn import warn

LONG = 500_000  # rows, from which two columns are worth a thread each
SOURCES, TARGETS = ("source", "from", "sender", "ego"), ("target", "to", "receiver", "alter")


class Ties(NamedTuple):
    """Ties as they were listed. Each id among the values of these columns is a person."""

    source: Ids
    targets: list[Ids]
    weights: list[Floats | None]  # for each column of targets; None if all are 1
    kind: str  # in words
    notes: tuple[str, ...] = ()
    blanks: int = 0  # that are not among the rows, as in a matrix
    is_numbered: bool = False  # whether the ids are only positions


class Columns(NamedTuple):
    """The user's arguments that name columns of the ties, and the people's column of ids."""

    source: Any
    target: Any
    weight: Any
    person: Any = None


def as_list(names: Any) -> list[Any]:
    """Return one name, or several, as a list."""
    is_several = isinstance(names, list | tuple | range) or getattr(names, "ndim", 0) == 1
    return list(names) if is_several else [] if names is None else [names]


def _by_usual_name(table: Table, argument: str, names: tuple[str, ...], taken: list[Any]) -> Any:
    found = [each for each in table.named(names) if each not in taken]
    if len(found) > 1:
        raise ValueError(
            f"{table.where} has the columns {short_repr(found)}, and each could be the "
            f"{argument}; say which with {argument}="
        )
    return table.find(argument, found[0]) if found else None


def _ends(table: Table, named: Columns, weights: list[Any]) -> tuple[Any, list[Any]]:
    """Return the column of sources, and those of targets."""
    source, target = named.source, named.target
    targets = [table.find("target", each) for each in as_list(target)]
    if target is not None and not targets:
        raise ValueError(f"target must name a column, or several, not {short_repr(target)}")
    if source is not None:
        source = table.find("source", source)
    else:
        source = _by_usual_name(table, "source", SOURCES, targets + weights)
    if not targets:
        targets = as_list(_by_usual_name(table, "target", TARGETS, [source, *weights]))
    free = [each for each in table.columns if each not in (source, *targets, *weights)]
    needed = (source is None) + (not targets)
    if len(free) > needed and may_number_rows(free[0]) and table.frame[free[0]].is_unique:
        del free[0]
    if len(free) < needed:
        raise ValueError(
            f"{table.where} must have a column of sources and one of targets, but has only "
            f"{short_repr(table.columns)}. In a text file, commas, semicolons, tabs or spaces "
            "must part the columns"
        )
    if source is None:
        # Nominations are often columns of the survey itself.
        own_ids = {name_key("id" if named.person is None else named.person)} if targets else {}
        source = next((each for each in free if name_key(each) in own_ids), free[0])
        free.remove(source)
    targets = targets or free[:1]
    if len({source, *targets, *weights}) < 1 + len(targets) + len({*weights}):
        raise ValueError(
            f"source, target and weight must name different columns, not {short_repr(source)}, "
            f"{short_repr(targets)} and {short_repr(weights)}"
        )
    return source, targets


def _holds_people(table: Table, column: Any, sources: Ids) -> bool:
    """Return whether a further column seems to hold nominations."""
    cells = table.frame[column].iloc[:10_000]
    if cells.dtype.kind == "f" and not (cells.dropna() % 1 == 0).all():
        return False
    values = (
        Ids.of(cells, table.where).values if cells.dtype.kind != "f" else cells.dropna().unique()
    )
    if not len(values) or (values.dtype == object) != (sources.values.dtype == object):
        return False
    known = set(values.tolist()).intersection(sources.values.tolist())
    return (4 if values.dtype == object else 2) * len(known) > len(values)


def _numbers_in(table: Table, column: Any) -> Numbers:
    """Read a column of numbers, or of yes and no, which Stata and SPSS may code as 1 and 2."""
    for frame in (table.value_labels, table.frame):
        if frame is not None and frame[column].dtype.kind not in "biuf":
            flags = Cells.of(frame[column]).mapped(lambda k: YES_AND_NO.get(as_key(k), -1), float)
            if not (flags < 0).any():
                return Numbers(flags, flags < 0)
    return Numbers.of(table.frame[column])


def _check_further_columns(
    table: Table, further: list[Any], targets: list[Any], sources: Ids, ends_are_given: bool
) -> None:
    """Point out the columns that may be weights or nominations."""
    numeric, with_zero = [], []
    for column in further:
        numbers, is_text = _numbers_in(table, column)
        # A stray word must not hide a column of weights.
        if (present := len(numbers) - np.count_nonzero(np.isnan(numbers))) > is_text.sum():
            numeric.append(column)
            with_zero += [column] * bool(present and (numbers == 0).any())
    is_one_row_each = len(sources.values) >= np.count_nonzero(sources.codes >= 0)
    people = [k for k in further if is_one_row_each and _holds_people(table, k, sources)]
    people = [] if ends_are_given else people
    hint = f", or as further nominations with target={[*targets, *people]!r}" * bool(people)
    if with_zero:
        raise ValueError(
            f"{table.where} has a 0 in the column {with_zero[0]!r} (or a no), so it may list pairs "
            f"that are not linked. Pass weight={with_zero[0]!r} to link only those above 0, or "
            f"weight=False to link every pair{hint.replace('or as', 'or read')}. Its further "
            f"columns of numbers are {short_repr(numeric)}"
        )
    if numeric:
        warn(
            f"{table.where} has the further column(s) {short_repr(numeric)}, which are not used. "
            f"Use one with weight={numeric[0]!r}{hint}; or pass weight=False to ignore them"
        )
    elif people:
        warn(
            f"{table.where} has people in the further column(s) {short_repr(people)}, which are "
            f"not used. Pass target={[*targets, *people]!r} if they are nominations, or "
            "weight=False to ignore them"
        )


def weights_in(table: Table, column: Any, pair_at: Any, diagonal: int | None = None) -> Floats:
    """Read a column of weights, with nan for blanks. `pair_at` gives the two ids of a row."""
    numbers, is_text = _numbers_in(table, column)
    # A matrix often has a dash on its diagonal.
    for row in np.flatnonzero(is_text)[:2].tolist():
        if row != diagonal:
            raise weight_error(table.where, shown(table.frame[column].iloc[row]), *pair_at(row))
    return numbers


def _warn_of_unclear_points(table: Table, column: Any) -> None:
    cells = table.frame[column]
    if cells.dtype.kind not in "biuf" and (points := unclear_points(Cells.of(cells).values)):
        warn(
            f"the points in the column {column!r} of {table.where}, as in {points[0]}, are taken "
            "to mark decimals; if they part thousands, take them out"
        )


def weight_error(where: str, value: str, source: object, target: object) -> ValueError:
    """Return the error for a cell that is no weight."""
    return ValueError(
        f"a weight in {where} must be a finite number of at least 0, not {value}, as from "
        f"{short_repr(source)} to {short_repr(target)}. A code for a missing value goes in missing="
    )


def read_list(table: Table, given: Columns) -> Ties:
    """Read a table that has a row for each link, or for each person's nominations."""
    weight = given.weight
    named = [] if weight is False else [table.find("weight", each) for each in as_list(weight)]
    source, targets = _ends(table, given, named)
    if len(named) not in (0, 1, len(targets)):
        raise ValueError(
            f"weight must name one column, or one for each of the {len(targets)} of target, not "
            f"{short_repr(named)}"
        )
    tasks = (partial(table.ids, each) for each in (source, *targets))
    sources, *chosen = side_by_side(len(table.frame) > LONG, *tasks)
    further = [
        each
        for each in table.columns
        if each not in (source, *targets, *named)
        and not (each == table.columns[0] and may_number_rows(each))
    ]
    # A table of nominations lists no unlinked pairs, and its further columns are a survey's.
    if weight is None and len(targets) == 1:
        # Gephi numbers its links in a column Id.
        unnumbered = [k for k in further if name_key(k) != "id" or not table.frame[k].is_unique]
        _check_further_columns(table, unnumbered, targets, sources, given.target is not None)
    weights: list[Floats | None] = [None] * len(targets)
    for k, column in enumerate(named * len(targets) if len(named) == 1 else named):
        _warn_of_unclear_points(table, column)
        weights[k] = weights_in(
            table, column, lambda row, ends=chosen[k]: (sources.at(row), ends.at(row))
        )
    notes = [f"Ties go from the column {source!r} to {', '.join(map(repr, targets))}"]
    notes[0] += f", and are weighted by {', '.join(map(repr, named))}." if named else "."
    notes += [f"These columns of ties are not used: {short_repr(further)[1:-1]}."] * bool(further)
    kind = "a table of nominations" if len(targets) > 1 else "a list of ties"
    return Ties(sources, chosen, weights, kind, (*table.notes, *notes))
