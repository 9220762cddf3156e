# The step, from the paper's appendix: explicit in belief, and then implicit in the flags.

from libc.stdint cimport int64_t

from motion.paths cimport agent_count, any_run, find_flips, find_further_flips, flip, move_beliefs


cdef inline bint part_of_step(any_run* run, double dt) noexcept nogil:
    """Move all beliefs, and iterate the flags in synchronous passes. Tell whether they settled."""
    cdef int64_t passes = 0
    cdef double changed
    move_beliefs(run, dt)
    find_flips(run)
    while True:
        changed = flip(run)
        passes += 1
        if changed / agent_count(run) <= run.rules.tol:
            return True
        if passes == run.rules.max_iter:
            return False
        find_further_flips(run)


cdef inline int parts_at(int64_t age) noexcept nogil:
    """The graded method's parts in a step: 32 after an upset, halved at ages 1, 3, 7, 15, 31."""
    cdef int parts = 32
    while parts > 1 and (age + 1) * parts >= 64:
        parts //= 2
    return parts


cdef inline bint step(any_run* run, int64_t age) noexcept nogil:
    """Take a step, `age` steps after the last upset. Tell whether the flags always settled."""
    cdef int parts = parts_at(age) if run.rules.graded else 1
    cdef bint settled = True
    if run.rules.graded and age == 0:
        settled = part_of_step(run, 0)
    for _ in range(parts):
        settled &= part_of_step(run, run.rules.dt / parts)
    return settled
