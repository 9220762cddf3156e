# A *strip* is a run of whole rows in which everyone is diffusing. It is taken out of the work
# lists, and may lag a few steps behind them.
#
# Invariant: everyone in the *guard* row on either side is diffusing too, or `is_reached` is set. So
# nobody else reads a belief in a strip, or changes a duty there.

from libc.stdint cimport uint8_t

from skipping.marks cimport DIFFUSING, DUTY, GUARD
from skipping.worklists cimport WorkLists
from societies.agents cimport CHUNK
from societies.lattice cimport Lattice, first_in_row
from societies.society cimport Society
from support.array cimport Array
from support.index_set cimport add

cdef enum:
    FEWEST_ROWS = 24
    MOST_RUNS = 16  # of calm rows, so that their room stays small beside the lattice
    LONGEST_LAG = 8
    ROWS_FOR_LAG = 24  # of a strip, for each step of lag, since a longer one has wider borders
    CACHED_CELLS = 100_000  # so few stay in the cache from step to step, and need no lag

cdef struct Strip:
    Py_ssize_t top   # the rows go round the torus
    Py_ssize_t rows  # an even number

cdef struct Strips:
    Array[Strip] strips
    Py_ssize_t count
    Py_ssize_t cells
    Array[double] room  # for motion/lagging.pxd
    Py_ssize_t longest_lag
    Py_ssize_t lag                # parts of steps that are yet to be taken
    Py_ssize_t planned_lag        # ... and at which they will be
    double[LONGEST_LAG] lengths   # of those parts
    bint is_due      # whether to look for strips
    bint is_reached


cdef inline uint8_t* states_in_row(const Society* society, Py_ssize_t row) noexcept nogil:
    cdef const Lattice* lattice = &society.lattice
    return society.agents.state.span(
        first_in_row(lattice, (row + lattice.rows) % lattice.rows), lattice.cols)


cdef inline bint is_calm_row(const Society* society, Py_ssize_t row) noexcept nogil:
    cdef const uint8_t* state = states_in_row(society, row)
    cdef uint8_t others = 0
    cdef Py_ssize_t col
    for col in range(society.lattice.cols):
        others |= state[col] ^ DIFFUSING
    return not others & DUTY


cdef inline Py_ssize_t find_calm_runs(const Society* society, Strip* runs) noexcept nogil:
    """List the long ones, less their guards and some rows for a front to move in. Count them."""
    cdef Py_ssize_t rows = society.lattice.rows, margin = 2 + rows // 128
    cdef Py_ssize_t row, length, count = 0, start = 0
    while start < rows and is_calm_row(society, start):
        start += 1
    if start == rows:
        runs[0] = Strip(margin, rows - 2 * margin & ~1)
        return 1
    for row in range(start + 1, start + rows + 1):
        if not is_calm_row(society, row):
            length = row - start - 1 - 2 * margin & ~1
            if length >= max(<Py_ssize_t>FEWEST_ROWS, rows // MOST_RUNS + 1):
                runs[count] = Strip((start + 1 + margin) % rows, length)
                count += 1
            start = row
    return count


cdef inline void mark_row(const Society* society, Py_ssize_t row, uint8_t marks,
                          bint is_set) noexcept nogil:
    cdef uint8_t* state = states_in_row(society, row)
    cdef uint8_t added = marks * is_set
    cdef Py_ssize_t col
    for col in range(society.lattice.cols):
        state[col] = state[col] & ~marks | added


cdef inline void set_listed(const Strips* plan, const Society* society, WorkLists* lists,
                            bint is_listed) noexcept nogil:
    """To the lists, a strip seems asleep."""
    cdef Py_ssize_t k, row, first, chunk
    cdef Strip strip
    for k in range(plan.count):
        strip = plan.strips[k]
        for row in range(strip.top, strip.top + strip.rows):
            mark_row(society, row, DIFFUSING, is_listed)
            first = first_in_row(&society.lattice, row % society.lattice.rows)
            for chunk in range(first // CHUNK, (first + society.lattice.cols) // CHUNK + 1):
                add(&lists.outdated, chunk)
        mark_row(society, strip.top - 1, GUARD, not is_listed)
        mark_row(society, strip.top + strip.rows, GUARD, not is_listed)


cdef inline Py_ssize_t rows_of_room(const Strips* plan) noexcept nogil:
    """For each strip and topic."""
    return 4 * plan.longest_lag + 3


cdef inline int lay_out_strips(Strips* plan, const Society* society, WorkLists* lists,
                               Py_ssize_t threads, bint always_lags, list owner) except -1:
    """Cut the runs of calm rows into strips, so that each thread can take one."""
    cdef Strip[MOST_RUNS] runs
    cdef Py_ssize_t k, piece, pieces, top, stop, total = 0, count = 0
    cdef Py_ssize_t run_count = find_calm_runs(society, runs)
    for k in range(run_count):
        total += runs[k].rows
    if total < FEWEST_ROWS:
        return 0
    plan.strips.reserve(owner, run_count + threads)
    for k in range(run_count):
        pieces = max(min(threads * runs[k].rows // total, runs[k].rows // FEWEST_ROWS), 1)
        for piece in range(pieces):
            top = runs[k].rows * piece // pieces & ~1
            stop = runs[k].rows * (piece + 1) // pieces & ~1
            plan.strips[count] = Strip((runs[k].top + top) % society.lattice.rows, stop - top)
            count += 1
    plan.longest_lag = max(min(total // count // ROWS_FOR_LAG + 1 & ~1, <int>LONGEST_LAG), 2)
    if not always_lags and total * society.lattice.stride < CACHED_CELLS:
        plan.longest_lag = 1
    plan.room.reserve(
        owner, count * society.agents.topics.size * rows_of_room(plan) * society.lattice.stride)
    plan.count, plan.cells, plan.is_reached = count, total * society.lattice.stride, False
    set_listed(plan, society, lists, False)
    return 0
