# Divides the busy chunks among threads, and gives each chunk its slot.

from libc.stdint cimport uint8_t, uint32_t

from model.rules cimport Rules
from motion.diffusing cimport ROW_ROOM
from motion.groups cimport Slot
from motion.moving cimport Alerts
from skipping.costs cimport LISTED_COST
from skipping.leeway cimport FlatPlan
from skipping.marks cimport Interval
from skipping.planner cimport Plan
from skipping.shortlist cimport Estimate
from skipping.worklists cimport Task, WorkLists
from societies.agents cimport BLOCK, CHUNK, MOST_TOPICS
from societies.society cimport Society
from support.array cimport Array
from support.team cimport Team, reserve_team, start_threads

# One thread's stretch of the busy chunks.
cdef struct Part:
    Py_ssize_t first
    Py_ssize_t stop
    Py_ssize_t head     # how many at its start the part before may still read
    Py_ssize_t written  # the end of those that it wrote itself
    Py_ssize_t slot     # its first slot
    double* spare       # a row of sums, for its diffusion

cdef struct Mover:
    const Society* society
    const Plan* plan
    const FlatPlan* flat             # NULL on the listed path
    Estimate[MOST_TOPICS] estimates  # for its shortlist
    Alerts* alerts
    # Of the topic that is being moved:
    Rules rules  # with the dt of this part of the step
    Interval band
    Team team
    Array[Part] parts
    Py_ssize_t part_count
    Py_ssize_t min_work     # the least work that is worth a thread, in diffusing agents
    Array[uint8_t] alerted  # by position; apart from the tasks, which stay in their threads' caches
    Array[double] rows
    Array[Slot] slots
    Py_ssize_t ring   # slots that a part goes round in, after those of its head


cdef inline int reserve_mover(Mover* mover, list owner, Py_ssize_t threads,
                              Py_ssize_t spins) except -1:
    mover.ring = mover.society.reach + 1
    mover.parts.reserve(owner, threads)
    mover.rows.reserve(owner, threads * ROW_ROOM)
    mover.alerted.reserve(owner, mover.plan.lists.tasks.size)
    mover.slots.reserve(owner, min(mover.plan.lists.tasks.size, 2 * threads * mover.ring))
    return reserve_team(&mover.team, owner, threads, spins)


cdef inline Py_ssize_t work_of(const Mover* mover) noexcept nogil:
    return (mover.plan.lists.diffusing + mover.plan.strips.cells
            + mover.plan.lists.cost * LISTED_COST)


cdef inline Py_ssize_t first_cell(const Mover* mover, Py_ssize_t position) noexcept nogil:
    return <Py_ssize_t>mover.plan.lists.busy[position] * CHUNK


cdef inline Task* task_at(const Mover* mover, Py_ssize_t position) noexcept nogil:
    return &mover.plan.lists.tasks[mover.plan.lists.busy[position]]


cdef inline void divide(Mover* mover, bint with_diffusing) noexcept nogil:
    """Cut the busy chunks into parts of equal cost."""
    cdef const WorkLists* lists = &mover.plan.lists
    cdef Py_ssize_t k, position = 0, spent = 0, slot = 0
    cdef Py_ssize_t work = lists.diffusing * with_diffusing + lists.cost * LISTED_COST
    cdef Part* part
    mover.part_count = 1
    if work >= 2 * mover.min_work:
        mover.part_count = start_threads(&mover.team, work // mover.min_work)
    for k in range(mover.part_count):
        part = &mover.parts[k]
        part.first, part.slot = position, slot
        part.spare = mover.rows.span(k * ROW_ROOM, ROW_ROOM) + BLOCK
        if k == mover.part_count - 1:
            position = lists.busy_count
        else:
            while spent < work // mover.part_count * (k + 1):
                spent += task_at(mover, position).diffusing * with_diffusing
                spent += task_at(mover, position).cost * LISTED_COST
                position += 1
        part.stop = position
        part.head = min(mover.society.reach, part.stop - part.first) if k else 0
        slot += min(part.head + mover.ring, part.stop - part.first)


cdef inline Slot* slot_of(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef Py_ssize_t slot = position - part.first
    if slot >= part.head:
        slot = part.head + <uint32_t>(slot - part.head) % <uint32_t>mover.ring
    return &mover.slots[part.slot + slot]
