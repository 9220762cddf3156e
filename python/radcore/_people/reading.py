"""Reads all the arguments of `Network` into plain data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._adapters.tables.cells import as_key, plain
from .._adapters.tables.table import Wanted, name_key
from .._society.graph import Graph
from .._society.links import Integers
from .._society.topics import checked_names
from .._support import checks
from .._support.checks import Flags, short_repr
from .._support.warn import warn
from .data import NetworkData
from .everyone import Everyone, spelling_hint
from .merging import links_of
from .missing import MissingCodes, without_codes
from .report import Report, counted
from .roster import Roster
from .scales import Scale, read_answers, read_scales
from .sources import GivenTies, keys_of, read_people, read_ties
from .ties import Columns


class _AboutPeople(NamedTuple):
    """The arguments that concern the table of people."""

    id: Any
    scales: list[Scale]
    radical: Any  # a column, or None
    missing: MissingCodes

    def answer_columns(self) -> list[tuple[str, Any]]:
        """List each column of answers, with the argument that names it."""
        columns = [("belief", each.column) for each in self.scales]
        return columns + [("radical", self.radical)] * (self.radical is not None)

    def roster_of(self, people: Any) -> Roster:
        names = keys_of([name for _, name in self.answer_columns()], list(self.missing.by_column))
        table = read_people(people, Wanted("people", keys_of(self.id, "id"), names))
        return Roster.of(table, self.id, self.answer_columns(), self.missing)

    def roster_in(self, given: GivenTies) -> Roster | None:
        """Return the nodes of a graph, for lack of a table. Refuse a column that nothing has."""
        named = [("id", self.id)] * (self.id is not None)
        if given.nodes is not None and not named:
            return Roster.of(
                given.nodes, given.nodes.columns[0], self.answer_columns(), self.missing
            )
        named += self.answer_columns()
        for argument, name in named:
            raise ValueError(
                f"{argument} names the column {short_repr(name)}, so people must be given"
            )
        return None


def _names_a_column(radical: Any) -> bool:
    radical = checks.to_python(radical)
    if isinstance(radical, str | int) and not isinstance(radical, bool):
        return True
    if radical is None:
        return False
    if isinstance(radical, Collection) and not isinstance(radical, Mapping | bytes):
        # Flags for each person would be taken for the ids 0 and 1.
        are_flags = len(radical) > 2 and {*map(as_key, map(plain, radical))} <= {0, 1, None}
        if not are_flags and not any(isinstance(each, bool | np.bool_) for each in radical):
            return False
    raise TypeError(
        f"radical must name a column of flags, or be a set of ids, not {short_repr(radical)}"
    )


def _require_shared_ids(
    ids: NDArray[Any], in_ties: Flags, in_people: Flags, roster: Roster, is_numbered: bool
) -> None:
    mine, theirs = ids[in_ties], ids[in_people]
    if is_numbered and not np.array_equal(in_people, in_ties):
        raise ValueError(
            f"ties is a matrix without labels, so its people are numbered from 0 to "
            f"{len(mine) - 1:,}, but the ids in people are {short_repr(theirs[:7].tolist())}. "
            "Label its rows and columns, as with pandas.DataFrame(matrix, ids, ids)"
        )
    if len(mine) and not (in_people & in_ties).any():
        remedy = ". Name the right columns with id=, source= and target="
        raise ValueError(
            f"ties and people must have ids in common, but those in ties are "
            f"{short_repr(mine[:7].tolist())}, and those in the column {roster.id_column!r} of "
            f"people are {short_repr(theirs[:7].tolist())}{spelling_hint(mine, theirs) or remedy}"
        )


def _linked(
    given: GivenTies, roster: Roster | None, codes: Collection[Any], directed: bool, normalize: bool
) -> tuple[Everyone, Graph, Report]:
    """Join the tables by their ids, and make the links."""
    people = None if roster is None else roster.ids
    ties, coded = without_codes(given.ties, codes, people)
    tied = [ties.source, *ties.targets]
    tied += [] if given.nodes is None else [given.nodes.ids(given.nodes.columns[0])]
    everyone = Everyone(tied if people is None else [*tied, people])
    if roster is not None:
        in_ties, in_people = everyone.among(tied), everyone.among([roster.ids])
        _require_shared_ids(everyone.ids, in_ties, in_people, roster, ties.is_numbered)
    links, counts = links_of(ties, everyone, directed, is_mutual=given.is_directed is False)
    everyone.warn_of_odd_ids(has_people=roster is not None)
    if not len(links):
        warn(
            f"ties gives no link at all: {counts['blank']:,} are blank, and {counts['zero']:,} "
            "are 0"
        )
    is_linked = np.diff(links.starts) > 0
    if directed:
        is_linked[links.to] = True
    counts |= {"coded_ties": coded + given.coded, "unlinked": int(np.count_nonzero(~is_linked))}
    links = replace(links, is_normalized=normalize)
    graph = Graph(tuple(everyone.ids.tolist()), links, directed=directed)
    return everyone, graph, Report(ties.kind, ties.notes, **counts)  # type: ignore[arg-type]


def _of_everyone(values: NDArray[Any], positions: Integers, count: int) -> NDArray[Any]:
    """Put a column of the people's table in the order of the agents, with nan for the others."""
    if len(values) == count:
        result = np.empty_like(values)
    else:
        result = np.full(count, np.nan, object if values.dtype == object else float)
    result[positions] = values
    return result


def _warn_of_gaps(ids: NDArray[Any], in_table: Integers, lacking: dict[Any, int]) -> None:
    """Count those who are only in the ties, and the missing answers."""
    parts = []
    if len(strangers := np.delete(ids, in_table)):
        parts.append(
            f"{counted(len(strangers), 'person is', 'people are')} in ties but not in people, such "
            f"as {short_repr(strangers[0])}; each is an agent without answers"
            + spelling_hint(strangers, ids[in_table])
        )
    if total := sum(lacking.values()):
        by_column = ", ".join(f"{count:,} in {name!r}" for name, count in lacking.items() if count)
        parts.append(
            f"{counted(total, 'answer is', 'answers are')} missing in people ({by_column})"
        )
    if parts:
        warn(f"{'. '.join(parts)}. Print the network to see what is done about that")


def _with_people(
    data: NetworkData, roster: Roster, everyone: Everyone, about: _AboutPeople
) -> NetworkData:
    """Add the people's columns, their answers, and any column of flags."""
    positions = everyone.positions(roster.ids)

    def in_order(values: NDArray[Any]) -> NDArray[Any]:
        return _of_everyone(values, positions, len(everyone.ids))

    answers = {scale.column: read_answers(scale, roster) for scale in about.scales}
    lacking = {name: int(np.isnan(each.values).sum()) for name, each in answers.items()}
    flags = None if about.radical is None else roster.flags(about.radical)
    unflagged = 0 if flags is None else int(np.isnan(flags).sum())
    _warn_of_gaps(everyone.ids, positions, {about.radical: unflagged} | lacking)
    report = data.report._replace(
        scales={scale.column: scale.words() for scale in about.scales},
        lacking=lacking,
        coded=roster.coded,
        radical_column=about.radical,
        unflagged=unflagged,
    )
    return NetworkData(
        data.graph,
        roster.id_name(),
        {name: in_order(each) for name, each in roster.columns().items()},
        {name: each._replace(values=in_order(each.values)) for name, each in answers.items()},
        data.radical if flags is None else in_order(flags) == 1,
        report,
    )


def read_network(ties: Any, people: Any, given: Mapping[str, Any]) -> NetworkData:
    """Read a network. `given` has the keywords of `Network`."""
    scales, radical = read_scales(given["belief"]), given["radical"]
    if scales:
        checked_names("belief", (each.column for each in scales))
    flag_column = checks.to_python(radical) if _names_a_column(radical) else None
    about = _AboutPeople(given["id"], scales, flag_column, MissingCodes.of(given["missing"]))
    is_unsaid = isinstance(given["directed"], checks.Default)
    directed = not is_unsaid and checks.boolean("directed", given["directed"])
    normalize = checks.boolean("normalize", given["normalize"])

    table = None if people is None else about.roster_of(people)
    known = None if table is None else table.ids
    named = Columns(given["source"], given["target"], given["weight"], table and table.id_column)
    listed = read_ties(ties, named, known, about.missing)
    roster = table or about.roster_in(listed)
    for name in about.missing.by_column:
        if name_key(name) not in listed.columns and not (roster and roster.table.has(name)):
            raise ValueError(
                f"missing names {short_repr(name)}, which is a column of neither table"
            )
    if listed.is_directed and is_unsaid:
        warn(
            "ties is a directed graph, but its links are taken to hold both ways; pass "
            "directed=True to keep their directions, or directed=False"
        )
    everyone, graph, report = _linked(listed, roster, about.missing.everywhere, directed, normalize)
    if table is not None:
        report = report._replace(
            notes=(*table.notes(), *report.notes), in_table=len(table.ids.codes)
        )
    are_ids = radical is not None and flag_column is None
    flags = everyone.marked("radical", radical) if are_ids else None
    data = NetworkData(graph, "id", {}, {}, flags, report)
    return data if roster is None else _with_people(data, roster, everyone, about)
