# Chooses between the listed and the flat path, by counts of work. No clock is read.
#
# Costs are in swept agents. They were fitted to timings, and a wrong one can only cost time.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from model.rules cimport Rules
from skipping.leeway cimport FlatPlan, can_be_bounded
from societies.agents cimport BLOCK, PRESENT
from societies.society cimport Society

# What tests can ask for.
cdef enum:
    BY_COST
    ALWAYS_LISTED
    ALWAYS_FLAT
    IN_TURNS

cdef enum:
    # On the flat path, for each block:
    SCAN_COST = 7
    AWAKE_COST = 20
    SCREEN_COST = 60
    RENEWAL_COST = 3
    # On the listed path:
    FLIP_COST = 150
    # The loss, for each block, at which the other path is taken.
    SWITCH_COST = 400
    # In parts of steps:
    WINDOW = 16
    SETTLING = 96  # until a new plan for the listed path has been tidied
    SHORTEST_STAY = 256
    LONGEST_STAY = 16384

cdef struct Choice:
    int mode
    bint is_flat
    # In the present window:
    int64_t parts
    int64_t flips
    int64_t cost
    double loss         # against the other path, since this one was last the cheaper
    double moving_cost  # of an agent in motion, when the listed path was left
    int64_t stay        # the parts left on the flat path, or until the listed one is judged
    int64_t last_stay   # allowed on the flat path


cdef inline Choice first_choice() noexcept nogil:
    return Choice(BY_COST, False, 0, 0, 0, 0, 0, SETTLING, 0)


cdef inline double agents_in_motion(const Society* society, const FlatPlan* flat) noexcept nogil:
    """An estimate, from a sample."""
    cdef Py_ssize_t i = 0, count = 0, spacing = society.agents.cells // 256 | 1
    while i < society.agents.cells:
        if society.agents.state[i] & PRESENT and (not flat.begun or flat.awake[i // BLOCK] != 0):
            count += fabs(society.agents.belief[i]) != 1
        i += spacing
    return <double>count * spacing


cdef inline double flat_cost(double blocks, double flips) noexcept nogil:
    """Estimate a step in which all blocks are awake. Near each flip many are close to one."""
    cdef double screened = min(0.8 * blocks, 16 * flips)
    return (SCAN_COST + AWAKE_COST) * blocks + (SCREEN_COST + RENEWAL_COST) * screened


cdef inline void judge_listed(Choice* choice, const Society* society, const FlatPlan* flat,
                              double dt, double cost, double flips) noexcept nogil:
    cdef double blocks = society.agents.cells // BLOCK
    # Societies change their ways within about a unit of time.
    cdef int64_t first_stay = <int64_t>min(max(1 / dt, SHORTEST_STAY), LONGEST_STAY // 16)
    if choice.stay > 0:
        # A new plan is dear for a while, so only flips tell against it.
        cost = min(cost, blocks * BLOCK + 2 * FLIP_COST * flips)
    choice.loss = max(choice.loss + choice.parts * (cost - 1.1 * flat_cost(blocks, flips)), 0)
    if choice.loss > SWITCH_COST * blocks:
        choice.is_flat, choice.loss = True, 0
        choice.moving_cost = (cost - FLIP_COST * flips) / (agents_in_motion(society, flat) + 1)
        # What the listed path would cost is only a guess, so it is tried again, ever more rarely.
        choice.stay = choice.last_stay = min(max(4 * choice.last_stay, first_stay), LONGEST_STAY)
    elif choice.stay < -first_stay:
        choice.last_stay = 0


cdef inline void judge_flat(Choice* choice, const Society* society, const FlatPlan* flat,
                            double cost, double flips) noexcept nogil:
    cdef double listed = choice.moving_cost * agents_in_motion(society, flat) + FLIP_COST * flips
    choice.loss = max(choice.loss + choice.parts * (cost - 1.4 * listed), 0)
    if FLIP_COST * flips > cost:
        return
    if choice.stay <= 0 or choice.loss > SWITCH_COST * (society.agents.cells // BLOCK):
        # To leave early shows a wrong guess, which must not be repeated at once.
        choice.is_flat, choice.loss, choice.stay = False, 0, SETTLING + max(choice.stay, 0) // 4


cdef inline bint choose_path(Choice* choice, const Society* society, const Rules* rules,
                             const FlatPlan* flat) noexcept nogil:
    """Tell whether to take the flat path."""
    cdef double cost, flips
    if not society.on_lattice or choice.mode == ALWAYS_LISTED:
        choice.is_flat = False
    elif choice.mode == ALWAYS_FLAT:
        choice.is_flat = True
    elif choice.mode == IN_TURNS:
        # Stays of all lengths, from one step on.
        choice.is_flat = choice.parts * choice.parts % 1009 < choice.parts % 1009
    elif choice.parts >= WINDOW:
        cost, flips = <double>choice.cost / choice.parts, <double>choice.flips / choice.parts
        choice.stay -= choice.parts
        if choice.is_flat:
            judge_flat(choice, society, flat, cost, flips)
        else:
            judge_listed(choice, society, flat, rules.dt, cost, flips)
        choice.parts = choice.flips = choice.cost = 0
    choice.is_flat = choice.is_flat and can_be_bounded(rules)
    return choice.is_flat
