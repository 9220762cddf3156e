# A network's links, laid out for vectors. They never change, so runs can share them.
#
# Each agent has a *cell*, and a pack of cells has a *stack*: the first link of each of its agents,
# then the second, and so on. Every agent keeps its order of links, and so its bits. Short rows are
# padded with links to an empty cell. A *hub* would make its stack tall, so it has one to itself,
# which its links fill pack by pack.
#
# The stacks may be those of only some agents. Their other neighbours follow the padding cell.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

from networks.ordering cimport Member, order_by_length
from networks.rows cimport (
    Rows, given_total, is_open, is_weighted, node_count, open_count, weight_of,
)
from support.array cimport Array
from support.bits cimport prefetch
from support.pack cimport PACK

cdef enum:
    EMPTY = -1
    SHORTEST_HUB = 48  # links

cdef struct Stack:
    int64_t start
    int32_t height   # in packs of links
    uint16_t full    # ... of which so many, at least, have no padding
    uint8_t present  # the lanes that have an agent

cdef struct Stacks:
    Array[Stack] stacks
    Py_ssize_t hubs      # which come first
    Py_ssize_t cells     # in all
    Py_ssize_t agents    # in the stacks
    Array[int32_t] node  # in each cell
    Array[int32_t] to    # cells
    # A link weighs its agent's `scale` times its own `weight`. One of the two is 1: the weight, if
    # the agent's links all weigh the same.
    Array[double] scale
    Array[double] weight  # empty if that is so for everyone
    Array[double] weight_sum
    # The cells that attend to each cell. If links are mutual, the stacks tell that.
    bint are_mutual
    Array[int64_t] in_starts
    Array[int32_t] in_cells

# The far ends of one agent's links, which may end in padding.
cdef struct Neighbours:
    const int32_t* cells
    Py_ssize_t count
    Py_ssize_t stride


cdef inline Py_ssize_t padding_cell(const Stacks* links) noexcept nogil:
    """The first after the stacks' own."""
    return links.stacks.size * PACK


cdef inline Neighbours neighbours_of(const Stacks* links, Py_ssize_t cell) noexcept nogil:
    cdef const Stack* stack = &links.stacks[cell // PACK]
    cdef const int32_t* to = links.to.span(stack.start, <Py_ssize_t>stack.height * PACK)
    if cell // PACK < links.hubs:
        return Neighbours(to, <Py_ssize_t>stack.height * PACK * (cell % PACK == 0), 1)
    return Neighbours(to + cell % PACK, stack.height, PACK)


cdef inline Neighbours in_neighbours_of(const Stacks* links, Py_ssize_t cell) noexcept nogil:
    if links.are_mutual:
        return neighbours_of(links, cell)
    cdef Py_ssize_t first = links.in_starts[cell], count = links.in_starts[cell + 1] - first
    return Neighbours(links.in_cells.span(first, count), count, 1)


cdef inline Py_ssize_t count_hubs(Array[Member] members) noexcept nogil:
    """Those at the front whose stack would be nearly half padding, or more."""
    cdef Py_ssize_t hubs = 0, k, links
    while hubs < members.size and members[hubs].length >= SHORTEST_HUB:
        links = 0
        for k in range(hubs, min(hubs + PACK, members.size)):
            links += members[k].length
        if links > 0.55 * PACK * members[hubs].length:
            break
        hubs += 1
    return hubs


cdef inline void measure_stack(Stacks* links, const Rows* rows, Py_ssize_t at) noexcept nogil:
    cdef Stack* stack = &links.stacks[at]
    cdef Py_ssize_t lane, length, longest = 0, shortest = 65535
    for lane in range(PACK):
        length = 0
        if links.node[at * PACK + lane] != EMPTY:
            length = open_count(rows, links.node[at * PACK + lane])
            stack.present |= 1 << lane
        longest, shortest = max(longest, length), min(shortest, length)
    if at < links.hubs:
        longest, shortest = (longest + PACK - 1) // PACK, min(longest // PACK, 65535)
    stack.height, stack.full = <int32_t>longest, <uint16_t>shortest


cdef inline int reserve_links(Stacks* links, const Rows* rows, list owner) except -1 nogil:
    """For stacks that have been measured."""
    cdef Py_ssize_t at, count = 0
    for at in range(links.stacks.size):
        links.stacks[at].start = count
        count += <Py_ssize_t>links.stacks[at].height * PACK
    with gil:
        links.to.reserve(owner, count)
        links.weight.reserve(owner, count * is_weighted(rows))
        links.scale.reserve(owner, padding_cell(links))
        links.weight_sum.reserve(owner, padding_cell(links))
    return 0


cdef inline int32_t cell_for(Stacks* links, Array[int32_t] cell_after,
                             int32_t node) noexcept nogil:
    """`cell_after` has one more than each node's cell, and so 0 until it has one."""
    if not cell_after[node]:
        links.node[links.cells] = node
        links.cells += 1
        cell_after[node] = <int32_t>links.cells
    return cell_after[node] - 1


cdef inline void weigh_row(Stacks* links, const Rows* rows, Py_ssize_t cell, Py_ssize_t place,
                           Py_ssize_t stride) noexcept nogil:
    cdef Py_ssize_t link, k, count = 0, node = links.node[cell]
    cdef double weights = 0, total = given_total(rows, node)
    cdef bint are_equal = True
    for link in range(rows.starts[node], rows.starts[node + 1]):
        if is_open(rows, link):
            links.weight[place + count * stride] = weight_of(rows, link, total)
            are_equal &= links.weight[place + count * stride] == links.weight[place]
            weights += links.weight[place + count * stride]
            count += 1
    links.scale[cell], links.weight_sum[cell] = 1, weights
    if are_equal and count:
        links.scale[cell] = links.weight[place]
        links.weight_sum[cell] = count
        for k in range(count):
            links.weight[place + k * stride] = 1


cdef inline void fill_stack(Stacks* links, const Rows* rows, Array[int32_t] cell_after,
                            Py_ssize_t at) noexcept nogil:
    cdef Stack stack = links.stacks[at]
    cdef Py_ssize_t lane, cell, node, link, count, stride = 1 if at < links.hubs else PACK
    for link in range(<Py_ssize_t>stack.full * PACK, <Py_ssize_t>stack.height * PACK):
        links.to[stack.start + link] = <int32_t>padding_cell(links)
    for lane in range(PACK):
        cell, count = at * PACK + lane, 0
        node = links.node[cell]
        if node == EMPTY:
            continue
        for link in range(rows.starts[node], rows.starts[node + 1]):
            if is_open(rows, link):
                links.to[stack.start + lane + count * stride] = cell_for(
                    links, cell_after, rows.to[link])
                count += 1
        if is_weighted(rows):
            weigh_row(links, rows, cell, stack.start + lane, stride)
        else:
            links.scale[cell] = weight_of(rows, 0, given_total(rows, node)) if count else 1
            links.weight_sum[cell] = count


cdef inline void prefetch_stack(const Stacks* links, const Rows* rows,
                                Py_ssize_t at) noexcept nogil:
    cdef Py_ssize_t cell, ahead = 16, stop = padding_cell(links) - 2 * ahead
    for cell in range(at * PACK, min((at + 1) * PACK, stop)):
        prefetch(&rows.starts[max(links.node[cell + 2 * ahead], 0)], 0)
        prefetch(rows.to.span(rows.starts[max(links.node[cell + ahead], 0)], 0), 0)


cdef inline int list_in_neighbours(Stacks* links, list owner) except -1 nogil:
    cdef Py_ssize_t cell, k, other, cells = padding_cell(links)
    cdef Neighbours near
    if links.are_mutual:
        return 0
    # One place late, so that filling a row moves its start to where its end belongs.
    with gil:
        links.in_starts.reserve(owner, cells + 2)
    for k in range(links.to.size):
        if links.to[k] < cells:
            links.in_starts.span(links.to[k] + 2, 1)[0] += 1
    for cell in range(cells):
        links.in_starts.span(cell + 2, 1)[0] += links.in_starts[cell + 1]
    with gil:
        links.in_cells.reserve(owner, links.in_starts[cells + 1])
    for cell in range(cells):
        near = neighbours_of(links, cell)
        for k in range(near.count):
            other = near.cells[k * near.stride]
            if other < cells:
                links.in_cells[links.in_starts[other + 1]] = <int32_t>cell
                links.in_starts.span(other + 1, 1)[0] += 1
    return 0


cdef inline void note_cells(const Stacks* links, Array[int32_t] cell_after) noexcept nogil:
    cdef Py_ssize_t cell
    for cell in range(padding_cell(links)):
        if links.node[cell] != EMPTY:
            cell_after[links.node[cell]] = <int32_t>(cell + 1)


cdef inline int stack_up(Stacks* links, const Rows* rows, Array[Member] members, bint are_mutual,
                         list owner, list scratch) except -1 nogil:
    """Lay out the links of some nodes, which come in an order that keeps neighbours close."""
    cdef Py_ssize_t k, count = 0, longest = 0
    cdef Array[Member] spare
    cdef Array[int32_t] places, cell_after
    for k in range(members.size):
        members[k].length = <int32_t>open_count(rows, members[k].node)
        count, longest = count + members[k].length, max(longest, members[k].length)
    with gil:
        spare.reserve(scratch, members.size)
        places.reserve(scratch, longest + 1)
        cell_after.reserve(scratch, node_count(rows))
    order_by_length(members, count, spare, places)
    links.agents, links.hubs, links.are_mutual = members.size, count_hubs(members), are_mutual
    with gil:
        links.stacks.reserve(owner, links.hubs + (members.size - links.hubs + PACK - 1) // PACK)
        links.cells = padding_cell(links) + 1
        links.node.reserve(owner, links.cells + min(count, node_count(rows) - members.size))
    for k in range(links.cells):
        links.node[k] = EMPTY
    for k in range(members.size):
        links.node[k + min(k, links.hubs) * (PACK - 1)] = members[k].node
    note_cells(links, cell_after)
    for k in range(links.stacks.size):
        measure_stack(links, rows, k)
    reserve_links(links, rows, owner)
    for k in range(links.stacks.size):
        prefetch_stack(links, rows, k)
        fill_stack(links, rows, cell_after, k)
    return list_in_neighbours(links, owner)


cdef inline void copy_stacks(Stacks* links, const Stacks* old, Py_ssize_t first,
                             Py_ssize_t stop) noexcept nogil:
    if first == stop:
        return
    cdef Py_ssize_t was = old.stacks[first].start, now = links.stacks[first].start
    cdef Stack last = old.stacks[stop - 1]
    cdef Py_ssize_t count = last.start + <Py_ssize_t>last.height * PACK - was
    memcpy(links.to.span(now, count), old.to.span(was, count), count * sizeof(int32_t))
    if links.weight.size:
        memcpy(links.weight.span(now, count), old.weight.span(was, count), count * sizeof(double))


cdef inline int restack(Stacks* links, const Stacks* old, const Rows* rows, Array[int64_t] changed,
                        bint are_mutual, list owner, list scratch) except -1 nogil:
    """Lay out everyone's links in the cells of `old`, whose rows differ at the `changed` nodes."""
    cdef Py_ssize_t k, at, copied = 0, cells = padding_cell(old)
    cdef Array[int32_t] cell_after
    cdef Array[uint8_t] is_changed
    links[0] = old[0]
    links.are_mutual, links.in_starts.size, links.in_cells.size = are_mutual, 0, 0
    with gil:
        links.stacks.reserve(owner, old.stacks.size)
        links.node.reserve(owner, old.node.size)
        cell_after.reserve(scratch, node_count(rows))
        is_changed.reserve(scratch, old.stacks.size)
    memcpy(links.stacks.items, old.stacks.items, old.stacks.size * sizeof(Stack))
    memcpy(links.node.items, old.node.items, old.node.size * sizeof(int32_t))
    note_cells(links, cell_after)
    for k in range(changed.size):
        at = (cell_after[changed[k]] - 1) // PACK
        is_changed[at] = True
        measure_stack(links, rows, at)
    reserve_links(links, rows, owner)
    memcpy(links.scale.items, old.scale.items, cells * sizeof(double))
    memcpy(links.weight_sum.items, old.weight_sum.items, cells * sizeof(double))
    for at in range(links.stacks.size):
        if is_changed[at]:
            copy_stacks(links, old, copied, at)
            fill_stack(links, rows, cell_after, at)
            copied = at + 1
    copy_stacks(links, old, copied, links.stacks.size)
    return list_in_neighbours(links, owner)
