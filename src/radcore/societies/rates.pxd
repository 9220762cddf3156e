# The rates on a lattice's links where the dissent does not hold them. They are looked up from the
# flags, which it then holds, and from the beliefs.

from libc.math cimport INFINITY

from model.belief cimport agreement, sign
from model.reactions cimport (
    OwnReactions, are_opposed, has_cut_offs, look_up_rates, rate_towards, unless_ignored,
    unless_repelled,
)
from model.rules cimport Reactions
from societies.agents cimport Topic
from societies.stencil cimport Neighbourhood, Stencil, gaps_in, if_open, load_neighbourhood
from support.array cimport Array
from support.pack cimport bit, group, pack, where


cdef inline pack far_belief(const Neighbourhood* near, int link) noexcept nogil:
    if link < 3:
        return near.above[link]
    return near.level[2 * (link - 3)] if link < 5 else near.below[link - 5]


cdef inline void cut_off_links(const Reactions* table, const pack* gaps, pack* k) noexcept nogil:
    cdef int link
    if table.ignore_beyond < INFINITY:
        for link in range(8):
            k[link] = unless_ignored(table, k[link], gaps[link])
    if table.repel_beyond < INFINITY:
        for link in range(8):
            k[link] = unless_repelled(table, k[link], gaps[link])


cdef inline void finish_rates(const Neighbourhood* near, const Reactions* table,
                              pack* k) noexcept nogil:
    """Allow for cut-offs and closed links, on one topic."""
    cdef pack[8] gaps
    cdef int link
    if has_cut_offs(table):
        gaps_in(near, gaps)
        cut_off_links(table, gaps, k)
    for link in range(8):
        k[link] = if_open(near, link, k[link])


cdef inline void find_rates(const Neighbourhood* near, const Reactions* table,
                            pack* k) noexcept nogil:
    """On one topic. `finish_rates` must follow; a compiler would not inline both as one."""
    cdef OwnReactions own
    cdef pack own_sign = sign(near.level[1])
    cdef int link
    look_up_rates(table, near.radical, &own)
    for link in range(8):
        k[link] = rate_towards(&own, bit(near.dissent, link), own_sign * far_belief(near, link))


cdef inline void find_rates_among_alike(const Neighbourhood* near, pack to_ally, pack to_opponent,
                                        pack* k) noexcept nogil:
    """Where the flags pick the same two entries of the table on all links."""
    cdef pack own_sign = sign(near.level[1])
    cdef int link
    for link in range(8):
        k[link] = where(are_opposed(own_sign * far_belief(near, link)), to_opponent, to_ally)


cdef inline void find_rates_over_topics(Stencil stencil, Array[Topic] topics,
                                        const Reactions* table, group cells,
                                        pack* k) noexcept nogil:
    cdef Neighbourhood near
    cdef OwnReactions own
    cdef pack[8] agreements, gaps, mean_gaps
    cdef Py_ssize_t topic
    cdef int link
    for link in range(8):
        agreements[link] = mean_gaps[link] = pack(0)
    for topic in range(topics.size):
        stencil.belief = topics[topic].belief
        load_neighbourhood(&stencil, cells, &near)
        for link in range(8):
            agreements[link] = agreements[link] + agreement(
                topics[topic].weight, near.level[1], far_belief(&near, link))
        if has_cut_offs(table):
            gaps_in(&near, gaps)
            for link in range(8):
                mean_gaps[link] = mean_gaps[link] + topics[topic].share * gaps[link]
    load_neighbourhood(&stencil, cells, &near)
    look_up_rates(table, near.radical, &own)
    for link in range(8):
        k[link] = rate_towards(&own, bit(near.dissent, link), agreements[link])
    cut_off_links(table, mean_gaps, k)
    for link in range(8):
        k[link] = if_open(&near, link, k[link])
