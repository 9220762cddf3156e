"""Intervals for differences between runs on the same seeds.

A run often either takes off or stays calm, so a difference is mostly near 0 and now and then a
large *jump*. Student's interval is far too narrow for a sample that happens to have no jump. Arrays
here have the replicates on their last axis.
"""

import numpy as np

from .._support.checks import Flags, Floats
from .intervals import (
    DIFFERENCE_OF_SHARES,
    Statistics,
    mean_statistics,
    widened_for_jumps,
)

# A sample is in two groups if no value lies further than this share of its range from both ends.
_NEAR_A_GROUP = 0.1


def _span(values: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(values, -1, keepdims=True), np.fmax.reduce(values, -1, keepdims=True)


def _gap_between_groups(values: Floats) -> Floats:
    """Return the range of the values if they fall into two tight groups, and otherwise 0."""
    low, high = _span(values)
    is_between = np.minimum(values - low, high - values) > _NEAR_A_GROUP * (high - low)
    # Two values are always two groups, and three often are.
    is_enough = (~np.isnan(values)).sum(axis=-1) > 3
    return np.where(is_enough & ~is_between.any(axis=-1), (high - low)[..., 0], 0)


def _mean_where(values: Floats, chosen: Flags) -> Floats:
    chosen = chosen & ~np.isnan(values)
    mean: Floats = np.sum(values, axis=-1, where=chosen) / chosen.sum(axis=-1)
    return mean


def _jump_at_takeoff(values: Floats, fractions: Floats, takeoff: float, unseen: float) -> Floats:
    """Return how much taking off moves a variable. If all runs ended alike, assume `unseen`."""
    seen = _mean_where(values, fractions >= takeoff) - _mean_where(values, fractions < takeoff)
    return np.where(np.isnan(seen), unseen, np.abs(seen))


def share_difference(values: Floats, baseline: Floats, confidence: float) -> Statistics:
    """Compare two shares, as if one more seed had gained all and another had lost all.

    This is Bonett and Price's adjustment. With their normal quantile in place of Student's, a 95%
    interval from ten seeds can cover under 90%.
    """
    differences = values - baseline
    statistics = mean_statistics(differences, confidence)
    added = np.broadcast_to(DIFFERENCE_OF_SHARES, (*differences.shape[:-1], 2))
    adjusted = mean_statistics(np.concatenate([differences, added], axis=-1), confidence)
    mean, has_spread = statistics["mean"], statistics["count"] > 1
    low, high = np.minimum(adjusted["low"], mean), np.maximum(adjusted["high"], mean)
    return statistics | {
        "low": np.where(has_spread, low.clip(*DIFFERENCE_OF_SHARES), np.nan),
        "high": np.where(has_spread, high.clip(*DIFFERENCE_OF_SHARES), np.nan),
    }


def other_difference(
    values: Floats,
    baseline: Floats,
    confidence: float,
    fractions: Floats | None,
    takeoff: float,
    unseen_jump: float,
) -> Statistics:
    """Compare any other variable.

    `fractions` has the radical fractions of the runs of `values`, and then of `baseline`.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        jump = np.fmax(_gap_between_groups(values), _gap_between_groups(baseline))
        if fractions is not None:
            both = np.concatenate([values, baseline], axis=-1)
            jump = np.fmax(jump, _jump_at_takeoff(both, fractions, takeoff, unseen_jump))
        differences = values - baseline
    # Two infinite ratios have no difference, and must not pass for a missing pair.
    is_undefined = (np.isinf(values) & np.isinf(baseline)).any(axis=-1)
    statistics = widened_for_jumps(mean_statistics(differences, confidence), confidence, jump)
    return {
        kind: each if kind == "count" else np.where(is_undefined, np.nan, each)
        for kind, each in statistics.items()
    }
