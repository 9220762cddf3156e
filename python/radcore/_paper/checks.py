"""From replicates to verdicts: a check holds if its whole 95% interval is in the range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

import radcore as rc

from .._analysis.intervals import ANY, Mean, Range, share_with_interval
from .._analysis.student import Moments


@dataclass(frozen=True)
class Check:
    """A test of whether an estimate lies between `least` and `most`."""

    quantity: str
    estimate: rc.Estimate
    least: float = -math.inf
    most: float = math.inf

    @property
    def holds(self) -> bool | None:
        """Whether the check holds. None if the interval straddles a limit, or is undefined."""
        _, low, high = self.estimate
        # The interval must be strictly inside, so that no change at all does not count as a rise.
        if self.least < low and high < self.most:
            return True
        return False if high <= self.least or low >= self.most else None

    @property
    def margin(self) -> float:
        """How far inside the range the estimate is."""
        return min(self.estimate.value - self.least, self.most - self.estimate.value)

    @property
    def criterion(self) -> str:
        """The range, in words."""
        if self.most == math.inf:
            return f"above {self.least:g}"
        return (
            f"below {self.most:g}"
            if self.least == -math.inf
            else f"{self.least:g} to {self.most:g}"
        )


def estimates(values: xr.DataArray, within: Range = ANY) -> list[tuple[str, rc.Estimate]]:
    """Return each point's description, and its estimate of the mean, or for flags the share."""
    ordered = values.transpose(..., "replicate")
    sample, summary = ordered.to_numpy().astype(float), ordered.isel(replicate=0, drop=True)
    if values.dtype == bool:
        numbers = share_with_interval(sample, 0.95)
    else:
        mean = Mean(Moments.of(sample), within)
        numbers = mean.moments.mean, *mean.interval(0.95)
    arrays = [summary.copy(data=each) for each in numbers]
    results = []
    for index in np.ndindex(arrays[0].shape):
        place = zip(arrays[0].dims, index, strict=True)
        where = ", ".join(f"{dim} = {float(summary[dim][at]):.3g}" for dim, at in place)
        results.append((where, rc.Estimate(*(float(each[index]) for each in arrays))))
    return results


def check(
    quantity: str,
    values: xr.DataArray,
    least: float = -math.inf,
    most: float = math.inf,
    within: Range = ANY,
) -> Check:
    """Test values over replicates. Where there are several points, the worst one decides."""
    checks = [
        Check(f"{quantity} (worst: {where})" if where else quantity, estimate, least, most)
        for where, estimate in estimates(values, within)
    ]
    # A failure is worst, and then an undecided check.
    return min(checks, key=lambda each: ((False, None, True).index(each.holds), each.margin))


def verdict(checks: Sequence[Check]) -> str:
    """Judge a claim by its checks."""
    outcomes = {each.holds for each in checks}
    if False in outcomes:
        return "partly" if True in outcomes else "not reproduced"
    return "undecided" if None in outcomes else "reproduced"
