"""Turns `rng` into random numbers. Raw bits are used, so a seed means the same in any NumPy."""

import math
import os
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Floats

Rng: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"

# Seeds stay below this, since spreadsheets keep only 15 digits.
SEED_LIMIT = 10**15
# While a sweep builds a run, this collects the seeds that are drawn because no `rng` was given.
FRESH_SEEDS: ContextVar[list[int] | None] = ContextVar("fresh_seeds", default=None)
_CHUNK = 2**16


def fresh_seed() -> int:
    """Draw a seed from the operating system."""
    seed = int.from_bytes(os.urandom(16)) % SEED_LIMIT
    if (drawn := FRESH_SEEDS.get()) is not None:
        drawn.append(seed)
    return seed


def bit_source(rng: object) -> "tuple[np.random.BitGenerator, int | None]":
    """Return the bit generator for `rng`, and the integer seed that repeats it, if any."""
    if isinstance(rng, np.random.Generator):
        return rng.bit_generator, None
    if isinstance(rng, np.random.SeedSequence):
        is_plain = isinstance(rng.entropy, int) and not rng.spawn_key and rng.pool_size == 4
        return np.random.PCG64(rng), checks.to_python(rng.entropy) if is_plain else None
    try:
        seed = fresh_seed() if rng is None else checks.integer("rng", rng, 0)
    except TypeError:
        raise TypeError(
            "rng must be an integer, a SeedSequence, a Generator or None, not "
            f"{checks.short_repr(rng)}"
        ) from None
    return np.random.PCG64(seed), seed


def raw_words(bits: "np.random.BitGenerator", count: int) -> NDArray[np.uint64]:
    """Draw `count` random 64-bit words."""
    if isinstance(bits, np.random.MT19937):
        halves = bits.random_raw(2 * count)
        return halves[::2] << np.uint64(32) | halves[1::2]
    return bits.random_raw(count)


def uniform(bits: "np.random.BitGenerator", shape: tuple[int, ...]) -> Floats:
    """Draw uniformly from (0, 1], in chunks to save memory."""
    values = np.empty(math.prod(shape))
    for first in range(0, values.size, _CHUNK):
        chunk = values[first : first + _CHUNK]
        chunk[:] = raw_words(bits, chunk.size) >> np.uint64(11)
    values += 1
    values *= 2.0**-53
    return values.reshape(shape)
