"""Opens a user's file, and tells its kind from its first bytes."""

from __future__ import annotations

import bz2
import errno
import gzip
import io
import lzma
import os
import stat
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import pandas as pd

from ..._support.machine import format_bytes, require_memory
from ..._support.warn import warn
from .cells import plain
from .header import ROWS_LOOKED_AT, find_header, names_among
from .table import Table, Wanted

LARGEST_FILE = 4 * 10**9  # in bytes, once unpacked
_MEMORY_PER_BYTE = 6
_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OLD_STATA = tuple(bytes((version, order, 1, 0)) for version in range(104, 116) for order in (1, 2))


def require_size(where: str, size: int, memory_per_byte: int = _MEMORY_PER_BYTE) -> None:
    """Refuse a file that is too large for the limit, or for this machine."""
    if size > LARGEST_FILE:
        raise ValueError(
            f"{where} may hold at most {format_bytes(LARGEST_FILE)} once unpacked, not "
            f"{format_bytes(size)} or more; give a larger network as a sparse matrix"
        )
    require_memory(size * memory_per_byte, f"reading {where}", "use a larger machine")


@contextmanager
def reading(where: str, kind: str, module: str = "", extra: str = "") -> Iterator[None]:
    """Name the extra that a kind of file needs, and turn a library's errors into one of ours."""
    if module:
        try:
            import_module(module)
        except ImportError as error:
            raise ModuleNotFoundError(
                f"{where} is {kind}, which needs radcore's {extra} extra: pip install {module}"
            ) from error
    try:
        with warnings.catch_warnings():
            # They are about styles and value labels, which do not matter here.
            warnings.simplefilter("ignore")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"{where} cannot be read as {kind}: {error}") from error


def bytes_in(path: str, where: str) -> bytes:
    """Return a file's content, unpacked if it is compressed."""
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "expected a file, not a folder", path)
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{where} must be an ordinary file, not a pipe or a device")
    require_size(where, status.st_size)
    with open(path, "rb") as file:
        raw = file.read()
    if not (unpack := next((v for k, v in _UNPACKERS.items() if raw.startswith(k)), None)):
        return raw
    parts, size, packed = list[bytes](), 0, unpack(io.BytesIO(raw))
    while not parts or parts[-1]:
        with reading(where, "a compressed file"):
            parts.append(packed.read(2**26))
        require_size(where, size := size + len(parts[-1]))
    return b"".join(parts)


def _chosen_sheet(sheets: dict[str, pd.DataFrame], where: str, wanted: Wanted) -> str:
    """Return the sheet whose header has the most expected names."""
    # A sheet of notes has one column.
    counts = {
        name: (
            max(names_among(k, wanted) for k in sheet.head(40).to_numpy().tolist()),
            sheet.shape[1] > 1,
        )
        for name, sheet in sheets.items()
    }
    best, *as_good = (name for name, count in counts.items() if count == max(counts.values()))
    if as_good:
        warn(
            f"{where} has several sheets that could be meant, and {best!r} is read. For another, "
            f"pass pandas.read_excel(path, sheet_name={as_good[0]!r})"
        )
    return best


def _read_excel(raw: bytes, where: str, wanted: Wanted, engine: str) -> Table:
    with reading(where, "an Excel file", engine, "excel"):
        options = {"header": None, "dtype": object, "na_filter": False, "engine": engine}
        sheets = pd.read_excel(io.BytesIO(raw), None, **options)  # type: ignore[call-overload]
    if not (sheets := {name: sheet for name, sheet in sheets.items() if not sheet.empty}):
        return Table(where, pd.DataFrame())
    sheet = sheets[name := _chosen_sheet(sheets, where, wanted)]
    rows = sheet.head(ROWS_LOOKED_AT).to_numpy().tolist()
    margin = next((k for k in sheet if any(plain(row[k]) is not None for row in rows)), 0)
    header = find_header([row[margin:] for row in rows], (), wanted)
    names = None if header.names is None else rows[header.names]
    notes = [f"Of the {len(sheets)} sheets of {where}, {name!r} was read."] * (len(sheets) > 1)
    return Table.of(where, sheet.iloc[header.data :], names)._replace(notes=(*notes, *header.notes))


def _require_workbook(raw: bytes, where: str) -> None:
    with reading(where, "an Excel file"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sizes = {each.filename: each.file_size for each in archive.infolist()}
    if "xl/workbook.xml" not in sizes:
        raise ValueError(f"{where} is an archive, but not an .xlsx file; unpack it, or save as CSV")
    require_size(where, sum(sizes.values()))


def _with_labels(where: str, codes: pd.DataFrame, words: pd.DataFrame | None) -> Table:
    table = Table.of(where, codes, list(codes.columns))
    labels = None if words is None else words.set_axis(table.frame.columns, axis=1)
    return table._replace(value_labels=labels)


def _read_stata(raw: bytes, where: str) -> Table:
    with reading(where, "a Stata file"):
        codes, words = pd.read_stata(io.BytesIO(raw), convert_categoricals=False), None
        # pandas refuses labels that repeat.
        with suppress(ValueError):
            words = pd.read_stata(io.BytesIO(raw))
    return _with_labels(where, codes, words)


def read_binary(raw: bytes, path: str, where: str, wanted: Wanted) -> Table | None:
    """Read a file of Excel, Stata, SPSS or Parquet. Return None for any other."""
    if raw.startswith(b"PK\x03\x04"):
        _require_workbook(raw, where)
        return _read_excel(raw, where, wanted, "openpyxl")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        return _read_excel(raw, where, wanted, "xlrd")
    if raw.startswith((b"<stata_dta>", *_OLD_STATA)):
        return _read_stata(raw, where)
    if raw.startswith((b"$FL2", b"$FL3")):
        with reading(where, "an SPSS file", "pyreadstat", "spss"):
            codes, words = (pd.read_spss(path, convert_categoricals=k) for k in (False, True))
        return _with_labels(where, codes, words)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        with reading(where, "a Parquet file", "pyarrow", "parquet"):
            frame = pd.read_parquet(io.BytesIO(raw))
        return table_of_frame(frame, where)
    return None


def table_of_frame(frame: pd.DataFrame, where: str) -> Table:
    """Read a frame. An index with a name, or of anything but whole numbers, becomes a column."""
    index, names, labels = frame.index, list[Any](frame.columns), None
    if index.nlevels > 1 or index.name is not None or (index.dtype.kind not in "iu" and len(index)):
        is_new = [name is None or name not in names for name in index.names]
        levels = index.set_names(range(index.nlevels)).to_frame(index=False).iloc[:, is_new]
        names = [k for k, new in zip(index.names, is_new, strict=True) if new] + names
        frame = pd.concat([levels, frame.reset_index(drop=True)], axis=1, ignore_index=True)
    else:
        labels = pd.Series(index)
    is_numbered = names == list(range(len(names))) and bool(index.equals(pd.RangeIndex(len(index))))
    return Table.of(where, frame, None if is_numbered else names)._replace(row_labels=labels)
