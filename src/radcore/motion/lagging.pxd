# Diffuses a strip by several steps in one pass over memory, once the rest has taken them.
#
# Flips can travel any distance in a step, so a strip cannot run ahead. But it can lag, if the rows
# just outside it are logged at each step, and if its own outer rows are up to date for them to
# read. Those come from a copy of its *borders*, which is stepped along and grows stale from within.

from libc.string cimport memcpy

from model.rules cimport Rules
from motion.diffusing cimport Extended, Plain, diffused, moves_plainly, variant
from skipping.band cimport is_inside
from skipping.marks cimport Interval
from skipping.strips cimport Strip, Strips, rows_of_room
from societies.agents cimport Trait
from societies.lattice cimport MARGIN, Lattice, copy_top_and_bottom
from societies.society cimport Society
from support.array cimport Array
from support.pack cimport PACK, load, pack, store

# A strip on one topic.
cdef struct Rows:
    const Lattice* lattice
    Strip strip
    Array[double] belief
    Rules rules
    Trait openness
    bint is_plain
    # Each of these is for its top and its bottom:
    (double*)[2] log     # the row outside it, before each step
    (double*)[2] border  # its outer rows, as they are now
    (double*)[2] edge    # the outermost, as it was when it began to lag
    double* spare

# Two rows that are stepped together, and what is carried along them in registers.
cdef struct Pair:
    double* above
    (double*)[2] rows
    const double* below
    Py_ssize_t[2] cells
    pack[2] beliefs
    pack[2][3] columns


cdef inline Rows rows_of(const Strips* plan, const Society* society, const Rules* rules,
                         const Interval* bands, Py_ssize_t number) noexcept nogil:
    """The strips are numbered on each topic in turn."""
    cdef Py_ssize_t topic = number // plan.count, stride = society.lattice.stride, side
    cdef Py_ssize_t size = rows_of_room(plan) * stride, depth = plan.longest_lag * stride
    cdef Rows rows
    rows.lattice, rows.strip = &society.lattice, plan.strips[number % plan.count]
    rows.belief, rows.rules = society.agents.topics[topic].belief, rules.by_topic[topic]
    rows.openness, rows.spare = society.agents.openness, plan.room.span(number * size, size)
    rows.is_plain = moves_plainly(rules, &rows.openness) and is_inside(bands[topic])
    for side in range(2):
        rows.edge[side] = rows.spare + (1 + side) * stride
        rows.log[side] = rows.spare + 3 * stride + side * depth
        rows.border[side] = rows.log[side] + 2 * depth
    return rows


cdef inline Py_ssize_t cell_at(const Rows* rows, Py_ssize_t row) noexcept nogil:
    """The first cell of a row, counted from the strip's top."""
    cdef Py_ssize_t count = rows.lattice.rows
    row += rows.strip.top
    return (MARGIN + row + count * (<int>(row < 0) - <int>(row >= count))) * rows.lattice.stride


cdef inline double* row_at(const Rows* rows, Py_ssize_t row) noexcept nogil:
    return rows.belief.span(cell_at(rows, row), rows.lattice.stride)


cdef inline void copy_row(const Rows* rows, const double* source, double* target) noexcept nogil:
    memcpy(target, source, rows.lattice.stride * sizeof(double))


cdef inline void diffuse_packs(variant kind, const Rules* rules, const Trait* openness, Pair* pair,
                               Py_ssize_t at, Py_ssize_t ahead) noexcept nogil:
    """Step a pack of each row, after summing the columns of those `ahead`."""
    cdef pack[2] old, columns
    cdef int k
    for k in range(2):
        old[k], pair.beliefs[k] = pair.beliefs[k], load(pair.rows[k] + ahead)
    columns[0] = load(pair.above + ahead) + pair.beliefs[0] + pair.beliefs[1]
    columns[1] = pair.beliefs[0] + pair.beliefs[1] + load(pair.below + ahead)
    # As a loop, this would keep the pair in memory.
    store(pair.rows[0] + at, diffused(kind, rules, openness, pair.cells[0] + at, old[0],
                                      columns[0], pair.columns[0]))
    store(pair.rows[1] + at, diffused(kind, rules, openness, pair.cells[1] + at, old[1],
                                      columns[1], pair.columns[1]))
    store(pair.above + at, old[1])


cdef inline void diffuse_pair(variant kind, const Rows* rows, double dt, Py_ssize_t row,
                              double* above, double* upper, double* lower,
                              const double* below) noexcept nogil:
    """Step two rows in place, and leave the old values of the lower one `above`."""
    cdef Rules rules = rows.rules
    cdef Trait openness = rows.openness
    cdef Py_ssize_t k, at = 0, last = rows.lattice.stride - PACK, cols = rows.lattice.cols
    cdef Pair pair
    rules.dt = dt
    if variant is Plain:
        rules.sway = 0
    pair.above, pair.rows[0], pair.rows[1], pair.below = above, upper, lower, below
    for k in range(2):
        pair.cells[k], pair.beliefs[k] = cell_at(rows, row + k), load(pair.rows[k])
    pair.columns[0][1] = pair.columns[0][2] = load(above) + pair.beliefs[0] + pair.beliefs[1]
    pair.columns[1][1] = pair.columns[1][2] = pair.beliefs[0] + pair.beliefs[1] + load(below)
    # Three at a time, the packs go round their registers without being moved.
    while at + 3 * PACK <= last:
        diffuse_packs(kind, &rules, &openness, &pair, at, at + PACK)
        diffuse_packs(kind, &rules, &openness, &pair, at + PACK, at + 2 * PACK)
        diffuse_packs(kind, &rules, &openness, &pair, at + 2 * PACK, at + 3 * PACK)
        at += 3 * PACK
    while at < last:
        diffuse_packs(kind, &rules, &openness, &pair, at, at + PACK)
        at += PACK
    # The columns after the last pack would only reach a cell without an agent.
    diffuse_packs(kind, &rules, &openness, &pair, last, last)
    for k in range(2):
        pair.rows[k][0], pair.rows[k][cols + 1] = pair.rows[k][cols], pair.rows[k][1]


cdef inline void diffuse_two(const Rows* rows, double dt, Py_ssize_t row, double* above,
                             double* upper, double* lower, const double* below) noexcept nogil:
    if rows.is_plain:
        diffuse_pair(<Plain>0, rows, dt, row, above, upper, lower, below)
    else:
        diffuse_pair(<Extended>0, rows, dt, row, above, upper, lower, below)


cdef inline void step_borders(const Strips* plan, const Rows* rows) noexcept nogil:
    """Log the rows outside a strip before they move, and step as much as later steps will need."""
    cdef Py_ssize_t k, stride = rows.lattice.stride, count = rows.strip.rows, lag = plan.lag
    cdef Py_ssize_t depth = plan.planned_lag + 1 & ~1, needed = plan.planned_lag - lag - 1
    cdef double* row
    copy_row(rows, row_at(rows, -1), rows.log[0] + lag * stride)
    copy_row(rows, row_at(rows, count), rows.log[1] + lag * stride)
    if not needed:
        return
    for k in range(0 if lag else depth):
        copy_row(rows, row_at(rows, k), rows.border[0] + k * stride)
        copy_row(rows, row_at(rows, count - depth + k), rows.border[1] + k * stride)
    if not lag:
        copy_row(rows, row_at(rows, 0), rows.edge[0])
        copy_row(rows, row_at(rows, count - 1), rows.edge[1])
    needed = needed + 1 & ~1
    copy_row(rows, row_at(rows, -1), rows.spare)
    for k in range(needed // 2):
        row = rows.border[0] + 2 * k * stride
        diffuse_two(rows, plan.lengths[lag], 2 * k, rows.spare, row, row + stride,
                    row + (2 if 2 * k + 2 < depth else 1) * stride)
    copy_row(rows, rows.border[1] + max(depth - needed - 1, 0) * stride, rows.spare)
    for k in range((depth - needed) // 2, depth // 2):
        row = rows.border[1] + 2 * k * stride
        diffuse_two(rows, plan.lengths[lag], count - depth + 2 * k, rows.spare, row, row + stride,
                    row + 2 * stride if 2 * k + 2 < depth else row_at(rows, count))


cdef inline void show_edge(const Rows* rows, const double* values, Py_ssize_t row) noexcept nogil:
    copy_row(rows, values, row_at(rows, row))
    copy_top_and_bottom(rows.lattice, rows.belief, cell_at(rows, row),
                        cell_at(rows, row) + rows.lattice.stride)


cdef inline void show_borders(const Strips* plan, const Rows* rows) noexcept nogil:
    """Put a strip's outer rows in the lattice, once everyone has read the old ones."""
    cdef Py_ssize_t last = (plan.planned_lag + 1 & ~1) - 1
    show_edge(rows, rows.border[0], 0)
    show_edge(rows, rows.border[1] + last * rows.lattice.stride, rows.strip.rows - 1)


cdef inline void take_lagged_steps(const Strips* plan, const Rows* rows) noexcept nogil:
    """Each step follows the one before it down the strip, two rows behind."""
    cdef Py_ssize_t front, step, row, stride = rows.lattice.stride, count = rows.strip.rows
    if plan.planned_lag > 1:
        copy_row(rows, rows.edge[0], row_at(rows, 0))
        copy_row(rows, rows.edge[1], row_at(rows, count - 1))
    for front in range(count // 2 + plan.lag - 1):
        for step in range(max(front + 1 - count // 2, 0), min(front + 1, plan.lag)):
            row = 2 * (front - step)
            diffuse_two(rows, plan.lengths[step], row, rows.log[0] + step * stride,
                        row_at(rows, row), row_at(rows, row + 1),
                        row_at(rows, row + 2) if row + 2 < count else rows.log[1] + step * stride)
