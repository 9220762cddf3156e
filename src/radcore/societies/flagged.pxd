# A belief lies from −1 to 1, so its bit 62 is 0, and can carry the agent's flag. One load then
# brings all that k and J need of a neighbour. With several topics, the first one carries it.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from support.pack cimport bit_62, bits_in_both, bits_in_either, pack

cdef extern from *:
    # The doubles that have just that bit, and all but that bit.
    const double FLAG "2.0"
    const double ALL_BUT_FLAG "-1.9999999999999998"


cdef inline pack flag_in(pack flagged) noexcept nogil:
    return bit_62(flagged)


cdef inline pack belief_in(pack flagged) noexcept nogil:
    return bits_in_both(flagged, pack(ALL_BUT_FLAG))


cdef inline pack with_flag_of(pack flagged, pack belief) noexcept nogil:
    return bits_in_either(belief, bits_in_both(flagged, pack(FLAG)))


cdef inline bint has_flag(const double* flagged) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, flagged, 8)
    return bits >> 62 & 1


cdef inline double toggled_if(bint wanted, double flagged) noexcept nogil:
    """With its flag changed. `wanted` is 0 or 1."""
    cdef uint64_t bits
    memcpy(&bits, &flagged, 8)
    bits ^= <uint64_t>wanted << 62
    memcpy(&flagged, &bits, 8)
    return flagged
