"""Judges whether the conclusions of a study survive a check.

A conclusion is that one point lies clearly above another. It is lost if the check clearly takes
away more than half of that difference. "Clearly" is a paired t-test, whose level is divided among
all pairs (Bonferroni). A false alarm needs both a clear difference and a clear loss, so over all
checks together its chance is at most about 3%. Arrays have a row for each point, and a column for
each seed.
"""

from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Flags, Floats
from .student import Moments, t_quantiles

_FALSE_ALARMS = 0.05


class Change(NamedTuple):
    """One point's lead over another, or its value if there is no other, and that under a check."""

    above: int
    below: int | None
    given: float
    checked: float


class Verdict(NamedTuple):
    """What a check does to the conclusions. Those neither lost nor kept are undecided."""

    conclusions: int
    lost: int
    kept: int
    shown: Change | None  # the one that changes most, of those lost if any is
    new: Change | None = None  # the largest difference that is clear only under the check
    untested: int = 0  # conclusions for which the check gives no value on any seed

    @property
    def holds(self) -> bool:
        """Whether all conclusions were tested, and none is shown to be lost."""
        return not (self.lost or self.untested)


def _mean(values: Floats) -> Floats:
    return Moments.of(values).mean


def _is_clearly_positive(values: Floats, level: float) -> Flags:
    # With one more value of 0, a few values that happen to be equal are not taken for a certainty.
    padded = np.concatenate([values, np.zeros((len(values), 1))], axis=-1)
    count, mean, std = Moments.of(padded)
    with np.errstate(invalid="ignore"):
        is_positive: Flags = mean > t_quantiles(1 - 2 * level, count - 1) * std / np.sqrt(count)
    return is_positive


def judge_value(given: Floats, checked: Floats, checks: int, negligible: float) -> Verdict:
    """Judge a single point, whose value must not clearly shift by more than half of itself."""
    level, shift = _FALSE_ALARMS / (2 * checks), checked - given
    bounds = (
        given / 2,
        -given / 2,
        np.full(given.shape, negligible),
        np.full(given.shape, -negligible),
    )
    beyond, within = [], []
    for side in (1, -1):
        beyond.append(
            _is_clearly_positive(np.vstack([side * shift - b for b in bounds]), level).all()
        )
        within.append(
            _is_clearly_positive(np.vstack([b - side * shift for b in bounds]), _FALSE_ALARMS).any()
        )
    change = Change(0, None, float(_mean(given)[0]), float(_mean(checked)[0]))
    is_lost, is_kept = any(beyond), all(within) or not np.nan_to_num(shift, nan=1).any()
    return Verdict(1, is_lost, is_kept, change, untested=int(np.isnan(shift).all()))


def _most_changed(given: Floats, checked: Floats, point: int, below: Any) -> list[Change]:
    """Return, of a point's leads over some others, the one that a check changes most."""
    if not len(below):
        return []
    old, new = _mean(given[point] - given[below]), _mean(checked[point] - checked[below])
    at = int(np.nan_to_num(np.abs(old - new)).argmax())
    return [Change(point, int(below[at]), float(old[at]), float(new[at]))]


def judge_differences(given: Floats, checked: Floats) -> Verdict:
    """Judge every pair of points that clearly differ as given."""
    per_pair = _FALSE_ALARMS / (len(given) * (len(given) - 1) / 2)
    conclusions = lost = kept = untested = 0
    losses, changes, arrivals = [], [], []
    for point in range(len(given)):
        is_clear = _is_clearly_positive(given[point] - given, per_pair / 2)
        is_new = _is_clearly_positive(checked[point] - checked, per_pair / 2) & ~is_clear
        below = np.flatnonzero(is_clear)
        before, after = given[point] - given[below], checked[point] - checked[below]
        is_lost = _is_clearly_positive(before / 2 - after, per_pair)
        is_lost |= _is_clearly_positive(-after, per_pair)
        conclusions, lost = conclusions + len(below), lost + int(is_lost.sum())
        kept += int(_is_clearly_positive(after - before / 2, _FALSE_ALARMS).sum())
        untested += int(np.isnan(after).all(axis=-1).sum())
        losses += _most_changed(given, checked, point, below[is_lost])
        changes += _most_changed(given, checked, point, below)
        arrivals += _most_changed(given, checked, point, np.flatnonzero(is_new))
    shown, new = (
        max(found, key=lambda each: abs(each.given - each.checked), default=None)
        for found in (losses or changes, arrivals)
    )
    return Verdict(conclusions, lost, kept, shown, new, untested)
