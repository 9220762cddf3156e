"""CSV in which numbers keep every digit and text stays text."""

import csv
from collections.abc import Iterable
from typing import Any

from .checks import plain
from .files import PathLike, replacing

# A spreadsheet runs a cell that starts so. The apostrophe is here to keep the guard reversible.
_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: Any) -> Any:
    if type(value) is float:
        return value
    value = plain(value)
    if isinstance(value, int | float):
        return value
    text = str(value)
    return f"'{text}" if text.startswith(_ACTIVE) else text


def write_csv(path: PathLike, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table atomically, in UTF-8."""
    # A file's name, as a label, need not be Unicode.
    with (
        replacing(path) as scratch,
        open(scratch, "w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
