"""Each agent's onset in each run of a study that has ``keep_onsets=True``."""

import math
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .._support.machine import require_memory
from .frames import Axes, orders_along
from .values import label

NAME = "onset"


class Onsets(NamedTuple):
    """Those of one run."""

    axes: Axes
    values: Floats
    crs: str | None

    def labelled_axes(self) -> Axes:
        """Return the axes as a store keeps them."""
        return {name: list(map(label, labels)) for name, labels in self.axes.items()}

    def aligned_to(self, other: "Onsets") -> Floats:
        """Return the values in the order of another run's agents."""
        if self.axes == other.axes:
            return self.values
        orders = orders_along(self.labelled_axes(), other.labelled_axes(), "keep_onsets=True")
        return self.values[np.ix_(*orders)]


class StudyOnsets:
    """Collects them."""

    def __init__(self, runs: int) -> None:
        self._runs = runs
        self._by_run: dict[int, Onsets] = {}
        self._sample: Onsets | None = None

    def fitted(self, onsets: Onsets) -> Onsets:
        """Refuse onsets that have other agents than the rest, or for which there is no room."""
        if self._sample is None:
            size = 16 * self._runs * math.prod(onsets.values.shape)
            require_memory(size, f"keeping the onsets of {self._runs:,} runs", "split the study")
            self._sample = onsets
        onsets.aligned_to(self._sample)
        # Equal axes are kept once.
        return (
            onsets._replace(axes=self._sample.axes) if onsets.axes == self._sample.axes else onsets
        )

    def add(self, run: int, onsets: Onsets) -> None:
        """Add those of one run."""
        self._by_run[run] = self.fitted(onsets)

    def together(self, axes: Axes) -> Onsets | None:
        """Return them by run, in the order of any `axes`, or else of the first run's agents."""
        if not self._by_run:
            return None
        first = self._by_run[min(self._by_run)]
        first = first._replace(axes=axes or first.axes)
        values = np.full((self._runs, *first.values.shape), np.nan)
        for run, onsets in self._by_run.items():
            values[run] = onsets.aligned_to(first)
        return first._replace(values=values)
