# The model's sums on a lattice, for a pack of agents at a time.
#
# Beliefs are always added down each column, and then from left to right. That is why an agent gets
# the same bits in any group, by any path, and on any processor.

from libc.stdint cimport uint8_t

from model.belief cimport drift, rate
from model.rules cimport Rules
from model.tension cimport coupling, squared_gap, strain
from societies.agents cimport RADICAL_BIT, Agents, Topic
from societies.lattice cimport Lattice
from support.array cimport Array
from support.pack cimport bit, codes, group, load, load_three, one_after, one_before, pack, where

# All that the sums read, small enough for a loop to keep in registers.
cdef struct Stencil:
    Array[double] belief
    Array[uint8_t] state
    Array[uint8_t] dissent
    Array[uint8_t] closed
    Py_ssize_t stride

cdef struct Neighbourhood:
    pack[3] above
    pack[3] level  # the middle one is the agent itself
    pack[3] below
    pack radical
    codes dissent
    codes closed
    bint has_closed


cdef inline Stencil stencil_of(const Lattice* lattice, const Agents* agents) noexcept nogil:
    return Stencil(agents.belief, agents.state, lattice.dissent, lattice.closed, lattice.stride)


cdef inline void load_neighbourhood(const Stencil* stencil, group cells,
                                    Neighbourhood* near) noexcept nogil:
    load_three(stencil.belief, cells, -stencil.stride, near.above)
    load_three(stencil.belief, cells, 0, near.level)
    load_three(stencil.belief, cells, stencil.stride, near.below)
    near.radical = bit(load(stencil.state, cells), RADICAL_BIT)
    near.closed = near.dissent = load(stencil.dissent, cells)
    near.has_closed = stencil.closed.size != 0
    if near.has_closed:
        near.closed = load(stencil.closed, cells)


cdef inline pack if_open(const Neighbourhood* near, int link, pack value) noexcept nogil:
    if near.has_closed:
        return where(bit(near.closed, link), 0.0, value)
    return value


cdef inline pack drift_by(const Neighbourhood* near, const pack* k) noexcept nogil:
    """By the rate on each link. The agent counts as a neighbour at rate 1, which adds nothing."""
    cdef pack left = k[0] * near.above[0] + k[3] * near.level[0] + k[5] * near.below[0]
    cdef pack rates = k[0] + k[3] + k[5]
    cdef pack middle = k[1] * near.above[1] + near.level[1] + k[6] * near.below[1]
    rates = rates + (k[1] + pack(1) + k[6])
    cdef pack right = k[2] * near.above[2] + k[4] * near.level[2] + k[7] * near.below[2]
    return drift(left + middle + right, rates + (k[2] + k[4] + k[7]), near.level[1])


cdef inline pack drift_in(const Neighbourhood* near) noexcept nogil:
    """By the stored dissent."""
    cdef pack[8] k
    cdef int link
    for link in range(8):
        k[link] = if_open(near, link, rate(bit(near.dissent, link)))
    return drift_by(near, k)


cdef inline pack agreeing_drift(const Neighbourhood* near) noexcept nogil:
    """`drift_in` where every rate is 1."""
    cdef pack left = near.above[0] + near.level[0] + near.below[0]
    cdef pack middle = near.above[1] + near.level[1] + near.below[1]
    cdef pack right = near.above[2] + near.level[2] + near.below[2]
    return drift(left + middle + right, pack(9), near.level[1])


cdef inline pack column_at(const double* belief, Py_ssize_t stride) noexcept nogil:
    return load(belief - stride) + load(belief) + load(belief + stride)


cdef inline pack calm_drift(const pack* columns, pack belief) noexcept nogil:
    """`drift_in` where every rate is 1, from `column_at` before, at and after these cells.

    Shifting them is quicker than loading across the stores that have just written them.
    """
    cdef pack left = one_before(columns[0], columns[1]), right = one_after(columns[1], columns[2])
    return drift(left + columns[1] + right, pack(9), belief)


cdef inline void gaps_in(const Neighbourhood* near, pack* gaps) noexcept nogil:
    """The `squared_gap` on each link."""
    cdef pack own = near.level[1]
    cdef int k
    for k in range(3):
        gaps[k], gaps[5 + k] = squared_gap(own, near.above[k]), squared_gap(own, near.below[k])
    gaps[3], gaps[4] = squared_gap(own, near.level[0]), squared_gap(own, near.level[2])


cdef inline pack strains_by(const pack* j, const pack* gaps) noexcept nogil:
    """By the J on each link. They are added in the oracle's order, so that ties fall alike."""
    cdef pack strains = strain(j[7], gaps[7])
    cdef int link
    for link in range(6, -1, -1):
        strains = strains + strain(j[link], gaps[link])
    return strains


cdef inline pack strains_from(const Neighbourhood* near, const Rules* rules,
                              const pack* gaps) noexcept nogil:
    cdef pack[8] j
    cdef int link
    # A non-radical's dissent marks the radicals, and a radical has one J for all.
    for link in range(8):
        j[link] = if_open(near, link, coupling(rules, near.radical, bit(near.dissent, link)))
    return strains_by(j, gaps)


cdef inline pack strains_at(const Stencil* stencil, const Rules* rules, group cells) noexcept nogil:
    cdef Neighbourhood near
    cdef pack[8] gaps
    load_neighbourhood(stencil, cells, &near)
    gaps_in(&near, gaps)
    return strains_from(&near, rules, gaps)


cdef inline pack strains_over_topics(Stencil stencil, Array[Topic] topics, const Rules* rules,
                                     group cells) noexcept nogil:
    cdef Neighbourhood near
    cdef pack[8] gaps, mean_gaps
    cdef Py_ssize_t topic, link
    for link in range(8):
        mean_gaps[link] = pack(0)
    for topic in range(topics.size):
        stencil.belief = topics[topic].belief
        load_neighbourhood(&stencil, cells, &near)
        gaps_in(&near, gaps)
        for link in range(8):
            mean_gaps[link] = mean_gaps[link] + topics[topic].share * gaps[link]
    load_neighbourhood(&stencil, cells, &near)
    return strains_from(&near, rules, mean_gaps)
