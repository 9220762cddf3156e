# Chooses the links that a round of rewiring moves, and where to. Python draws the random numbers.

from libc.stdint cimport int32_t, int64_t

from networks.rows cimport Rows, given_total, given_weight, is_open
from support.array cimport Array

# The end of a link that keeps it. An agent's *rank* is its position among the members of its sect.
cdef struct Keeper:
    const int32_t* taken  # the ranks, ascending, of itself and of its partners before this round
    Py_ssize_t count
    Py_ssize_t gains      # partners in this round
    Py_ssize_t first_gain

# A list of new partners, ascending, by their positions among those who were free before the round.
cdef struct Gain:
    Py_ssize_t position
    Py_ssize_t next

cdef struct Round:
    const Rows* rows
    Array[double] belief
    Array[int32_t] rank
    Array[int32_t] members  # the blues, and then the reds
    Py_ssize_t[2] sect_size
    Array[int32_t] keeper_of  # by node; 0 for none
    Array[Keeper] keepers
    Array[Gain] gains  # 0 ends a list
    Py_ssize_t gain_count
    bint is_mutual
    Array[double] total  # of each node's weights; empty if there is no limit
    double max_total


cdef inline Py_ssize_t find_links_between_sects(const Rows* rows, Array[double] belief,
                                                bint both_ways, Array[int64_t] out) noexcept nogil:
    """Return how many are open. Unless `both_ways`, only those to a later node are taken."""
    cdef Py_ssize_t i, link, earliest, found = 0
    cdef double sect
    for i in range(belief.size):
        sect, earliest = <int>(belief[i] > 0) - <int>(belief[i] < 0), 0 if both_ways else i
        for link in range(rows.starts[i], rows.starts[i + 1]):
            out[found] = link
            found += ((sect * belief[rows.to[link]] < 0) & (rows.to[link] >= earliest)
                      & is_open(rows, link))
    return found


cdef inline void rank_sects(Round* work) noexcept nogil:
    cdef Py_ssize_t node, blues = 0, reds = 0
    for node in range(work.belief.size):
        work.rank[node] = <int32_t>(blues + (reds - blues) * (work.belief[node] > 0))
        blues, reds = blues + (work.belief[node] < 0), reds + (work.belief[node] > 0)
    work.sect_size[0], work.sect_size[1] = blues, reds
    for node in range(work.belief.size):
        if work.belief[node] != 0:
            work.members[work.rank[node] + blues * (work.belief[node] > 0)] = <int32_t>node


cdef inline Py_ssize_t list_taken(const Round* work, Py_ssize_t node, int32_t* out) noexcept nogil:
    """Return how many there are. `out` has room for two more than the node has links."""
    cdef Py_ssize_t link, other, at, count = 0
    cdef double sect = 1 if work.belief[node] > 0 else -1
    for link in range(work.rows.starts[node], work.rows.starts[node + 1]):
        other = work.rows.to[link]
        out[count] = work.rank[other]
        count += sect * work.belief[other] > 0
    at = count
    while at and out[at - 1] > work.rank[node]:
        out[at], at = out[at - 1], at - 1
    out[at] = work.rank[node]
    return count + 1


cdef inline int begin_round(Round* work, Array[int64_t] keepers, bint is_limited,
                            list scratch) except -1:
    cdef Py_ssize_t k, node, room = 0, count = 0, nodes = work.belief.size
    cdef Array[int32_t] taken
    cdef Keeper* keeper
    work.rank.reserve(scratch, nodes)
    work.members.reserve(scratch, nodes)
    work.keeper_of.reserve(scratch, nodes)
    work.keepers.reserve(scratch, keepers.size + 1)
    work.gains.reserve(scratch, 2 * keepers.size + 1)
    work.total.reserve(scratch, nodes * is_limited)
    rank_sects(work)
    for node in range(work.total.size):
        work.total[node] = given_total(work.rows, node)
    for k in range(keepers.size):
        node = keepers[k]
        if not work.keeper_of[node]:
            count += 1
            work.keeper_of[node], work.keepers[count].count = <int32_t>count, room
            room += work.rows.starts[node + 1] - work.rows.starts[node] + 2
    taken.reserve(scratch, room)
    for k in range(keepers.size):
        keeper = &work.keepers[work.keeper_of[keepers[k]]]
        if not keeper.taken:
            keeper.taken = &taken[keeper.count]
            keeper.count = list_taken(work, keepers[k], &taken[keeper.count])
    return 0


cdef inline Py_ssize_t count_taken(const Keeper* keeper, Py_ssize_t limit,
                                   bint by_position) noexcept nogil:
    """Those up to a rank, or up to a position among the free. taken[k] − k free lie before k."""
    cdef Py_ssize_t middle, low = 0, high = keeper.count
    while low < high:
        middle = (low + high) // 2
        if keeper.taken[middle] - middle * by_position <= limit:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void add_gain(Round* work, Keeper* keeper, Py_ssize_t position) noexcept nogil:
    cdef Py_ssize_t* place = &keeper.first_gain
    while place[0] and work.gains[place[0]].position < position:
        place = &work.gains[place[0]].next
    work.gain_count += 1
    work.gains[work.gain_count] = Gain(position, place[0])
    place[0] = work.gain_count
    keeper.gains += 1


cdef inline Py_ssize_t new_end(Round* work, Py_ssize_t node, Py_ssize_t link,
                               double draw) noexcept nogil:
    """Choose whom a keeper's link goes to, by a draw from [0, 1). Return −1 if it must stay."""
    cdef Keeper* keeper = &work.keepers[work.keeper_of[node]]
    cdef bint is_red = work.belief[node] > 0
    cdef Py_ssize_t free = work.sect_size[is_red] - keeper.count - keeper.gains
    if free <= 0:
        return -1
    cdef Py_ssize_t position = <Py_ssize_t>(draw * free), gain = keeper.first_gain
    while gain and work.gains[gain].position <= position:
        position, gain = position + 1, work.gains[gain].next
    cdef Py_ssize_t rank = position + count_taken(keeper, position, True)
    cdef Py_ssize_t end = work.members[rank + work.sect_size[0] * is_red]
    cdef double weight = given_weight(work.rows, link)
    if work.total.size:
        if work.total[end] + weight > work.max_total:
            return -1
        work.total[end] = work.total[end] + weight
        work.total[work.rows.to[link]] = work.total[work.rows.to[link]] - weight
    add_gain(work, keeper, position)
    if work.is_mutual and work.keeper_of[end]:
        keeper, rank = &work.keepers[work.keeper_of[end]], work.rank[node]
        add_gain(work, keeper, rank - count_taken(keeper, rank, False))
    return end
