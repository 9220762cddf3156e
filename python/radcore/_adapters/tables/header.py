"""Finds the header of a text file or a sheet: below any title, and perhaps not there at all."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from ..._support.checks import short_repr
from ..._support.warn import warn
from .cells import Plain, as_id, as_number, plain
from .table import Wanted, name_key

ROWS_LOOKED_AT = 200
_LONGEST_TITLE = 40
# Qualtrics has the questions' wording, and then their keys, below their names.
_MOST_ROWS_UNDER_HEADER = 2
_USUAL_NAME = re.compile(
    r"(.*[ _.])?(ids?|name|label|node|vertex|person|actor|respondent|student|pupil|user|friend|"
    r"character|nomination|weight|age|gender|sex|group|var|v)[ _.]?[12ab]?"
)


class Header(NamedTuple):
    """Where the names and the first row of data are. `notes` say what is passed over."""

    names: int | None
    data: int
    notes: tuple[str, ...] = ()


def _filled(row: Sequence[Plain]) -> list[Plain]:
    return [cell for cell in row if cell is not None]


def _is_text(cell: Plain) -> bool:
    return cell is not None and as_number(cell) is None


def names_among(row: Sequence[Any], wanted: Wanted) -> int:
    """Count the expected names in a row. A number proves nothing, since data has them too."""
    texts = {name_key(cell) for cell in row if isinstance(cell, str) and _is_text(plain(cell))}
    return len(texts & (wanted.id_columns | wanted.other_columns))


class _Rows:
    """The first rows of a table. The later half of them shows what its data looks like."""

    def __init__(self, rows: Sequence[Sequence[Any]], comments: Collection[int], wanted: Wanted):
        self.given, self.wanted = rows, wanted
        self.rows = [list(map(plain, row)) for row in rows]
        self.used = [k for k, row in enumerate(self.rows) if _filled(row) and k not in comments]
        self.body = [self.rows[at] for at in self.used[len(self.used) // 2 :]]
        self.width = max(map(len, self.body), default=0)
        columns = ([row[k] for row in self.body if k < len(row)] for k in range(self.width))
        self.numeric = [
            k for k, cells in enumerate(columns) if _filled(cells) and not any(map(_is_text, cells))
        ]

    def quoted(self, at: int) -> str:
        return short_repr(", ".join(map(str, _filled(self.rows[at]))))

    def is_known(self, cell: Plain) -> bool:
        people = self.wanted.people
        return people is not None and _is_text(cell) and bool((people.values == cell).any())

    def words_over_numbers(self, at: int) -> list[bool]:
        return [_is_text(self.rows[at][k]) for k in self.numeric if k < len(self.rows[at])]

    def named(self) -> int | None:
        """Return the row with the most expected names, if any has one."""
        counts = [names_among(row, self.wanted) for row in self.given[:_LONGEST_TITLE]]
        return counts.index(max(counts)) if any(counts) else None

    def is_title(self, at: int) -> bool:
        cells = _filled(row := self.rows[at])
        if not _is_text(cells[0]) or self.is_known(cells[0]) or self.recurs(at):
            return False
        # A header may lack the name of the first column.
        if len(cells) < min(max(min(len(_filled(each)) for each in self.body) - 1, 2), self.width):
            return True
        return (
            len(self.body) > 1
            and {*map(len, self.body)} == {self.width}
            and (len(row) > self.width and row[-1] is not None)
        )

    def recurs(self, at: int) -> bool:
        below = {cell for row in self.rows[at + 1 :] for cell in row}
        return any(_is_text(cell) and cell in below for cell in self.rows[at])

    def below_title(self) -> int:
        """Return the first row that is not part of a title."""
        first = next((at for at in self.used if not self.is_title(at)), self.used[0])
        for at in self.used[:_LONGEST_TITLE]:
            follows_gap = at > first and not _filled(self.rows[at - 1])
            if follows_gap and (words := self.words_over_numbers(at)) and all(words):
                return at
            if at >= first and not _is_text(_filled(self.rows[at])[0]):
                break
        return first

    def is_header(self, at: int) -> bool:
        row, lengths = self.rows[at], Counter(map(len, self.body))
        if any(self.words_over_numbers(at)):
            return True
        # These two are the labels of a matrix.
        if len(row) > 2 and row[0] is None and all(each[0] is not None for each in self.body):
            return True
        if len(row) > 1 and len(self.body) > 1 and lengths.keys() == {len(row) + 1}:
            return True
        if self.recurs(at) or any(map(self.is_known, row)) or not any(map(_is_text, row)):
            return False
        if any(_USUAL_NAME.fullmatch(name_key(cell)) for cell in row if _is_text(cell)):
            # Ids such as v1 look like names, but then so do those below them.
            return not all(_USUAL_NAME.match(name_key(as_id(each[0]))) for each in self.body)
        if (self.numeric and len(self.used) > 1) or self.width == 1:
            return False
        if not any(self.is_known(cell) for each in self.body[:10] for cell in each):
            names = "source and target" if self.wanted.argument == "ties" else "id, and so on"
            warn(
                f"the first row of {self.wanted.argument}, {self.quoted(at)}, is taken for its "
                f"header. To leave no doubt, give the file a header with the names {names}"
            )
        return True


def find_header(rows: Sequence[Sequence[Any]], comments: Collection[int], wanted: Wanted) -> Header:
    """Look at the first rows. One of the `comments` is the header only if it has expected names."""
    seen, argument = _Rows(rows, comments, wanted), wanted.argument
    if not seen.used:
        return Header(None, len(rows))
    if (first := seen.named()) is not None:
        has_header = True
    else:
        has_header = seen.is_header(first := seen.below_title())
    above = [at for at in range(first) if _filled(seen.rows[at])]
    notes = [f"{len(above):,} row(s) above the table of {argument} were passed over."] * bool(above)
    width = len(_filled(seen.rows[first]))
    if first - 1 in seen.used and len(_filled(seen.rows[first - 1])) == max(width, 2):
        warn(
            f"{seen.quoted(first)} is taken for the start of {argument}, so the {len(above):,} "
            f"row(s) above it, such as {seen.quoted(first - 1)}, are left out. Delete them, or if "
            "they are data, put a header above them"
        )
    if not has_header:
        return Header(None, first, tuple(notes))
    data = first + 1
    under = [at for at in seen.used if at > first][:_MOST_ROWS_UNDER_HEADER]
    if under and all(str(each).startswith('{"ImportId"') for each in _filled(seen.rows[under[-1]])):
        note = f"The rows of wording that Qualtrics put in {argument} were left out."
        return Header(first, under[-1] + 1, (*notes, note))
    for at in under:
        words = seen.words_over_numbers(at)
        if len(words) < 2 or not all(words) or seen.recurs(at):
            break
        warn(
            f"a row under the header of {argument} has words where the others have numbers, and is "
            f"left out: {seen.quoted(at)}. Delete it from the file if that is right"
        )
        notes, data = (
            [*notes, f"A row of words under the header of {argument} was left out."],
            at + 1,
        )
    return Header(first, data, tuple(notes))
