# A lattice's dissent, renewed for whole rows at a time from a byte for each cell: its `kind_of`.
#
# The loops are plain, and compilers take 16 or more cells at once.

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from model.belief cimport kind_of, repelled_by
from societies.agents cimport PRESENT, Agents, is_radical
from societies.lattice cimport MARGIN, Lattice
from support.array cimport Array
from support.bits cimport if_any


cdef inline Py_ssize_t row_of_cell(const Lattice* lattice, Py_ssize_t i) noexcept nogil:
    """Counted from the first row of agents."""
    return <Py_ssize_t>(<uint32_t>i // <uint32_t>lattice.stride) - MARGIN


cdef inline void note_kind(Array[uint8_t] kinds, const Agents* agents, Py_ssize_t i) noexcept nogil:
    kinds[i] = kind_of(is_radical(agents, i), agents.belief[i])


cdef inline void copy_edges_of_row(const Lattice* lattice, Array[uint8_t] kinds,
                                   Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t stride = lattice.stride, start = (row + MARGIN) * stride
    kinds[start] = kinds[start + lattice.cols]
    kinds[start + lattice.cols + 1] = kinds[start + 1]
    if row == 0:
        memcpy(kinds.span(start + lattice.rows * stride, stride), kinds.span(start, stride), stride)
    if row == lattice.rows - 1:
        memcpy(kinds.span(start - lattice.rows * stride, stride), kinds.span(start, stride), stride)


cdef inline void find_dissent(const Lattice* lattice, const Agents* agents, Array[uint8_t] kinds,
                              Py_ssize_t first, Py_ssize_t count, uint8_t* out) noexcept nogil:
    cdef const uint8_t* above = kinds.span(first - lattice.stride - 1, count + 2)
    cdef const uint8_t* level = kinds.span(first - 1, count + 2)
    cdef const uint8_t* below = kinds.span(first + lattice.stride - 1, count + 2)
    cdef const uint8_t* state = agents.state.span(first, count)
    cdef const uint8_t* closed
    cdef uint8_t repellents
    cdef Py_ssize_t k
    for k in range(count):
        repellents = if_any(state[k], PRESENT, repelled_by(level[k + 1]))
        out[k] = (
            if_any(repellents, above[k], 1)
            | if_any(repellents, above[k + 1], 2)
            | if_any(repellents, above[k + 2], 4)
            | if_any(repellents, level[k], 8)
            | if_any(repellents, level[k + 2], 16)
            | if_any(repellents, below[k], 32)
            | if_any(repellents, below[k + 1], 64)
            | if_any(repellents, below[k + 2], 128)
        )
    if lattice.closed.size:
        closed = lattice.closed.span(first, count)
        for k in range(count):
            out[k] &= ~closed[k]
