# A network's links as they are given: sparse rows by node, in arrays that Python owns.

from libc.stdint cimport int32_t, int64_t, uint8_t

from model.rules cimport Rules
from societies.agents cimport Agents
from societies.tensions cimport strain_between, tension_from
from support.array cimport Array

cdef struct Rows:
    Array[int64_t] starts
    Array[int32_t] to
    Array[double] weight  # as given; just one if they are all alike
    Array[uint8_t] walls  # empty if every link is open
    bint is_normalized


cdef inline Py_ssize_t node_count(const Rows* rows) noexcept nogil:
    return rows.starts.size - 1


cdef inline bint is_weighted(const Rows* rows) noexcept nogil:
    return rows.weight.size > 1


cdef inline bint is_open(const Rows* rows, Py_ssize_t link) noexcept nogil:
    return not (rows.walls.size and rows.walls[link])


cdef inline Py_ssize_t open_count(const Rows* rows, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t link, count = rows.starts[node + 1] - rows.starts[node]
    if rows.walls.size:
        for link in range(rows.starts[node], rows.starts[node + 1]):
            count -= not is_open(rows, link)
    return count


cdef inline double given_weight(const Rows* rows, Py_ssize_t link) noexcept nogil:
    return rows.weight[link if is_weighted(rows) else 0]


cdef inline double given_total(const Rows* rows, Py_ssize_t node) noexcept nogil:
    """Of all a node's links, since a wall does not make the others weigh more."""
    cdef Py_ssize_t link
    cdef double total = 0
    for link in range(rows.starts[node], rows.starts[node + 1]):
        total += given_weight(rows, link)
    return total


cdef inline double weight_of(const Rows* rows, Py_ssize_t link, double total) noexcept nogil:
    """`total` is the `given_total` of the link's source."""
    return given_weight(rows, link) * 8 / total if rows.is_normalized else given_weight(rows, link)


cdef inline double total_weight(const Rows* rows, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t link
    cdef double total = 0, given = given_total(rows, node)
    for link in range(rows.starts[node], rows.starts[node + 1]):
        total += weight_of(rows, link, given)
    return total


cdef inline double tension_of(const Rows* rows, const Agents* agents, const Rules* rules,
                              Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t link
    cdef double strains = 0, total = given_total(rows, node)
    for link in range(rows.starts[node], rows.starts[node + 1]):
        if is_open(rows, link):
            strains += strain_between(agents, rules, node, rows.to[link],
                                      weight_of(rows, link, total))
    return tension_from(agents, rules, node, strains)


cdef inline bint are_tidy(const Rows* rows) noexcept nogil:
    """Whether each row ascends, and has no link to its own node."""
    cdef Py_ssize_t node, link, last
    cdef bint is_tidy = True
    for node in range(node_count(rows)):
        last = -1
        for link in range(rows.starts[node], rows.starts[node + 1]):
            is_tidy &= (rows.to[link] > last) & (rows.to[link] != node)
            last = rows.to[link]
    return is_tidy


cdef inline bint are_mutual(const Rows* rows, bint by_weight,
                            Array[int32_t] matched) noexcept nogil:
    """Whether each link has a reverse with the same weight, or else with the same wall.

    `matched` is a zero for each node. As rows ascend, their links are matched from the front.
    """
    cdef Py_ssize_t node, link, other, reverse
    for node in range(node_count(rows)):
        for link in range(rows.starts[node] + matched[node], rows.starts[node + 1]):
            other = rows.to[link]
            reverse = rows.starts[other] + matched[other]
            if other <= node or reverse >= rows.starts[other + 1] or rows.to[reverse] != node:
                return False
            if (given_weight(rows, link) != given_weight(rows, reverse) if by_weight
                    else is_open(rows, link) != is_open(rows, reverse)):
                return False
            matched[other] = matched[other] + 1
    return True
