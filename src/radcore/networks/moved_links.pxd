# Copies sparse rows, with a few links taken out and put in elsewhere.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from networks.rows cimport Rows, is_weighted, node_count
from support.array cimport Array

cdef struct Moves:
    Array[int64_t] removed  # the links' positions, ascending
    # The same links in the order of their new ends:
    Array[int64_t] link
    Array[int64_t] source
    Array[int64_t] target


cdef inline Py_ssize_t position_of(const Rows* rows, Py_ssize_t source,
                                   Py_ssize_t target) noexcept nogil:
    """Where a link is, or where it would be inserted."""
    cdef Py_ssize_t middle, low = rows.starts[source], high = rows.starts[source + 1]
    while low < high:
        middle = (low + high) // 2
        if rows.to[middle] < target:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void copy_links(const Rows* old, Py_ssize_t was, Py_ssize_t count, Rows* new,
                            Py_ssize_t now) noexcept nogil:
    memcpy(new.to.span(now, count), old.to.span(was, count), count * sizeof(int32_t))
    if is_weighted(old):
        memcpy(new.weight.span(now, count), old.weight.span(was, count), count * sizeof(double))
    if old.walls.size:
        memcpy(new.walls.span(now, count), old.walls.span(was, count), count * sizeof(uint8_t))


cdef inline bint move_links(const Rows* old, const Moves* moves, Rows* new) noexcept nogil:
    """Return False if the new ends do not ascend."""
    cdef Py_ssize_t k, place, stop, node, was = 0, now = 0, removed = 0, count = moves.link.size
    for k in range(count + 1):
        place = position_of(old, moves.source[k], moves.target[k]) if k < count else old.to.size
        if place < was:
            return False
        while was < place:
            stop = min(place, moves.removed[removed]) if removed < count else place
            copy_links(old, was, stop - was, new, now)
            now, was = now + stop - was, stop
            if was < place:
                was, removed = was + 1, removed + 1
        if k < count:
            copy_links(old, moves.link[k], 1, new, now)
            new.to[now] = <int32_t>moves.target[k]
            now += 1
    k = removed = 0
    for node in range(node_count(old) + 1):
        while k < count and moves.source[k] < node:
            k += 1
        while removed < count and moves.removed[removed] < old.starts[node]:
            removed += 1
        new.starts[node] = old.starts[node] + k - removed
    return True
