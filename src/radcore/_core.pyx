"""The kernel's face to Python. docs/architecture.md explains the folders beside this file."""

from support.array cimport RADCORE_BOUNDSCHECK, release_free_memory as trim_heap

cdef extern from "support/cpu.h":
    int cpu_simd_level()

include "engines/engine.pxi"
include "engines/lattice.pxi"
include "engines/links.pxi"
include "engines/network.pxi"


def simd_level():
    """Return 0, 1 or 2 as this machine runs baseline, AVX2 or AVX-512 code."""
    return cpu_simd_level()


def bounds_checked():
    """Tell whether this build checks its array indices."""
    return RADCORE_BOUNDSCHECK != 0


def release_free_memory():
    """Hand back what glibc keeps of freed arrays, up to a byte an agent after a large start."""
    trim_heap()
