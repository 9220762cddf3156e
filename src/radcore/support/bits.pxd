# Eight bytes at once. `marks` have a 1 in each byte that they describe; the lowest is the first.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

cdef extern from "support/bits.h" nogil:
    int lowest_bit(uint64_t word)
    uint64_t flagged_bytes(const uint8_t* bytes, uint8_t flag)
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


cdef inline uint8_t bits_from(uint64_t marks) noexcept nogil:
    return marks * 0x0102040810204080ULL >> 56


cdef inline Py_ssize_t marked(uint64_t marks) noexcept nogil:
    return marks * EACH_BYTE >> 56


cdef inline Py_ssize_t pop_mark(uint64_t* marks) noexcept nogil:
    cdef Py_ssize_t first = lowest_bit(marks[0]) >> 3
    marks[0] &= marks[0] - 1
    return first


cdef inline uint64_t bits_set_by_byte(uint64_t word) noexcept nogil:
    word -= word >> 1 & 0x55 * EACH_BYTE
    word = (word & 0x33 * EACH_BYTE) + (word >> 2 & 0x33 * EACH_BYTE)
    return word + (word >> 4) & 0x0F * EACH_BYTE


cdef inline Py_ssize_t bits_set(uint64_t word) noexcept nogil:
    return marked(bits_set_by_byte(word))
