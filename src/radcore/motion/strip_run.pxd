# The moves of the listed path for its strips, on all topics and on threads.

from model.rules cimport Rules
from motion.lagging cimport Rows, rows_of, show_borders, step_borders, take_lagged_steps
from motion.parts cimport Mover
from skipping.planner cimport Plan
from skipping.strips cimport Strips, set_listed
from societies.lattice cimport copy_top_and_bottom
from societies.society cimport Society
from support.team cimport run_parallel, start_threads

# What the threads share while they catch up.
cdef struct Lag:
    const Plan* plan
    const Society* society
    const Rules* rules
    Py_ssize_t parts


cdef inline void begin_lagging_step(Plan* plan, const Society* society, const Rules* rules,
                                    double dt, Py_ssize_t steps_left) noexcept nogil:
    """Call this before the lists are moved. A lag is planned to end with the `steps_left`."""
    cdef Strips* strips = &plan.strips
    cdef Py_ssize_t number
    cdef Rows rows
    if not strips.lag:
        strips.planned_lag = min(strips.longest_lag, steps_left)
    strips.lengths[strips.lag] = dt
    for number in range(strips.count * society.agents.topics.size):
        rows = rows_of(strips, society, rules, plan.bands, number)
        step_borders(strips, &rows)
    strips.lag += 1


cdef inline void catch_up_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef const Lag* lag = <Lag*>context
    cdef Py_ssize_t number = part
    cdef Rows rows
    while number < lag.plan.strips.count * lag.society.agents.topics.size:
        rows = rows_of(&lag.plan.strips, lag.society, lag.rules, lag.plan.bands, number)
        take_lagged_steps(&lag.plan.strips, &rows)
        number += lag.parts


cdef inline void catch_up(Plan* plan, Mover* mover, const Rules* rules) noexcept nogil:
    """Bring the strips up to date."""
    cdef const Society* society = mover.society
    cdef Lag lag = Lag(plan, society, rules, 1)
    cdef Py_ssize_t topic, work = plan.strips.lag * plan.strips.cells
    if not plan.strips.lag:
        return
    lag.parts = start_threads(&mover.team, min(work // mover.min_work, plan.strips.count))
    run_parallel(&mover.team, catch_up_part, &lag, lag.parts)
    for topic in range(society.agents.topics.size):
        copy_top_and_bottom(&society.lattice, society.agents.topics[topic].belief, 0,
                            society.agents.cells)
    plan.strips.lag = 0


cdef inline void end_lagging_step(Plan* plan, Mover* mover, const Rules* rules) noexcept nogil:
    """Call this once the lists have been moved."""
    cdef Py_ssize_t number
    cdef Rows rows
    if plan.strips.lag == plan.strips.planned_lag:
        catch_up(plan, mover, rules)
        return
    for number in range(plan.strips.count * mover.society.agents.topics.size):
        rows = rows_of(&plan.strips, mover.society, rules, plan.bands, number)
        show_borders(&plan.strips, &rows)


cdef inline void release_strips(Plan* plan, Mover* mover, const Rules* rules) noexcept nogil:
    """Hand them back to the work lists, which are then outdated."""
    if plan.strips.count:
        catch_up(plan, mover, rules)
        set_listed(&plan.strips, mover.society, &plan.lists, True)
    plan.strips.count = plan.strips.cells = plan.strips.is_reached = 0
