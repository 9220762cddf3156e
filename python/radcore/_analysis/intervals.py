"""Means and shares with confidence intervals. SciPy is optional, so its t quantile is not used."""

import math
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats
from .._support.pickling import pickled_by_public_name

Range: TypeAlias = tuple[float, float]
Statistics: TypeAlias = dict[str, NDArray[Any]]

ANY: Range = (-math.inf, math.inf)
SHARE: Range = (0, 1)
DIFFERENCE_OF_SHARES: Range = (-1, 1)
_NEAR_AN_END = 0.1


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


def _t_coverage(angle: float, degrees: int) -> float:
    """Return P(|T| < sqrt(degrees) * tan(angle)), a finite sum for whole degrees of freedom."""
    odd, cosine = degrees % 2, math.cos(angle)
    powers = np.arange(2 + odd, degrees - 1, 2)
    series = (degrees > 1) + float(np.cumprod((powers - 1) / powers * cosine**2).sum())
    if odd:
        return (angle + math.sin(angle) * cosine * series) * 2 / math.pi
    return math.sin(angle) * series


@cache
def t_quantile(confidence: float, degrees: int) -> float:
    """Return the half-width of Student's interval, in standard errors."""
    if degrees < 1:
        return math.nan
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _t_coverage(middle, degrees) < confidence else (low, middle)
    return math.sqrt(degrees) * math.tan(low)


def t_quantiles(confidence: float, counts: NDArray[Any]) -> Floats:
    """Return `t_quantile` for samples of these sizes."""
    distinct, positions = np.unique(counts, return_inverse=True)
    quantiles = np.array([t_quantile(confidence, int(count) - 1) for count in distinct], float)
    return quantiles[positions].reshape(np.shape(counts))


def with_runs_at_ends(
    statistics: Statistics, ends: Range, z: float
) -> tuple[Floats, Floats, Floats]:
    """Return the count, mean and sum of squared deviations, with a few more runs at each end."""
    count, mean, (least, most) = statistics["count"], statistics["mean"], ends
    # For a difference of two shares this gives about one run at each end, as Bonett and Price do.
    pseudo_count = z * z / (most - least)
    total = count + pseudo_count
    centre = (count * mean + pseudo_count * (least + most) / 2) / total
    squares = (count - 1) * statistics["std"] ** 2 + count * (mean - centre) ** 2
    squares += pseudo_count * ((least - centre) ** 2 + (most - centre) ** 2) / 2
    return total, centre, squares


def _agresti_coull(statistics: Statistics, ends: Range, z: float) -> tuple[Floats, Floats]:
    """Agresti and Coull's interval, as if a few more runs had ended at each end of the range."""
    total, centre, squares = with_runs_at_ends(statistics, ends, z)
    mean, half = statistics["mean"], z * np.sqrt(squares) / total
    return np.minimum(centre - half, mean), np.maximum(centre + half, mean)


def may_be_all_or_nothing(values: NDArray[Any], within: Range = SHARE) -> Any:
    """Return whether any run along the last axis ended near an end of the range."""
    return ((values < within[0] + _NEAR_AN_END) | (values > within[1] - _NEAR_AN_END)).any(axis=-1)


def mean_statistics(
    values: NDArray[Any], confidence: float, within: Range = ANY, all_or_nothing: Any = False
) -> Statistics:
    """Summarize along the last axis, leaving out nan.

    Student's interval collapses when a sample misses a rare outcome, so it is not used where the
    outcome may be `all_or_nothing`.
    """
    present = ~np.isnan(values)
    count = present.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.sum(values, axis=-1, where=present) / count
        squares = np.sum((values - mean[..., None]) ** 2, axis=-1, where=present)
        std = np.sqrt(squares / np.maximum(count - 1, 0))
        half = t_quantiles(confidence, count) * std / np.sqrt(count)
        statistics = {
            "mean": mean,
            "std": std,
            "low": mean - half,
            "high": mean + half,
            "count": count,
        }
        ends: Any = statistics["low"], statistics["high"]
        if np.any(all_or_nothing):
            adjusted = _agresti_coull(
                statistics, within, NormalDist().inv_cdf((1 + confidence) / 2)
            )
            ends = tuple(
                np.where(all_or_nothing, *pair) for pair in zip(adjusted, ends, strict=True)
            )
    # Rounding can take the mean just past an end of the range.
    low, high = np.clip(ends[0], *within), np.clip(ends[1], *within)
    return statistics | {"low": np.minimum(low, mean), "high": np.maximum(high, mean)}


def widened_for_jumps(statistics: Statistics, confidence: float, jump: Floats) -> Statistics:
    """Widen Student's interval, as if two more values lay `jump` away from the mean.

    This allows for a rare outcome of that size, which the sample may have missed.
    """
    count, mean = statistics["count"], statistics["mean"]
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = statistics["std"] ** 2 + 2 * jump**2 / (count - 1)
        half = t_quantiles(confidence, count) * np.sqrt(variance / count)
        return statistics | {"low": mean - half, "high": mean + half}


def _estimate(statistics: Statistics) -> Estimate:
    return Estimate(*(float(statistics[name]) for name in ("mean", "low", "high")))


def fraction_estimate(fractions: Floats) -> Estimate:
    """Return the mean of some runs' radical fractions, with its 95% interval."""
    return _estimate(mean_statistics(fractions, 0.95, SHARE, may_be_all_or_nothing(fractions)))


def effect_estimate(treated: Floats, untreated: Floats) -> Estimate:
    """Return the mean difference between radical fractions on the same seeds."""
    all_or_nothing = may_be_all_or_nothing(np.append(treated, untreated))
    return _estimate(
        mean_statistics(treated - untreated, 0.95, DIFFERENCE_OF_SHARES, all_or_nothing)
    )


def share_statistics(
    hits: NDArray[Any], count: NDArray[Any], confidence: float
) -> dict[str, Floats]:
    """Return hits / count with Wilson's interval, which does not collapse at 0 or 1."""
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.true_divide(hits, count)
        centre = (hits + z * z / 2) / (count + z * z)
        half = z * np.sqrt(count * share * (1 - share) + z * z / 4) / (count + z * z)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    return {"share": share, "low": low, "high": high}
