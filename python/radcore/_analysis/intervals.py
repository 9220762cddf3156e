"""Every confidence interval: for means, differences, shares and medians.

A run often either takes off or stays calm, so most values are alike and a few lie a large *jump*
away. Student's interval is far too narrow for a sample that happens to have no jump, so each
interval here allows for one. Arrays have the replicates on their last axis.
"""

import math
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Flags, Floats
from .._support.pickling import pickled_by_public_name
from .student import Moments, normal_quantile

Range: TypeAlias = tuple[float, float]

ANY: Range = (-math.inf, math.inf)
SHARE: Range = (0, 1)
DIFFERENCE_OF_SHARES: Range = (-1, 1)
# A value is near an end of a range if it lies within this share of the range from it.
_NEAR = 0.1
# In a smaller sample, one or two runs are not a rare outcome.
_LEAST_FOR_RARE = 6


@pickled_by_public_name
class Estimate(NamedTuple):
    """A value and its confidence interval, as a named tuple.

    Attributes
    ----------
    value : float
        The best guess.
    low : float
        The lower end of the interval.
    high : float
        Its upper end.

    Examples
    --------
    >>> import radcore as rc
    >>> print(rc.Estimate(0.5, 0.42, 0.58))
    0.5 (0.42 to 0.58)
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


class Sample(NamedTuple):
    """The values of one variable, and what is known of how they can differ from run to run."""

    values: Floats
    within: Range = ANY
    is_share: bool = False  # or a difference of shares
    took_off: Floats | None = None  # 1, 0 or nan for each value
    unseen_jump: Any = 0.0  # how far taking off may move it, if the runs do not show that
    least_jump: Any = 0.0  # how far a rare run may lie from the others, whatever they show


class Mean(NamedTuple):
    """The mean of a sample, and all that its interval is worked out from."""

    moments: Moments
    within: Range = ANY
    is_all_or_nothing: Any = False  # a share that may end at either end of its range
    jump: Any = 0.0  # of any other variable

    def centre_and_margin(self, confidence: float) -> tuple[Floats, Floats]:
        """Return the middle of the interval and half its width, before it is cut to the range."""
        size, mean, std = self.moments
        with np.errstate(invalid="ignore", divide="ignore"):
            # This is as if two more values lay a jump away from the mean.
            widened = Moments(size, mean, np.sqrt(std**2 + 2 * self.jump**2 / (size - 1)))
        if not np.any(self.is_all_or_nothing):
            return mean, widened.margin(confidence)
        adjusted, margin = self._with_runs_at_ends(confidence)
        return (
            np.where(self.is_all_or_nothing, adjusted.mean, mean),
            np.where(self.is_all_or_nothing, margin, widened.margin(confidence)),
        )

    def interval(self, confidence: float) -> tuple[Floats, Floats]:
        """Return the ends of the interval. It holds the mean, and lies within the range."""
        centre, margin = self.centre_and_margin(confidence)
        with np.errstate(invalid="ignore"):
            low, high = (np.clip(centre + side * margin, *self.within) for side in (-1, 1))
        # Rounding can take the mean just past an end of the range.
        return np.minimum(low, self.moments.mean), np.maximum(high, self.moments.mean)

    def _with_runs_at_ends(self, confidence: float) -> tuple[Moments, Floats]:
        """Return a share's moments with a few more runs at each end, and the margin from those."""
        if self.within == DIFFERENCE_OF_SHARES:
            # This is Bonett and Price's adjustment. With their normal quantile in place of
            # Student's, a 95% interval from ten seeds can cover under 90%.
            adjusted = self.moments.with_values_at(self.within, 2)
            return adjusted, adjusted.margin(confidence)
        # This is Agresti and Coull's.
        z = normal_quantile(confidence)
        adjusted = self.moments.with_values_at(self.within, z * z)
        return adjusted, z * adjusted.std * np.sqrt(np.abs(adjusted.size - 1)) / adjusted.size

    def estimate(self) -> Estimate:
        """Return a single mean with its 95% interval."""
        return Estimate(*map(float, (self.moments.mean, *self.interval(0.95))))


def _gap_between_groups(values: Floats) -> Floats:
    """Return the range of the values if they fall into two tight groups, and otherwise 0."""
    low, high = (each.reduce(values, -1, keepdims=True) for each in (np.fmin, np.fmax))
    is_between = np.minimum(values - low, high - values) > _NEAR * (high - low)
    # Two values are always two groups, and three often are.
    is_enough = (~np.isnan(values)).sum(axis=-1) > 3
    return np.where(is_enough & ~is_between.any(axis=-1), (high - low)[..., 0], 0)


def _mean_where(values: Floats, chosen: Flags) -> Floats:
    chosen = chosen & ~np.isnan(values)
    mean: Floats = np.sum(values, axis=-1, where=chosen) / chosen.sum(axis=-1)
    return mean


def _jump_in(*samples: Sample) -> Floats:
    """Return how far taking off moves a variable, or how far apart its two outcomes lie."""
    seen: Any = np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        if samples[0].took_off is not None:
            values = np.concatenate([each.values for each in samples], axis=-1)
            took_off = np.concatenate([each.took_off for each in samples], axis=-1)
            seen = _mean_where(values, took_off == 1) - _mean_where(values, took_off == 0)
        jumps = [
            jump
            for each in samples
            for jump in (
                np.where(np.isnan(seen), each.unseen_jump, np.abs(seen)),
                _gap_between_groups(each.values),
                each.least_jump,
            )
        ]
    largest: Floats = reduce(np.fmax, jumps)
    return largest


def is_near_an_end(shares: Floats) -> Any:
    """Return whether any run along the last axis ended near 0 or 1."""
    return ((shares < _NEAR) | (shares > 1 - _NEAR)).any(axis=-1)


def mean_of(sample: Sample) -> Mean:
    """Return the mean of each sample, leaving out nan."""
    values, within = sample.values, sample.within
    if not sample.is_share:
        return Mean(Moments.of(values), within, jump=_jump_in(sample))
    return Mean(
        Moments.of(values), within, is_near_an_end(values) | (within == DIFFERENCE_OF_SHARES)
    )


def difference_of(sample: Sample, baseline: Sample) -> Mean:
    """Return the mean difference between runs on the same seeds."""
    with np.errstate(invalid="ignore"):
        size, mean, std = Moments.of(sample.values - baseline.values)
    if sample.is_share and sample.within == SHARE:
        return Mean(Moments(size, mean, std), DIFFERENCE_OF_SHARES, True)
    # Two infinite ratios have no difference, and must not pass for a missing pair.
    is_undefined = (np.isinf(sample.values) & np.isinf(baseline.values)).any(axis=-1)
    moments = Moments(size, np.where(is_undefined, np.nan, mean), std)
    return Mean(moments, jump=_jump_in(sample, baseline))


def _least_rate(hits: int, confidence: float) -> float:
    """Return the mean of a Poisson count that stays below `hits` with this probability."""
    low, high = 0.0, 100.0
    for _ in range(60):
        rate = (low + high) / 2
        below = sum(math.exp(-rate) * rate**k / math.factorial(k) for k in range(hits))
        low, high = (rate, high) if below > confidence else (low, rate)
    return low


def _least_share(hits: NDArray[Any], count: NDArray[Any], confidence: float) -> Floats:
    """Return the lower end of Wilson's interval, as Brown, Cai and DasGupta modify it."""
    z = normal_quantile(confidence)
    spread = z * np.sqrt(hits * (count - hits) / count + z * z / 4)
    low = (hits + z * z / 2 - spread) / (count + z * z)
    # Wilson's own end is too high after so few hits, and covers a rare share in only 84%.
    for few in (1, 2):
        is_rare = (hits == few) & (count >= _LEAST_FOR_RARE)
        low = np.where(is_rare, np.minimum(low, _least_rate(few, confidence) / count), low)
    return np.asarray(np.clip(low, 0, hits / count))


def share_with_interval(flags: Floats, confidence: float) -> tuple[Floats, Floats, Floats]:
    """Return the share of 1s beside 0s, and an interval that does not collapse at either end."""
    hits, count = (flags == 1).sum(axis=-1), (~np.isnan(flags)).sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.true_divide(hits, count)
        high = np.maximum(1 - _least_share(count - hits, count, confidence), share)
        return share, _least_share(hits, count, confidence), high


def median_with_interval(least: Floats, middle: Floats, most: Floats) -> Estimate:
    """Return the median of values that are each known within a range, and its 95% interval.

    The interval comes from order statistics, and is valid for any distribution.
    """
    # Find the largest rank whose binomial tail, tail / 2**count, is at most 1/40.
    count, rank, ways, tail = len(middle), 0, 1, 0
    while 40 * (tail := tail + ways) <= 1 << count:
        ways, rank = ways * (count - rank) // (rank + 1), rank + 1
    below, above = np.sort(middle)[[(count - 1) // 2, count // 2]].tolist()
    ends = (np.sort(least)[rank - 1], np.sort(most)[-rank]) if rank else (-math.inf, math.inf)
    return Estimate((below + above) / 2, *map(float, ends))
