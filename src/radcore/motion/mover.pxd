# Takes the loops through the busy chunks, on one thread or more.
#
# Invariant: a chunk is written only after every chunk within reach of it has been read. So all
# agents see the old beliefs, though there is no second array.
#
# A chunk's sums wait in a slot between its reading and its writing. Topics are moved one after
# another, by the same rates.

from libc.string cimport memset

from model.rules cimport Rules
from motion.diffusing cimport Extended, Plain, moves_plainly
from motion.edges cimport copy_edges_of_parts
from motion.flat cimport move_everyone, sum_everyone
from motion.groups cimport Slot
from motion.moving cimport read_chunk, write_chunk
from motion.parts cimport Mover, Part, divide, first_cell, slot_of, task_at
from motion.reacting cimport sum_all_topics, sum_by_table
from motion.screening cimport screen_chunk
from skipping.band cimport is_inside
from skipping.shortlist cimport draw_up_shortlist
from skipping.worklists cimport Listing, Task
from societies.agents cimport CHUNK, Agents, has_several_topics, keep_to_topic
from societies.lattice cimport Lattice
from societies.society cimport Society
from support.index_set cimport register_marks
from support.team cimport run_parallel


cdef inline void read(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef const Society* society = mover.society
    cdef Py_ssize_t first = first_cell(mover, position)
    cdef Task* task = task_at(mover, position)
    cdef Slot* slot = slot_of(mover, part, position)
    if not mover.flat:
        read_chunk(society, &mover.rules, first, task, slot, position >= part.first + part.head)
    elif society.lattice.looks_up_rates:
        sum_by_table(society, mover.rules.reactions, first, NULL, slot)
    elif society.lattice.closed.size:
        sum_everyone(<Extended>0, &society.lattice, &society.agents, first, slot)
    else:
        sum_everyone(<Plain>0, &society.lattice, &society.agents, first, slot)


cdef inline void write(const Mover* mover, const Part* part, Py_ssize_t position) noexcept nogil:
    cdef const Agents* agents = &mover.society.agents
    cdef Py_ssize_t first = first_cell(mover, position)
    cdef Task* task = task_at(mover, position)
    cdef Slot* slot = slot_of(mover, part, position)
    cdef const Lattice* lattice = &mover.society.lattice
    cdef bint alert, is_plain = moves_plainly(&mover.rules, &agents.openness)
    if mover.flat and is_plain:
        alert = move_everyone(<Plain>0, lattice, agents[0], mover.rules, first, task, slot,
                              &mover.alerts.changed_sect)
    elif mover.flat:
        alert = move_everyone(<Extended>0, lattice, agents[0], mover.rules, first, task, slot,
                              &mover.alerts.changed_sect)
    elif is_plain and is_inside(mover.band):
        alert = write_chunk(<Plain>0, mover.society, mover.rules, mover.band, first, task,
                            slot, part.spare, mover.alerts)
    else:
        alert = write_chunk(<Extended>0, mover.society, mover.rules, mover.band, first, task,
                            slot, part.spare, mover.alerts)
    if alert:
        mover.alerted[position] = True


cdef inline void move_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Part part = mover.parts[number]
    cdef Py_ssize_t position, written = part.first + part.head, reach = mover.society.reach * CHUNK
    for position in range(part.first, part.stop):
        read(mover, &part, position)
        while (written <= position
               and first_cell(mover, written) + reach <= first_cell(mover, position)):
            write(mover, &part, written)
            written += 1
    mover.parts[number].written = written


cdef inline void move_topic(Mover* mover) noexcept nogil:
    cdef Py_ssize_t k, position
    cdef Part* part
    run_parallel(&mover.team, move_part, mover, mover.part_count)
    for k in range(mover.part_count):
        part = &mover.parts[k]
        for position in range(part.first, part.first + part.head):
            write(mover, part, position)
        for position in range(part.written, part.stop):
            write(mover, part, position)
    copy_edges_of_parts(mover)


cdef inline void sum_topics_of_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Py_ssize_t position
    for position in range(mover.parts[number].first, mover.parts[number].stop):
        sum_all_topics(mover.society, mover.rules.reactions[0], first_cell(mover, position),
                       <Listing*>NULL if mover.flat else &task_at(mover, position).moved)


cdef inline void move_all(Mover* mover, const Rules* rules, double dt) noexcept nogil:
    """Move every belief, and alert the agents that changed a sign or left their zone."""
    cdef const Society* society = mover.society
    cdef Society view
    cdef Py_ssize_t topic, position
    divide(mover, True)
    memset(mover.alerted.items, 0, mover.plan.lists.busy_count)
    if society.lattice.looks_up_rates and has_several_topics(&society.agents):
        mover.rules = rules[0]
        run_parallel(&mover.team, sum_topics_of_part, mover, mover.part_count)
    # The first topic is moved last. It needs no view, and leaves the mover ready for screening.
    for topic in reversed(range(society.agents.topics.size)):
        if topic:
            view = society[0]
            keep_to_topic(&view.agents, topic)
        mover.society = &view if topic else <Society*>society
        mover.rules, mover.band = rules.by_topic[topic], mover.plan.bands[topic]
        mover.rules.dt = dt
        move_topic(mover)
    for position in range(mover.plan.lists.busy_count):
        if mover.alerted[position]:
            register_marks(&mover.alerts.changed_sect, first_cell(mover, position), CHUNK)
            register_marks(&mover.alerts.left_zone, first_cell(mover, position), CHUNK)


cdef inline bint has_watched(const Task* task) noexcept nogil:
    return task.watched.agent_count != 0 or task.watched.block_count != 0


cdef inline void screen_part(void* context, Py_ssize_t number) noexcept nogil:
    cdef Mover* mover = <Mover*>context
    cdef Py_ssize_t position
    for position in range(mover.parts[number].first, mover.parts[number].stop):
        if mover.flat and mover.flat.is_due:
            draw_up_shortlist(&mover.society.lattice, &mover.society.agents, &mover.rules,
                              mover.estimates, first_cell(mover, position),
                              &task_at(mover, position).watched)
        mover.alerted[position] = has_watched(task_at(mover, position))
        if mover.alerted[position]:
            screen_chunk(mover.society, &mover.rules, first_cell(mover, position),
                         &task_at(mover, position).watched,
                         &mover.slots[mover.parts[number].slot], &mover.alerts.flipping)


cdef inline void screen_all(Mover* mover) noexcept nogil:
    """Alert every watched agent that would flip."""
    cdef Py_ssize_t position
    divide(mover, False)
    run_parallel(&mover.team, screen_part, mover, mover.part_count)
    for position in range(mover.plan.lists.busy_count):
        if mover.alerted[position]:
            register_marks(&mover.alerts.flipping, first_cell(mover, position), CHUNK)
