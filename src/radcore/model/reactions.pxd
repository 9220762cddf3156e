# k and J as tables, so that a pack of links can look them up by the flags and sects at their ends.

from model.belief cimport dissents, rate
from model.rules cimport Rules
from model.tension cimport coupling
from support.pack cimport pack, where

cdef struct Reactions:
    double[2][2][2] rate   # by the agent's flag, its neighbour's, and whether they are opponents
    double[2][2] coupling  # by the two flags

# The entries for the flags of a pack of agents.
cdef struct OwnReactions:
    pack[2][2] rate
    pack[2] coupling


cdef inline Reactions reactions_under(const Rules* rules) noexcept nogil:
    cdef Reactions table
    cdef int radical, other, opposed
    for radical in range(2):
        for other in range(2):
            table.coupling[radical][other] = coupling(rules, <double>radical, <double>other)
            for opposed in range(2):
                table.rate[radical][other][opposed] = rate(
                    <double>dissents(radical, other, 1 - 2 * opposed))
    return table


cdef inline void look_up(const Reactions* table, pack radical, OwnReactions* own) noexcept nogil:
    cdef int other, opposed
    for other in range(2):
        own.coupling[other] = where(radical, table.coupling[1][other], table.coupling[0][other])
        for opposed in range(2):
            own.rate[other][opposed] = where(
                radical, table.rate[1][other][opposed], table.rate[0][other][opposed])


cdef inline pack rate_towards(const OwnReactions* own, pack other_radical,
                              pack agreements) noexcept nogil:
    cdef pack opposed = agreements < pack(0)
    return where(other_radical, where(opposed, own.rate[1][1], own.rate[1][0]),
                 where(opposed, own.rate[0][1], own.rate[0][0]))


cdef inline pack coupling_towards(const OwnReactions* own, pack other_radical) noexcept nogil:
    return where(other_radical, own.coupling[1], own.coupling[0])
