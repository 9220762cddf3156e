# The hot loops that move one chunk's beliefs. They change nothing outside the chunk, so threads
# can take a chunk each.
#
# Summing and stepping are loops of their own, because a processor overlaps short turns far better
# than long ones. Structs are passed by value, so that no store can seem to change them.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from model.belief cimport moved
from model.rules cimport Rules
from motion.diffusing cimport (
    Extended, NoneSleep, Plain, SomeSleep, begin_diffusing, diffuse, variant,
)
from motion.groups cimport Slot, listed_at, mark_lanes, packs_in
from motion.reacting cimport sum_by_table
from skipping.marks cimport Interval, changes_sect, leaves_zone, may_alert
from skipping.worklists cimport Listing, Task
from societies.agents cimport BLOCK, CHUNK, Agents, traits_at
from societies.society cimport Society
from societies.stencil cimport Neighbourhood, Stencil, drift_in, load_neighbourhood, stencil_of
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet
from support.pack cimport PACK, lanes, load, pack, scattered, store

cdef struct Alerts:
    IndexSet changed_sect
    IndexSet left_zone
    IndexSet flipping


cdef inline void sum_listed(variant kind, Stencil stencil, Py_ssize_t first,
                            const Listing* listing, Slot* slot) noexcept nogil:
    cdef Py_ssize_t k, part, offset
    cdef Neighbourhood near
    if variant is Plain:
        stencil.closed.size = 0
    for k in range(listing.block_count):
        offset = listing.blocks[k] * BLOCK
        for part in range(BLOCK // PACK):
            load_neighbourhood(&stencil, first + offset + part * PACK, &near)
            store(slot.by_cell + offset + part * PACK, drift_in(&near))
    for k in range(packs_in(listing)):
        load_neighbourhood(&stencil, listed_at(first, listing, k), &near)
        store(slot.listed + k * PACK, drift_in(&near))


cdef inline void read_chunk(const Society* society, const Rules* rules, Py_ssize_t first,
                            const Task* task, Slot* slot, bint in_turn) noexcept nogil:
    """Put a chunk's sums in a slot. One that is `in_turn` will be written before those after it."""
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    cdef Py_ssize_t k, start, count
    slot.lead = stencil.stride if in_turn else CHUNK
    for k in range(task.run_count):
        start, count = task.runs[2 * k] * BLOCK, (task.runs[2 * k + 1] - task.runs[2 * k]) * BLOCK
        begin_diffusing(&stencil, first + start, count, slot.lead, slot.columns + BLOCK + start)
    if society.lattice.looks_up_rates:
        sum_by_table(society, rules.reactions, first, &task.moved, slot)
    elif stencil.closed.size:
        sum_listed(<Extended>0, stencil, first, &task.moved, slot)
    else:
        sum_listed(<Plain>0, stencil, first, &task.moved, slot)


cdef inline bint raise_alerts(const Agents* agents, Interval band, Py_ssize_t first, pack old,
                              pack new, unsigned wanted, Alerts* alerts) noexcept nogil:
    """For the `wanted` lanes of adjacent cells. Tell whether there was any."""
    if not lanes(may_alert(load(agents.state, first), band, old, new)) & wanted:
        return False
    cdef unsigned changed = lanes(changes_sect(old, new)) & wanted
    cdef unsigned left = lanes(leaves_zone(load(agents.state, first), band, old, new)) & wanted
    mark_lanes(&alerts.changed_sect, agents, first, changed)
    mark_lanes(&alerts.left_zone, agents, first, left)
    return changed | left != 0


cdef inline bint check_listed(const Agents* agents, Interval band, Py_ssize_t first,
                              const Listing* listing, const Slot* slot,
                              Alerts* alerts) noexcept nogil:
    """Raise the alerts of those listed singly, and tell whether there was any."""
    cdef Py_ssize_t k, start = 0
    cdef uint64_t found
    cdef pack old, new
    cdef bint alert = False
    while start < listing.agent_count:
        found = 0
        for k in range(start // PACK, min(packs_in(listing), (start + 64) // PACK)):
            old, new = load(slot.unmoved + k * PACK), load(slot.listed + k * PACK)
            found |= <uint64_t>lanes(may_alert(
                load(agents.state, listed_at(first, listing, k)), band, old, new
            )) << (k * PACK & 63)
        while found:
            k = start + lowest_bit(found)
            alert |= raise_alerts(agents, band, first + listing.agents[k], pack(slot.unmoved[k]),
                                  pack(slot.listed[k]), 1, alerts)
            found &= found - 1
        start += 64
    return alert


cdef inline bint write_chunk(variant kind, const Society* society, Rules rules, Interval band,
                             Py_ssize_t first, const Task* task, Slot* slot, double* spare,
                             Alerts* alerts) noexcept nogil:
    """Step by the sums in a slot, and tell whether that raised an alert."""
    cdef Agents agents = society.agents
    cdef Stencil stencil = stencil_of(&society.lattice, &agents)
    if variant is Plain:
        rules.sway, agents.openness.usual, agents.openness.by_cell.size = 0, 1, 0
    cdef double* belief = agents.belief.span(first, CHUNK)
    cdef double* stepped_blocks = &slot.by_cell[0] if task.run_count else belief
    cdef const Listing* listing = &task.moved
    cdef Py_ssize_t k, part, start, count
    cdef scattered cells
    cdef pack old, new
    cdef bint alert
    # Those who are listed are read first and written last, since diffusion may pass over them.
    for k in range(packs_in(listing)):
        cells = listed_at(first, listing, k)
        old = load(agents.belief, cells)
        store(slot.unmoved + k * PACK, old)
        store(slot.listed + k * PACK, moved(
            &rules, old, load(slot.listed + k * PACK), traits_at(&agents.openness, cells), cells))
    alert = check_listed(&agents, band, first, listing, slot, alerts)
    for k in range(listing.block_count):
        for part in range(BLOCK // PACK):
            start = listing.blocks[k] * BLOCK + part * PACK
            old = load(belief + start)
            new = moved(&rules, old, load(slot.by_cell + start),
                        traits_at(&agents.openness, first + start), first + start)
            store(stepped_blocks + start, new)
            alert |= raise_alerts(&agents, band, first + start, old, new, ~0u, alerts)
    for k in range(task.run_count):
        start, count = task.runs[2 * k] * BLOCK, (task.runs[2 * k + 1] - task.runs[2 * k]) * BLOCK
        if task.spares_sleepers:
            diffuse(kind, <SomeSleep>0, &stencil, rules, agents.openness, first + start, count,
                    slot.lead, slot.columns + BLOCK + start, spare)
        else:
            diffuse(kind, <NoneSleep>0, &stencil, rules, agents.openness, first + start, count,
                    slot.lead, slot.columns + BLOCK + start, spare)
    for k in range(listing.block_count if task.run_count else 0):
        start = listing.blocks[k] * BLOCK
        memcpy(belief + start, slot.by_cell + start, BLOCK * sizeof(double))
    for k in range(listing.agent_count):
        belief[listing.agents[k]] = slot.listed[k]
    return alert
