"""The random start. It uses only plain sums, so a seed gives the same start in any NumPy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.checks import Flags, Floats
from ..._support.seeds import uniform
from ..parameters import checked, defaults_of
from ..society.grid import Grid

_CHUNK = 2**16


def _mark_lowest(keys: Floats, count: int) -> Flags:
    """Mark exactly `count` of the lowest keys; ties go to the earlier cell."""
    if count == 0:
        return np.zeros(keys.shape, np.bool_)
    threshold = np.partition(keys, count - 1, axis=None)[count - 1]
    chosen: Flags = keys < threshold
    chosen.flat[np.flatnonzero(keys == threshold)[: count - np.count_nonzero(chosen)]] = True
    return chosen


def _blur_rows(field: Floats, width: float) -> None:
    """Replace each cell by the mean of a periodic window along its row, of fractional width."""
    length = field.shape[1]
    width = min(width, length / 2)
    whole = int((width - 1) // 2)
    part = (width - 1) / 2 - whole
    rows = max(1, _CHUNK // length)
    for first in range(0, len(field), rows):
        chunk = field[first : first + rows]
        padded = np.pad(chunk, ((0, 0), (whole + 1, whole + 1)), mode="wrap")
        sums = np.cumsum(padded, axis=1)
        inner = sums[:, 2 * whole + 1 : -1] - sums[:, :length]
        chunk[:] = (inner + part * (padded[:, :length] + padded[:, -length:])) / width


def random_beliefs(
    shape: tuple[int, ...], ratio: float, bits: "np.random.BitGenerator", enclave_size: float = 0
) -> Floats:
    """Draw beliefs with an exact number of reds, mixed or in patches."""
    agents = math.prod(shape)
    reds = agents if ratio == math.inf else round(agents * ratio / (1 + ratio))
    keys = uniform(bits, shape)
    red = patches = _mark_lowest(keys, reds)
    if enclave_size:
        # Three box blurs come close to a Gaussian one. This width gives patches of about
        # enclave_size.
        for lines in (keys, keys.T) * 3:
            _blur_rows(lines, 1 + enclave_size / 2)
        patches = _mark_lowest(keys, reds)
    del keys
    belief = uniform(bits, shape)
    np.negative(belief, out=belief, where=~red)
    if enclave_size:
        # Swap beliefs, so that the patches hold the same values as the mixed start.
        leaving, arriving = red & ~patches, patches & ~red
        belief[leaving], belief[arriving] = belief[arriving], belief[leaving]
    return belief


@dataclass(frozen=True)
class Start:
    """The validated keywords that describe a random lattice."""

    grid: Grid
    ratio: float
    plant: float | None
    enclave_size: float

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> "Start":
        """Pick out and check the parameters of the start."""
        values = {name: given.get(name, each) for name, each in defaults_of("start").items()}
        grid = Grid.from_size(values.pop("size"))
        return cls(grid, **{name: checked(name, each) for name, each in values.items()})

    def draw(self, bits: "np.random.BitGenerator") -> tuple[Floats, Flags]:
        """Return beliefs and flags."""
        rows, cols = self.grid.shape
        belief = random_beliefs((rows, cols), self.ratio, bits, self.enclave_size)
        radical = np.zeros(belief.shape, np.bool_)
        if self.plant is not None:
            belief[rows // 2, cols // 2], radical[rows // 2, cols // 2] = self.plant, True
        return belief, radical
