# The moves that the step is made of, on the flat path.

from motion.flipping cimport flip_in_bulk, flip_singly, renew_all_dissent
from motion.mover cimport move_all, screen_all
from motion.run cimport Run, renew_dissent
from motion.strip_run cimport release_strips
from skipping.costs cimport (
    BULK_COST, LISTED_COST, MOVE_COST, SHORTLIST_COST, SINGLE_FLIP_COST, STEP_COST, flat_blocks,
)
from skipping.leeway cimport begin_flat, spend_leeway
from skipping.shortlist cimport estimate_for
from skipping.worklists cimport cost_of, list_every_chunk
from societies.agents cimport CHUNK, PRESENT, RADICAL, Agents
from societies.kinds cimport note_kind
from societies.lattice cimport Links, links_of
from societies.society cimport update_ghost_cells
from support.index_set cimport add, clear, pop, size_of


cdef inline void prepare_flat(Run* run) noexcept nogil:
    cdef const Agents* agents = &run.society.agents
    cdef Py_ssize_t i, topic
    if run.flat.begun:
        return
    release_strips(&run.plan, &run.mover, &run.rules)
    for i in range(agents.cells):
        if agents.state[i] & PRESENT:
            note_kind(&run.society.lattice, agents, i)
        else:
            # Nobody reads it, but a belief of 0 would look like a change of sect in every step.
            for topic in range(agents.topics.size):
                agents.topics[topic].belief[i] = 1
    update_ghost_cells(&run.society, 0, agents.cells)
    list_every_chunk(&run.plan.lists, CHUNK // 2)
    begin_flat(&run.flat)
    run.steady.age = 0
    run.plan.begun = run.plan.frozen = False
    run.budget -= MOVE_COST * flat_blocks(&run.society)


cdef inline bint is_cheaper_in_bulk(Run* run, Py_ssize_t changes) noexcept nogil:
    """Whether to renew everyone's dissent, or only that near some agents. The cost is booked."""
    cdef Py_ssize_t singly = changes * SINGLE_FLIP_COST
    cdef Py_ssize_t in_bulk = BULK_COST * flat_blocks(&run.society)
    run.budget -= min(singly, in_bulk)
    run.tally.bulk_renewals += singly > in_bulk
    run.tally.single_renewals += changes * (singly <= in_bulk)
    return singly > in_bulk


cdef inline void note_new_sects(Run* run) noexcept nogil:
    """Only a radical's dissent depends on a sect."""
    cdef const Agents* agents = &run.society.agents
    cdef bint in_bulk = is_cheaper_in_bulk(run, size_of(&run.alerts.changed_sect))
    cdef Links links
    cdef Py_ssize_t i, k
    while (i := pop(&run.alerts.changed_sect)) >= 0:
        note_kind(&run.society.lattice, agents, i)
        if not in_bulk:
            add(&run.outdated, i)
            links_of(&run.society.lattice, i, &links)
            for k in range(links.count):
                if agents.state[links.to[k]] & RADICAL:
                    add(&run.outdated, links.to[k])
    if in_bulk:
        renew_all_dissent(&run.society, &run.alerts.flipping, &run.provoked)
    renew_dissent(run)


cdef inline void move_beliefs_flat(Run* run, double dt) noexcept nogil:
    cdef Py_ssize_t chunk
    cdef double travel = 0
    move_all(&run.mover, &run.rules, dt)
    run.budget -= STEP_COST + MOVE_COST * flat_blocks(&run.society)
    for chunk in range(run.plan.lists.tasks.size):
        travel = max(travel, run.plan.lists.tasks[chunk].travel)
        run.plan.lists.tasks[chunk].travel = 0
    spend_leeway(&run.flat, travel)
    note_new_sects(run)


cdef inline void find_flips_flat(Run* run) noexcept nogil:
    cdef Py_ssize_t chunk, topic, cost = 0, listed = 0
    if run.flat.is_due:
        for topic in range(run.society.agents.topics.size):
            run.mover.estimates[topic] = estimate_for(
                &run.rules.by_topic[topic], run.society.agents.topics[topic].share, run.flat.leeway)
        cost = SHORTLIST_COST * flat_blocks(&run.society)
    screen_all(&run.mover)
    for chunk in range(run.plan.lists.tasks.size):
        listed += cost_of(&run.plan.lists.tasks[chunk].watched)
    cost += LISTED_COST * listed
    run.tally.listed += listed
    run.tally.shortlists += run.flat.is_due
    run.flat.cost += cost
    run.budget -= cost


cdef inline Py_ssize_t flip_flat(Run* run) noexcept nogil:
    cdef Py_ssize_t changed = size_of(&run.alerts.flipping)
    clear(&run.provoked)
    if is_cheaper_in_bulk(run, changed):
        flip_in_bulk(&run.society, &run.alerts.flipping, &run.provoked)
    else:
        flip_singly(&run.society, &run.alerts.flipping, &run.provoked)
    return changed
