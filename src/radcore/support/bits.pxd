# Eight bytes at once. `marks` have a 1 in each byte that they describe; the lowest is the first.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

cdef extern from "support/bits.h" nogil:
    int lowest_bit(uint64_t word)
    void prefetch(const void* base, Py_ssize_t bytes)
    const uint64_t EACH_BYTE "0x0101010101010101ULL"


cdef inline uint8_t if_any(uint8_t bits, uint8_t wanted, uint8_t value) noexcept nogil:
    """A value, or else 0. It has no branch, so that a loop over bytes can be vectorized."""
    return value & <uint8_t>-<int>(<uint8_t>(bits & wanted) != 0)


cdef inline uint64_t eight_bytes(const uint8_t* first) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, first, 8)
    return word


cdef inline uint64_t marks_of(uint64_t word, uint64_t flag) noexcept nogil:
    return word // flag & EACH_BYTE


cdef inline uint64_t marks_from(uint8_t bits) noexcept nogil:
    """Spread eight bits over eight bytes."""
    return ((bits * EACH_BYTE & 0x8040201008040201ULL) + 127 * EACH_BYTE) >> 7 & EACH_BYTE


cdef inline Py_ssize_t marked(uint64_t marks) noexcept nogil:
    return marks * EACH_BYTE >> 56


cdef inline Py_ssize_t pop_mark(uint64_t* marks) noexcept nogil:
    cdef Py_ssize_t first = lowest_bit(marks[0]) >> 3
    marks[0] &= marks[0] - 1
    return first
