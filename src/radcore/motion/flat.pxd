# The hot loops of the flat path, which move all of a chunk's beliefs, in the manner of moving.pxd.

from libc.stdint cimport uint64_t

from model.belief cimport moved
from model.rules cimport Rules
from motion.diffusing cimport Plain, variant
from motion.groups cimport Slot, mark_lanes
from skipping.marks cimport changes_sect
from skipping.worklists cimport Task
from societies.agents cimport BLOCK, CHUNK, PRESENT_BIT, Agents, traits_at
from societies.lattice cimport Lattice, clip_to_rows
from societies.stencil cimport (
    Neighbourhood, Stencil, agreeing_drift, drift_in, load_neighbourhood, stencil_of,
)
from support.bits cimport eight_bytes
from support.index_set cimport IndexSet
from support.pack cimport PACK, bit, greater, greatest, lanes, lesser, load, pack, store, where

cdef enum:
    TILE = 2 * BLOCK  # cells that share the test for a cheaper sum


cdef inline bint all_agree(const Stencil* stencil, Py_ssize_t first) noexcept nogil:
    """Whether every rate in a tile is 1."""
    cdef uint64_t unusual = 0
    cdef Py_ssize_t block
    for block in range(TILE // BLOCK):
        unusual |= eight_bytes(stencil.dissent.span(first + block * BLOCK, BLOCK))
        if stencil.closed.size:
            unusual |= eight_bytes(stencil.closed.span(first + block * BLOCK, BLOCK))
    return not unusual


cdef inline void sum_everyone(variant kind, const Lattice* lattice, const Agents* agents,
                              Py_ssize_t first, Slot* slot) noexcept nogil:
    cdef Stencil stencil = stencil_of(lattice, agents)
    cdef Py_ssize_t part, at = 0, count = clip_to_rows(lattice, &first, CHUNK)
    cdef Neighbourhood near
    if variant is Plain:
        stencil.closed.size = 0
    while at < count:
        if at + TILE <= count and all_agree(&stencil, first + at):
            for part in range(TILE // PACK):
                load_neighbourhood(&stencil, first + at + part * PACK, &near)
                store(slot.by_cell + at + part * PACK, agreeing_drift(&near))
        else:
            for part in range(min(count - at, TILE) // PACK):
                load_neighbourhood(&stencil, first + at + part * PACK, &near)
                store(slot.by_cell + at + part * PACK, drift_in(&near))
        at += TILE


cdef inline bint move_everyone(variant kind, const Lattice* lattice, Agents agents, Rules rules,
                               Py_ssize_t first, Task* task, const Slot* slot,
                               IndexSet* changed_sect) noexcept nogil:
    """Step by the sums in a slot, note the longest move, and tell whether a sect changed."""
    cdef Py_ssize_t block, part, at, count = clip_to_rows(lattice, &first, CHUNK)
    cdef double* belief = agents.belief.span(first, count)
    cdef pack new, product, rise = pack(0), fall = pack(0)
    cdef pack[BLOCK] old
    cdef unsigned changed
    cdef bint alert = False, follows_sects = not lattice.looks_up_rates
    if variant is Plain:
        rules.sway, agents.openness.usual, agents.openness.by_cell.size = 0, 1, 0
    for block in range(count // BLOCK):
        for part in range(BLOCK // PACK):
            at = block * BLOCK + part * PACK
            old[part] = load(belief + at)
            new = moved(&rules, old[part], load(slot.by_cell + at),
                        traits_at(&agents.openness, first + at), first + at)
            new = where(bit(load(agents.state, first + at), PRESENT_BIT), new, old[part])
            store(belief + at, new)
            rise, fall = greater(rise, new - old[part]), lesser(fall, new - old[part])
            product = lesser(product, old[part] * new) if part else old[part] * new
        if follows_sects and lanes(product <= pack(0)):
            for part in range(BLOCK // PACK):
                at = block * BLOCK + part * PACK
                changed = lanes(changes_sect(old[part], load(belief + at)))
                mark_lanes(changed_sect, &agents, first + at, changed)
                alert |= changed != 0
    task.travel = max(task.travel, greatest(greater(rise, 0.0 - fall)))
    return alert
