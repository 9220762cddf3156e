"""Takes the arguments `ties` and `people` as they come: as files, frames, graphs or matrices."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._adapters import polars_frames
from .._adapters.graph_libraries import LibraryGraph
from .._adapters.tables.cells import Ids
from .._adapters.tables.files import bytes_in, read_binary, require_size, table_of_frame
from .._adapters.tables.graphs import kind_of_graph, read_graph_file, tables_of_graph
from .._adapters.tables.table import Table, Wanted, name_key
from .._adapters.tables.text import as_utf8, read_text, start_of_plain_file
from .._support import checks
from .._support.files import path_of
from .matrices import read_if_matrix, read_sparse
from .missing import MissingCodes
from .ties import SOURCES, TARGETS, Columns, Ties, as_list, read_list


class _GraphFile(NamedTuple):
    graph: Any
    by_label: bool
    where: str


class GivenTies(NamedTuple):
    """The ties, and what a graph says beside them."""

    ties: Ties
    nodes: Table | None = None
    is_directed: bool | None = None
    coded: int = 0  # the cells that held a code which was given for their column
    columns: frozenset[str] = frozenset()  # as from `name_key`


def keys_of(*names: Any) -> frozenset[str]:
    """Return the keys of the columns that some arguments name."""
    listed = (name for each in names for name in as_list(each))
    return frozenset(name_key(name) for name in listed if isinstance(name, str))


def _opened(given: Any, wanted: Wanted) -> Any:
    """Turn a file or a frame into a Table or a _GraphFile. Return all else as it is."""
    argument = wanted.argument
    if polars_frames.is_frame(given):
        given = polars_frames.as_pandas(given)
        if list(given.columns) in (
            [f"column_{k + n}" for k in range(given.shape[1])] for n in (0, 1)
        ):
            given = given.set_axis(range(given.shape[1]), axis=1)
    if isinstance(given, pd.DataFrame):
        return table_of_frame(given, argument)
    if not isinstance(given, str | os.PathLike):
        return given
    path = path_of(argument, given)
    where = f"{argument} ({os.path.basename(path)})"
    if (start := start_of_plain_file(path)) is not None and not kind_of_graph(start):
        require_size(where, os.path.getsize(path))
        return read_text(start, where, wanted, os.path.abspath(path))
    raw = bytes_in(path, where)
    if (table := read_binary(raw, path, where, wanted)) is not None:
        return table
    text, notes = as_utf8(raw, where)
    if (found := read_graph_file(text, where)) is not None:
        return _GraphFile(*found, where)
    table = read_text(text, where, wanted)
    return table._replace(notes=(*notes, *table.notes))


def read_people(people: Any, wanted: Wanted) -> Table:
    """Read the argument `people`."""
    table = _opened(people.to_frame() if isinstance(people, pd.Series) else people, wanted)
    if not isinstance(table, Table):
        shown = "a graph file" if isinstance(table, _GraphFile) else checks.short_repr(people)
        raise TypeError(f"people must be a table, as a file or a DataFrame, or None; not {shown}")
    return table


def _from_array(ties: Any) -> Table | Ties:
    """Read a matrix, or rows of links that have no header."""
    if type(ties).__module__.startswith("libpysal"):
        labels = ties.unique_ids if hasattr(ties, "unique_ids") else ties.id_order
        return read_sparse(ties.sparse, labels)
    if hasattr(ties, "tocoo"):
        return read_sparse(ties)
    if hasattr(ties, "dims") and ties.ndim == 2 and ties.indexes:
        return table_of_frame(ties.to_pandas(), "ties")
    if isinstance(ties, list | tuple) and all(isinstance(row, list | tuple) for row in ties):
        frame = pd.DataFrame(list(ties))
        # Pairs are written as tuples, and the rows of a matrix as lists.
        if all(isinstance(row, tuple) and len(row) <= 3 for row in ties):
            return Table.of("ties", frame, ["source", "target", "weight"][: frame.shape[1]])
        ties = frame.to_numpy()
    if getattr(ties, "ndim", 0) != 2:
        raise TypeError(
            "ties must be a file's path, a DataFrame, a graph or a matrix, not "
            f"{checks.short_repr(ties)}"
        )
    array = np.asarray(np.ma.filled(ties, 0))
    if array.shape[0] == array.shape[1] and array.dtype.kind in "biuf":
        return read_sparse(array)
    return table_of_frame(pd.DataFrame(array), "ties")


def read_ties(given: Any, named: Columns, people: Ids | None, missing: MissingCodes) -> GivenTies:
    """Read the argument `ties`."""
    source, target, weight, _ = named
    wanted = Wanted("ties", keys_of(source, target, SOURCES, TARGETS), keys_of(weight), people)
    ties, by_label, where = _opened(given, wanted), False, "ties"
    if isinstance(ties, _GraphFile):
        ties, by_label, where = ties
    if not isinstance(ties, Table) and (graph := LibraryGraph.of(ties)) is not None:
        _refuse_columns("a graph", source=source, target=target)
        links, nodes, is_directed, weight = tables_of_graph(graph, where, by_label, people, weight)
        found = read_list(links, Columns(links.columns[0], links.columns[1], weight))
        notes = tuple(each for each in found.notes if "not used" in each)
        return GivenTies(found._replace(kind="a graph", notes=notes), nodes, is_directed)
    ties = ties if isinstance(ties, Table) else _from_array(ties)
    if isinstance(ties, Table):
        if ties.frame.empty:
            raise ValueError(f"{ties.where} must have a row of data, but has none")
        matrix = read_if_matrix(ties) if source is None and target is None else None
        if matrix is None:
            ties, coded = missing.blanked_in(ties)
            columns = frozenset(map(name_key, ties.columns))
            return GivenTies(read_list(ties, named), coded=coded, columns=columns)
        ties = matrix
    _refuse_columns("a matrix", source=source, target=target, weight=weight or None)
    if weight is False:
        ties = ties._replace(weights=[np.where(k > 0, 1, k) for k in ties.weights if k is not None])
    return GivenTies(ties)


def _refuse_columns(kind: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name} must be None for {kind}, not {checks.short_repr(value)}")
