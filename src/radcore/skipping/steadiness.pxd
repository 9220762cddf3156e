# The plan of the steady path: the listed path's agents, for as long as its proofs are left alone.
#
# Invariant: no member has changed its sect or left its zone, and none has flipped beside a
# non-radical who is asleep. So all who are asleep may stay so.

from libc.stdint cimport int32_t, int64_t, uint8_t

from model.rules cimport Rules
from motion.steady cimport Members
from skipping.marks cimport DISTURBED, DUTY, FIXED, IN_BAND, UNPROVEN, WATCHED, Interval
from skipping.planner cimport RECHECK_EVERY, Plan, prepare
from societies.agents cimport CHUNK, PRESENT, RADICAL, Agents, is_radical
from societies.flagged cimport toggled_if
from societies.lattice cimport Links, ghosts_of, links_of
from societies.society cimport Society
from support.array cimport Array
from support.index_set cimport IndexSet, add, reserve_set
from support.pack cimport PACK

cdef enum:
    FIRST_WAIT = 2 * RECHECK_EVERY + 2  # in which the listed path sends to sleep whom it can

cdef extern from *:
    const double LEAST_BELIEF "4.9406564584124654e-324"

cdef struct Ghost:
    int32_t member
    int32_t cell

cdef struct SteadyPlan:
    Members members
    Array[int32_t] near      # eight for each member: its neighbours among them, or else itself
    Array[uint8_t] confined  # whether it is beside a non-radical who is asleep
    Array[Ghost] ghosts
    Array[int32_t] flipping  # members
    Py_ssize_t flipping_count
    IndexSet outdated        # members whose drifts do not fit the flags
    bint is_all_outdated
    # Room for a visit to those.
    Array[Py_ssize_t] route
    Array[int32_t] route_cell
    Array[double] route_drift
    bint is_taken
    bint is_flagged  # whether the lattice's beliefs now carry their flags
    int64_t age      # parts of steps on this path, or else since anyone last changed sect
    int64_t wait     # the age at which this path is taken
    int retries      # how often it may yet be taken again at once, after a member has left its zone
    bint is_retry
    int64_t served   # parts of steps, through all retries
    Py_ssize_t first_moving  # members who moved in its first step


cdef inline void review_unproven(Plan* plan, const Society* society,
                                 const Rules* rules) noexcept nogil:
    """Send to sleep all who can, since a member stays one."""
    cdef Py_ssize_t position, first, i
    cdef int64_t unlimited = 1LL << 62
    for position in range(plan.lists.busy_count):
        first = <Py_ssize_t>plan.lists.busy[position] * CHUNK
        for i in range(first, first + CHUNK):
            if society.agents.state[i] & UNPROVEN:
                society.agents.state[i] = society.agents.state[i] & ~(UNPROVEN | DISTURBED)
                add(&plan.to_review, i)
    prepare(plan, society, rules, &unlimited)


cdef inline void release_watched(Plan* plan, const Society* society,
                                 const Rules* rules) noexcept nogil:
    """Let no proof rest on the belief of one who may flip, since it seldom stays put for long."""
    cdef Py_ssize_t position, first, i, k
    cdef int64_t unlimited = 1LL << 62
    cdef Links links
    for position in range(plan.lists.busy_count):
        first = <Py_ssize_t>plan.lists.busy[position] * CHUNK
        for i in range(first, first + CHUNK):
            if society.agents.state[i] & (DUTY | FIXED) == WATCHED | FIXED:
                society.agents.state[i] = society.agents.state[i] & ~FIXED
                links_of(&society.lattice, i, &links)
                for k in range(links.count):
                    add(&plan.to_review, links.to[k])
    prepare(plan, society, rules, &unlimited)


cdef inline Py_ssize_t list_members(const Plan* plan, const Agents* agents,
                                    int32_t* out) noexcept nogil:
    """Return how many have a duty. With NULL they are only counted."""
    cdef Py_ssize_t position, first, i, count = 0
    for position in range(plan.lists.busy_count):
        first = <Py_ssize_t>plan.lists.busy[position] * CHUNK
        for i in range(first, first + CHUNK):
            if out:
                out[count] = <int32_t>i
            count += agents.state[i] & DUTY != 0
    return count


cdef inline Interval range_of(const Plan* plan, uint8_t state, double belief) noexcept nogil:
    """The beliefs in an agent's sect and zone."""
    cdef Interval held = Interval(LEAST_BELIEF, 1) if belief > 0 else Interval(-1, -LEAST_BELIEF)
    if state & FIXED or belief == 0:
        return Interval(belief, belief)
    if state & IN_BAND:
        held = Interval(max(held.low, plan.bands[0].low), min(held.high, plan.bands[0].high))
    return held


cdef inline Py_ssize_t member_at(const Members* members, Py_ssize_t cell) noexcept nogil:
    cdef Py_ssize_t first = 0, count = members.count
    while count > 1:
        first += count // 2 * (members.cell[first + count // 2] <= cell)
        count -= count // 2
    return first


cdef inline void admit(SteadyPlan* steady, const Plan* plan, const Society* society,
                       Py_ssize_t member) noexcept nogil:
    cdef const Agents* agents = &society.agents
    cdef Members* members = &steady.members
    cdef Py_ssize_t k, other, i = members.cell[member]
    cdef Interval held = range_of(plan, agents.state[i], agents.belief[i])
    cdef Links links
    members.belief[member] = toggled_if(is_radical(agents, i), agents.belief[i])
    members.low[member], members.high[member] = held.low, held.high
    members.present.span(member // PACK, 1)[0] |= 1 << member % PACK
    for k in range(8):
        steady.near[8 * member + k] = <int32_t>member
    links_of(&society.lattice, i, &links)
    for k in range(links.count):
        other = links.to[k]
        if agents.state[other] & DUTY:
            steady.near[8 * member + k] = <int32_t>member_at(members, other)
        elif agents.state[other] & (PRESENT | RADICAL) == PRESENT:
            steady.confined[member] = True


cdef inline Py_ssize_t list_ghosts(const Members* members, const Society* society,
                                   Ghost* out) noexcept nogil:
    """Return how many ghost cells copy members. With NULL they are only counted."""
    cdef Py_ssize_t member, k, count = 0
    cdef int32_t[3] cells
    for member in range(members.count):
        for k in range(ghosts_of(&society.lattice, members.cell[member], cells)):
            if out:
                out[count] = Ghost(<int32_t>member, cells[k])
            count += 1
    return count


cdef inline int draw_up_members(SteadyPlan* steady, const Plan* plan, const Society* society,
                                list owner) except -1:
    cdef Members* members = &steady.members
    cdef Py_ssize_t k, count = list_members(plan, &society.agents, NULL)
    cdef Py_ssize_t packs = (count + PACK - 1) // PACK
    members.count = count
    members.cell.reserve(owner, packs * PACK + 1)
    members.present.reserve(owner, packs)
    members.belief.reserve(owner, packs * PACK)
    members.drift.reserve(owner, packs * PACK)
    members.low.reserve(owner, packs * PACK)
    members.high.reserve(owner, packs * PACK)
    steady.near.reserve(owner, 8 * count)
    steady.confined.reserve(owner, count)
    steady.flipping.reserve(owner, count)
    steady.route.reserve(owner, count)
    steady.route_cell.reserve(owner, packs * PACK)
    steady.route_drift.reserve(owner, packs * PACK)
    reserve_set(&steady.outdated, owner, count)
    list_members(plan, &society.agents, members.cell.items)
    steady.ghosts.reserve(owner, list_ghosts(members, society, NULL))
    with nogil:
        list_ghosts(members, society, steady.ghosts.items)
        for k in range(count, packs * PACK):
            members.cell[k] = members.cell[count - 1]
        for k in range(count):
            admit(steady, plan, society, k)
    steady.outdated.used_count = steady.flipping_count = 0
    return 0
