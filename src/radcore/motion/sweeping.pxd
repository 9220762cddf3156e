# Moves a run of lattice cells in place, as if no link dissented.
#
# Three neighbours share each column's sum. The first `lead` columns of a run are summed before any
# cell moves. As the sweep passes a cell it sums the column that far ahead, where beliefs are still
# old. That costs next to nothing, so a run that goes on in the next chunk begins that one's too.

from model.belief cimport moved, stepped
from model.rules cimport Rules
from societies.agents cimport BLOCK, CHUNK, Trait, traits_at
from societies.stencil cimport Stencil, calm_drift, column_at
from support.bits cimport prefetch
from support.pack cimport PACK, load, pack, store

# The hot loops are built twice. The plain ones know that there is no sway, that openness is
# 1, and that no swept belief can reach −1 or 1. Plain sums know that no link is closed.
ctypedef char Plain
ctypedef short Extended
ctypedef fused variant:
    Plain
    Extended


cdef inline double* run_at(const Stencil* stencil, Py_ssize_t first,
                           Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t margin = stencil.stride + BLOCK
    return stencil.belief.span(first - margin, count + 2 * margin) + margin


cdef inline void begin_sweep(const Stencil* stencil, Py_ssize_t first, Py_ssize_t count,
                             Py_ssize_t lead, double* columns) noexcept nogil:
    cdef const double* belief = run_at(stencil, first, count)
    cdef Py_ssize_t k
    for k in range(-1, min(lead, count) // PACK + 1):
        store(columns + k * PACK, column_at(belief + k * PACK, stencil.stride))


cdef inline void sweep_stretch(variant kind, const Stencil* stencil, const Rules* rules,
                               const Trait* openness, Py_ssize_t first, Py_ssize_t count,
                               const double* columns, double* leading) noexcept nogil:
    """Move some cells, and unless `leading` is NULL, put there the columns of the row below."""
    cdef Py_ssize_t block, part, i, stride = stencil.stride
    cdef double* belief = run_at(stencil, first, count + stride * (leading != NULL))
    # What the next chunk to be read needs from memory.
    cdef Py_ssize_t ahead = (2 * stride + 2 * CHUNK) * sizeof(double)
    cdef pack old, drift, before = load(columns - PACK), here = load(columns), after
    cdef pack coming = load(belief)
    for block in range(count // BLOCK):
        if not leading:
            prefetch(belief + block * BLOCK, ahead)
        for part in range(BLOCK // PACK):
            i = block * BLOCK + part * PACK
            if leading:
                store(leading + i + PACK, column_at(belief + i + PACK + stride, stride))
            old, coming, after = coming, load(belief + i + PACK), load(columns + i + PACK)
            drift = calm_drift(before, here, after, old)
            before, here = here, after
            if variant is Plain:
                store(belief + i, stepped(rules, old, drift, pack(1)))
            else:
                store(belief + i, moved(rules, old, drift, traits_at(openness, first + i)))


cdef inline void sweep(variant kind, const Stencil* stencil, const Rules* rules,
                       const Trait* openness, Py_ssize_t first, Py_ssize_t count, Py_ssize_t lead,
                       double* columns, double* next_columns) noexcept nogil:
    """`lead` is a row, or a whole chunk. `next_columns` is NULL unless the run goes on."""
    cdef Py_ssize_t early = max(count - lead, 0)
    if early:
        sweep_stretch(kind, stencil, rules, openness, first, early, columns, columns + lead)
    if next_columns:
        store(next_columns - PACK, load(columns + count - PACK))
        store(next_columns, load(columns + count))
    sweep_stretch(kind, stencil, rules, openness, first + early, count - early, columns + early,
                  next_columns)
