"""CSV in which numbers keep every digit and text stays text."""

import csv
from collections.abc import Iterable
from typing import Any

from .checks import to_python
from .files import PathLike, atomic_write

# A spreadsheet runs a cell that starts so. The apostrophe is here to keep the guard reversible.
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
    # A file's name, as a label, need not be Unicode.
    with (
        atomic_write(path) as temporary,
        open(temporary, "w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
