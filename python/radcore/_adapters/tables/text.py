"""Reads a table from text, in any usual encoding and with any usual separator."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import os
import re
import warnings
from collections import Counter
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from ..._support.checks import short_repr
from ..._support.encodings import encoding_of
from ..._support.machine import require_memory
from ..._support.warn import warn
from .cells import BLANKS, EXACT, as_number, may_be_subgroups, plain, unclear_commas, unclear_points
from .files import LARGEST_FILE
from .header import ROWS_LOOKED_AT, Header, find_header, names_among
from .table import Table, Wanted, name_key, require_width

# Beyond this many bytes pandas reads the numbers itself, which is far quicker.
LARGE = 2**20
_SEPARATORS, _SPACE = "\t;|,", " "
_COMMENT = re.compile(r"[#%]+( +|$)")
_BYTES_PER_CELL, _CHUNK = 24, 2**18
# Before 3.1, pandas may round a number's last digit otherwise than Python does.
_IS_OLD = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_DECIMALS: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD else {}


def as_utf8(raw: bytes, where: str) -> tuple[bytes, tuple[str, ...]]:
    """Return text in UTF-8 with Unix line ends, and a note if its encoding had to be assumed."""
    notes: tuple[str, ...] = ()
    if (encoding := encoding_of(raw)) != "utf-8" or not raw.isascii():
        try:
            raw = raw.decode(encoding).encode()
        except UnicodeError:
            if encoding != "utf-8":
                raise ValueError(f"{where} starts as {encoding} text, but is damaged") from None
            raw = raw.decode("cp1252", "replace").encode()
            notes = (f"{where} is not in Unicode, so it was read as Western European text.",)
    if b"\0" in raw:
        raise ValueError(
            f"{where} must be text, or a file of Excel, Stata, SPSS or Parquet, but has bytes that "
            "no text has (NUL); save it as CSV"
        )
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if raw.startswith(b"```"):
        # It was copied from a page of Markdown.
        raw = raw.partition(b"\n")[2].rstrip().removesuffix(b"```")
    return raw.rstrip(b"\x1a"), notes


def _separator_in(lines: list[str], wanted: Wanted) -> str:
    """Return the separator that parts most lines alike. A space stands for any white space."""
    unquoted = re.sub(r'"[^"]*"', "q", "".join(k for k in lines if not _COMMENT.match(k)))
    bare = [line for line in unquoted.split("\n") if line.strip()] or [""]

    def evenness(separator: str) -> int:
        counts = [count for line in bare if (count := line.rstrip().count(separator))]
        is_usual = 2 * len(counts) >= len(bare) or (len(counts) > 1 and separator in bare[-1])
        return is_usual * (len(counts) + max(Counter(counts).values(), default=0))

    best = max(_SEPARATORS, key=evenness)
    body = bare[len(bare) // 2 :]
    are_decimals = best == "," and all(
        len(line.split()) > 1 and not re.search(r"(?<!\d),|,(?!\d)|,\S*,", line) for line in body
    )
    if evenness(best) and not (are_decimals and not re.search(r"\D,\D", bare[0].replace(", ", ""))):
        return best
    is_one_column = wanted.argument == "people" and names_among(bare[:1], wanted)
    return "\t" if is_one_column else _SPACE


class _Head(NamedTuple):
    """The first rows of a file, and the byte at which each starts."""

    separator: str
    rows: list[list[str]]
    offsets: list[int]
    comments: range

    @classmethod
    def of(cls, text: bytes, where: str, wanted: Wanted) -> _Head:
        raw_lines: list[bytes] = []
        size = filled = 0
        for raw_line in io.BytesIO(text):
            raw_lines.append(raw_line)
            size, filled = size + len(raw_line), filled + bool(raw_line.strip(b" \t\n,;"))
            if filled >= ROWS_LOOKED_AT or (size > LARGE and len(raw_lines) > 20):
                break
        lines = [each.decode() for each in raw_lines]
        separator = _separator_in(lines, wanted)
        marked = list(itertools.takewhile(lambda k: _COMMENT.match(k) or k.isspace(), lines))
        lines[: len(marked)] = [_COMMENT.sub("", line.replace('"', ""), 1) for line in marked]
        if separator == _SPACE:
            lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
        starts = [0, *itertools.accumulate(map(len, raw_lines))]
        reader, rows, offsets = (
            csv.reader(lines, delimiter=separator, skipinitialspace=True),
            [],
            [0],
        )
        try:
            for row in reader:
                require_width(where, len(row))
                rows.append(row)
                offsets.append(starts[reader.line_num])
        except csv.Error as error:
            raise ValueError(f"{where} cannot be read at line {reader.line_num}: {error}") from None
        return cls(separator, rows, offsets, range(len(marked)))


class _Scan(NamedTuple):
    """What decides how pandas may read some text."""

    has_padding: bool  # a cell that starts like 007 or +44, which it would turn into a number
    has_spaces: bool  # which it skips only on its slower path

    @classmethod
    def of(cls, stream: BinaryIO, separator: str) -> _Scan:
        padding = spaces = False
        end = b"\n"
        while chunk := stream.read(_CHUNK):
            spaces = spaces or b" " in chunk
            data = np.frombuffer(end + chunk, np.uint8)
            before, at, after, end = data[:-2], data[1:-1], data[2:], data[-2:].tobytes()
            is_odd = (at == ord("0")) & (after - ord("0") < 10)
            if b"+" in chunk or ord("+") in data[:2]:
                is_odd |= at == ord("+")
            is_odd &= (before <= ord('"')) | (before == ord(separator))
            padding = padding or bool(is_odd.any())
        return cls(padding, spaces)


class _Body:
    """The rows of data, which pandas reads from `text`, or from the file that starts with it."""

    def __init__(
        self, text: bytes, path: str | None, head: _Head, header: Header, where: str
    ) -> None:
        self.text, self.path, self.where, self.separator = text, path, where, head.separator
        self.offset, self.rows = head.offsets[header.data], head.rows[header.data :]
        self.width = max(map(len, head.rows[header.names or 0 :][:1] + self.rows), default=1)
        self.size = len(text) if path is None else os.path.getsize(path)
        with io.BytesIO(text) if path is None else open(path, "rb") as stream:
            stream.seek(self.offset)
            self.scan = _Scan.of(stream, self.separator)

    def _parsed(self, inferred: list[int], decimal: str) -> pd.DataFrame:
        lines = (self.text.count(b"\n") + 1) * self.size / len(self.text) if self.width > 8 else 0
        size = lines * self.width * _BYTES_PER_CELL
        require_memory(size, f"reading {self.where}", "leave out some columns")
        (stream := io.BytesIO(self.text)).seek(self.offset)
        texts = [k for k in range(self.width) if k not in inferred]
        options: dict[str, Any] = {
            "sep": r"\s+" if self.separator == _SPACE else self.separator,
            "names": range(self.width),
            "skiprows": 0 if self.path is None else self.text.count(b"\n", 0, self.offset),
            "dtype": dict.fromkeys(texts, str) or None,
            "na_values": {k: list(BLANKS) for k in inferred},
            "keep_default_na": False,
            "skipinitialspace": self.scan.has_spaces,
            "decimal": decimal,
            "compression": None,
            # Read in one part, equal texts are one object.
            "low_memory": not texts,
        }
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame: pd.DataFrame = pd.read_csv(self.path or stream, **options, **_EXACT_DECIMALS)
        return frame

    def read(self, inferred: list[int], decimal: str = ".") -> pd.DataFrame:
        """Return the columns as text, but for those whose kind is to be `inferred`."""
        try:
            return self._parsed(inferred, decimal)
        except pd.errors.ParserError as error:
            if not (longer := re.search(r"saw (\d+)", str(error))):
                is_open = "EOF inside" in str(error)
                cause = "a quotation mark is never closed" if is_open else str(error).strip()
                raise ValueError(f"{self.where} cannot be read as a table: {cause}") from None
        require_width(self.where, int(longer[1]))
        self.width = int(longer[1]) * 5 // 4
        return self.read(inferred, decimal)

    def read_quickly(self, may_be_ids: list[bool], has_groups: bool) -> pd.DataFrame:
        """Let pandas tell numbers from words, unless it could change an id or a group."""
        whole, others, words, decimal = [], [], [], "."
        for k in range(self.width):
            cells = [c for row in self.rows if k < len(row) and (c := plain(row[k])) is not None]
            if not cells or not all(
                as_number(c) is not None and str(c)[-1].isdigit() for c in cells
            ):
                words += [k] * (_infers_compact_text() and any(as_number(c) is None for c in cells))
            elif self.scan.has_padding or (has_groups and may_be_subgroups(cells)):
                continue
            elif k < len(may_be_ids) and may_be_ids[k]:
                whole += [k] * all(re.fullmatch(r"-?\d+(\.0)?", str(cell)) for cell in cells)
            elif not (unclear_commas(list(cells)) or unclear_points(list(cells))):
                others.append(k)
                if self.separator != "," and any("," in str(cell) for cell in cells):
                    decimal = ","
        frame = self.read(inferred := whole + others + words, decimal)
        wrong = [k for k in whole + others if frame[k].dtype.kind not in "if"]
        wrong += [k for k in words if not isinstance(frame[k].dtype, pd.StringDtype)]
        floats = [k for k in whole if frame[k].dtype.kind == "f"]
        wrong += [k for k in floats if ((frame[k] % 1 > 0) | (frame[k].abs() >= EXACT)).any()]
        return self.read([k for k in inferred if k not in wrong], decimal) if wrong else frame


def _infers_compact_text() -> bool:
    """Return whether pandas reads words without making an object of each."""
    return not _IS_OLD and pd.StringDtype().storage == "pyarrow"


def _fitted_names(names: list[Any], frame: pd.DataFrame, where: str) -> list[Any]:
    """Give each column a name or None. Refuse a row that has more cells than the header."""
    extra = frame.iloc[:, len(names) :]
    is_filled = (extra.notna() & ~extra.isin(["", " "])).to_numpy()
    if is_filled.any():
        # R writes no name above its row names.
        if is_filled[:, 0].all() and not is_filled[:, 1:].any() and frame[0].is_unique:
            names = [None, *names]
        else:
            row = frame.iloc[int(is_filled.any(axis=1).argmax())].dropna()
            raise ValueError(
                f"{where} has a row with more cells than the {len(names):,} of its header: "
                f"{short_repr([str(each) for each in row if each != ''])}. Put quotation marks "
                "around any cell that has the separator in it, or name every column"
            )
    return [*names, *[None] * frame.shape[1]][: frame.shape[1]]


def start_of_plain_file(path: str) -> bytes | None:
    """Return the first lines of a large file, if pandas can read it as it is. That is quicker."""
    if not os.path.isfile(path) or not LARGE < os.path.getsize(path) <= LARGEST_FILE:
        return None
    with open(path, "rb") as file:
        start = file.read(4 * _CHUNK).rpartition(b"\n")[0] + b"\n"
        # pandas must count the lines above the data as we do, so none may be blank or open a quote.
        lines = start.split(b"\n", ROWS_LOOKED_AT)
        is_plain = len(lines) > ROWS_LOOKED_AT and all(
            each.strip() and each.count(b'"') % 2 == 0 for each in lines[:ROWS_LOOKED_AT]
        )
        if not is_plain or start.count(b"\r") != start.count(b"\r\n") or start.startswith(b"```"):
            return None
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk := file.read(_CHUNK):
                if b"\0" in chunk or chunk.endswith(b"\x1a"):
                    return None
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return None
    return None if encoding_of(start) != "utf-8" else start


def read_text(text: bytes, where: str, wanted: Wanted, path: str | None = None) -> Table:
    """Read the result of `as_utf8`; or a `path`, with the result of `start_of_plain_file`."""
    if re.match(rb"\s*ncols\s+\d+\s+nrows", text, re.IGNORECASE):
        raise ValueError(f"{where} must be a table, but is a raster; see Simulation.from_state")
    if re.match(rb"\s*dl[\s,]+n[rc]?\s*=", text, re.IGNORECASE):
        raise ValueError(f"{where} is in UCINET's DL format, which is not read; export it to Excel")
    head = _Head.of(text, where, wanted)
    header = find_header(head.rows, head.comments, wanted)
    names = None if header.names is None else head.rows[header.names]
    body = _Body(text, path, head, header, where)
    if not any(plain(cell) is not None for row in body.rows for cell in row):
        return Table.of(where, pd.DataFrame(columns=range(len(names or ()))), names)
    is_people = wanted.argument == "people"
    if body.size > LARGE:
        # A column of row names may come before the ids, and lack a name.
        is_shifted = names is not None and (len(names) < body.width or not names[0].strip())
        may_be_ids = [k < 2 + is_shifted for k in range(body.width + 1)]
        for k, name in enumerate(names or ()):
            if name_key(name) in wanted.id_columns:
                may_be_ids[k] = may_be_ids[k + is_shifted] = True
        frame = body.read_quickly(may_be_ids, has_groups=is_people)
    else:
        frame = body.read([])
    if names is not None:
        if (
            is_people
            and head.separator == _SPACE
            and any(0 < len(k) < len(names) for k in body.rows)
        ):
            warn(
                f"some rows of {where} have fewer cells than its header, and spaces do not show "
                "which are missing; the last are taken to be. Write NA in each empty cell"
            )
        names = _fitted_names(names, frame, where)
    return Table.of(where, frame, names)._replace(notes=header.notes)
