"""The seeds of a study's replicates."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from .._support.seeds import SEED_LIMIT, bit_source, raw_words


def root_seed(rng: object) -> int | None:
    """Reduce `rng` to the integer from which all the seeds of a study follow."""
    if rng is None:
        return None
    bits, seed = bit_source(rng)
    return int(raw_words(bits, 1)[0]) % SEED_LIMIT if seed is None else seed


def replicate_seeds(root: int, replicates: int) -> NDArray[np.int64]:
    """Return consecutive seeds from a hash of the root, which stay the same as a study grows."""
    first = int.from_bytes(hashlib.sha256(hex(root).encode()).digest()) % SEED_LIMIT
    return (first + np.arange(replicates, dtype=np.int64)) % SEED_LIMIT
