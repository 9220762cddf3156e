# A lattice's dissent, renewed for many cells at once from the `kind_of` in each one's state. With
# several topics a kind has no sect, and each cell keeps a bit for each of its opponents instead.
#
# The loops are plain, and compilers take 16 or more cells at once.

from libc.stdint cimport int32_t, uint8_t

from model.belief cimport IS_BLUE, IS_RADICAL, IS_RED, kind_of, repelled_by
from societies.agents cimport PRESENT, Agents, has_several_topics, is_radical
from societies.lattice cimport MARGIN, Lattice, around, opponents_of
from support.bits cimport if_any

cdef enum:
    KIND = IS_RADICAL | IS_RED | IS_BLUE


cdef inline void note_opponents(const Lattice* lattice, const Agents* agents,
                                Py_ssize_t i) noexcept nogil:
    """At both ends of its links. Link k, seen from its far end, is link 7 − k."""
    cdef int32_t[8] to
    cdef Py_ssize_t k
    around(lattice, i, to)
    cdef uint8_t opponents = opponents_of(agents, i, to)
    lattice.opponents[i] = opponents
    for k in range(8):
        lattice.opponents[to[k]] = (
            lattice.opponents[to[k]] & ~(1 << k) | (opponents >> (7 - k) & 1) << k)


cdef inline void note_kind(const Lattice* lattice, const Agents* agents,
                           Py_ssize_t i) noexcept nogil:
    cdef double belief = agents.belief[i]
    if has_several_topics(agents):
        note_opponents(lattice, agents, i)
        belief = 0
    agents.state[i] = agents.state[i] & ~KIND | kind_of(is_radical(agents, i), belief)


cdef inline void copy_kinds(const Agents* agents, Py_ssize_t source, Py_ssize_t target,
                            Py_ssize_t count) noexcept nogil:
    cdef const uint8_t* original = agents.state.span(source, count)
    cdef uint8_t* copy = agents.state.span(target, count)
    cdef Py_ssize_t k
    for k in range(count):
        copy[k] = original[k] & KIND


cdef inline void copy_kinds_to_edges(const Lattice* lattice, const Agents* agents) noexcept nogil:
    cdef Py_ssize_t row, stride = lattice.stride, cols = lattice.cols, end = MARGIN + lattice.rows
    for row in range(MARGIN, end):
        copy_kinds(agents, row * stride + cols, row * stride, 1)
        copy_kinds(agents, row * stride + 1, row * stride + cols + 1, 1)
    copy_kinds(agents, MARGIN * stride, end * stride, stride)
    copy_kinds(agents, (end - 1) * stride, (MARGIN - 1) * stride, stride)


cdef inline void find_dissent(const Lattice* lattice, const Agents* agents, Py_ssize_t first,
                              Py_ssize_t count, uint8_t* out) noexcept nogil:
    cdef const uint8_t* above = agents.state.span(first - lattice.stride - 1, count + 2)
    cdef const uint8_t* level = agents.state.span(first - 1, count + 2)
    cdef const uint8_t* below = agents.state.span(first + lattice.stride - 1, count + 2)
    cdef const uint8_t* closed
    cdef const uint8_t* opponents
    cdef uint8_t repelling_kinds, own_kind = 0 if lattice.looks_up_rates else KIND
    cdef Py_ssize_t k
    for k in range(count):
        repelling_kinds = if_any(level[k + 1], PRESENT, repelled_by(level[k + 1] & own_kind))
        out[k] = (
            if_any(repelling_kinds, above[k], 1)
            | if_any(repelling_kinds, above[k + 1], 2)
            | if_any(repelling_kinds, above[k + 2], 4)
            | if_any(repelling_kinds, level[k], 8)
            | if_any(repelling_kinds, level[k + 2], 16)
            | if_any(repelling_kinds, below[k], 32)
            | if_any(repelling_kinds, below[k + 1], 64)
            | if_any(repelling_kinds, below[k + 2], 128)
        )
    if has_several_topics(agents) and not lattice.looks_up_rates:
        opponents = lattice.opponents.span(first, count)
        for k in range(count):
            out[k] |= if_any(level[k + 1], IS_RADICAL, opponents[k])
    if lattice.closed.size:
        closed = lattice.closed.span(first, count)
        for k in range(count):
            out[k] &= ~closed[k]
