"""The simulation kernel. docs/architecture.md explains how its parts fit together."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_start_new_thread, PyThread_type_lock,
)
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from layout cimport *

import numpy as np

cdef extern from "cpu.h":
    int cpu_simd_level()


def simd_level():
    """Return 0, 1 or 2 as this machine runs baseline, AVX2 or AVX-512 code."""
    return cpu_simd_level()


include "storage.pxi"
include "team.pxi"
include "rules.pxi"
include "society.pxi"
include "lattice.pxi"
include "network.pxi"
include "band.pxi"
include "worklists.pxi"
include "planner.pxi"
include "mover.pxi"
include "engine.pxi"
