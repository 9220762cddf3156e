# Orders a network's nodes so that neighbours lie close in memory, and rows of like length together.

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from networks.rows cimport Rows, node_count
from support.array cimport Array
from support.bits cimport prefetch

cdef enum:
    WINDOW = 2048  # nodes that are sorted together: few enough to stay close
    AHEAD = 8      # nodes, in which a row arrives from memory

cdef struct Member:
    int32_t node
    int32_t length  # of its row


cdef inline void prefetch_rows(const Rows* rows, Array[Member] members, Py_ssize_t at,
                               Py_ssize_t count) noexcept nogil:
    if at + 2 * AHEAD < count:
        prefetch(&rows.starts[members[at + 2 * AHEAD].node], 0)
        prefetch(rows.to.span(rows.starts[members[at + AHEAD].node], 0), 0)


cdef inline void order_by_distance(const Rows* rows, Array[uint8_t] seen,
                                   Array[Member] out) noexcept nogil:
    """Search breadth first. `seen` is a zero for each node, and `out` has one place more."""
    cdef Py_ssize_t root, link, node, at = 0, count = 0
    for root in range(node_count(rows)):
        out[count].node = <int32_t>root
        count, seen[root] = count + (not seen[root]), True
        while at < count:
            prefetch_rows(rows, out, at, count)
            for link in range(rows.starts[out[at].node], rows.starts[out[at].node + 1]):
                node = rows.to[link]
                out[count].node = <int32_t>node
                count, seen[node] = count + (not seen[node]), True
            at += 1


cdef inline void sort_longest_first(const Member* members, Py_ssize_t count, Array[int32_t] places,
                                    Member* out) noexcept nogil:
    """Equals keep their order. `places` has room for each length."""
    cdef Py_ssize_t k, length, longest = 0
    cdef int32_t place = 0
    for k in range(count):
        longest = max(longest, members[k].length)
    memset(places.span(0, longest + 1), 0, (longest + 1) * sizeof(int32_t))
    for k in range(count):
        places[members[k].length] = places[members[k].length] + 1
    for length in range(longest, -1, -1):
        place, places[length] = place + places[length], place
    for k in range(count):
        place = places[members[k].length]
        out[place], places[members[k].length] = members[k], place + 1


cdef inline void order_by_length(Array[Member] members, Py_ssize_t links, Array[Member] spare,
                                 Array[int32_t] places) noexcept nogil:
    """Sort the rare long rows to the front, and the others within windows."""
    cdef Py_ssize_t k, rare = 0, count, long_row = 3 * links // max(members.size, 1) + 4
    for k in range(members.size):
        rare += members[k].length > long_row
    cdef Py_ssize_t next_rare = 0, next_usual = rare
    for k in range(members.size):
        if members[k].length > long_row:
            spare[next_rare], next_rare = members[k], next_rare + 1
        else:
            spare[next_usual], next_usual = members[k], next_usual + 1
    k, count = 0, rare
    while k < members.size:
        sort_longest_first(spare.span(k, count), count, places, members.span(k, count))
        k += count
        count = min(<Py_ssize_t>WINDOW, members.size - k)
