"""Reads ties from a matrix, and tells a matrix from a list of links."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._adapters.tables.cells import Ids, Numbers, as_id, plain
from .._adapters.tables.table import Table, is_unnamed, name_key
from .._support.checks import short_repr
from .._support.machine import require_memory
from .._support.warn import warn
from .ties import SOURCES, TARGETS, Ties, weights_in

# A list of links may by chance be square if it is no longer than this.
_WIDEST_LIST = 3
_BYTES_PER_LINK, _BYTES_PER_PERSON = 80, 100
_MARGINS = ("total", "all", "sum", "grand total")
_KIND = "a matrix of ties"


def _ids(labels: Any) -> list[Any]:
    return [as_id(plain(each)) for each in labels]


def _looks_like_weights(cells: pd.DataFrame) -> bool:
    """Return whether a square table holds numbers, with few or none on its diagonal."""
    if cells.shape[0] != cells.shape[1] or len(cells) < 2:
        return False
    first = Numbers.of(cells.iloc[1:, 0])
    diagonal = Numbers.of(pd.Series([cells.iat[k, k] for k in range(min(len(cells), 50))])).values
    if first.is_text.any() or Numbers.of(cells.iloc[:-1, -1]).is_text.any():
        return False
    # The first column of a list holds ids, which are seldom blank or twice 0.
    has_gaps = np.count_nonzero(~(first.values > 0)) > 1 or len(np.unique(diagonal)) == 1
    return not (diagonal > 0).any() or bool(len(cells) > _WIDEST_LIST and has_gaps)


def _check_labels(where: str, rows: list[Any], columns: list[Any]) -> None:
    """Refuse labels that cannot be those of one set of people. Warn of any on one edge only."""
    differences = " and ".join(
        f"only its {kind} have {short_repr(extra)}"
        for kind, these, others in (("rows", rows, {*columns}), ("columns", columns, {*rows}))
        if (extra := [each for each in these if each not in others])
    )
    repeated = [k for each in (rows, columns) for k, count in Counter(each).items() if count > 1]
    strays = {*rows} ^ {*columns}
    are_margins = any(each is None or name_key(each) in _MARGINS for each in strays)
    if repeated or are_margins or len(strays) >= 2 * len({*rows} & {*columns}):
        problem = f"it repeats {repeated[0]!r}" if repeated else differences
        raise ValueError(
            f"{where} seems to be a matrix, which must have ids on its rows and the same on its "
            f"columns, each once; but {problem}. If it is a list of links, pass source= and "
            "target="
        )
    if strays:
        warn(f"{where} is read as a matrix, but {differences}; each of these counts as a person")


def _read(table: Table, rows: list[Any], names: list[Any], is_numbered: bool = False) -> Ties:
    """Read the columns with these `names`. The rows have the ids `rows`."""
    exact, by_key = {*rows}, {name_key(each): each for each in rows}
    columns = [k if k in exact else by_key.get(name_key(k), k) for k in _ids(names)]
    _check_labels(table.where, rows, columns + list(table.repeated_names))
    position = {each: at for at, each in enumerate(dict.fromkeys(rows + columns))}
    parts, blanks = [], 0
    for name, person in zip(names, columns, strict=True):
        at = position[person]
        weights = weights_in(table, name, lambda row, to=person: (rows[row], to), diagonal=at)
        is_blank = np.isnan(weights)
        blanks += int(is_blank.sum() - is_blank[at : at + 1].sum())
        linked = np.flatnonzero(~is_blank & (weights != 0))
        parts.append((linked, np.full(len(linked), at), weights[linked]))
    source, target, weights = map(np.concatenate, zip(*parts, strict=True))
    ties = _of_positions(list(position), source, target, weights, is_numbered)
    return ties._replace(notes=(*table.notes, *ties.notes), blanks=blanks)


def _read_labelled(table: Table, rows: list[Any], names: list[Any]) -> Ties:
    """Read a matrix that has its row labels in a column, and perhaps columns of remarks."""
    keys = {*map(name_key, rows)}
    strangers = [name for name in names if name_key(name) not in keys]
    remarks = [name for name in strangers if np.isnan(Numbers.of(table.frame[name]).values).all()]
    if len(names) - len(remarks) != len(rows):
        remarks = []
    notes = [f"These columns of ties are not used: {short_repr(remarks)[1:-1]}."] * bool(remarks)
    table = table._replace(notes=(*table.notes, *notes))
    return _read(table, rows, [name for name in names if name not in remarks])


def _of_positions(labels: Any, source: Any, target: Any, weights: Any, is_numbered: bool) -> Ties:
    ids = Ids.of(pd.Series(labels), "the labels of ties")
    if len(ids.as_set()) < len(labels):
        raise ValueError(f"ties must name each person once, not {short_repr(list(labels))}")
    sources, targets = (Ids(ids.codes[each], ids.values) for each in (source, target))
    note = "Ties go from the rows of a matrix to its columns."
    return Ties(sources, [targets], [weights], _KIND, (note,), is_numbered=is_numbered)


def read_sparse(matrix: Any, labels: Any = None) -> Ties:
    """Read a sparse matrix of SciPy's, or a dense one of NumPy's."""
    if len(matrix.shape) != 2 or (count := matrix.shape[0]) != matrix.shape[1]:
        raise ValueError(f"ties must be a square matrix, not of shape {matrix.shape}")
    links = matrix.nnz if hasattr(matrix, "tocoo") else np.count_nonzero(matrix)
    size = _BYTES_PER_PERSON * count + _BYTES_PER_LINK * links
    require_memory(size, f"a network of {count:,} people", "use a smaller one")
    if hasattr(matrix, "tocoo"):
        source, target, weights = (entries := matrix.tocoo()).row, entries.col, entries.data
    else:
        source, target = np.nonzero(matrix)
        weights = matrix[source, target]
    if weights.dtype.kind not in "biuf":
        raise TypeError(f"ties must hold real numbers, not {weights.dtype}")
    if len(source) and not all(0 <= end.min() <= end.max() < count for end in (source, target)):
        raise ValueError(f"ties has a link to someone outside its {count:,} people")
    ids = np.arange(count) if labels is None else list(labels)
    return _of_positions(ids, source, target, weights.astype(np.float64), labels is None)


def _with_any_header(table: Table) -> Table:
    """Take the first row for a header if it labels a matrix. Its numbers did not show that."""
    frame = table.frame
    first, rows, width = _ids(frame.iloc[0]), *frame.shape
    if rows == width > _WIDEST_LIST and len({*first[1:]}) == width - 1:
        is_labelled = {*first[1:]} == {*_ids(frame.iloc[1:, 0])}
        return table.with_header([None, *first[1:]]) if is_labelled else table
    is_labelled = rows == width + 1 and len({*first}) == width > _WIDEST_LIST
    return (
        table.with_header(first) if is_labelled and _looks_like_weights(frame.iloc[1:]) else table
    )


def read_if_matrix(table: Table) -> Ties | None:
    """Return None if a table is a list of links."""
    if table.named(SOURCES) and table.named(TARGETS):
        return None
    if len(table.frame) > 2 * len(table.columns) + 10:
        return None
    # In a square table, an empty row is someone who gave no answer.
    if len(table.frame) != len(table.columns) or (
        table.has_header and is_unnamed(table.columns[0])
    ):
        table = table.without_empty_rows()
    if table.frame.empty:
        return None
    table = table if table.has_header else _with_any_header(table)
    frame, names = table.frame, table.columns
    if not table.has_header:
        return _read(table, names, names, is_numbered=True) if _looks_like_weights(frame) else None
    if table.row_labels is not None and {*(index := _ids(table.row_labels))} == {*_ids(names)}:
        # pandas numbers the rows of a file that has labels only above its columns.
        are_positions = index == list(range(len(index))) and isinstance(names[0], str)
        return _read(table, _ids(names) if are_positions else index, names)
    is_long = len(frame) > _WIDEST_LIST
    if is_long and _looks_like_weights(frame) and not is_unnamed(names[0]):
        return _read(table, _ids(names), names)
    keys = {*map(name_key, names)}
    texts = [name for name in names[1:] if Numbers.of(frame[name].iloc[:2]).is_text.all()]
    for column in (names[0], *texts):
        others, rows = [name for name in names if name != column], _ids(frame[column])
        matches = len((keys - {name_key(column)}).intersection(map(name_key, rows)))
        if 2 * matches > max(len(others), 2) or (is_long and _looks_like_weights(frame[others])):
            return _read_labelled(table, rows, others)
    return None
