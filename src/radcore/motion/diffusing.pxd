# Moves a run of lattice cells in place by plain diffusion, which is the belief rule with k = 1.
#
# Invariant: each column's sum of three beliefs is taken before any of the three has moved.
#
# Three neighbours share each such sum. The first `lead` columns of a run are summed beforehand, and
# the loop makes the next row of sums as it uses up one. So one pass does it all.

from libc.stdint cimport uint8_t

from model.belief cimport moved, stepped
from model.rules cimport Rules
from skipping.marks cimport DIFFUSING_BIT
from societies.agents cimport BLOCK, CHUNK, Trait, traits_at
from societies.stencil cimport Stencil, calm_drift, column_at
from support.array cimport Array
from support.bits cimport prefetch
from support.pack cimport PACK, bit, load, pack, store, where

# The hot loops are built twice. The plain ones know that there is no sway, that openness is 1,
# and that no diffusing belief can reach −1 or 1. Plain sums know that no link is closed.
ctypedef char Plain
ctypedef short Extended
ctypedef fused variant:
    Plain
    Extended

ctypedef int NoneSleep
ctypedef long SomeSleep
ctypedef fused sleepers:
    NoneSleep
    SomeSleep

# A thread's own room for a row of sums, with a block to spare at each end.
cdef enum:
    ROW_ROOM = CHUNK + 2 * BLOCK


cdef inline bint moves_plainly(const Rules* rules, const Trait* openness) noexcept nogil:
    return rules.sway == 0 and openness.usual == 1 and not openness.by_cell.size


cdef inline double* run_at(const Stencil* stencil, Py_ssize_t first,
                           Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t margin = stencil.stride + BLOCK
    return stencil.belief.span(first - margin, count + 2 * margin) + margin


cdef inline void begin_diffusing(const Stencil* stencil, Py_ssize_t first, Py_ssize_t count,
                                 Py_ssize_t lead, double* columns) noexcept nogil:
    cdef const double* belief = run_at(stencil, first, count)
    cdef Py_ssize_t k
    for k in range(-1, min(lead, count) // PACK + 1):
        store(columns + k * PACK, column_at(belief + k * PACK, stencil.stride))


cdef inline pack diffused(variant kind, const Rules* rules, const Trait* openness, Py_ssize_t cell,
                          pack old, pack next_columns, pack* near) noexcept nogil:
    """`near` has the last three packs of columns, and moves on by one."""
    near[0], near[1], near[2] = near[1], near[2], next_columns
    cdef pack drift = calm_drift(near, old)
    if variant is Plain:
        return stepped(rules, old, drift, pack(1), cell)
    else:
        return moved(rules, old, drift, traits_at(openness, cell), cell)


cdef inline void store_unless_asleep(sleepers found, Array[uint8_t] state, Py_ssize_t cell,
                                     double* belief, pack old, pack new) noexcept nogil:
    """Those who are listed may be passed over too, since they are written afterwards."""
    if sleepers is SomeSleep:
        new = where(bit(load(state, cell), DIFFUSING_BIT), new, old)
    store(belief, new)


cdef inline void diffuse(variant kind, sleepers found, const Stencil* stencil, Rules rules,
                         Trait openness, Py_ssize_t first, Py_ssize_t count, Py_ssize_t lead,
                         double* columns, double* spare) noexcept nogil:
    """`lead` is a row, or a whole chunk."""
    cdef Py_ssize_t block, part, i, leading, stride = stencil.stride
    cdef double* belief = run_at(stencil, first, count)
    # What the next chunk to be read needs from memory.
    cdef Py_ssize_t ahead = (2 * stride + 2 * CHUNK) * sizeof(double)
    cdef Array[uint8_t] state = stencil.state
    cdef pack old
    cdef pack[3] near
    if variant is Plain:
        rules.sway = 0
    while count > 0:
        leading = min(max(count - lead, 0), lead)
        near[1], near[2] = load(columns - PACK), load(columns)
        if leading:
            store(spare - PACK, load(columns + lead - PACK))
        for block in range(leading // BLOCK):
            for part in range(BLOCK // PACK):
                i = block * BLOCK + part * PACK
                old = load(belief + i)
                store(spare + i, column_at(belief + i + stride, stride))
                store_unless_asleep(found, state, first + i, belief + i, old, diffused(
                    kind, &rules, &openness, first + i, old, load(columns + i + PACK), near))
        if leading:
            store(spare + leading, column_at(belief + leading + stride, stride))
        for block in range(leading // BLOCK, min(lead, count) // BLOCK):
            prefetch(belief + block * BLOCK, ahead)
            for part in range(BLOCK // PACK):
                i = block * BLOCK + part * PACK
                old = load(belief + i)
                store_unless_asleep(found, state, first + i, belief + i, old, diffused(
                    kind, &rules, &openness, first + i, old, load(columns + i + PACK), near))
        columns, spare = spare, columns
        first, belief, count = first + lead, belief + lead, count - lead
