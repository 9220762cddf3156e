# Takes the loops through the busy chunks, on one thread or more.
#
# A chunk is first read, into a slot, and later written. It is written only once every chunk within
# reach of it has been read, so all agents see the old beliefs while the slots stay few and hot.

from motion.flat cimport move_everyone, sum_everyone
from motion.groups cimport Slot
from motion.moving cimport read_chunk, write_chunk
from motion.parts cimport Mover, Part, divide, first_cell, slot_of, task_at
from motion.screening cimport screen_chunk
from motion.sweeping cimport Extended, Plain
from skipping.band cimport is_inside
from skipping.shortlist cimport draw_up_shortlist
from skipping.worklists cimport Task
from societies.agents cimport CHUNK, Agents
from societies.lattice cimport Lattice, copy_sides, copy_top_and_bottom
from societies.society cimport Society
from support.index_set cimport enlist
from support.team cimport share


cdef inline void read(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef const Society* society = mover.society
    cdef Py_ssize_t first = first_cell(mover, position)
    cdef Task* task = task_at(mover, position)
    cdef Slot* slot = slot_of(mover, part, position)
    cdef Py_ssize_t turn = position - part.first - part.head
    cdef bint follows = turn > 0 and first_cell(mover, position - 1) + CHUNK == first
    if not mover.flat:
        read_chunk(society, first, task, slot, turn >= 0,
                   slot_of(mover, part, position - 1) if follows else NULL)
    elif society.lattice.closed.size:
        sum_everyone(<Extended>0, &society.lattice, &society.agents, first, slot)
    else:
        sum_everyone(<Plain>0, &society.lattice, &society.agents, first, slot)


cdef inline void write(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef const Agents* agents = &mover.society.agents
    cdef Py_ssize_t first = first_cell(mover, position)
    cdef Task* task = task_at(mover, position)
    cdef Slot* slot = slot_of(mover, part, position)
    cdef bint is_plain = (
        mover.rules.sway == 0 and agents.openness.usual == 1 and not agents.openness.by_cell.size)
    cdef const Lattice* lattice = &mover.society.lattice
    cdef bint alert
    if mover.flat and is_plain:
        alert = move_everyone(<Plain>0, lattice, agents[0], mover.rules, first, task, slot,
                              &mover.alerts.changed_sect)
    elif mover.flat:
        alert = move_everyone(<Extended>0, lattice, agents[0], mover.rules, first, task, slot,
                              &mover.alerts.changed_sect)
    elif is_plain and is_inside(mover.plan.band):
        alert = write_chunk(<Plain>0, mover.society, mover.rules, mover.plan.band, first, task,
                            slot, mover.alerts)
    else:
        alert = write_chunk(<Extended>0, mover.society, mover.rules, mover.plan.band, first, task,
                            slot, mover.alerts)
    mover.alerted[position] = alert


cdef inline void move_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Part* part = &mover.parts[number]
    cdef Py_ssize_t position, written = part.first + part.head, reach = mover.society.reach * CHUNK
    for position in range(part.first, part.stop):
        read(mover, part, position)
        while (written <= position
               and first_cell(mover, written) + reach <= first_cell(mover, position)):
            write(mover, part, written)
            written += 1
    part.written = written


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
    share(&mover.team, copy_sides_of_part, mover, mover.part_count)
    while start < mover.plan.lists.busy_count:
        end = end_of_stretch(mover, start, mover.plan.lists.busy_count)
        copy_top_and_bottom(&mover.society.lattice, mover.society.agents.belief,
                            first_cell(mover, start), first_cell(mover, end - 1) + CHUNK)
        start = end


cdef inline void move_all(Mover* mover) noexcept nogil:
    """Move every belief, and alert those that changed sect or left their zone."""
    cdef Py_ssize_t k, position
    cdef Part* part
    divide(mover, True)
    share(&mover.team, move_part, mover, mover.part_count)
    for k in range(mover.part_count):
        part = &mover.parts[k]
        for position in range(part.first, part.first + part.head):
            write(mover, part, position)
        for position in range(part.written, part.stop):
            write(mover, part, position)
    if mover.society.on_lattice:
        copy_edges_of_parts(mover)
    for position in range(mover.plan.lists.busy_count):
        if mover.alerted[position]:
            enlist(&mover.alerts.changed_sect, first_cell(mover, position), CHUNK)
            enlist(&mover.alerts.left_zone, first_cell(mover, position), CHUNK)


cdef inline bint has_watched(const Task* task) noexcept nogil:
    return task.watched.agent_count != 0 or task.watched.block_count != 0


cdef inline void screen_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Py_ssize_t position
    for position in range(mover.parts[number].first, mover.parts[number].stop):
        if mover.flat and mover.flat.is_due:
            draw_up_shortlist(&mover.society.lattice, &mover.society.agents, mover.estimate,
                              first_cell(mover, position), &task_at(mover, position).watched)
        mover.alerted[position] = has_watched(task_at(mover, position))
        if mover.alerted[position]:
            screen_chunk(mover.society, &mover.rules, first_cell(mover, position),
                         &task_at(mover, position).watched,
                         &mover.slots[mover.parts[number].slot], &mover.alerts.flipping)


cdef inline void screen_all(Mover* mover) noexcept nogil:
    """Alert every watched agent that would flip."""
    cdef Py_ssize_t position
    divide(mover, False)
    share(&mover.team, screen_part, mover, mover.part_count)
    for position in range(mover.plan.lists.busy_count):
        if mover.alerted[position]:
            enlist(&mover.alerts.flipping, first_cell(mover, position), CHUNK)
