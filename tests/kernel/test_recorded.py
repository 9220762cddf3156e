"""A seed keeps its bits. Never record these again: a difference is a fault."""

import pytest

from radcore._support import kernels
from recorded import DIGESTS, SOCIETIES, digest


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("society", SOCIETIES)
def test_runs_have_their_recorded_bits(simd, eager_threads, society, threads):
    expected = {name: each for name, each in DIGESTS.items() if name.startswith(f"{society}/")}
    if threads > 1:
        # Threads are slow on so little work, so each instruction set takes a few other runs.
        expected = dict(list(expected.items())[kernels.AVAILABLE.index(simd) :: 13])
    assert expected
    assert {name: digest(name, threads) for name in expected} == expected
