# The hot loops, built once for each instruction set.
#
# Every path adds a 3 x 3 neighbourhood in one order: down each column, then left to right.
# That is why a swept agent and a listed one, on any processor, get the same bits.

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint8_t, uint16_t

from layout cimport *


cdef inline void add_rows(
    sole_const_ptr above, sole_const_ptr level, sole_const_ptr below, Py_ssize_t count,
    sole_ptr sums,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        sums[i] = (above[i] + level[i]) + below[i]


cdef void sum_columns(
    const double* belief, Py_ssize_t stride, Py_ssize_t blocks, double* sums
) noexcept nogil:
    """Three-cell column sums over a run of blocks and one cell beyond each end."""
    cdef Py_ssize_t count = blocks * BLOCK
    add_rows(belief - stride - 1, belief - 1, belief + stride - 1, 1, sums - 1)
    add_rows(belief - stride, belief, belief + stride, count, sums)
    belief += count
    add_rows(belief - stride, belief, belief + stride, 1, sums + count)


cdef inline double calm_drift(const double* left, double belief) noexcept nogil:
    return ((left[0] + left[1]) + left[2]) - 9.0 * belief


cdef inline void diffuse_run(
    sole_const_ptr sums, Motion motion, Py_ssize_t count, sole_ptr belief
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double new
    if motion.sway == 0:
        # The calm band then stops short of -1 and 1, so there is nothing to clip.
        for i in range(count):
            belief[i] += motion.dt * calm_drift(sums + i, belief[i])
        return
    for i in range(count):
        new = belief[i] + motion.dt * swayed(&motion, belief[i], calm_drift(sums + i, belief[i]))
        belief[i] = min(max(new, -1.0), 1.0)


cdef void diffuse(
    const Stencil* stencil, const double* sums, Py_ssize_t blocks, double* belief
) noexcept nogil:
    """Move a run of blocks in place as if no link dissented."""
    cdef Py_ssize_t block, strip, ahead = stencil.ahead
    cdef Motion motion = stencil.motion
    while blocks:
        strip = blocks
        if ahead:
            # This arithmetic hides the wait for memory, which the column sums cannot.
            strip = min(blocks, 6)
            for block in range(strip):
                prefetch(belief + block * BLOCK, ahead)
        diffuse_run(sums - 1, motion, strip * BLOCK, belief)
        blocks, sums, belief = blocks - strip, sums + strip * BLOCK, belief + strip * BLOCK


cdef inline void diffuse_row(
    sole_ptr row, sole_const_ptr next_row, sole_const_ptr row_after, Py_ssize_t count, double dt,
    sole_const_ptr sums, sole_ptr next_sums,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        next_sums[i] = (row[i] + next_row[i]) + row_after[i]
        row[i] += dt * calm_drift(sums + i, row[i])


cdef void diffuse_rows(
    const Stencil* stencil, Py_ssize_t rows, double* row, double* room
) noexcept nogil:
    """Move whole rows, without sway, in one pass. `room` holds two rows and three blocks."""
    cdef Py_ssize_t stride = stencil.stride
    cdef double* sums = room + BLOCK
    cdef double* next_sums = sums + stride + BLOCK
    # Only copies and padding lie at the ends of a row.
    sums[-1] = sums[stride] = next_sums[-1] = next_sums[stride] = 0
    add_rows(row - stride, row, row + stride, stride, sums)
    for _ in range(rows):
        diffuse_row(
            row, row + stride, row + 2 * stride, stride, stencil.motion.dt, sums - 1, next_sums)
        row, sums, next_sums = row + stride, next_sums, sums


cdef inline double drift_at(
    const Stencil* stencil, const double* cell, Py_ssize_t stride, size_t pattern
) noexcept nogil:
    cdef trio above = trio_mul(
        trio_load(cell - stride - 1), trio_load(stencil.rate_outer[pattern & 63]))
    cdef trio level = trio_mul(
        trio_load(cell - 1), trio_load(stencil.rate_middle[pattern >> 6 & 15]))
    cdef trio below = trio_mul(
        trio_load(cell + stride - 1), trio_load(stencil.rate_outer[pattern >> 10]))
    cdef double rates = stencil.rate_sum[pattern & 255] + stencil.rate_sum[pattern >> 8]
    return trio_sum(trio_add(trio_add(above, level), below)) - rates * cell[0]


cdef double next_belief(
    const Stencil* stencil, const double* cell, unsigned pattern
) noexcept nogil:
    return moved(&stencil.motion, cell[0], drift_at(stencil, cell, stencil.stride, pattern))


cdef bint move_listed(
    const Stencil* stencil, const Listed* listed, double* pending
) noexcept nogil:
    """Work out the listed agents' next beliefs. Tell whether any leaves its zone."""
    cdef Listed cells = listed[0]
    cdef Motion motion = stencil.motion
    cdef Py_ssize_t entry, i, stride = stencil.stride
    cdef double old, new
    cdef bint alert = False
    for entry in range(cells.count):
        i = cells.offsets[entry]
        old = cells.belief[i]
        new = moved(&motion, old, drift_at(stencil, cells.belief + i, stride, cells.pattern[i]))
        pending[entry] = new
        if leaves_zone(&stencil.limits, cells.state[i], old, new):
            set_bit(cells.alerts, i)
            alert = True
    return alert


cdef inline trio strain(const double* row, trio own, const double* coupling) noexcept nogil:
    cdef trio gap = trio_sub(own, trio_load(row))
    return trio_mul(trio_mul(gap, gap), trio_load(coupling))


cdef bint screen_listed(const Stencil* stencil, const Listed* listed) noexcept nogil:
    """Alert the listed agents whose tension is past their threshold, or within rounding of it."""
    cdef Listed cells = listed[0]
    cdef Field field = stencil.field
    cdef Py_ssize_t entry, i, flag, stride = stencil.stride
    cdef size_t pattern
    cdef const double* left
    cdef trio own, columns
    cdef double felt
    cdef bint alert = False
    for entry in range(cells.count):
        i = cells.offsets[entry]
        pattern, flag, left = cells.pattern[i], cells.state[i] & RADICAL, cells.belief + i - 1
        own = trio_fill(left[1])
        columns = trio_add(
            strain(left - stride, own, stencil.coupling_outer[pattern & 63]),
            strain(left, own, stencil.coupling_middle[pattern >> 6 & 15]))
        columns = trio_add(
            columns, strain(left + stride, own, stencil.coupling_outer[pattern >> 10]))
        felt = trio_sum(columns) + field_at(&field, left[1])
        if not felt * stencil.direction[flag] < stencil.safe_below[flag]:
            set_bit(cells.alerts, i)
            alert = True
    return alert


cdef inline double lane_total(const double* lanes) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t lane
    for lane in range(LANES):
        total += lanes[lane]
    return total


cdef Census census(
    const double* belief, const uint8_t* state, Py_ssize_t cells, double agents
) noexcept nogil:
    """Count the sects, and sum the beliefs and then their squared distances from the mean."""
    cdef double[LANES] red, blue, sums, squares
    cdef Py_ssize_t group, lane, first
    cdef double value
    cdef Census found
    for lane in range(LANES):
        red[lane] = blue[lane] = sums[lane] = squares[lane] = 0
    for group in range(cells // LANES):
        first = group * LANES
        for lane in range(LANES):
            value = belief[first + lane]
            value = value if state[first + lane] & PRESENT else 0.0
            sums[lane] += value
            red[lane] += 1.0 if value > 0 else 0.0
            blue[lane] += 1.0 if value < 0 else 0.0
    found.red, found.blue = lane_total(red), lane_total(blue)
    found.mean = lane_total(sums) / agents
    for group in range(cells // LANES):
        first = group * LANES
        for lane in range(LANES):
            value = belief[first + lane] - found.mean
            value = value if state[first + lane] & PRESENT else 0.0
            squares[lane] += value * value
    found.squares = lane_total(squares)
    return found


include "blocks.pxi"

cdef Loops table = Loops(
    sum_columns, diffuse, diffuse_rows, next_belief, move_listed, screen_listed, move_blocks,
    screen_blocks, move_pulled, census, CROWD)
loops = PyCapsule_New(&table, b"radcore.loops", NULL)
