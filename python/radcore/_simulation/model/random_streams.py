"""All randomness after the start: a stream for each step and purpose, from one key."""

import os
from typing import NamedTuple

import numpy as np

TURNOVER, REWIRING, ACT = range(3)
KEY_LIMIT = 2**128


class Chance(NamedTuple):
    """A key, which `is_seeded` if an `rng` stands behind it."""

    key: int
    is_seeded: bool = True

    @classmethod
    def of_bytes(cls, data: bytes) -> "Chance":
        """Take a key from any data."""
        import hashlib

        return cls(int.from_bytes(hashlib.sha256(data).digest()) % KEY_LIMIT)

    @classmethod
    def of(cls, bits: "np.random.BitGenerator") -> "Chance":
        """Take a key from a generator's state, without advancing it."""
        import json

        state = json.dumps(bits.state["state"], sort_keys=True, default=lambda each: each.tolist())
        return cls.of_bytes(state.encode())

    @classmethod
    def unseeded(cls) -> "Chance":
        """Take a key from the operating system."""
        return cls(int.from_bytes(os.urandom(16)), False)

    def bits(self, purpose: int, step: int) -> "np.random.BitGenerator":
        """Return the stream of one step. No earlier draw affects it."""
        return np.random.Philox(np.random.SeedSequence(self.key, spawn_key=(purpose, step)))
