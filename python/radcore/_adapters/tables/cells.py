"""Reads a column as ids, as numbers, or as plain values.

Text is looked at once for each distinct value, so a long column makes no object for each row.
"""

from __future__ import annotations

import datetime
import decimal
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.checks import Flags, Floats, short_repr

Plain: TypeAlias = bool | int | float | str | None
Column: TypeAlias = "pd.Series[Any]"

# "None" is not among these, since it is an answer to many questions.
BLANKS = frozenset(("", ".", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null"))
EXACT = 2**53  # a float holds every whole number below this
# What an answer, as from `as_key`, says of a flag. A cross is a yes.
YES_AND_NO: dict[Any, float] = {None: math.nan} | dict.fromkeys((1.0, "yes", "y", "x"), 1.0)
YES_AND_NO |= dict.fromkeys((0.0, "no", "n"), 0.0)
_TRUTHS = {"true": 1.0, "false": 0.0}
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " "}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CODE = re.compile(r"0\d|\+|\d{16}")  # the start of a postcode, a telephone number or a long id
_SUBGROUP = re.compile(r"\d+[.,][1-9]\d{0,2}", re.ASCII)
_ROUNDED = re.compile(r"\d[.,]\d{5}E\+1\d")
# Three zeros after the mark could be a thousand. R writes 100000 as 1e+05.
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d{0,18}))(?:[.,](?:00?|0{4,}))?|\d(?:\.\d+)?[eE]\+\d\d", re.A)


def plain(value: Any) -> Plain:
    """Return one cell as a number, a flag or trimmed text; None if it is blank."""
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_INVISIBLE)
        return None if (text := value.strip()) in BLANKS else text
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.number | np.bool_ | decimal.Decimal):
        return plain(float(value) if isinstance(value, decimal.Decimal) else value.item())
    if isinstance(value, int | float):
        return value if value == value else None
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return plain(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def as_number(value: Plain) -> float | None:
    """Return the number that a cell spells, with a point or a comma; None if it spells none."""
    if not isinstance(value, str):
        return None if value is None else float(min(max(value, -1e308), 1e308))
    if _NUMBER.fullmatch(text := value.replace("−", "-")):
        return float(text.replace(",", "."))
    return _TRUTHS.get(text.lower())


def as_key(value: Plain) -> float | str | None:
    """Return what is equal for two spellings of one answer."""
    number = as_number(value)
    return value.casefold() if number is None and isinstance(value, str) else number


def as_id(value: Plain) -> int | str | None:
    """Return a whole number as such, however it is written, and anything else as text."""
    if isinstance(value, str):
        if not (whole := _WHOLE.fullmatch(value)):
            return value
        value = int(whole[1]) if whole[1] else float(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    is_whole = type(value) is int and abs(value) < 2**63
    return value if value is None or is_whole else str(value)  # type: ignore[return-value]


class Cells(NamedTuple):
    """A column as positions in a list of its values. That ends in None, at position -1."""

    codes: NDArray[Any]
    values: list[Plain]

    @classmethod
    def of(cls, column: Column) -> Cells:
        """Find a column's distinct values."""
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, values = column.cat.codes.to_numpy(), column.cat.categories
            if not (
                used := np.bincount(codes.astype(np.intp) + 1, None, len(values) + 1)[1:]
            ).all():
                codes, values = np.append(np.cumsum(used > 0) - 1, -1)[codes], values[used > 0]
        else:
            try:
                codes, values = pd.factorize(column)
            except TypeError:
                codes, values = pd.factorize(column.map(plain))
        return cls(codes, [*map(plain, values.tolist()), None])

    def mapped(self, function: Callable[[Plain], Any], dtype: Any) -> NDArray[Any]:
        """Return a function's result for each row."""
        results: NDArray[Any] = np.array(list(map(function, self.values)), dtype)[self.codes]
        return results


def _is_numeric(column: Column) -> bool:
    return column.dtype.kind in "biuf"


def is_blank(column: Column) -> Flags:
    """Mark the cells that are empty or NA."""
    if _is_numeric(column):
        return column.isna().to_numpy()
    return Cells.of(column).mapped(lambda each: each is None, bool)


def unclear_commas(values: list[Plain]) -> list[str]:
    """Return the numbers whose comma could part thousands as well as decimals."""
    texts = [each for each in values if isinstance(each, str)]
    commas = [each for each in texts if "," in each and as_number(each) is not None]
    if commas and any("." in each and as_number(each) is not None for each in texts):
        return commas
    return commas if all(map(_THOUSANDS.fullmatch, commas)) else []


def unclear_points(values: list[Plain]) -> list[str]:
    """Return numbers such as 1.234, if all the others in their column are below a thousand."""
    texts = [each for each in values if isinstance(each, str)]
    points = [each for each in texts if "." in each]
    are_alike = all(_THOUSANDS.fullmatch(each.replace(".", ",")) for each in points)
    others = [each for each in texts if "." not in each]
    return points if are_alike and others and all(len(each) <= 3 for each in others) else []


def may_be_subgroups(values: Iterable[Plain]) -> bool:
    """Return whether all are written like the school classes 1.1 and 1.10, which differ."""
    return all(isinstance(each, str) and _SUBGROUP.fullmatch(each) for each in values)


class Numbers(NamedTuple):
    """A column's numbers, with nan where a cell is blank or `is_text`."""

    values: Floats
    is_text: Flags

    @classmethod
    def of(cls, column: Column) -> Numbers:
        """Read a column."""
        if _is_numeric(column):
            return cls(column.to_numpy(np.float64, na_value=np.nan), np.zeros(len(column), bool))
        cells = Cells.of(column)
        unclear = set(unclear_commas(cells.values))
        found = [None if each in unclear else as_number(each) for each in cells.values]
        is_text = [n is None and v is not None for n, v in zip(found, cells.values, strict=True)]
        return cls(np.array(found, np.float64)[cells.codes], np.array(is_text)[cells.codes])


def shown(cell: Any) -> str:
    """Quote a cell for a message, and say so if it is a number with an unclear comma."""
    value = plain(cell)
    if isinstance(value, str) and "," in value and as_number(value) is not None:
        return f"{short_repr(value)} (if its comma marks decimals, write them all with a point)"
    number = as_number(value) if isinstance(value, str | float) else None
    return short_repr(value) if number is None else f"{number:.15g}"


def tidied(column: Column) -> NDArray[Any]:
    """Return a column as whole numbers, numbers, flags or text, however it was stored."""
    numbers, is_text = Numbers.of(column)
    kind, is_complete = column.dtype.kind, not np.isnan(numbers).any()
    if kind in "iu" and is_complete and (np.abs(numbers) < EXACT).all():
        return numbers.astype(np.int64)
    if kind != "f":
        cells = Cells.of(column)
        present = [each for each in cells.values if each is not None]
        if present and all(str(each).lower() in _TRUTHS for each in present):
            return numbers == 1 if is_complete else numbers
        has_codes = any(_CODE.match(str(k)) for k in present if type(k) is not float) or (
            may_be_subgroups(present) and len(set(map(as_number, present))) < len(set(present))
        )
        if is_text.any() or has_codes:
            return cells.mapped(lambda each: math.nan if each is None else str(each), object)
    with np.errstate(invalid="ignore"):
        is_whole = (numbers % 1 == 0).all() and (np.abs(numbers) < EXACT).all()
    return numbers.astype(np.int64) if is_whole else numbers + 0.0


class Ids(NamedTuple):
    """A column as positions in an array of its ids, with -1 for a blank.

    The array is of int64 if all ids are whole numbers, and otherwise of text. It may repeat an id
    that was spelt in two ways.
    """

    codes: NDArray[Any]
    values: NDArray[Any]

    @classmethod
    def of(cls, column: Column, where: str) -> Ids:
        """Read a column."""
        if column.dtype.kind == "f" and (column.abs() >= EXACT).any():
            raise ValueError(
                f"{where} must hold ids, but {short_repr(column.abs().max())} is too long to be "
                "exact as a decimal number; read that column as text"
            )
        if column.dtype == np.int64 and len(column):
            numbers = column.to_numpy()
            if numbers.min() < 0 or (largest := numbers.max()) > 4 * len(numbers):
                return cls(*pd.factorize(numbers))
            is_used = np.zeros(largest + 1, bool)
            is_used[numbers] = True
            return cls((np.cumsum(is_used, dtype=np.int32) - 1)[numbers], np.flatnonzero(is_used))
        cells = Cells.of(column)
        for each in cells.values[:10_000]:
            if isinstance(each, str) and _ROUNDED.fullmatch(each):
                raise ValueError(
                    f"{where} must hold ids, but a spreadsheet seems to have rounded one to "
                    f"{each}; export that column as text"
                )
        ids = list(map(as_id, cells.values))
        present = [each for each in ids if each is not None]
        codes = cells.codes
        if len(present) < len(ids) - 1:
            is_present = np.array([each is not None for each in ids])
            codes = np.where(is_present, np.cumsum(is_present) - 1, -1)[codes]
        if str in set(map(type, present)):
            return cls(codes, np.array(list(map(str, present)), object))
        return cls(codes, np.array(present, np.int64))

    def at(self, row: int) -> int | str | None:
        """Return the id in one row."""
        return None if (code := self.codes[row]) < 0 else as_id(plain(self.values[code]))

    def as_set(self) -> set[int | str | None]:
        """Return the ids, with whole numbers as such."""
        listed = self.values.tolist()
        return set(map(as_id, listed) if self.values.dtype == object else listed)

    def without(self, dropped: Flags) -> Ids:
        """Turn some of the values into blanks."""
        codes = np.append(np.where(dropped, -1, np.cumsum(~dropped) - 1), -1)[self.codes]
        values = self.values[~dropped]
        ids = list(map(as_id, values.tolist())) if values.dtype == object else [""]
        return Ids(codes, values if str in set(map(type, ids)) else np.array(ids, np.int64))
