# Takes the loops through the busy chunks, on one thread or more.
#
# A chunk is first read, into a slot, and later written. It is written only once every chunk within
# reach of it has been read, so all agents see the old beliefs while the slots stay few and hot.

from libc.stdint cimport uint32_t

from model.rules cimport Rules
from motion.flat cimport move_everyone, sum_everyone
from motion.groups cimport Slot
from motion.moving cimport Alerts, read_chunk, write_chunk
from motion.screening cimport screen_chunk
from motion.sweeping cimport Extended, Plain
from skipping.band cimport is_inside
from skipping.leeway cimport FlatPlan
from skipping.planner cimport Plan
from skipping.shortlist cimport Estimate, draw_up_shortlist
from skipping.worklists cimport Task, WorkLists
from societies.agents cimport CHUNK, Agents
from societies.society cimport Society, publish
from support.array cimport Array
from support.index_set cimport enlist
from support.team cimport Team, form_team, gather, share

# One thread's stretch of the busy chunks.
cdef struct Part:
    Py_ssize_t first
    Py_ssize_t stop
    Py_ssize_t head     # how many at its start the part before may still read
    Py_ssize_t written  # the end of those that it wrote itself
    Py_ssize_t slot     # its first slot

cdef struct Mover:
    const Society* society
    const Plan* plan
    const FlatPlan* flat  # NULL on the listed path
    Estimate estimate     # for its shortlist
    Alerts* alerts
    Rules rules  # with the dt of this part of the step
    Team team
    Array[Part] parts
    Py_ssize_t part_count
    Py_ssize_t grain  # the least work that is worth a thread, in swept agents
    Array[Slot] slots
    Py_ssize_t ring   # slots that a part goes round in, after those of its head


cdef inline int reserve_mover(Mover* mover, list owner, Py_ssize_t threads) except -1:
    mover.ring = mover.society.reach + 1
    mover.parts.reserve(owner, threads)
    mover.slots.reserve(owner, min(mover.plan.lists.tasks.size, 2 * threads * mover.ring))
    return form_team(&mover.team, owner, threads)


cdef inline Py_ssize_t work_of(const Mover* mover) noexcept nogil:
    return mover.plan.lists.swept + mover.plan.lists.cost * mover.society.move_cost


cdef inline Py_ssize_t first_cell(const Mover* mover, Py_ssize_t position) noexcept nogil:
    return <Py_ssize_t>mover.plan.lists.busy[position] * CHUNK


cdef inline Task* task_at(const Mover* mover, Py_ssize_t position) noexcept nogil:
    return &mover.plan.lists.tasks[mover.plan.lists.busy[position]]


cdef inline void divide(Mover* mover, bint with_sweeps) noexcept nogil:
    """Cut the busy chunks into parts of equal cost."""
    cdef const WorkLists* lists = &mover.plan.lists
    cdef Py_ssize_t k, position = 0, spent = 0, slot = 0, cost = mover.society.move_cost
    cdef Py_ssize_t work = lists.swept * with_sweeps + lists.cost * cost
    cdef Part* part
    mover.part_count = gather(&mover.team, work // mover.grain) if work >= 2 * mover.grain else 1
    for k in range(mover.part_count):
        part = &mover.parts[k]
        part.first, part.slot = position, slot
        if k == mover.part_count - 1:
            position = lists.busy_count
        else:
            while spent < work // mover.part_count * (k + 1):
                spent += task_at(mover, position).swept * with_sweeps
                spent += task_at(mover, position).cost * cost
                position += 1
        part.stop = position
        part.head = min(mover.society.reach, part.stop - part.first) if k else 0
        slot += min(part.head + mover.ring, part.stop - part.first)


cdef inline Slot* slot_of(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef Py_ssize_t slot = position - part.first
    if slot >= part.head:
        slot = part.head + <uint32_t>(slot - part.head) % <uint32_t>mover.ring
    return &mover.slots[part.slot + slot]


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
    if mover.flat and is_plain:
        move_everyone(<Plain>0, &mover.society.lattice, agents[0], mover.rules, first, task, slot,
                      &mover.alerts.changed_sect)
    elif mover.flat:
        move_everyone(<Extended>0, &mover.society.lattice, agents[0], mover.rules, first, task,
                      slot, &mover.alerts.changed_sect)
    elif is_plain and is_inside(mover.plan.band):
        task.alert = write_chunk(<Plain>0, mover.society, mover.rules, mover.plan.band,
                                 first, task, slot, mover.alerts)
    else:
        task.alert = write_chunk(<Extended>0, mover.society, mover.rules, mover.plan.band,
                                 first, task, slot, mover.alerts)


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


cdef inline void move_all(Mover* mover) noexcept nogil:
    """Move every belief, and alert those that changed sect or left their zone."""
    cdef Py_ssize_t k, position, first, start = 0, count = mover.plan.lists.busy_count
    cdef Part* part
    divide(mover, True)
    share(&mover.team, move_part, mover, mover.part_count)
    for k in range(mover.part_count):
        part = &mover.parts[k]
        for position in range(part.first, part.first + part.head):
            write(mover, part, position)
        for position in range(part.written, part.stop):
            write(mover, part, position)
    for position in range(count):
        first = first_cell(mover, position)
        if position + 1 == count or first_cell(mover, position + 1) != first + CHUNK:
            publish(mover.society, first_cell(mover, start), first + CHUNK)
            start = position + 1
        if task_at(mover, position).alert:
            enlist(&mover.alerts.changed_sect, first, CHUNK)
            enlist(&mover.alerts.left_zone, first, CHUNK)


cdef inline bint has_watched(const Task* task) noexcept nogil:
    return task.watched.agent_count != 0 or task.watched.block_count != 0


cdef inline void screen_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Py_ssize_t position
    for position in range(mover.parts[number].first, mover.parts[number].stop):
        if mover.flat and mover.flat.is_due:
            draw_up_shortlist(&mover.society.lattice, &mover.society.agents, mover.estimate,
                              first_cell(mover, position), &task_at(mover, position).watched)
        if has_watched(task_at(mover, position)):
            screen_chunk(mover.society, &mover.rules, first_cell(mover, position),
                         &task_at(mover, position).watched,
                         &mover.slots[mover.parts[number].slot], &mover.alerts.flipping)


cdef inline void screen_all(Mover* mover) noexcept nogil:
    """Alert every watched agent that would flip."""
    cdef Py_ssize_t position
    divide(mover, False)
    share(&mover.team, screen_part, mover, mover.part_count)
    for position in range(mover.plan.lists.busy_count):
        if has_watched(task_at(mover, position)):
            enlist(&mover.alerts.flipping, first_cell(mover, position), CHUNK)
