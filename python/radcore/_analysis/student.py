"""The moments of samples, and Student's t. SciPy is optional, so its quantile is not used."""

import math
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats

# Beyond this many degrees of freedom, one term corrects the normal quantile to eight digits.
_MANY = 100_000


class Moments(NamedTuple):
    """The size, mean and standard deviation of some samples."""

    size: NDArray[Any]
    mean: Floats
    std: Floats

    @classmethod
    def of(cls, values: NDArray[Any]) -> "Moments":
        """Reduce along the last axis, leaving out nan."""
        present = ~np.isnan(values)
        size = present.sum(axis=-1)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = np.sum(values, axis=-1, where=present) / size
            squares = np.sum((values - mean[..., None]) ** 2, axis=-1, where=present)
            return cls(size, mean, np.sqrt(squares / np.maximum(size - 1, 0)))

    def with_values_at(self, ends: tuple[float, float], added: float) -> "Moments":
        """Return the moments after adding so many values, half of them at each of two ends."""
        size, (least, most) = self.size + added, ends
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = (self.size * self.mean + added * (least + most) / 2) / size
            squares = (self.size - 1) * self.std**2 + self.size * (self.mean - mean) ** 2
            squares += added * ((least - mean) ** 2 + (most - mean) ** 2) / 2
            return Moments(size, mean, np.sqrt(squares / (size - 1)))

    def margin(self, confidence: float) -> Floats:
        """Return half the width of Student's interval."""
        with np.errstate(invalid="ignore", divide="ignore"):
            margin: Floats = t_quantiles(confidence, self.size) * self.std / np.sqrt(self.size)
        return margin


def _t_coverage(angle: float, degrees: int) -> float:
    """Return P(|T| < sqrt(degrees) * tan(angle)), a finite sum for whole degrees of freedom."""
    odd, cosine = degrees % 2, math.cos(angle)
    powers = np.arange(2 + odd, degrees - 1, 2)
    series = (degrees > 1) + float(np.cumprod((powers - 1) / powers * cosine**2).sum())
    if odd:
        return (angle + math.sin(angle) * cosine * series) * 2 / math.pi
    return math.sin(angle) * series


def normal_quantile(confidence: float) -> float:
    """Return the half-width of a normal interval, in standard errors."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


@cache
def _t_quantile(confidence: float, degrees: int) -> float:
    if degrees < 1:
        return math.nan
    if degrees > _MANY:
        z = normal_quantile(confidence)
        return z + (z**3 + z) / (4 * degrees)
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _t_coverage(middle, degrees) < confidence else (low, middle)
    return math.sqrt(degrees) * math.tan(low)


def t_quantiles(confidence: float, sizes: NDArray[Any]) -> Floats:
    """Return the half-width of Student's interval, in standard errors, for samples of each size."""
    distinct, positions = np.unique(sizes, return_inverse=True)
    quantiles = np.array([_t_quantile(confidence, int(size) - 1) for size in distinct], float)
    return quantiles[positions].reshape(np.shape(sizes))
