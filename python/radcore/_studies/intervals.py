"""Means and shares with confidence intervals. SciPy is optional, so its t quantile is not used."""

import math
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats


class Estimate(NamedTuple):
    """A value and its confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


Estimate.__module__ = "radcore"


def _t_coverage(angle: float, freedom: int) -> float:
    """P(|T| < sqrt(freedom) * tan(angle)), which for whole degrees of freedom is a finite sum."""
    odd, cosine = freedom % 2, math.cos(angle)
    powers = np.arange(2 + odd, freedom - 1, 2)
    series = (freedom > 1) + float(np.cumprod((powers - 1) / powers * cosine**2).sum())
    if odd:
        return (angle + math.sin(angle) * cosine * series) * 2 / math.pi
    return math.sin(angle) * series


@cache
def t_quantile(confidence: float, freedom: int) -> float:
    """Return the half-width of Student's interval, in standard errors."""
    if freedom < 1:
        return math.nan
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _t_coverage(middle, freedom) < confidence else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def mean_statistics(values: NDArray[Any], confidence: float) -> dict[str, NDArray[Any]]:
    """Summarize along the last axis, leaving out nan."""
    present = ~np.isnan(values)
    count = present.sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.sum(values, axis=-1, where=present) / count
        squares = np.sum((values - mean[..., None]) ** 2, axis=-1, where=present)
        std = np.sqrt(squares / np.maximum(count - 1, 0))
        quantile = np.vectorize(lambda n: t_quantile(confidence, int(n) - 1), otypes=[float])(count)
        half = quantile * std / np.sqrt(count)
        return {"mean": mean, "std": std, "low": mean - half, "high": mean + half, "count": count}


def mean_estimate(values: Any, confidence: float = 0.95) -> Estimate:
    """Return the mean of a sample, with Student's interval."""
    found = mean_statistics(np.ravel(values).astype(np.float64), confidence)
    return Estimate(*(float(found[name]) for name in ("mean", "low", "high")))


def share_statistics(
    hits: NDArray[Any], count: NDArray[Any], confidence: float
) -> dict[str, Floats]:
    """Return hits / count with Wilson's interval, which stays honest at 0 and 1."""
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.true_divide(hits, count)
        centre = (hits + z * z / 2) / (count + z * z)
        half = z * np.sqrt(count * share * (1 - share) + z * z / 4) / (count + z * z)
    low, high = np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
    return {"share": share, "low": low, "high": high}
