"""CSV in which numbers keep every digit and text stays text."""

import csv
from collections.abc import Iterable
from typing import Any

from .._support.checks import to_python
from .._support.files import PathLike, atomic_write

# A spreadsheet takes a cell that starts with one of these for a formula, so such a cell gets a
# leading apostrophe. The apostrophe itself is listed so that this can be undone.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: Any) -> Any:
    if type(value) is float:
        return value
    value = to_python(value)
    if isinstance(value, int | float):
        return value
    text = str(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def write_csv(path: PathLike, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table atomically, in UTF-8."""
    # A label may be a file name that is not valid Unicode, hence backslashreplace.
    with (
        atomic_write(path) as temporary,
        open(temporary, "w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
