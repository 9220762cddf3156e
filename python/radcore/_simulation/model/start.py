"""The random start. It uses raw bits and plain sums, so a seed means the same under any NumPy."""

import math
import os
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._support import checks
from ..._support.checks import Flags, Floats
from ..society.grid import Grid

Rng: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

# Spreadsheets keep 15 digits.
SEED_LIMIT = 10**15
DEFAULT_RATIO = 3 / 7
_SLAB = 2**16
# While a sweep builds a run, the seeds that were drawn for want of an `rng`.
FRESH_SEEDS: ContextVar[list[int] | None] = ContextVar("fresh_seeds", default=None)


def fresh_seed() -> int:
    """Draw a seed from the operating system."""
    seed = int.from_bytes(os.urandom(16)) % SEED_LIMIT
    if (drawn := FRESH_SEEDS.get()) is not None:
        drawn.append(seed)
    return seed


def bit_source(rng: object) -> "tuple[np.random.BitGenerator, int | None]":
    """Return the bits that `rng` stands for, and the integer that repeats them if one does."""
    if isinstance(rng, np.random.Generator):
        return rng.bit_generator, None
    if isinstance(rng, np.random.SeedSequence):
        is_plain = isinstance(rng.entropy, int) and not rng.spawn_key and rng.pool_size == 4
        return np.random.PCG64(rng), checks.plain(rng.entropy) if is_plain else None
    try:
        seed = fresh_seed() if rng is None else checks.integer("rng", rng, 0)
    except TypeError:
        raise TypeError(
            f"rng must be an integer, a SeedSequence, a Generator or None, not {checks.shown(rng)}"
        ) from None
    return np.random.PCG64(seed), seed


def raw_words(bits: "np.random.BitGenerator", count: int) -> NDArray[np.uint64]:
    """Draw 64 random bits, `count` times."""
    if isinstance(bits, np.random.MT19937):
        halves = bits.random_raw(2 * count)
        return halves[::2] << np.uint64(32) | halves[1::2]
    return bits.random_raw(count)


def uniform(bits: "np.random.BitGenerator", shape: tuple[int, ...]) -> Floats:
    """Draw from (0, 1], a slab at a time to spare memory."""
    values = np.empty(math.prod(shape))
    for first in range(0, values.size, _SLAB):
        slab = values[first : first + _SLAB]
        slab[:] = raw_words(bits, slab.size) >> np.uint64(11)
    values += 1
    values *= 2.0**-53
    return values.reshape(shape)


def _lowest(keys: Floats, count: int) -> Flags:
    """Mark exactly `count` of the lowest keys; ties go to the earlier cell."""
    if count == 0:
        return np.zeros(keys.shape, np.bool_)
    threshold = np.partition(keys, count - 1, axis=None)[count - 1]
    chosen: Flags = keys < threshold
    chosen.flat[np.flatnonzero(keys == threshold)[: count - np.count_nonzero(chosen)]] = True
    return chosen


def _blur_rows(field: Floats, width: float) -> None:
    """Replace each cell by the mean over a periodic window, whose ends may count in part."""
    length = field.shape[1]
    width = min(width, length / 2)
    whole = int((width - 1) // 2)
    part = (width - 1) / 2 - whole
    rows = max(1, _SLAB // length)
    for first in range(0, len(field), rows):
        slab = field[first : first + rows]
        padded = np.pad(slab, ((0, 0), (whole + 1, whole + 1)), mode="wrap")
        sums = np.cumsum(padded, axis=1)
        inner = sums[:, 2 * whole + 1 : -1] - sums[:, :length]
        slab[:] = (inner + part * (padded[:, :length] + padded[:, -length:])) / width


def random_beliefs(
    shape: tuple[int, ...], ratio: float, bits: "np.random.BitGenerator", enclave_size: float = 0
) -> Floats:
    """Draw beliefs with an exact number of reds, mixed or in patches."""
    agents = math.prod(shape)
    reds = agents if ratio == math.inf else round(agents * ratio / (1 + ratio))
    keys = uniform(bits, shape)
    red = patches = _lowest(keys, reds)
    if enclave_size:
        # Three windows make a near-Gaussian blur; this width gives patches of about the size.
        for lines in (keys, keys.T) * 3:
            _blur_rows(lines, 1 + enclave_size / 2)
        patches = _lowest(keys, reds)
    del keys
    belief = uniform(bits, shape)
    np.negative(belief, out=belief, where=~red)
    if enclave_size:
        leaving, arriving = red & ~patches, patches & ~red
        belief[leaving], belief[arriving] = belief[arriving], belief[leaving]
    return belief


def checked_ratio(ratio: object) -> float:
    """Return the red-to-blue ratio; inf means all red."""
    return checks.number("ratio", ratio, 0, math.inf)


@dataclass(frozen=True)
class Start:
    """The validated keywords that describe a random lattice."""

    grid: Grid
    ratio: float
    plant: float | None
    enclave_size: float

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> "Start":
        """Pick out and check the keywords in DEFAULTS."""
        size, ratio, plant, enclave_size = (given.get(*item) for item in DEFAULTS.items())
        return cls(
            Grid.of_size(size),
            checked_ratio(ratio),
            None if plant is None else checks.number("plant", plant, -1, 1),
            checks.number("enclave_size", enclave_size, 0),
        )

    def draw(self, bits: "np.random.BitGenerator") -> tuple[Floats, Flags]:
        """Return beliefs and flags."""
        rows, cols = self.grid.shape
        belief = random_beliefs((rows, cols), self.ratio, bits, self.enclave_size)
        radical = np.zeros(belief.shape, np.bool_)
        if self.plant is not None:
            belief[rows // 2, cols // 2], radical[rows // 2, cols // 2] = self.plant, True
        return belief, radical


DEFAULTS: dict[str, Any] = {"size": 100, "ratio": DEFAULT_RATIO, "plant": 0.9, "enclave_size": 0}
