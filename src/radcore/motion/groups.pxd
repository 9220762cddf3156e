# How a chunk's listed agents are taken a pack at a time, and where their sums wait.

from skipping.worklists cimport LIST_ROOM, Listing
from societies.agents cimport BLOCK, CHUNK, PRESENT, Agents
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet, mark
from support.pack cimport PACK, scattered

# One number for each agent that a listing names.
cdef struct Slot:
    double[CHUNK] by_cell              # those in whole blocks
    double[LIST_ROOM] listed           # the others, in the listing's order
    double[LIST_ROOM] unmoved          # ... and their beliefs before the step
    double[CHUNK + 2 * BLOCK] columns  # for diffusion, with a block to spare at each end
    Py_ssize_t lead                    # how many of a run's columns are there
    Py_ssize_t[BLOCK - 1] padding      # so that the next slot starts a cache line too


cdef inline Py_ssize_t packs_in(const Listing* listing) noexcept nogil:
    return (listing.agent_count + PACK - 1) // PACK


cdef inline scattered listed_at(Py_ssize_t first, const Listing* listing,
                                Py_ssize_t number) noexcept nogil:
    cdef scattered cells
    cdef int lane
    for lane in range(PACK):
        cells.cell[lane] = first + listing.agents[number * PACK + lane]
    return cells


cdef inline void mark_lanes(IndexSet* alerts, const Agents* agents, Py_ssize_t first,
                            unsigned chosen) noexcept nogil:
    cdef Py_ssize_t i
    while chosen:
        i = first + lowest_bit(chosen)
        if agents.state[i] & PRESENT:
            mark(alerts, i)
        chosen &= chosen - 1
