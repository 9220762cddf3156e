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
from support.pack cimport bit, codes, group, load, load_three, pack, where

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


cdef inline pack rate_on(const Neighbourhood* near, int link) noexcept nogil:
    return if_open(near, link, rate(bit(near.dissent, link)))


cdef inline pack drift_in(const Neighbourhood* near) noexcept nogil:
    """The agent counts as its own neighbour at the rate 1, which adds nothing."""
    cdef pack k0 = rate_on(near, 0), k3 = rate_on(near, 3), k5 = rate_on(near, 5)
    cdef pack left = k0 * near.above[0] + k3 * near.level[0] + k5 * near.below[0]
    cdef pack rates = k0 + k3 + k5
    cdef pack k1 = rate_on(near, 1), k6 = rate_on(near, 6)
    cdef pack middle = k1 * near.above[1] + near.level[1] + k6 * near.below[1]
    rates = rates + (k1 + pack(1) + k6)
    cdef pack k2 = rate_on(near, 2), k4 = rate_on(near, 4), k7 = rate_on(near, 7)
    cdef pack right = k2 * near.above[2] + k4 * near.level[2] + k7 * near.below[2]
    return drift(left + middle + right, rates + (k2 + k4 + k7), near.level[1])


cdef inline pack agreeing_drift(const Neighbourhood* near) noexcept nogil:
    """`drift_in` where every rate is 1."""
    cdef pack left = near.above[0] + near.level[0] + near.below[0]
    cdef pack middle = near.above[1] + near.level[1] + near.below[1]
    cdef pack right = near.above[2] + near.level[2] + near.below[2]
    return drift(left + middle + right, pack(9), near.level[1])


cdef inline pack column_at(const double* belief, Py_ssize_t stride) noexcept nogil:
    return load(belief - stride) + load(belief) + load(belief + stride)


cdef inline pack calm_drift(const double* columns, pack belief) noexcept nogil:
    """`drift_in` where every rate is 1, from a row of `column_at`."""
    return drift(load(columns - 1) + load(columns) + load(columns + 1), pack(9), belief)


cdef inline void gaps_in(const Neighbourhood* near, pack* gaps) noexcept nogil:
    """The `squared_gap` on each link."""
    cdef pack own = near.level[1]
    cdef int k
    for k in range(3):
        gaps[k], gaps[5 + k] = squared_gap(own, near.above[k]), squared_gap(own, near.below[k])
    gaps[3], gaps[4] = squared_gap(own, near.level[0]), squared_gap(own, near.level[2])


cdef inline pack strain_on(const Neighbourhood* near, const Rules* rules, const pack* gaps,
                           int link) noexcept nogil:
    # The sign of k stands in for the neighbour's flag: see `tolerant_dissent_marks_radicals` and
    # `radicals_ignore_flags`.
    cdef pack j = coupling(rules, near.radical, bit(near.dissent, link))
    return strain(if_open(near, link, j), gaps[link])


cdef inline pack strains_from(const Neighbourhood* near, const Rules* rules,
                              const pack* gaps) noexcept nogil:
    """In the oracle's order, so that ties fall alike."""
    return (
        strain_on(near, rules, gaps, 7) + strain_on(near, rules, gaps, 6)
        + strain_on(near, rules, gaps, 5) + strain_on(near, rules, gaps, 4)
        + strain_on(near, rules, gaps, 3) + strain_on(near, rules, gaps, 2)
        + strain_on(near, rules, gaps, 1) + strain_on(near, rules, gaps, 0)
    )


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
