# The hot loops of the flat path, which take whole blocks of a lattice, in the manner of moving.pxd.
#
# The plain variants know that no link is closed, that no trait differs by agent, and that there is
# no sway.

from libc.stdint cimport uint8_t
from libc.string cimport memset

from model.belief cimport moved
from model.radicalization cimport flips, margin
from model.rules cimport Rules
from model.tension cimport tension
from motion.groups cimport Slot, mark_lanes
from motion.sweeping cimport Plain, variant
from skipping.leeway cimport LONGEST_LEEWAY, FlatPlan, Slopes, as_travel, leeway_of
from skipping.marks cimport changes_sect
from skipping.worklists cimport BLOCKS, Listing
from societies.agents cimport BLOCK, CHUNK, PRESENT_BIT, RADICAL_BIT, Agents, traits_at
from societies.society cimport Society
from societies.stencil cimport (
    Neighbourhood, Stencil, agreeing_drift, drift_in, look, stencil_of, strains_in,
)
from support.bits cimport eight_bytes
from support.index_set cimport IndexSet, mark_block
from support.pack cimport (
    PACK, bit, both, greater, greatest, lanes, least, lesser, load, pack, store, where,
)


cdef inline bint all_agree(const Stencil* stencil, Py_ssize_t first) noexcept nogil:
    """Whether every rate in a block is 1."""
    cdef bint agree = not eight_bytes(stencil.dissent.span(first, BLOCK))
    if stencil.closed.size:
        agree &= not eight_bytes(stencil.closed.span(first, BLOCK))
    return agree


cdef inline void sum_blocks(variant kind, Stencil stencil, const FlatPlan* plan, Py_ssize_t first,
                            Listing* listing, Slot* slot) noexcept nogil:
    """List a chunk's blocks that are awake, and put their sums in a slot."""
    cdef const uint8_t* awake = plan.awake.span(first // BLOCK, BLOCKS)
    cdef uint8_t[BLOCKS] agreeing
    cdef Py_ssize_t k, part, at, count = 0, agreeing_count = 0
    cdef bint agree
    cdef Neighbourhood near
    if variant is Plain:
        stencil.closed.size = 0
    for k in range(BLOCKS):
        agree = all_agree(&stencil, first + k * BLOCK)
        listing.blocks[count] = agreeing[agreeing_count] = <uint8_t>k
        count += awake[k] & (not agree)
        agreeing_count += awake[k] & agree
    for k in range(count):
        at = listing.blocks[k] * BLOCK
        for part in range(BLOCK // PACK):
            look(&stencil, first + at + part * PACK, &near)
            store(slot.by_cell + at + part * PACK, drift_in(&near))
    for k in range(agreeing_count):
        listing.blocks[count + k] = agreeing[k]
        at = agreeing[k] * BLOCK
        for part in range(BLOCK // PACK):
            look(&stencil, first + at + part * PACK, &near)
            store(slot.by_cell + at + part * PACK, agreeing_drift(&near))
    listing.block_count = count + agreeing_count


cdef inline bint move_blocks(variant kind, Agents agents, Rules rules, const FlatPlan* plan,
                             Py_ssize_t first, const Listing* listing, const Slot* slot,
                             IndexSet* changed_sect) noexcept nogil:
    """Step by the sums in a slot, note each block's travel, and tell whether a sect changed."""
    cdef double* belief = agents.belief.span(first, CHUNK)
    cdef float* travel = plan.travel.span(first // BLOCK, BLOCKS)
    cdef Py_ssize_t k, part, at, block
    cdef pack new, longest, product
    cdef pack[BLOCK] old
    cdef unsigned changed
    cdef bint alert = False
    if variant is Plain:
        rules.sway, agents.openness.usual, agents.openness.by_cell.size = 0, 1, 0
    memset(travel, 0, BLOCKS * sizeof(float))
    for k in range(listing.block_count):
        block = listing.blocks[k]
        for part in range(BLOCK // PACK):
            at = block * BLOCK + part * PACK
            old[part] = load(belief + at)
            new = moved(&rules, old[part], load(slot.by_cell + at),
                        traits_at(&agents.openness, first + at))
            new = where(bit(load(agents.state, first + at), PRESENT_BIT), new, old[part])
            store(belief + at, new)
            if part:
                longest = greater(longest, greater(new - old[part], old[part] - new))
                product = lesser(product, old[part] * new)
            else:
                longest, product = greater(new - old[part], old[part] - new), old[part] * new
        travel[block] = as_travel(greatest(longest))
        if lanes(product <= pack(0)):
            for part in range(BLOCK // PACK):
                at = block * BLOCK + part * PACK
                changed = lanes(changes_sect(old[part], load(belief + at)))
                mark_lanes(changed_sect, &agents, first + at, changed)
                alert |= changed != 0
    return alert


cdef inline Py_ssize_t screen_blocks(variant kind, const Society* society, Rules rules,
                                     const FlatPlan* plan, Py_ssize_t first, Py_ssize_t blocks,
                                     Slot* slot, IndexSet* flipping) noexcept nogil:
    """Among at most a chunk's blocks, screen those whose leeway is spent, and return how many."""
    cdef Agents agents = society.agents
    cdef Stencil stencil = stencil_of(&society.lattice, &agents)
    cdef Slopes slopes = plan.slopes
    cdef float* leeway = plan.leeway.span(first // BLOCK, blocks)
    cdef uint8_t[BLOCKS] due
    cdef Py_ssize_t k, part, at, count = 0
    cdef Neighbourhood near
    cdef pack strains, felt, radical, present, low, high, shortest
    cdef unsigned flipped
    if variant is Plain:
        stencil.closed.size = 0
        agents.pacify_below.by_cell.size = agents.radicalize_above.by_cell.size = 0
    for k in range(blocks):
        due[count] = <uint8_t>k
        count += leeway[k] < 0
    for k in range(count):
        at = first + due[k] * BLOCK
        for part in range(BLOCK // PACK):
            look(&stencil, at + part * PACK, &near)
            store(slot.by_cell + k * BLOCK + part * PACK, strains_in(&near, &rules))
    for k in range(count):
        at = first + due[k] * BLOCK
        for part in range(BLOCK // PACK):
            store(slot.columns + k * BLOCK + part * PACK, tension(
                &rules, load(slot.by_cell + k * BLOCK + part * PACK),
                load(agents.belief, at + part * PACK)))
    for k in range(count):
        flipped = 0
        for part in range(BLOCK // PACK):
            at = first + due[k] * BLOCK + part * PACK
            strains = load(slot.by_cell + k * BLOCK + part * PACK)
            felt = load(slot.columns + k * BLOCK + part * PACK)
            radical = bit(load(agents.state, at), RADICAL_BIT)
            present = bit(load(agents.state, at), PRESENT_BIT)
            low, high = traits_at(&agents.pacify_below, at), traits_at(&agents.radicalize_above, at)
            flipped |= lanes(both(present, flips(radical, felt, low, high))) << part * PACK
            store(slot.by_cell + k * BLOCK + part * PACK, where(
                present, leeway_of(slopes, margin(radical, felt, low, high), strains),
                pack(LONGEST_LEEWAY)))
        mark_block(flipping, first + due[k] * BLOCK, flipped)
    for k in range(count):
        shortest = pack(LONGEST_LEEWAY)
        for part in range(BLOCK // PACK):
            shortest = lesser(shortest, load(slot.by_cell + k * BLOCK + part * PACK))
        leeway[due[k]] = <float>least(greater(shortest, 0.0))
    return count
