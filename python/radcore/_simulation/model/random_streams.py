"""All randomness after the start: a stream for each step and purpose, from one key."""

import os
from typing import NamedTuple

import numpy as np

TURNOVER, REWIRING, ACT, REACH = range(4)
KEY_LIMIT = 2**128


class RandomStreams(NamedTuple):
    """The key from which all of a run's streams follow. `is_seeded` if it came from an `rng`."""

    key: int
    is_seeded: bool = True

    @classmethod
    def from_bytes(cls, data: bytes) -> "RandomStreams":
        """Derive a key by hashing some data."""
        import hashlib

        return cls(int.from_bytes(hashlib.sha256(data).digest()) % KEY_LIMIT)

    @classmethod
    def from_generator(cls, bits: "np.random.BitGenerator") -> "RandomStreams":
        """Derive a key from a generator's state, without advancing it."""
        import json

        state = json.dumps(bits.state["state"], sort_keys=True, default=lambda each: each.tolist())
        return cls.from_bytes(state.encode())

    @classmethod
    def unseeded(cls) -> "RandomStreams":
        """Draw a key from the operating system."""
        return cls(int.from_bytes(os.urandom(16)), False)

    def stream(self, purpose: int, step: int) -> "np.random.BitGenerator":
        """Return the stream for one purpose and step, which no earlier draw affects."""
        return np.random.Philox(np.random.SeedSequence(self.key, spawn_key=(purpose, step)))
