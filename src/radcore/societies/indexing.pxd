# Works out, from a network's links, the rest of what it keeps.

from libc.stdint cimport int32_t, int64_t

from societies.agents cimport BLOCK, CHUNK, Agents
from societies.network cimport AHEAD, EQUAL_WEIGHTS, STACKED, Network, Rows, length_of, note_dissent


cdef inline int reserve_rows(Rows* rows, list owner) except -1:
    """Make room for rows whose lengths stand where their ends belong."""
    cdef Py_ssize_t row
    for row in range(1, rows.starts.size):
        rows.starts[row] = rows.starts[row] + rows.starts[row - 1]
    return rows.to.reserve(owner, rows.starts[rows.starts.size - 1])


cdef inline void append_to_row(Rows* rows, Py_ssize_t row, Py_ssize_t member) noexcept nogil:
    cdef int64_t* next_free = rows.starts.span(row + 1, 1)
    rows.to[next_free[0]] = <int32_t>member
    next_free[0] += 1


cdef inline int transpose(const Rows* links, Rows* in_neighbours, list owner, Py_ssize_t cells,
                          Py_ssize_t spare) except -1:
    """Each row gets `spare` places more than it needs, which hold the agent itself."""
    cdef Py_ssize_t i, link
    # One place late, so that filling a row moves its start to where its end belongs.
    in_neighbours.starts.reserve(owner, cells + 2)
    for i in range(cells):
        in_neighbours.starts[i + 2] = spare
    for link in range(links.to.size):
        in_neighbours.starts.span(links.to[link] + 2, 1)[0] += 1
    reserve_rows(in_neighbours, owner)
    for i in range(links.starts.size - 1):
        for link in range(links.starts[i], links.starts[i + 1]):
            append_to_row(in_neighbours, links.to[link], i)
    for i in range(cells):
        for _ in range(spare):
            append_to_row(in_neighbours, i, i)
    return 0


cdef inline void classify(Network* network, Py_ssize_t i, double tallest) noexcept nogil:
    cdef Py_ssize_t link, first = network.links.starts[i], count = length_of(&network.links, i)
    network.kind[i], network.scale[i] = 0, 1
    for link in range(first, first + count):
        if network.weight[link] != network.weight[first]:
            return
    network.kind[i] = EQUAL_WEIGHTS | STACKED * (count <= tallest)
    if count:
        network.scale[i] = network.weight[first]


cdef inline int stack(Network* network, list owner, Py_ssize_t cells) except -1:
    cdef Rows* stacks = &network.stacks
    cdef Py_ssize_t i, k, first
    stacks.starts.reserve(owner, cells // BLOCK + 1)
    for i in range(cells):
        if network.kind[i] & STACKED:
            first = i // BLOCK + 1
            stacks.starts[first] = max(stacks.starts[first], length_of(&network.links, i) * BLOCK)
    reserve_rows(stacks, owner)
    for k in range(stacks.to.size):
        stacks.to[k] = <int32_t>(cells - 1)
    for i in range(cells):
        if network.kind[i] & STACKED:
            first = stacks.starts[i // BLOCK] + i % BLOCK
            for k in range(length_of(&network.links, i)):
                stacks.to[first + k * BLOCK] = network.links.to[network.links.starts[i] + k]
    return 0


cdef inline bint is_far(Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return i - j > CHUNK or j - i > CHUNK


cdef inline int list_far_links(Network* network, list owner, Py_ssize_t cells) except -1:
    cdef Rows* far = &network.far
    cdef Py_ssize_t i, link, count = 0
    far.starts.reserve(owner, cells // BLOCK + AHEAD + 1)
    for i in range(cells):
        for link in range(network.links.starts[i], network.links.starts[i + 1]):
            far.starts.span(i // BLOCK + 1, 1)[0] += is_far(i, network.links.to[link])
    reserve_rows(far, owner)
    for i in range(cells):
        for link in range(network.links.starts[i], network.links.starts[i + 1]):
            if is_far(i, network.links.to[link]):
                far.to[count] = network.links.to[link]
                count += 1
    return 0


cdef inline int index_links(Network* network, const Agents* agents, list owner,
                            list in_neighbours_owner) except -1:
    cdef Py_ssize_t i, cells = agents.cells, links = network.links.to.size
    network.kind.reserve(owner, cells)
    network.scale.reserve(owner, cells)
    network.rate.reserve(owner, links)
    network.rates.reserve(owner, cells)
    for i in range(cells):
        # A hub would make its whole block's stack tall.
        classify(network, i, 2.0 * links / agents.count + 4)
        note_dissent(network, agents, i)
    transpose(&network.links, &network.in_neighbours, in_neighbours_owner, cells, 0)
    stack(network, owner, cells)
    return list_far_links(network, owner, cells)
