# Chooses between the listed and the flat path, by counts of work. No clock is read.
#
# The path that is taken has its work counted, and the other's is guessed. It is left once the
# other would have saved the cost of changing.

from libc.stdint cimport int64_t

from model.rules cimport Rules
from skipping.costs cimport FLIP_COST, ListedGuess, guess_flat_step, guess_listed
from skipping.shortlist cimport can_be_estimated
from societies.society cimport Society

# What tests can ask for.
cdef enum:
    BY_COST
    ALWAYS_LISTED
    ALWAYS_FLAT
    ALWAYS_STEADY  # wherever the listed path can hand over
    IN_TURNS

cdef enum:
    # The paths are compared after this many parts of steps, and enough work to dwarf the guessing.
    SHORTEST_WINDOW = 8
    LEAST_WORK = 1_500_000
    LEAVING_COST = 40  # for each agent: the loss at which a plan for the listed path is given up
    RETRY_BACKOFF = 4  # how much longer it takes to try that path again, if it did not pay

cdef extern from *:
    # The share of the cost correction that each window on the listed path keeps.
    const double CORRECTION_DECAY "0.9"

cdef struct Choice:
    int mode
    bint is_flat
    bint is_undecided  # nothing has been invested in either path
    # In the present window:
    int64_t parts
    int64_t flips
    int64_t cost
    double loss              # against the other path, since this one was last the cheaper
    double unrecovered_cost  # what the plan for the listed path cost, less what it has saved
    double switch_threshold  # in costs of such a plan: the loss at which the flat path is left
    double cost_correction   # the flat path's cost over its guess


cdef inline void reset_choice(Choice* choice) noexcept nogil:
    """Forget what was learnt, since the rules have changed."""
    choice[0] = Choice(choice.mode, False, True, 0, 0, 0, 0, 0, 1, 1)


cdef inline void judge_listed(Choice* choice, const Society* society, double cost,
                              double flips) noexcept nogil:
    cdef double flat_cost = choice.cost_correction * guess_flat_step(society, flips)
    cdef double loss = choice.parts * (cost - flat_cost)
    choice.cost_correction = 1 + (choice.cost_correction - 1) * CORRECTION_DECAY
    choice.loss = max(choice.loss + loss, 0)
    choice.unrecovered_cost += loss
    if choice.loss > LEAVING_COST * society.agents.count:
        choice.switch_threshold = (
            choice.switch_threshold * RETRY_BACKOFF if choice.unrecovered_cost > 0 else 1)
        choice.is_flat, choice.loss = True, 0


cdef inline void judge_flat(Choice* choice, const Society* society, const Rules* rules, double cost,
                            double flips) noexcept nogil:
    cdef ListedGuess listed = guess_listed(society, rules, True)
    choice.loss = max(choice.loss + choice.parts * (cost - listed.step - FLIP_COST * flips), 0)
    choice.cost_correction = cost / guess_flat_step(society, flips)
    if choice.loss > choice.switch_threshold * listed.plan:
        choice.is_flat, choice.loss, choice.unrecovered_cost = False, 0, listed.plan


cdef inline bint choose_path(Choice* choice, const Society* society,
                             const Rules* rules) noexcept nogil:
    """Tell whether to take the flat path."""
    cdef double cost, flips
    if choice.mode == ALWAYS_LISTED or choice.mode == ALWAYS_STEADY:
        choice.is_flat = False
    elif choice.mode == ALWAYS_FLAT:
        choice.is_flat = True
    elif choice.mode == IN_TURNS:
        # Stays of all lengths, from one step on.
        choice.is_flat = choice.parts * choice.parts % 1009 < choice.parts % 1009
    elif choice.is_undecided:
        choice.is_flat = guess_listed(society, rules, False).step > guess_flat_step(society, 0)
        choice.is_undecided = False
    elif choice.parts >= SHORTEST_WINDOW and choice.cost >= LEAST_WORK:
        cost, flips = <double>choice.cost / choice.parts, <double>choice.flips / choice.parts
        if choice.is_flat:
            judge_flat(choice, society, rules, cost, flips)
        else:
            judge_listed(choice, society, cost, flips)
        choice.parts = choice.flips = choice.cost = 0
    choice.is_flat = choice.is_flat and can_be_estimated(rules)
    return choice.is_flat
