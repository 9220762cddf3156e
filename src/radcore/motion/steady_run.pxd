# The moves that the step is made of on the steady path, and when that is taken and left.
#
# It can be left in the middle of a step, which the listed path then finishes.

from libc.stdint cimport int32_t, int64_t

from model.assumptions cimport radicals_ignore_flags
from model.reactions cimport has_cut_offs
from model.rules cimport Rules
from motion.diffusing cimport Extended, Plain
from motion.parts cimport work_of
from motion.run cimport Run, flip_listed, note_edit, renew_dissent
from motion.steady cimport Members, move_members, visit_cells
from skipping.choice cimport ALWAYS_LISTED, BY_COST, IN_TURNS
from skipping.costs cimport ENTRY_COST, MEMBER_COST, STEP_COST
from skipping.marks cimport WATCHED
from skipping.planner cimport raise_duty
from skipping.steadiness cimport (
    FIRST_WAIT, SteadyPlan, draw_up_members, release_watched, review_unproven,
)
from societies.agents cimport RADICAL_BIT, Agents, has_several_topics, is_radical, toggle
from societies.flagged cimport FLAG, belief_in, has_flag, toggled_if
from societies.society cimport update_ghost_cells
from societies.stencil cimport Stencil, stencil_of
from support.array cimport Array
from support.index_set cimport IndexSet, add, add_if, clear, pop_all
from support.pack cimport PACK, bit, bits_in_either, load, pack, store, where

# In parts of steps.
cdef enum:
    LONGEST_WAIT = 4096  # after stays that were too short to pay
    COUNT_EVERY = 64     # ... between counts of those who move, and for each retry that is earned
    MOST_RETRIES = 8

cdef enum:
    MEMBERS_FOR_FLIP = 10  # with fewer, visiting all is cheaper than finding whom flips concern
    MOST_MEMBERS = 50_000  # and a few more on a vast lattice, since each takes 100 bytes

cdef extern from *:
    # Once so few of the first still move, the listed path may find that others can sleep.
    const double MOVING_SHARE "0.6"


cdef inline void set_flagged(Run* run, bint is_flagged) noexcept nogil:
    """Put the flags on the lattice's beliefs, or take them off."""
    cdef Agents agents = run.society.agents
    cdef Py_ssize_t k
    cdef pack belief
    if run.steady.is_flagged == is_flagged:
        return
    for k in range(agents.cells // PACK):
        belief = belief_in(load(agents.belief, k * PACK))
        if is_flagged:
            belief = bits_in_either(
                belief, where(bit(load(agents.state, k * PACK), RADICAL_BIT), FLAG, 0.0))
        store(agents.belief.span(k * PACK, PACK), belief)
    update_ghost_cells(&run.society, 0, agents.cells)
    run.steady.is_flagged = is_flagged
    run.budget -= agents.cells


cdef inline bint is_steady(const Run* run) noexcept nogil:
    """Whether the listed path has been left in peace for long enough to hand over."""
    cdef int mode = run.choice.mode
    cdef int64_t work = work_of(&run.mover)
    if (run.choice.is_flat or run.plan.frozen or not work or run.plan.strips.count
            or not radicals_ignore_flags(&run.rules) or has_several_topics(&run.society.agents)):
        return False
    if mode != BY_COST:
        return mode != ALWAYS_LISTED and run.steady.age > 1
    # Calm agents diffuse far more cheaply in place, and this path has one thread.
    if run.plan.lists.diffusing or run.mover.team.helpers.size and work >= 2 * run.mover.min_work:
        return False
    if run.plan.lists.cost > MOST_MEMBERS + run.society.agents.cells // 256:
        return False
    return run.steady.is_retry or (run.steady.age >= run.steady.wait and
                                   run.steady.age * work >= ENTRY_COST * run.society.agents.cells)


cdef inline int take_steady_path(Run* run, list owner) except -1:
    cdef SteadyPlan* steady = &run.steady
    cdef Py_ssize_t k
    with nogil:
        review_unproven(&run.plan, &run.society, &run.rules)
        if not steady.is_retry:
            release_watched(&run.plan, &run.society, &run.rules)
            steady.retries, steady.first_moving, steady.served = MOST_RETRIES, -1, 0
    if not run.plan.lists.busy_count:
        return 0
    draw_up_members(steady, &run.plan, &run.society, owner)
    # Flips nearby will void a non-radical's proof.
    for k in range(steady.members.count):
        if not is_radical(&run.society.agents, steady.members.cell[k]):
            raise_duty(&run.plan, &run.society.agents, steady.members.cell[k], WATCHED)
    steady.age = 0
    steady.is_taken = steady.is_all_outdated = True
    return 0


cdef inline void leave_steady_path(Run* run, bint may_retry) noexcept nogil:
    """`renew_dissent` must follow."""
    cdef SteadyPlan* steady = &run.steady
    cdef Py_ssize_t k
    if not steady.is_taken:
        return
    set_flagged(run, False)
    for k in range(steady.members.count):
        add(&run.outdated, steady.members.cell[k])
    steady.is_retry = may_retry and steady.retries > 0
    steady.retries -= steady.is_retry
    if not steady.is_retry:
        steady.wait = min(2 * steady.wait, LONGEST_WAIT)
    if steady.served > 8 * FIRST_WAIT:
        steady.wait = FIRST_WAIT
    steady.is_taken, steady.age = False, 0


cdef inline void copy_to_ghosts(Run* run) noexcept nogil:
    cdef SteadyPlan* steady = &run.steady
    cdef Py_ssize_t k
    for k in range(steady.ghosts.size):
        run.society.agents.belief[steady.ghosts[k].cell] = steady.members.belief[
            steady.ghosts[k].member]


cdef inline void visit_members(Run* run, Array[int32_t] cell, Py_ssize_t count,
                               Array[double] drifts) noexcept nogil:
    cdef SteadyPlan* steady = &run.steady
    cdef const Agents* agents = &run.society.agents
    cdef Stencil stencil = stencil_of(&run.society.lattice, agents)
    if (stencil.closed.size or agents.pacify_below.by_cell.size or run.rules.targeted_count
            or agents.radicalize_above.by_cell.size or has_cut_offs(run.rules.reactions)):
        steady.flipping_count = visit_cells(<Extended>0, stencil, agents[0], run.rules, cell, count,
                                            drifts, steady.flipping.items)
    else:
        steady.flipping_count = visit_cells(<Plain>0, stencil, agents[0], run.rules, cell, count,
                                            drifts, steady.flipping.items)
    run.budget -= MEMBER_COST * count


cdef inline void find_flips_steady(Run* run) noexcept nogil:
    """Among the outdated members, whose drifts this renews."""
    cdef SteadyPlan* steady = &run.steady
    cdef Members members = steady.members
    cdef Py_ssize_t k, count
    if steady.is_all_outdated:
        clear(&steady.outdated)
        visit_members(run, members.cell, members.count, members.drift)
        steady.is_all_outdated = False
        return
    count = pop_all(&steady.outdated, steady.route)
    for k in range((count + PACK - 1) // PACK * PACK):
        steady.route_cell[k] = members.cell[steady.route[min(k, count - 1)]]
    visit_members(run, steady.route_cell, count, steady.route_drift)
    for k in range(count):
        members.drift[steady.route[k]] = steady.route_drift[k]
    for k in range(steady.flipping_count):
        steady.flipping[k] = <int32_t>steady.route[steady.flipping[k]]


cdef inline void hand_over_strays(Run* run, bint may_retry) noexcept nogil:
    cdef const Members* members = &run.steady.members
    cdef Py_ssize_t k
    leave_steady_path(run, may_retry)
    # Screening expects these from the listed path's own move.
    run.mover.rules = run.rules
    for k in range(members.count):
        if not members.low[k] <= run.society.agents.belief[members.cell[k]] <= members.high[k]:
            note_edit(run, members.cell[k])
    renew_dissent(run)


cdef inline void move_beliefs_steady(Run* run, double dt) noexcept nogil:
    cdef SteadyPlan* steady = &run.steady
    cdef Rules rules = run.rules
    cdef Py_ssize_t moving = 0
    cdef bint is_counted = steady.served % COUNT_EVERY == 0, has_strays
    set_flagged(run, True)
    if steady.is_all_outdated or steady.outdated.used_count:
        find_flips_steady(run)
    rules.dt = dt
    has_strays = move_members(run.society.agents, rules, steady.members,
                              &moving if is_counted else NULL)
    copy_to_ghosts(run)
    if is_counted:
        steady.first_moving = max(steady.first_moving, moving)
        steady.retries = min(steady.retries + (steady.served > 0), <int>MOST_RETRIES)
    steady.served += 1
    run.choice.parts += run.choice.mode == IN_TURNS
    steady.age, steady.is_all_outdated = steady.age + 1, True
    run.budget -= STEP_COST
    if (has_strays or is_counted and moving <= MOVING_SHARE * steady.first_moving
            or run.choice.mode == IN_TURNS and steady.age > 5):
        hand_over_strays(run, has_strays)


cdef inline Py_ssize_t hand_over_flips(Run* run) noexcept nogil:
    cdef Py_ssize_t k
    leave_steady_path(run, True)
    renew_dissent(run)
    for k in range(run.steady.flipping_count):
        add(&run.alerts.flipping, run.steady.members.cell[run.steady.flipping[k]])
    return flip_listed(run)


cdef inline Py_ssize_t flip_steady(Run* run) noexcept nogil:
    cdef SteadyPlan* steady = &run.steady
    cdef Py_ssize_t k, link, member, other, count = steady.flipping_count
    if not count:
        return 0
    for k in range(count):
        if steady.confined[steady.flipping[k]]:
            return hand_over_flips(run)
    # Copies, which stay in registers while bytes are stored.
    cdef Members members = steady.members
    cdef Agents agents = run.society.agents
    cdef IndexSet outdated = steady.outdated
    cdef Array[int32_t] flipping = steady.flipping, near = steady.near
    steady.is_all_outdated = MEMBERS_FOR_FLIP * count > members.count
    for k in range(count):
        member = flipping[k]
        toggle(&agents, members.cell[member])
        members.belief[member] = toggled_if(True, members.belief[member])
        agents.belief[members.cell[member]] = members.belief[member]
    for k in range(0 if steady.is_all_outdated else count):
        add(&outdated, flipping[k])
        for link in range(8):
            other = near[8 * <Py_ssize_t>flipping[k] + link]
            add_if(not has_flag(&members.belief[other]), &outdated, other)
    steady.outdated.used_count, run.society.agents.radicals = outdated.used_count, agents.radicals
    copy_to_ghosts(run)
    return count
