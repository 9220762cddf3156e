# Renews a lattice's ghost cells, for the chunks that have just moved.

from motion.parts cimport Mover, first_cell
from societies.agents cimport CHUNK
from societies.lattice cimport Lattice, copy_sides, copy_top_and_bottom
from support.team cimport run_parallel


cdef inline Py_ssize_t end_of_stretch(const Mover* mover, Py_ssize_t position,
                                      Py_ssize_t stop) noexcept nogil:
    """The position after the adjacent chunks that begin at one."""
    cdef Py_ssize_t end = position + 1
    while end < stop and first_cell(mover, end) == first_cell(mover, end - 1) + CHUNK:
        end += 1
    return end


cdef inline void copy_sides_of_part(void* context, Py_ssize_t number) noexcept nogil:
    """Each thread takes its own rows, or they would pass through another core's cache."""
    cdef Mover* mover = <Mover*>context
    cdef const Lattice* lattice = &mover.society.lattice
    cdef Py_ssize_t end, start = mover.parts[number].first, stop = mover.parts[number].stop
    # A row that reaches into a later part is left to that one.
    cdef Py_ssize_t last = mover.society.agents.cells
    if stop < mover.plan.lists.busy_count:
        last = first_cell(mover, stop) // lattice.stride
    while start < stop:
        end = end_of_stretch(mover, start, stop)
        copy_sides(lattice, mover.society.agents.belief, first_cell(mover, start) // lattice.stride,
                   min((first_cell(mover, end - 1) + CHUNK - 1) // lattice.stride + 1, last))
        start = end


cdef inline void copy_edges_of_parts(Mover* mover) noexcept nogil:
    cdef Py_ssize_t end, start = 0
    run_parallel(&mover.team, copy_sides_of_part, mover, mover.part_count)
    while start < mover.plan.lists.busy_count:
        end = end_of_stretch(mover, start, mover.plan.lists.busy_count)
        copy_top_and_bottom(&mover.society.lattice, mover.society.agents.belief,
                            first_cell(mover, start), first_cell(mover, end - 1) + CHUNK)
        start = end
