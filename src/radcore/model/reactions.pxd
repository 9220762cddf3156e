# k and J, as a pack of links looks them up by the flags and the beliefs at their ends.

from libc.math cimport INFINITY

from model.rules cimport Reactions, Rules
from model.tension cimport coupling
from support.pack cimport lesser, pack, real, where

# The entries for the flags of a pack of agents.
cdef struct OwnReactions:
    pack[2][2] rate
    pack[2] coupling


cdef inline void look_up_rates(const Reactions* table, pack radical,
                               OwnReactions* own) noexcept nogil:
    cdef int other, opposed
    for other in range(2):
        for opposed in range(2):
            own.rate[other][opposed] = where(
                radical, table.rate[1][other][opposed], table.rate[0][other][opposed])


cdef inline void look_up_couplings(const Rules* rules, pack radical,
                                   OwnReactions* own) noexcept nogil:
    cdef int other
    for other in range(2):
        own.coupling[other] = where(radical, coupling(rules, <double>1, <double>other),
                                    coupling(rules, <double>0, <double>other))


cdef inline pack are_opposed(pack agreements) noexcept nogil:
    return agreements < pack(0)


cdef inline pack rate_towards(const OwnReactions* own, pack other_radical,
                              pack agreements) noexcept nogil:
    """Before any cut-off."""
    cdef pack opposed = are_opposed(agreements)
    return where(other_radical, where(opposed, own.rate[1][1], own.rate[1][0]),
                 where(opposed, own.rate[0][1], own.rate[0][0]))


cdef inline pack coupling_towards(const OwnReactions* own, pack other_radical) noexcept nogil:
    return where(other_radical, own.coupling[1], own.coupling[0])


cdef inline double nearest_cut_off(const Reactions* table) noexcept nogil:
    return min(table.ignore_beyond, table.repel_beyond)


cdef inline bint has_cut_offs(const Reactions* table) noexcept nogil:
    return nearest_cut_off(table) < INFINITY


cdef inline real unless_ignored(const Reactions* table, real rate, real gap) noexcept nogil:
    return where(<real>table.ignore_beyond < gap, lesser(rate, 0.0), rate)


cdef inline real unless_repelled(const Reactions* table, real rate, real gap) noexcept nogil:
    return where(<real>table.repel_beyond < gap, -1.0, rate)


cdef inline real cut_off(const Reactions* table, real rate, real gap) noexcept nogil:
    """k across a squared gap. It never rises with the gap."""
    return unless_repelled(table, unless_ignored(table, rate, gap), gap)
