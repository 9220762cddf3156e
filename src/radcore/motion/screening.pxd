# The hot loops that look for flips among one chunk's watched agents, in the manner of moving.pxd.

from libc.stdint cimport uint64_t

from model.radicalization cimport flips
from model.rules cimport Rules
from model.tension cimport tension, tension_over_topics
from motion.diffusing cimport Extended, Plain
from motion.groups cimport Slot, listed_at, packs_in
from skipping.worklists cimport Listing
from societies.agents cimport (
    BLOCK, MOST_TOPICS, PRESENT_BIT, RADICAL_BIT, Agents, Topic, has_several_topics, is_radical,
    traits_at,
)
from societies.society cimport Society
from societies.stencil cimport Stencil, stencil_of, strains_at, strains_over_topics
from support.array cimport Array
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet, add, mark, mark_block, pop_many
from support.pack cimport PACK, bit, both, codes, group, lanes, load, pack, scattered, store

cdef enum:
    BATCH = 256  # members of a set that are screened together

# These loops are built a third time, for several topics.
ctypedef int Several
ctypedef fused variant:
    Plain
    Extended
    Several


cdef inline bint has_institutions(const Rules* rules) noexcept nogil:
    return rules.institution_count or rules.targeted_count


cdef inline pack strains_in(variant kind, const Stencil* stencil, Array[Topic] topics,
                            const Rules* rules, group cells) noexcept nogil:
    if variant is Several:
        return strains_over_topics(stencil[0], topics, rules, cells)
    else:
        return strains_at(stencil, rules, cells)


cdef inline pack tensions_in(variant kind, const Agents* agents, const Rules* rules, pack strains,
                             group cells) noexcept nogil:
    cdef pack[MOST_TOPICS] beliefs
    cdef Py_ssize_t topic
    if variant is Several:
        for topic in range(agents.topics.size if has_institutions(rules) else 0):
            beliefs[topic] = load(agents.topics[topic].belief, cells)
        return tension_over_topics(rules, agents.topics, strains, &beliefs[0], cells)
    else:
        return tension(rules, strains, load(agents.belief, cells), cells)


cdef inline void lattice_strains(variant kind, Stencil stencil, Array[Topic] topics, Rules rules,
                                 Py_ssize_t first, const Listing* listing,
                                 Slot* slot) noexcept nogil:
    cdef Py_ssize_t k, part, at
    if variant is Plain:
        stencil.closed.size = 0
    for k in range(listing.block_count):
        for part in range(BLOCK // PACK):
            at = listing.blocks[k] * BLOCK + part * PACK
            store(slot.by_cell + at, strains_in(kind, &stencil, topics, &rules, first + at))
    for k in range(packs_in(listing)):
        store(slot.listed + k * PACK,
              strains_in(kind, &stencil, topics, &rules, listed_at(first, listing, k)))


cdef inline unsigned flipping_in(const Agents* agents, group cells, pack tensions) noexcept nogil:
    """The lanes whose agents would flip."""
    cdef codes state = load(agents.state, cells)
    cdef pack would = flips(
        bit(state, RADICAL_BIT), tensions,
        traits_at(&agents.pacify_below, cells), traits_at(&agents.radicalize_above, cells))
    if group is scattered:
        return lanes(would)
    else:
        return lanes(both(would, bit(state, PRESENT_BIT)))


cdef inline void add_influences(variant kind, Agents agents, Rules rules, Py_ssize_t first,
                                const Listing* listing, Slot* slot) noexcept nogil:
    """Turn the strains in a slot into tensions."""
    cdef Py_ssize_t k, part, at
    for k in range(listing.block_count):
        for part in range(BLOCK // PACK):
            at = listing.blocks[k] * BLOCK + part * PACK
            store(slot.by_cell + at,
                  tensions_in(kind, &agents, &rules, load(slot.by_cell + at), first + at))
    for k in range(packs_in(listing)):
        store(slot.listed + k * PACK, tensions_in(
            kind, &agents, &rules, load(slot.listed + k * PACK), listed_at(first, listing, k)))


cdef inline void mark_flips(Agents agents, Py_ssize_t first, const Listing* listing,
                            const Slot* slot, IndexSet* flipping) noexcept nogil:
    """Who flips cannot be predicted, so that is gathered as bits before any branch is taken."""
    cdef Py_ssize_t k, part, at, start = 0
    cdef uint64_t found
    for k in range(listing.block_count):
        found = 0
        for part in range(BLOCK // PACK):
            at = listing.blocks[k] * BLOCK + part * PACK
            found |= flipping_in(&agents, first + at, load(slot.by_cell + at)) << part * PACK
        mark_block(flipping, first + listing.blocks[k] * BLOCK, found)
    while start < listing.agent_count:
        found = 0
        for k in range(start // PACK, min(packs_in(listing), (start + 64) // PACK)):
            found |= <uint64_t>flipping_in(&agents, listed_at(first, listing, k),
                                           load(slot.listed + k * PACK)) << (k * PACK & 63)
        while found:
            mark(flipping, first + listing.agents[start + lowest_bit(found)])
            found &= found - 1
        start += 64


cdef inline void screen_chunk(const Society* society, const Rules* rules, Py_ssize_t first,
                              const Listing* listing, Slot* slot,
                              IndexSet* flipping) noexcept nogil:
    """Mark the listed agents that would flip."""
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    cdef Array[Topic] topics = society.agents.topics
    if has_several_topics(&society.agents):
        lattice_strains(<Several>0, stencil, topics, rules[0], first, listing, slot)
    elif stencil.closed.size:
        lattice_strains(<Extended>0, stencil, topics, rules[0], first, listing, slot)
    else:
        lattice_strains(<Plain>0, stencil, topics, rules[0], first, listing, slot)
    if has_institutions(rules) and has_several_topics(&society.agents):
        add_influences(<Several>0, society.agents, rules[0], first, listing, slot)
    elif has_institutions(rules):
        add_influences(<Extended>0, society.agents, rules[0], first, listing, slot)
    mark_flips(society.agents, first, listing, slot, flipping)


cdef inline scattered group_at(const Py_ssize_t* members) noexcept nogil:
    cdef scattered cells
    cdef int lane
    for lane in range(PACK):
        cells.cell[lane] = members[lane]
    return cells


cdef inline void screen_batches(variant kind, const Society* society, Rules rules,
                                IndexSet* members, IndexSet* flipping) noexcept nogil:
    cdef Agents agents = society.agents
    cdef Stencil stencil = stencil_of(&society.lattice, &agents)
    cdef scattered cells
    cdef Py_ssize_t[BATCH + BLOCK] batch
    cdef double[BATCH + BLOCK] strains
    cdef Py_ssize_t k, count, packs
    cdef unsigned chosen
    while members.used_count:
        count = 0
        for k in range(pop_many(members, batch, BATCH)):
            batch[count] = batch[k]
            count += not is_radical(&agents, batch[k])
        packs = (count + PACK - 1) // PACK
        for k in range(count, packs * PACK):
            batch[k] = batch[0]
        for k in range(packs):
            store(strains + k * PACK, strains_in(
                kind, &stencil, agents.topics, &rules, group_at(batch + k * PACK)))
        for k in range(packs):
            cells = group_at(batch + k * PACK)
            chosen = flipping_in(&agents, cells, tensions_in(
                kind, &agents, &rules, load(strains + k * PACK), cells))
            while chosen:
                add(flipping, batch[k * PACK + lowest_bit(chosen)])
                chosen &= chosen - 1


cdef inline void screen_members(const Society* society, const Rules* rules, IndexSet* members,
                                IndexSet* flipping) noexcept nogil:
    """Empty a set, and pass on those of its non-radicals that would flip."""
    if has_several_topics(&society.agents):
        screen_batches(<Several>0, society, rules[0], members, flipping)
    else:
        screen_batches(<Extended>0, society, rules[0], members, flipping)
