# The plan of the flat path, which knows only blocks of a lattice, and nothing of single agents.
#
# A block's *leeway* is how far the beliefs in and around it can still move before any of its
# agents could flip. Each step takes from it the longest move nearby, and the block is screened
# once it is below 0. A block is *awake* unless nothing in or around it changed in the last step.

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from model.rules cimport Institution, Rules
from skipping.bounds cimport ROUNDING
from societies.agents cimport BLOCK, CHUNK, RADICAL, Agents
from societies.kinds cimport copy_edges_of_row, find_dissent, note_kind
from societies.lattice cimport MARGIN, Lattice
from support.array cimport Array
from support.bits cimport eight_bytes, if_any
from support.pack cimport lesser, pack

cdef extern from *:
    const double LONGEST_LEEWAY "0.25"
    # Above the rounding of a float that is at most 2.
    const float FLOAT_ROUNDING "3e-7f"

# How fast tension can change as beliefs move: by at most slope + strains · slope_by_strain.
cdef struct Slopes:
    double slope
    double slope_by_strain
    double rounding

cdef struct FlatPlan:
    Array[uint8_t] kinds    # by cell, with copies of the opposite edges
    Array[float] travel     # by block: its longest move in this step
    Array[float] leeway
    Array[uint8_t] awake
    Array[uint8_t] changed  # by row: whether a kind has changed in it
    Array[uint8_t] renewed  # ... whether its dissent was renewed last time
    Slopes slopes
    double dt               # of the last part of a step
    bint begun


cdef inline int reserve_flat_plan(FlatPlan* plan, list owner, Py_ssize_t cells,
                                  Py_ssize_t rows) except -1:
    plan.kinds.reserve(owner, cells)
    plan.travel.reserve(owner, cells // BLOCK)
    plan.leeway.reserve(owner, cells // BLOCK)
    plan.awake.reserve(owner, cells // BLOCK)
    plan.changed.reserve(owner, rows)
    return plan.renewed.reserve(owner, rows)


cdef inline Slopes slopes_of(const Rules* rules) noexcept nogil:
    """Moves of up to δ change the root of the strains S by at most w = 2 δ √(8 J₊).

    So S changes by at most 2 w √S + w², and 2 √S is at most S + 1.
    """
    cdef double by_strain = 2 * sqrt(8 * rules.j_plus), size = 0
    cdef double slope = 1e-30 + by_strain + by_strain * by_strain * LONGEST_LEEWAY
    cdef const Institution* each
    cdef Py_ssize_t k
    for k in range(rules.institution_count):
        each = &rules.institutions[k]
        slope += 2 * fabs(each.strength) * (1 + fabs(each.stance)) / (each.breadth * each.breadth)
        size += fabs(each.strength)
    return Slopes(slope, by_strain, ROUNDING * size)


cdef inline bint can_be_bounded(const Rules* rules) noexcept nogil:
    """Whether no bound can overflow."""
    return slopes_of(rules).slope < 1e150


cdef inline float as_travel(double distance) noexcept nogil:
    """As a float, which is 0 only if the distance is."""
    return <float>(distance + lesser(distance * 1e300, 1e-30))


cdef inline pack leeway_of(Slopes slopes, pack margin, pack strains) noexcept nogil:
    """`margin` is the distance from an agent's tension to the threshold that would flip it."""
    return (margin - slopes.rounding) / (pack(slopes.slope) + slopes.slope_by_strain * strains)


cdef inline Py_ssize_t blocks_in_row(const Lattice* lattice) noexcept nogil:
    return lattice.stride // BLOCK


cdef inline void wake_all(FlatPlan* plan, const Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t width = blocks_in_row(lattice), count = lattice.rows * width
    memset(plan.awake.span(MARGIN * width, count), 1, count)


cdef inline void begin_flat(FlatPlan* plan, const Lattice* lattice, const Agents* agents,
                            const Rules* rules) noexcept nogil:
    cdef Py_ssize_t i, width = blocks_in_row(lattice)
    for i in range(agents.cells):
        note_kind(plan.kinds, agents, i)
    for i in range(lattice.rows):
        copy_edges_of_row(lattice, plan.kinds, i)
    for i in range(MARGIN * width, (MARGIN + lattice.rows) * width):
        plan.leeway[i] = -1
    wake_all(plan, lattice)
    plan.slopes, plan.begun = slopes_of(rules), True


cdef inline float larger(float first, float second) noexcept nogil:
    return first if first > second else second


cdef inline void copy_travel_to_edges(FlatPlan* plan, const Lattice* lattice) noexcept nogil:
    cdef Py_ssize_t row, width = blocks_in_row(lattice), across = lattice.rows * width
    cdef Py_ssize_t last = lattice.cols // BLOCK, copy = (lattice.cols + 1) // BLOCK
    cdef float* travel = plan.travel.span((MARGIN - 1) * width, across + 2 * width) + width
    cdef float first
    for row in range(lattice.rows):
        first = travel[row * width]
        travel[row * width] = larger(first, travel[row * width + last])
        travel[row * width + copy] = larger(first, travel[row * width + copy])
    memcpy(travel + across, travel, width * sizeof(float))
    memcpy(travel - width, travel + across - width, width * sizeof(float))


cdef inline void spend_leeway(FlatPlan* plan, const Lattice* lattice) noexcept nogil:
    """Account for the moves of a step."""
    cdef Py_ssize_t k, width = blocks_in_row(lattice), count = lattice.rows * width
    cdef const float* above = plan.travel.span((MARGIN - 1) * width - 1, count + 2)
    cdef const float* level = plan.travel.span(MARGIN * width - 1, count + 2)
    cdef const float* below = plan.travel.span((MARGIN + 1) * width - 1, count + 2)
    cdef float* leeway = plan.leeway.span(MARGIN * width, count)
    cdef uint8_t* awake = plan.awake.span(MARGIN * width, count)
    cdef float[CHUNK] columns
    cdef float longest
    cdef Py_ssize_t start = 0, part
    copy_travel_to_edges(plan, lattice)
    while start < count:
        part = min(count - start, CHUNK - 2)
        for k in range(part + 2):
            columns[k] = larger(larger(above[start + k], level[start + k]), below[start + k])
        for k in range(part):
            longest = larger(larger(columns[k], columns[k + 1]), columns[k + 2])
            leeway[start + k] -= longest + FLOAT_ROUNDING
            awake[start + k] = longest > 0
        start += part


cdef inline void renew_cells(FlatPlan* plan, const Lattice* lattice, const Agents* agents,
                             Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef uint8_t[CHUNK] found
    cdef uint8_t* dissent = lattice.dissent.span(first, count)
    cdef const uint8_t* state = agents.state.span(first, count)
    cdef float* leeway = plan.leeway.span(first // BLOCK, count // BLOCK)
    cdef uint8_t* awake = plan.awake.span(first // BLOCK, count // BLOCK)
    cdef uint8_t[CHUNK] gained
    cdef uint8_t[CHUNK] changed
    cdef Py_ssize_t k
    find_dissent(lattice, agents, plan.kinds, first, count, found)
    for k in range(count):
        changed[k] = found[k] ^ dissent[k]
        # A non-radical gains dissent from just those who become radical, and that raises its J.
        gained[k] = if_any(~state[k], RADICAL, changed[k] & found[k])
    memcpy(dissent, found, count)
    for k in range(count // BLOCK):
        awake[k] |= eight_bytes(changed + k * BLOCK) != 0
    for k in range(count // BLOCK):
        leeway[k] -= <float><int>(eight_bytes(gained + k * BLOCK) != 0)


cdef inline Py_ssize_t renew_rows(FlatPlan* plan, const Lattice* lattice,
                                  const Agents* agents) noexcept nogil:
    """Renew the dissent in and beside the rows that have changed. Return how many cells that is."""
    cdef Py_ssize_t row, first, stop, rows = lattice.rows, cells = 0
    cdef uint8_t* changed = plan.changed.span(0, rows)
    cdef uint8_t* renewed = plan.renewed.span(0, rows)
    for row in range(rows):
        if changed[row]:
            copy_edges_of_row(lattice, plan.kinds, row)
    for row in range(1, rows - 1):
        renewed[row] = changed[row - 1] | changed[row] | changed[row + 1]
    renewed[0] = changed[rows - 1] | changed[0] | changed[1]
    renewed[rows - 1] = changed[rows - 2] | changed[rows - 1] | changed[0]
    memset(changed, 0, rows)
    row = 0
    while next_renewed(plan, lattice, &row, &first, &stop):
        cells += stop - first
        while first < stop:
            renew_cells(plan, lattice, agents, first, min(stop - first, CHUNK))
            first += CHUNK
    return cells


cdef inline bint next_renewed(const FlatPlan* plan, const Lattice* lattice, Py_ssize_t* row,
                              Py_ssize_t* first, Py_ssize_t* stop) noexcept nogil:
    """Find the cells of the next stretch of renewed rows, and move `row` past it."""
    while row[0] < lattice.rows and not plan.renewed[row[0]]:
        row[0] += 1
    first[0] = (row[0] + MARGIN) * lattice.stride
    while row[0] < lattice.rows and plan.renewed[row[0]]:
        row[0] += 1
    stop[0] = (row[0] + MARGIN) * lattice.stride
    return first[0] < stop[0]
