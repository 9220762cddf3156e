# A run on a lattice, and the moves of the listed path: each for just those whom it can concern.

from libc.stdint cimport int64_t

from model.assumptions cimport radicals_ignore_flags, rates_follow_dissent
from model.rules cimport Rules
from motion.flipping cimport flip_watched
from motion.mover cimport move_all, screen_all
from motion.moving cimport Alerts
from motion.parts cimport Mover, work_of
from motion.strip_run cimport begin_lagging_step, end_lagging_step, release_strips
from skipping.choice cimport Choice, reset_choice
from skipping.costs cimport FLIP_COST, SECT_COST, STEP_COST
from skipping.leeway cimport FlatPlan
from skipping.marks cimport DIFFUSING, DUTY
from skipping.planner cimport (
    BAND_EVERY, Plan, look_for_savings, note_exit, prepare, reserve_plan, watch,
)
from skipping.steadiness cimport FIRST_WAIT, SteadyPlan
from skipping.worklists cimport refresh
from societies.agents cimport PRESENT, RADICAL, Agents
from societies.lattice cimport Lattice, Links, links_of, note_dissent
from societies.onsets cimport Onsets
from societies.society cimport Society, update_ghost_cells
from support.index_set cimport IndexSet, add, clear, pop, reserve_set

# Counts of the work done, to which benchmarks/fit_costs.py fits the costs.
cdef struct Tally:
    int64_t steps
    int64_t diffusing
    int64_t listed
    int64_t flips
    int64_t shortlists
    int64_t bulk_renewals
    int64_t single_renewals

cdef struct Run:
    Society society
    Rules rules
    Onsets onsets
    Choice choice
    Tally tally
    Plan plan
    FlatPlan flat
    SteadyPlan steady
    Mover mover
    Alerts alerts
    IndexSet outdated  # agents whose stored dissent may be wrong
    IndexSet provoked  # non-radicals beside a new radical
    int64_t budget     # the work that is left in this call, in diffusing agents
    int64_t steps_left  # until someone may look at the beliefs


cdef inline void start_afresh(Run* run) noexcept nogil:
    """Drop all plans, which new rules make void."""
    release_strips(&run.plan, &run.mover, &run.rules)
    run.plan.begun = run.flat.begun = False
    run.steady.age, run.steady.wait, run.steady.is_retry = 0, FIRST_WAIT, False
    reset_choice(&run.choice)


cdef inline int reserve_run(Run* run, list owner) except -1:
    cdef Py_ssize_t cells = run.society.agents.cells
    reserve_set(&run.alerts.changed_sect, owner, cells)
    reserve_set(&run.alerts.left_zone, owner, cells)
    reserve_set(&run.alerts.flipping, owner, cells)
    reserve_set(&run.outdated, owner, cells)
    reserve_set(&run.provoked, owner, cells)
    start_afresh(run)
    return reserve_plan(&run.plan, owner, cells)


cdef inline void fit_dissent_to_rules(Run* run) noexcept nogil:
    """What a radical's dissent marks depends on k. `renew_dissent` must follow."""
    cdef Lattice* lattice = &run.society.lattice
    cdef bint looks_up_rates = not rates_follow_dissent(&run.rules)
    cdef Py_ssize_t i
    for i in range(run.society.agents.cells if looks_up_rates or lattice.looks_up_rates else 0):
        if run.society.agents.state[i] & (PRESENT | RADICAL) == PRESENT | RADICAL:
            add(&run.outdated, i)
    lattice.looks_up_rates = looks_up_rates
    lattice.radicals_heed_flags = not radicals_ignore_flags(&run.rules)


cdef inline void disturb(Run* run, Py_ssize_t i) noexcept nogil:
    watch(&run.plan, &run.society.agents, i)
    add(&run.outdated, i)


cdef inline void renew_dissent(Run* run) noexcept nogil:
    cdef Py_ssize_t i
    while (i := pop(&run.outdated)) >= 0:
        note_dissent(&run.society.lattice, &run.society.agents, i)


cdef inline void note_new_sect(Run* run, Py_ssize_t i) noexcept nogil:
    """Dissent and proofs rest on a sect only across links with a radical."""
    cdef const Agents* agents = &run.society.agents
    cdef Links links
    cdef Py_ssize_t k
    if agents.state[i] & DUTY == DIFFUSING:
        return
    disturb(run, i)
    links_of(&run.society.lattice, i, &links)
    for k in range(links.count):
        if (agents.state[i] | agents.state[links.to[k]]) & RADICAL:
            disturb(run, links.to[k])


cdef inline void move_beliefs_listed(Run* run, double dt) noexcept nogil:
    cdef int64_t planning, unlimited = 1LL << 62
    cdef Py_ssize_t i
    if (run.plan.age + 1) % BAND_EVERY == 0:
        release_strips(&run.plan, &run.mover, &run.rules)
    look_for_savings(&run.plan, &run.society, &run.rules)
    prepare(&run.plan, &run.society, &run.rules, &unlimited)
    if run.plan.strips.count:
        begin_lagging_step(&run.plan, &run.society, &run.rules, dt, run.steps_left)
    # The plan judges rest by a whole step: what that cannot move, no part of it can.
    move_all(&run.mover, &run.rules, dt)
    if run.plan.strips.count:
        end_lagging_step(&run.plan, &run.mover, &run.rules)
    planning = (1LL << 62) - unlimited
    run.budget -= STEP_COST + work_of(&run.mover) + planning
    run.tally.diffusing += run.plan.lists.diffusing + run.plan.strips.cells
    run.tally.listed += run.plan.lists.cost
    # Planning comes in bursts, and says little of the steps to come.
    run.choice.cost -= planning
    run.steady.age += 1
    if run.alerts.changed_sect.used_count:
        run.steady.age, run.steady.is_retry = 0, False
    while (i := pop(&run.alerts.changed_sect)) >= 0:
        note_new_sect(run, i)
        run.budget -= SECT_COST * run.society.lattice.looks_up_rates
    while (i := pop(&run.alerts.left_zone)) >= 0:
        note_exit(&run.plan, &run.society, i)
    if run.plan.strips.is_reached:
        release_strips(&run.plan, &run.mover, &run.rules)
    renew_dissent(run)


cdef inline void find_flips_listed(Run* run) noexcept nogil:
    refresh(&run.plan.lists, &run.society.agents)
    screen_all(&run.mover)


cdef inline Py_ssize_t flip_listed(Run* run) noexcept nogil:
    cdef Py_ssize_t changed
    clear(&run.provoked)
    if not run.alerts.flipping.used_count:
        return 0
    run.plan.frozen = False
    changed = flip_watched(&run.society, &run.plan, &run.alerts.flipping, &run.provoked)
    if run.plan.strips.is_reached:
        release_strips(&run.plan, &run.mover, &run.rules)
    run.budget -= changed * FLIP_COST
    return changed


cdef inline void note_edit(Run* run, Py_ssize_t i) noexcept nogil:
    """An agent has been set from outside. `renew_dissent` must follow."""
    cdef Links links
    cdef Py_ssize_t k
    release_strips(&run.plan, &run.mover, &run.rules)
    update_ghost_cells(&run.society, i, i + 1)
    if run.plan.begun:
        note_exit(&run.plan, &run.society, i)
    run.flat.begun, run.steady.age = False, 0
    add(&run.outdated, i)
    links_of(&run.society.lattice, i, &links)
    for k in range(links.count):
        add(&run.outdated, links.to[k])
