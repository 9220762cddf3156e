# Keeps every agent's duty sufficient.
#
# Whatever breaks the premise of a proof makes the agent watched at once, which needs no proof.
# Now and then a recheck narrows the zones, and reviews those who have since been left in peace.

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint64_t

from model.rules cimport Rules
from skipping.band cimport BAND_LIFE, best_band
from skipping.costs cimport LISTED_COST, REVIEW_COST
from skipping.marks cimport (
    DIFFUSING, DISTURBED, DUTY, FIXED, GUARD, IN_BAND, MOVING, UNPROVEN, WATCHED, ZONE, Interval,
)
from skipping.proofs cimport Zones, duty_of, held_radical_by_institutions, is_calm_block, tabulate
from skipping.strips cimport Strips
from skipping.worklists cimport BLOCKS, WorkLists, append_to_lists, refresh, reserve_lists
from societies.agents cimport BLOCK, CHUNK, MOST_TOPICS, PRESENT, RADICAL, Agents, is_radical
from societies.lattice cimport Links, links_of
from societies.society cimport Society, at_rest, stays
from support.bits cimport eight_bytes, marks_of, pop_mark
from support.index_set cimport IndexSet, add, pop, reserve_set

cdef enum:
    FIRST_RECHECK = 2   # steps in which a rough start's outliers enter the band
    RECHECK_EVERY = 64  # steps between rechecks
    STILL_EVERY = 512   # ... between looks for agents that have stopped short of a bound
    BAND_EVERY = 1024   # ... for a better band, and for a society that has stopped altogether

cdef struct Plan:
    WorkLists lists
    Strips strips
    IndexSet to_review
    Interval[MOST_TOPICS] bands
    Zones[MOST_TOPICS] zones
    int64_t age      # steps since it was begun
    int64_t reviews  # in all, for the tally of work
    bint begun
    bint frozen


cdef inline int reserve_plan(Plan* plan, list owner, Py_ssize_t cells) except -1:
    reserve_lists(&plan.lists, owner, cells // CHUNK)
    return reserve_set(&plan.to_review, owner, cells)


cdef inline void raise_duty(Plan* plan, const Agents* agents, Py_ssize_t i,
                            uint8_t duty) noexcept nogil:
    """Raise an agent's duty until it is reviewed."""
    cdef uint8_t state = agents.state[i]
    if duty & ~state:
        append_to_lists(&plan.lists, i, state, duty)
        plan.strips.is_reached |= state & (MOVING | GUARD) == GUARD
    agents.state[i] = state | duty | UNPROVEN | DISTURBED


cdef inline void watch(Plan* plan, const Agents* agents, Py_ssize_t i) noexcept nogil:
    """Give an agent a duty that rests on nothing about its neighbours."""
    cdef bint is_safe = (agents.state[i] & DUTY != DIFFUSING
                         and held_radical_by_institutions(plan.zones, agents, i))
    raise_duty(plan, agents, i, MOVING if is_safe else WATCHED)
    plan.frozen = False


cdef inline uint8_t narrowest_zone(const Plan* plan, const Agents* agents,
                                   Py_ssize_t i) noexcept nogil:
    """IN_BAND if all its beliefs are, and FIXED if all are at −1 or 1."""
    cdef uint8_t zone = ZONE
    cdef Py_ssize_t topic
    cdef double belief
    for topic in range(agents.topics.size):
        belief = agents.topics[topic].belief[i]
        zone &= FIXED * (fabs(belief) == 1) | IN_BAND * (
            (plan.bands[topic].low <= belief) & (belief <= plan.bands[topic].high))
    return zone


cdef inline void note_exit(Plan* plan, const Society* society, Py_ssize_t i) noexcept nogil:
    """An agent has left its zone."""
    cdef const Agents* agents = &society.agents
    cdef Links links
    cdef Py_ssize_t k
    agents.state[i] = agents.state[i] & ~ZONE | narrowest_zone(plan, agents, i) & IN_BAND
    watch(plan, agents, i)
    links_of(&society.lattice, i, &links)
    for k in range(links.count):
        watch(plan, agents, links.to[k])


cdef inline uint8_t zone_of(const Plan* plan, const Society* society, Py_ssize_t i) noexcept nogil:
    cdef uint8_t zone = narrowest_zone(plan, &society.agents, i)
    # Among its like, a calm agent is better left diffusing than fixed.
    if zone == ZONE and not is_radical(&society.agents, i) and not society.lattice.dissent[i]:
        return IN_BAND
    return zone


cdef inline void begin(Plan* plan, const Society* society, const Rules* rules) noexcept nogil:
    cdef const Agents* agents = &society.agents
    cdef uint8_t* state = agents.state.span(0, agents.cells)
    cdef Py_ssize_t i, block, topic
    cdef bint calm
    for topic in range(agents.topics.size):
        plan.bands[topic] = best_band(society, rules, topic)
        tabulate(&plan.zones[topic], society, &rules.by_topic[topic], plan.bands[topic])
    for i in range(agents.cells):
        if state[i] & PRESENT:
            state[i] = state[i] & (PRESENT | RADICAL) | zone_of(plan, society, i)
        else:
            state[i] = 0
    for block in range(agents.cells // BLOCK):
        calm = is_calm_block(plan.zones, society, rules, block * BLOCK)
        for i in range(block * BLOCK, (block + 1) * BLOCK):
            if calm:
                state[i] |= DIFFUSING
            elif state[i] & PRESENT:
                add(&plan.to_review, i)
    for i in range(agents.cells // CHUNK):
        add(&plan.lists.outdated, i)
    plan.age, plan.begun, plan.frozen = 0, True, False


cdef inline void review(Plan* plan, const Society* society, const Rules* rules,
                        Py_ssize_t i) noexcept nogil:
    cdef uint8_t state = society.agents.state[i], duty
    if not state & UNPROVEN:
        duty = duty_of(plan.zones, society, rules, i)
        if duty != state & DUTY:
            society.agents.state[i] = state & ~DUTY | duty
            add(&plan.lists.outdated, i // CHUNK)


cdef inline bint prepare(Plan* plan, const Society* society, const Rules* rules,
                         int64_t* budget) noexcept nogil:
    """Bring the work lists up to date. Return False if the budget ran out first."""
    if not plan.begun:
        begin(plan, society, rules)
        budget[0] -= 10 * society.agents.cells
    while plan.to_review.used_count:
        if budget[0] <= 0:
            return False
        review(plan, society, rules, pop(&plan.to_review))
        plan.reviews += 1
        budget[0] -= REVIEW_COST * LISTED_COST
    refresh(&plan.lists, &society.agents)
    return True


cdef inline void narrow_zone(Plan* plan, const Society* society, const Rules* rules, Py_ssize_t i,
                             bint seek_still) noexcept nogil:
    """A narrower zone breaks no proof, and may allow better ones."""
    cdef const Agents* agents = &society.agents
    cdef uint8_t zone = zone_of(plan, society, i)
    cdef Links links
    cdef Py_ssize_t k
    if seek_still and stays(society, rules, i):
        zone |= FIXED
    if zone & ~agents.state[i]:
        agents.state[i] = agents.state[i] | zone
        add(&plan.to_review, i)
        links_of(&society.lattice, i, &links)
        for k in range(links.count):
            if agents.state[links.to[k]] & MOVING:
                add(&plan.to_review, links.to[k])


cdef inline void recheck_duties(Plan* plan, const Society* society, const Rules* rules,
                                Py_ssize_t first, bint seek_still) noexcept nogil:
    cdef uint8_t* state = society.agents.state.span(first, CHUNK)
    cdef Py_ssize_t block, i
    cdef uint64_t states, due
    for block in range(BLOCKS):
        states = eight_bytes(state + block * BLOCK)
        due = marks_of(states, MOVING) & ~marks_of(states, FIXED) | marks_of(states, UNPROVEN)
        while due:
            i = block * BLOCK + pop_mark(&due)
            if state[i] & DISTURBED:
                state[i] &= ~DISTURBED
            elif state[i] & UNPROVEN:
                state[i] &= ~UNPROVEN
                add(&plan.to_review, first + i)
            narrow_zone(plan, society, rules, first + i, seek_still)


cdef inline bint band_has_drifted(const Plan* plan, const Society* society,
                                  const Rules* rules) noexcept nogil:
    cdef Interval best, band
    cdef Py_ssize_t topic
    if society.agents.radicals > 0.9 * society.agents.count:
        return False
    for topic in range(society.agents.topics.size):
        best, band = best_band(society, rules, topic), plan.bands[topic]
        if 0 < (best.high - best.low) / 4 < max(
                fabs(best.low - band.low), fabs(best.high - band.high)):
            return True
    return False


cdef inline bint all_at_rest(const Plan* plan, const Society* society,
                             const Rules* rules) noexcept nogil:
    cdef Py_ssize_t position, first, i
    for position in range(plan.lists.busy_count):
        first = <Py_ssize_t>plan.lists.busy[position] * CHUNK
        for i in range(first, first + CHUNK):
            if society.agents.state[i] & DUTY and not at_rest(society, rules, i):
                return False
    return True


cdef inline void look_for_savings(Plan* plan, const Society* society,
                                  const Rules* rules) noexcept nogil:
    """Call this after each step, or part of one."""
    cdef Py_ssize_t position, chunk
    plan.age += 1
    if plan.age % RECHECK_EVERY and plan.age != FIRST_RECHECK:
        return
    plan.strips.is_due = True
    refresh(&plan.lists, &society.agents)
    for position in range(plan.lists.busy_count):
        chunk = plan.lists.busy[position]
        if plan.lists.tasks[chunk].cost or plan.lists.tasks[chunk].appended_count:
            recheck_duties(plan, society, rules, chunk * CHUNK, plan.age % STILL_EVERY == 0)
    if plan.age % BAND_EVERY == 0:
        plan.frozen = all_at_rest(plan, society, rules)
        plan.begun = plan.age < BAND_LIFE and not band_has_drifted(plan, society, rules)
