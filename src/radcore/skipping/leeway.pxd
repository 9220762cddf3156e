# The plan of the flat path: when to draw up its shortlist, and how far ahead that must look.
#
# The shortlist holds for as long as no belief has moved further than the *leeway*. A wide one lasts
# longer and lists more agents, so the width that has lately been the cheapest is taken.

from libc.stdint cimport int64_t

cdef extern from *:
    const double LONGEST_LEEWAY "0.25"
    # Beliefs may gather pace.
    const double SPARE_TRAVEL "1.1"
    # Shrinks the remembered cost of the widths beside the present one, to give them another try.
    const double COST_DECAY "0.98"

cdef enum:
    WIDTHS = 7  # width w is meant to last for 2ʷ steps

cdef struct FlatPlan:
    double leeway
    double travelled  # at most, by any belief, since the shortlist was drawn up
    double travel     # the longest move of the last step
    bint is_due       # whether to draw it up in this step
    int width
    double[WIDTHS] cost_by_width  # of screening, for each step
    int64_t steps                 # that the present shortlist has served
    int64_t cost                  # ... and what it has cost
    bint begun


cdef inline void begin_flat(FlatPlan* plan) noexcept nogil:
    cdef int width
    for width in range(WIDTHS):
        plan.cost_by_width[width] = 0
    plan.width = plan.steps = plan.cost = 0
    plan.leeway, plan.travelled, plan.begun = -1, 0, True


cdef inline void choose_width(FlatPlan* plan) noexcept nogil:
    cdef int width, last = plan.width
    plan.cost_by_width[last] = <double>plan.cost / plan.steps
    if plan.leeway == LONGEST_LEEWAY:
        # Wider ones would be the same.
        plan.cost_by_width[min(last + 1, WIDTHS - 1)] = plan.cost_by_width[last] * 2
    for width in range(max(last - 1, 0), min(last + 2, WIDTHS)):
        if width != last:
            plan.cost_by_width[width] *= COST_DECAY
        if plan.cost_by_width[width] < plan.cost_by_width[plan.width]:
            plan.width = width


cdef inline void spend_leeway(FlatPlan* plan, double travel) noexcept nogil:
    """Account for the moves of a step."""
    plan.travel, plan.travelled = travel, plan.travelled + travel
    plan.is_due = plan.travelled > plan.leeway
    if plan.is_due:
        if plan.steps:
            choose_width(plan)
        plan.leeway = min(((1 << plan.width) - 1) * travel * SPARE_TRAVEL, LONGEST_LEEWAY)
        plan.travelled = plan.steps = plan.cost = 0
    plan.steps += 1
