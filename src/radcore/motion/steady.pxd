# The hot loops of the steady path, which keeps the listed agents of a lattice in one packed list.
#
# As on a network, beliefs carry their flags, and one load of a neighbourhood gives both who would
# flip and the next drift. So a flip leaves no dissent to renew.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

from model.belief cimport moved, sign
from model.radicalization cimport flips
from model.reactions cimport (
    OwnReactions, coupling_towards, look_up_couplings, look_up_rates, rate_towards,
)
from model.rules cimport Reactions, Rules
from model.tension cimport tension
from motion.diffusing cimport Plain, variant
from societies.agents cimport Agents, traits_at
from societies.flagged cimport belief_in, flag_in, with_flag_of
from societies.rates cimport finish_rates
from societies.stencil cimport Neighbourhood, Stencil, drift_by, gaps_in, if_open, strains_by
from support.array cimport Array
from support.bits cimport bits_set, lowest_bit
from support.pack cimport PACK, either, lanes, load, load_three, pack, scattered, store

# The listed agents, in the order of their cells.
cdef struct Members:
    Py_ssize_t count
    Array[int32_t] cell     # the last is repeated to fill its pack
    Array[uint8_t] present  # by pack: the lanes that are no such repeat
    Array[double] belief    # with the flag, as in the lattice
    Array[double] drift
    # The proofs for those who are asleep hold while each belief stays within these.
    Array[double] low
    Array[double] high


cdef inline scattered cells_at(Array[int32_t] listed, Py_ssize_t first) noexcept nogil:
    cdef const int32_t* cell = listed.span(first, PACK)
    cdef scattered cells
    cdef int lane
    for lane in range(PACK):
        cells.cell[lane] = cell[lane]
    return cells


cdef inline void react(pack* other, int link, const Neighbourhood* near, const OwnReactions* own,
                       pack own_sign, pack* k, pack* j) noexcept nogil:
    """Find one link's k and J, and take the flag off the belief at its far end."""
    cdef pack other_radical = flag_in(other[0])
    other[0] = belief_in(other[0])
    k[link] = rate_towards(own, other_radical, own_sign * other[0])
    j[link] = if_open(near, link, coupling_towards(own, other_radical))


cdef inline pack sum_pack(const Stencil* stencil, const Rules* rules, const Reactions* reactions,
                          scattered cells, double* flagged, double* drifts) noexcept nogil:
    """Store the agents' beliefs and drifts, and return the strains."""
    cdef Neighbourhood near
    cdef OwnReactions own
    cdef pack[8] k, j, gaps
    cdef int across
    load_three(stencil.belief, cells, -stencil.stride, near.above)
    load_three(stencil.belief, cells, 0, near.level)
    load_three(stencil.belief, cells, stencil.stride, near.below)
    near.has_closed = stencil.closed.size != 0
    if near.has_closed:
        near.closed = load(stencil.closed, cells)
    store(flagged, near.level[1])
    look_up_rates(reactions, flag_in(near.level[1]), &own)
    look_up_couplings(rules, flag_in(near.level[1]), &own)
    near.level[1] = belief_in(near.level[1])
    cdef pack own_sign = sign(near.level[1])
    for across in range(3):
        react(&near.above[across], across, &near, &own, own_sign, k, j)
        react(&near.below[across], 5 + across, &near, &own, own_sign, k, j)
    react(&near.level[0], 3, &near, &own, own_sign, k, j)
    react(&near.level[2], 4, &near, &own, own_sign, k, j)
    finish_rates(&near, reactions, k)
    store(drifts, drift_by(&near, k))
    gaps_in(&near, gaps)
    return strains_by(j, gaps)


cdef inline Py_ssize_t visit_cells(variant kind, Stencil stencil, Agents agents, Rules rules,
                                   Array[int32_t] cell, Py_ssize_t count, Array[double] drifts,
                                   int32_t* flipping) noexcept nogil:
    """Store the drifts of the first `count` cells, and list the positions of those who would flip.

    Return how many they are. The last pack of `cell` is filled with repeats.
    """
    cdef Reactions reactions = rules.reactions[0]
    cdef double[64] beliefs, strains
    cdef Py_ssize_t k, packs, first = 0, found = 0
    cdef scattered cells
    cdef pack flagged
    cdef uint64_t chosen
    if variant is Plain:
        stencil.closed.size = agents.pacify_below.by_cell.size = 0
        agents.radicalize_above.by_cell.size = rules.targeted_count = 0
        reactions.ignore_beyond = reactions.repel_beyond = INFINITY
    while first < count:
        packs, chosen = (min(count - first, 64) + PACK - 1) // PACK, 0
        for k in range(packs):
            store(strains + k * PACK, sum_pack(
                &stencil, &rules, &reactions, cells_at(cell, first + k * PACK), beliefs + k * PACK,
                drifts.span(first + k * PACK, PACK)))
        for k in range(packs):
            cells, flagged = cells_at(cell, first + k * PACK), load(beliefs + k * PACK)
            chosen |= <uint64_t>lanes(flips(
                flag_in(flagged),
                tension(&rules, load(strains + k * PACK), belief_in(flagged), cells),
                traits_at(&agents.pacify_below, cells), traits_at(&agents.radicalize_above, cells)
            )) << k * PACK
        chosen &= ~<uint64_t>0 >> max(first + 64 - count, 0)
        while chosen:
            flipping[found] = <int32_t>(first + lowest_bit(chosen))
            found, chosen = found + 1, chosen & (chosen - 1)
        first += 64
    return found


cdef inline bint move_members(Agents agents, Rules rules, Members members,
                              Py_ssize_t* moving) noexcept nogil:
    """Step them by their drifts, and count those who move. Tell whether any has left its range."""
    cdef Py_ssize_t at, k, count = 0
    cdef pack flagged, old, new, openness = pack(agents.openness.usual)
    cdef unsigned strays = 0
    cdef bint are_unalike = agents.openness.by_cell.size or rules.sway and rules.targeted_count
    cdef scattered cells = cells_at(members.cell, 0)
    for at in range(members.present.size):
        if are_unalike:
            cells = cells_at(members.cell, at * PACK)
            openness = traits_at(&agents.openness, cells)
        flagged = load(members.belief, at * PACK)
        old = belief_in(flagged)
        new = moved(&rules, old, load(members.drift, at * PACK), openness, cells)
        store(members.belief.span(at * PACK, PACK), with_flag_of(flagged, new))
        strays |= members.present[at] & lanes(
            either(new < load(members.low, at * PACK), load(members.high, at * PACK) < new))
        if moving:
            count += bits_set(members.present[at] & lanes(old != new))
    for k in range(members.count):
        agents.belief[members.cell[k]] = members.belief[k]
    if moving:
        moving[0] = count
    return strays != 0
