# A run on a network, and the moves that its step is made of.
#
# Invariant: a stack's drifts fit the present beliefs and flags, unless it is `outdated`.

from libc.stdint cimport int64_t, uint8_t

from model.rules cimport Rules
from networks.regions cimport Region, cut_regions, take_batch
from networks.sums cimport Packed
from networks.visiting cimport Findings, Route, move_stretch, visit_stretch
from societies.agents cimport Agents
from societies.flagged cimport has_flag, toggled_if
from societies.onsets cimport Onsets, note_onset
from support.array cimport Array
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet, clear, move_members, pop_all
from support.pack cimport PACK
from support.team cimport Team, run_parallel, start_threads

# In the units of skipping/costs.pxd.
cdef enum:
    LINK_COST = 2
    STACK_COST = 3 * PACK
    PASS_COST = 100
    OUT_OF_TURN = 4  # how much dearer a stack is on a short route, since memory is slow to bring it

cdef enum:
    MARKS_FOR_STACK = 3  # links from flips, on average, at which few stacks are spared

cdef struct NetworkRun:
    Agents agents  # in the order of the nodes. Only their count of radicals is always up to date.
    Rules rules
    Onsets onsets  # by node
    Packed packed
    Route route
    Array[Findings] findings  # by thread
    Array[Region] regions     # likewise
    Py_ssize_t part_count     # threads in the latest pass
    Array[Py_ssize_t] listed  # room for a route
    Array[uint8_t] seems_calm
    bint is_all_outdated
    Py_ssize_t stack_cost  # on average
    Team team
    Py_ssize_t min_work  # the least work that is worth a thread
    int64_t budget       # the work that is left in this call

# What the threads share while they move.
cdef struct Move:
    NetworkRun* run
    double dt


cdef inline void divide(NetworkRun* run, const Py_ssize_t* stacks, Py_ssize_t count) noexcept nogil:
    """Choose the threads for a route, and give each its region."""
    cdef Py_ssize_t work = count * run.stack_cost * (OUT_OF_TURN if stacks else 1)
    run.route.stacks, run.part_count = stacks, 1
    if work >= 2 * run.min_work:
        run.part_count = start_threads(&run.team, work // run.min_work)
    if run.part_count > 1:
        cut_regions(run.regions.span(0, run.part_count), run.part_count, &run.packed.links, count,
                    stacks == NULL)


cdef inline void visit_part(void* context, Py_ssize_t part) noexcept nogil:
    """A thread that has finished its own region helps with the others."""
    cdef NetworkRun* run = <NetworkRun*>context
    cdef Py_ssize_t k, first, stop
    for k in range(run.part_count):
        while take_batch(&run.regions[(part + k) % run.part_count], &first, &stop):
            visit_stretch(&run.packed, &run.route, first, stop, &run.findings[part])


cdef inline void visit_route(NetworkRun* run, const Py_ssize_t* stacks,
                             Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t part, marks = 0
    divide(run, stacks, count)
    run.budget -= PASS_COST + count * run.stack_cost
    if run.part_count == 1:
        visit_stretch(&run.packed, &run.route, 0, count, &run.findings[0])
    else:
        run_parallel(&run.team, visit_part, run, run.part_count)
    for part in range(run.part_count):
        marks += run.findings[part].marks
        run.findings[part].marks = 0
        if part:
            move_members(&run.findings[part].outdated, &run.findings[0].outdated)
    run.is_all_outdated = marks > run.route.most_marks


cdef inline IndexSet* outdated_stacks(NetworkRun* run) noexcept nogil:
    return &run.findings[0].outdated


cdef inline void visit_all(NetworkRun* run) noexcept nogil:
    clear(outdated_stacks(run))
    visit_route(run, NULL, run.packed.links.stacks.size)


cdef inline void visit_outdated(NetworkRun* run) noexcept nogil:
    if run.is_all_outdated:
        visit_all(run)
    else:
        visit_route(run, run.listed.items, pop_all(outdated_stacks(run), run.listed))


cdef inline void update_drifts(NetworkRun* run) noexcept nogil:
    """For a new packing, or after an iteration that was cut short. Nobody flips."""
    cdef Py_ssize_t part
    if not (run.is_all_outdated or outdated_stacks(run).used_count):
        return
    visit_outdated(run)
    for part in range(run.part_count):
        run.findings[part].count = 0
    clear(outdated_stacks(run))
    run.is_all_outdated = False


cdef inline void move_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef Move* move = <Move*>context
    cdef const Region* region = &move.run.regions[part]
    move_stretch(&move.run.packed, move.dt, region.first, region.stop)


cdef inline void move_on_network(NetworkRun* run, double dt) noexcept nogil:
    cdef Move move = Move(run, dt)
    update_drifts(run)
    divide(run, NULL, run.packed.links.stacks.size)
    if run.part_count == 1:
        move_stretch(&run.packed, dt, 0, run.packed.links.stacks.size)
    else:
        run_parallel(&run.team, move_part, &move, run.part_count)


cdef inline Py_ssize_t flip_on_network(NetworkRun* run) noexcept nogil:
    cdef Array[double] flagged = run.packed.agents.belief
    cdef Py_ssize_t part, k, cell, changed = 0, pacified = 0
    cdef Findings* found
    cdef unsigned flipping
    for part in range(run.part_count):
        found = &run.findings[part]
        for k in range(found.count):
            flipping = found.flipping[k] & 255
            while flipping:
                cell = (found.flipping[k] >> 8) * PACK + lowest_bit(flipping)
                changed, pacified = changed + 1, pacified + has_flag(&flagged[cell])
                flagged[cell] = toggled_if(True, flagged[cell])
                if run.onsets.step.size:
                    note_onset(run.onsets, run.packed.links.node[cell])
                flipping &= flipping - 1
        found.count = 0
    run.agents.radicals += changed - 2 * pacified
    return changed
