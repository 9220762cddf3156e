# The hot loops that sum a chunk's drifts where rates are looked up, in the manner of moving.pxd.
#
# Such a rate depends on the old beliefs on all topics. So with several, all drifts are stored
# before any topic is moved.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from model.rules cimport Reactions
from motion.groups cimport Slot, listed_at, packs_in
from skipping.worklists cimport BLOCKS, Listing
from societies.agents cimport BLOCK, CHUNK, PRESENT, RADICAL, Agents, Topic, has_several_topics
from societies.lattice cimport clip_to_rows
from societies.rates cimport (
    find_rates, find_rates_among_alike, find_rates_over_topics, finish_rates,
)
from societies.society cimport Society
from societies.stencil cimport (
    Neighbourhood, Stencil, agreeing_drift, drift_by, load_neighbourhood, stencil_of,
)
from support.array cimport Array
from support.bits cimport eight_bytes, marks_of
from support.pack cimport PACK, group, load, pack, scattered, store

# The loops are built for the usual cases, which have no closed links and one cut-off at most.
ctypedef char Plain
ctypedef short Ignoring
ctypedef int Repelling
ctypedef long long General
ctypedef fused variant:
    Plain
    Ignoring
    Repelling
    General

cdef struct Blocks:
    Py_ssize_t count
    uint8_t[BLOCKS] numbers  # within their chunk

# The flags on the links of a block.
cdef enum:
    TOLERANT  # so that two entries of the table serve them all
    RADICALS  # likewise
    MIXED


cdef inline int flags_in(const Stencil* stencil, bint radicals_heed_flags,
                         Py_ssize_t first) noexcept nogil:
    cdef uint64_t states = eight_bytes(stencil.state.span(first, BLOCK))
    cdef uint64_t dissent = eight_bytes(stencil.dissent.span(first, BLOCK))
    cdef uint64_t present = marks_of(states, PRESENT), radicals = marks_of(states, RADICAL)
    if not (radicals & present | dissent):
        return TOLERANT
    if present & ~radicals | 255 * present * radicals_heed_flags & ~dissent:
        return MIXED
    return RADICALS


cdef inline void sum_agreeing(Stencil stencil, Py_ssize_t first, const Blocks* blocks,
                              double* drifts) noexcept nogil:
    cdef Neighbourhood near
    cdef Py_ssize_t number, part, at
    for number in range(blocks.count):
        for part in range(BLOCK // PACK):
            at = blocks.numbers[number] * BLOCK + part * PACK
            load_neighbourhood(&stencil, first + at, &near)
            store(drifts + at, agreeing_drift(&near))


cdef inline void sum_blocks(variant kind, Stencil stencil, Reactions table, int flags,
                            Py_ssize_t first, const Blocks* blocks, double* drifts) noexcept nogil:
    cdef Py_ssize_t number, part, at, radical = flags == RADICALS
    cdef pack to_ally = pack(table.rate[radical][radical][0])
    cdef pack to_opponent = pack(table.rate[radical][radical][1])
    cdef Neighbourhood near
    cdef pack[8] k
    if variant is not General:
        stencil.closed.size = 0
    if variant is Plain or variant is Repelling:
        table.ignore_beyond = INFINITY
    if variant is Plain or variant is Ignoring:
        table.repel_beyond = INFINITY
    for number in range(blocks.count if flags == MIXED else 0):
        for part in range(BLOCK // PACK):
            at = blocks.numbers[number] * BLOCK + part * PACK
            load_neighbourhood(&stencil, first + at, &near)
            find_rates(&near, &table, k)
            finish_rates(&near, &table, k)
            store(drifts + at, drift_by(&near, k))
    for number in range(0 if flags == MIXED else blocks.count):
        for part in range(BLOCK // PACK):
            at = blocks.numbers[number] * BLOCK + part * PACK
            load_neighbourhood(&stencil, first + at, &near)
            find_rates_among_alike(&near, to_ally, to_opponent, k)
            finish_rates(&near, &table, k)
            store(drifts + at, drift_by(&near, k))


cdef inline void sum_alike(const Stencil* stencil, const Reactions* table, int flags,
                           Py_ssize_t first, const Blocks* blocks, double* drifts) noexcept nogil:
    """Sum blocks that have the same flags, by the simplest loop that serves."""
    cdef const double* entries = table.rate[<int>(flags == RADICALS)][<int>(flags == RADICALS)]
    if stencil.closed.size or max(table.ignore_beyond, table.repel_beyond) < INFINITY:
        sum_blocks(<General>0, stencil[0], table[0], flags, first, blocks, drifts)
    elif table.ignore_beyond < INFINITY:
        sum_blocks(<Ignoring>0, stencil[0], table[0], flags, first, blocks, drifts)
    elif table.repel_beyond < INFINITY:
        sum_blocks(<Repelling>0, stencil[0], table[0], flags, first, blocks, drifts)
    elif flags == MIXED or entries[0] != 1 or entries[1] != 1:
        sum_blocks(<Plain>0, stencil[0], table[0], flags, first, blocks, drifts)
    else:
        sum_agreeing(stencil[0], first, blocks, drifts)


cdef inline void sum_one_topic(const Society* society, Reactions table, Py_ssize_t first,
                               const Listing* listing, Slot* slot) noexcept nogil:
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    cdef bint radicals_heed_flags = society.lattice.radicals_heed_flags
    cdef Py_ssize_t block, number
    cdef Py_ssize_t count = (
        listing.block_count if listing else clip_to_rows(&society.lattice, &first, CHUNK) // BLOCK)
    cdef Blocks[3] by_flags
    cdef Neighbourhood near
    cdef pack[8] k
    cdef int flags
    for flags in range(3):
        by_flags[flags].count = 0
    for number in range(count):
        block = listing.blocks[number] if listing else number
        flags = flags_in(&stencil, radicals_heed_flags, first + block * BLOCK)
        by_flags[flags].numbers[by_flags[flags].count] = <uint8_t>block
        by_flags[flags].count += 1
    for flags in range(3):
        if by_flags[flags].count:
            sum_alike(&stencil, &table, flags, first, &by_flags[flags], slot.by_cell)
    for number in range(packs_in(listing) if listing else 0):
        load_neighbourhood(&stencil, listed_at(first, listing, number), &near)
        find_rates(&near, &table, k)
        finish_rates(&near, &table, k)
        store(slot.listed + number * PACK, drift_by(&near, k))


cdef inline bint lacks_drifts(const Society* society) noexcept nogil:
    return (society.lattice.looks_up_rates and has_several_topics(&society.agents)
            and not society.agents.topics[0].drift.size)


cdef inline int reserve_drifts(Agents* agents, list owner) except -1:
    cdef Py_ssize_t topic
    for topic in reversed(range(agents.topics.size)):
        agents.topics[topic].drift.reserve(owner, agents.cells)
    return 0


cdef inline void store_drifts(Stencil stencil, Array[Topic] topics, const Reactions* table,
                              group cells) noexcept nogil:
    cdef Neighbourhood near
    cdef pack[8] k
    cdef double[PACK] drifts
    cdef Py_ssize_t topic, lane
    find_rates_over_topics(stencil, topics, table, cells, k)
    for topic in range(topics.size):
        stencil.belief = topics[topic].belief
        load_neighbourhood(&stencil, cells, &near)
        if group is scattered:
            store(drifts, drift_by(&near, k))
            for lane in range(PACK):
                topics[topic].drift[cells.cell[lane]] = drifts[lane]
        else:
            store(topics[topic].drift.span(cells, PACK), drift_by(&near, k))


cdef inline void sum_all_topics(const Society* society, Reactions table, Py_ssize_t first,
                                const Listing* listing) noexcept nogil:
    """Store the drifts of a chunk's listed agents, or with NULL of them all."""
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    cdef Py_ssize_t at, number, part
    cdef Py_ssize_t blocks = (
        listing.block_count if listing else clip_to_rows(&society.lattice, &first, CHUNK) // BLOCK)
    for number in range(blocks):
        at = first + (listing.blocks[number] if listing else number) * BLOCK
        for part in range(BLOCK // PACK):
            store_drifts(stencil, society.agents.topics, &table, at + part * PACK)
    for number in range(packs_in(listing) if listing else 0):
        store_drifts(stencil, society.agents.topics, &table, listed_at(first, listing, number))


cdef inline void copy_drifts(const Society* society, Py_ssize_t first, const Listing* listing,
                             Slot* slot) noexcept nogil:
    cdef Array[double] drift = society.agents.topics[0].drift
    cdef Py_ssize_t at, number
    if not listing:
        number = clip_to_rows(&society.lattice, &first, CHUNK)
        memcpy(slot.by_cell, drift.span(first, number), number * sizeof(double))
        return
    for number in range(listing.block_count):
        at = listing.blocks[number] * BLOCK
        memcpy(slot.by_cell + at, drift.span(first + at, BLOCK), BLOCK * sizeof(double))
    for number in range(packs_in(listing)):
        store(slot.listed + number * PACK, load(drift, listed_at(first, listing, number)))


cdef inline void sum_by_table(const Society* society, const Reactions* table, Py_ssize_t first,
                              const Listing* listing, Slot* slot) noexcept nogil:
    """Put the drifts of a chunk's listed agents in a slot, or with NULL those of them all."""
    if society.agents.topics[0].drift.size:
        copy_drifts(society, first, listing, slot)
    else:
        sum_one_topic(society, table[0], first, listing, slot)
