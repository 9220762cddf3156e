"""Places people's answers on their scales."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._adapters.tables.cells import Cells, Numbers, Plain, as_key, plain
from .._society.starts import Answers
from .._society.topics import MOST_TOPICS
from .._support import checks
from .._support.checks import is_real, short_repr
from .._support.warn import warn
from .roster import Roster

_EXAMPLE = "such as {'trust': (1, 5), 'party': ['Green', 'Tory']}"


class Scale(NamedTuple):
    """A column's levels, or the two ends of its range, from blue to red."""

    column: Any
    levels: list[Plain]
    is_range: bool

    def words(self) -> str:
        """Describe the scale."""
        texts = [f"{each:.12g}" if type(each) is float else str(each) for each in self.levels]
        if self.is_range:
            return f"from {texts[0]} to {texts[1]}"
        return f"with the levels {', '.join(map(repr, texts))}"

    def has(self, key: Any) -> bool:
        """Return whether a value, as from `as_key`, lies on the scale."""
        keys: list[Any] = list(map(as_key, self.levels))
        return is_real(key) and min(keys) <= key <= max(keys) if self.is_range else key in keys


def _read_scale(column: Any, given: Any) -> Scale:
    name = f"belief[{short_repr(column)}]"
    is_ordered = isinstance(given, Sequence) or getattr(given, "ndim", 0) == 1
    if not is_ordered or isinstance(given, str | bytes):
        raise TypeError(
            f"{name} must be the ends of a scale, such as (1, 5), or a list of its levels from "
            f"blue to red, not {short_repr(given)}"
        )
    levels = list(map(plain, given)) if len(given) <= 10_000 else []
    is_range = len(levels) == 2 and all(type(each) in (int, float) for each in levels)
    if is_range:
        levels = [checks.number(f"each end of {name}", each, -1e15, 1e15) for each in levels]
    keys = list(map(as_key, levels))
    if len({*keys}) < max(len(keys), 2) or None in keys:
        raise ValueError(
            f"{name} must have from 2 to 10,000 levels, all different and none blank or NA, not "
            f"{short_repr(given)}"
        )
    return Scale(column, levels, is_range)


def read_scales(belief: Any) -> list[Scale]:
    """Read the argument `belief`."""
    if belief is None:
        return []
    if not isinstance(belief, Mapping):
        raise TypeError(
            f"belief must be None, or a dict that gives each column's scale from blue to red, "
            f"{_EXAMPLE}; not {short_repr(belief)}"
        )
    if not 1 <= len(belief) <= MOST_TOPICS:
        raise ValueError(f"belief must name from 1 to {MOST_TOPICS} columns, not {len(belief)}")
    return [_read_scale(checks.to_python(column), each) for column, each in belief.items()]


def _on_levels(scale: Scale, roster: Roster, column: Any) -> Answers:
    level_of = {as_key(each): at for at, each in enumerate(scale.levels)} | {None: np.nan}
    frames = (each for each in (roster.table.frame, roster.table.value_labels) if each is not None)
    readings = [
        Cells.of(k[column]).mapped(lambda v: level_of.get(as_key(v), -1), float) for k in frames
    ]
    levels = min(readings, key=lambda each: np.count_nonzero(each < 0))
    if (levels < 0).any():
        raise roster.refusal("belief", column, f"one of {short_repr(scale.levels)}", levels < 0)
    return Answers(levels, len(scale.levels))


def _in_range(scale: Scale, roster: Roster, column: Any) -> Answers:
    (blue, red), (numbers, is_text) = np.array(scale.levels), Numbers.of(roster.table.frame[column])
    # Stata and Parquet may keep single precision, in which 0.1 is a little more than 0.1.
    if roster.table.frame[column].dtype == np.float32:
        numbers = numbers.astype(np.float32).astype(str).astype(float)
    if (is_wrong := is_text | (numbers < min(blue, red)) | (numbers > max(blue, red))).any():
        allowed = f"numbers {scale.words()}" + " (or list its levels)" * bool(is_text.sum() > 1)
        raise roster.refusal("belief", column, allowed, is_wrong)
    is_between, given = numbers % 1 > 0, np.count_nonzero(~np.isnan(numbers))
    if blue % 1 == 0 == red % 1 and not is_between.any():
        return Answers(np.abs(numbers - blue), int(abs(red - blue)) + 1)
    beliefs = np.clip((2 * numbers - (blue + red)) / (red - blue), -1, 1) + 0.0
    if blue % 1 == 0 == red % 1 and 10 * is_between.sum() <= given:
        row = int(is_between.argmax())
        warn(
            f"the column {column!r} has whole numbers, but {is_between.sum():,} between them, such "
            f"as {numbers[row]:g} for person {short_repr(roster.ids.at(row))}. So all its answers "
            "are mapped to beliefs linearly, with no draw. Correct those, if they are mistakes"
        )
    elif (zeros := np.count_nonzero(beliefs == 0)) >= max(4, given / 10):
        warn(
            f"the column {column!r} is mapped to beliefs linearly, so the {zeros:,} people at its "
            "midpoint have a belief of exactly 0, which is neither sect. Round the answers to "
            "whole levels, and beliefs are drawn"
        )
    return Answers(beliefs, 0)


def read_answers(scale: Scale, roster: Roster) -> Answers:
    """Place the answers of those in the table, in its order."""
    column = roster.table.find("belief", scale.column)
    if column == roster.id_column:
        raise ValueError(f"belief must not name {column!r}, which holds the ids")
    answers = (_in_range if scale.is_range else _on_levels)(scale, roster, column)
    if np.isnan(answers.values).all():
        raise ValueError(f"belief: the column {column!r} must have an answer, but all are missing")
    if on_scale := [each for each in roster.codes_found.get(column, ()) if scale.has(each)]:
        warn(
            f"the code {short_repr(on_scale[0]).removesuffix('.0')} in missing also lies on the "
            f"scale of {column!r}, and such answers count as missing. Give the codes by column, as "
            f"in missing={{{column!r}: [...]}}"
        )
    return answers
