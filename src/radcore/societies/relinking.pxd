# Gives a network new links in place, where they are as many as before and few agents' differ.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp, memcpy, memmove

from societies.agents cimport BLOCK, Agents
from societies.indexing cimport classify, transpose
from societies.network cimport STACKED, Network, Rows, length_of, note_dissent
from support.array cimport Array

cdef enum:
    SPARE_IN_NEIGHBOURS = 2  # places in each agent's, once links have begun to move
    LONGEST_SEARCH = 64      # at the end of a hub's in-neighbours
    COMPARED = 32            # agents, whose links are first compared all at once

cdef struct NewLinks:
    Rows links
    Array[double] weight
    Array[int32_t] changed  # the agents whose links differ, ascending


cdef inline bint have_same_links(const Network* network, const NewLinks* new, Py_ssize_t first,
                                 Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t i, was = network.links.starts[first], now = new.links.starts[first]
    cdef Py_ssize_t count = new.links.starts[stop] - now
    for i in range(first + 1, stop + 1):
        if network.links.starts[i] - was != new.links.starts[i] - now:
            return False
    return not (memcmp(network.links.to.span(was, count), new.links.to.span(now, count),
                       count * sizeof(int32_t))
                or memcmp(network.weight.span(was, count), new.weight.span(now, count),
                          count * sizeof(double)))


cdef inline int find_changed(const Network* network, NewLinks* new, list owner) except -1:
    cdef Py_ssize_t i, first = 0, stop, found = 0, nodes = new.links.starts.size - 1
    new.changed.reserve(owner, nodes + 1)
    while first < nodes:
        stop = min(first + COMPARED, nodes)
        if not have_same_links(network, new, first, stop):
            for i in range(first, stop):
                new.changed[found] = <int32_t>i
                found += not have_same_links(network, new, i, i + 1)
        first = stop
    new.changed.size = found
    return 0


cdef inline bint replace_in_neighbour(Network* network, Py_ssize_t i, Py_ssize_t leaving,
                                      Py_ssize_t joining) noexcept nogil:
    cdef Py_ssize_t k, stop = network.in_neighbours.starts[i + 1]
    for k in range(max(network.in_neighbours.starts[i], stop - LONGEST_SEARCH), stop):
        if network.in_neighbours.to[k] == leaving:
            network.in_neighbours.to[k] = <int32_t>joining
            return True
    return False


cdef inline bint update_in_neighbours(Network* network, const NewLinks* new,
                                      bint are_joining) noexcept nogil:
    """Add agents to the in-neighbours of their new ends, or else remove them from their old ones.

    Return False if there was no room. A row of them may hold too many, but never too few.
    """
    cdef Rows own = network.links, other = new.links
    if are_joining:
        own, other = other, own
    cdef Py_ssize_t k, i, j, link, match
    for k in range(new.changed.size):
        i = new.changed[k]
        match = other.starts[i]
        for link in range(own.starts[i], own.starts[i + 1]):
            j = own.to[link]
            while match < other.starts[i + 1] and other.to[match] < j:
                match += 1
            if match < other.starts[i + 1] and other.to[match] == j:
                continue
            if not are_joining:
                replace_in_neighbour(network, j, i, j)
            elif not replace_in_neighbour(network, j, j, i):
                return False
    return True


cdef inline void shift_rates(Network* network, const NewLinks* new, Py_ssize_t k,
                             bint forwards) noexcept nogil:
    """Move the rates of the agents after the kth changed one, if that is the way they must go."""
    cdef Py_ssize_t first = new.changed[k] + 1, stop = new.links.starts.size - 1
    if k + 1 < new.changed.size:
        stop = new.changed[k + 1]
    cdef Py_ssize_t was = network.links.starts[first], now = new.links.starts[first]
    cdef Py_ssize_t count = new.links.starts[stop] - now
    if now > was if forwards else now < was:
        memmove(network.rate.span(now, count), network.rate.span(was, count),
                count * sizeof(double))


cdef inline void restack(Network* network, const Agents* agents, Py_ssize_t i) noexcept nogil:
    """An agent who has outgrown its block's stack is left out of it."""
    cdef Py_ssize_t k, height = length_of(&network.stacks, i // BLOCK) // BLOCK
    cdef Py_ssize_t first = network.stacks.starts[i // BLOCK] + i % BLOCK
    classify(network, i, height)
    for k in range(height):
        network.stacks.to[first + k * BLOCK] = <int32_t>(agents.cells - 1)
    for k in range(length_of(&network.links, i) if network.kind[i] & STACKED else 0):
        network.stacks.to[first + k * BLOCK] = network.links.to[network.links.starts[i] + k]


cdef inline int take_links(Network* network, const Agents* agents, const NewLinks* new,
                           list in_neighbours_owner) except -1:
    """If this fails for want of memory, the old links still hold."""
    cdef Py_ssize_t k, count = new.weight.size
    cdef Rows in_neighbours
    if not update_in_neighbours(network, new, True):
        memory = []
        transpose(&new.links, &in_neighbours, memory, agents.cells, SPARE_IN_NEIGHBOURS)
        in_neighbours_owner[:] = memory
        network.in_neighbours = in_neighbours
    update_in_neighbours(network, new, False)
    # In this order no stretch lands on one that has yet to move.
    for k in range(new.changed.size):
        shift_rates(network, new, k, False)
    for k in range(new.changed.size - 1, -1, -1):
        shift_rates(network, new, k, True)
    for k in range(new.links.starts.size):
        network.links.starts[k] = new.links.starts[k]
    memcpy(network.links.to.span(0, count), new.links.to.items, count * sizeof(int32_t))
    memcpy(network.weight.span(0, count), new.weight.items, count * sizeof(double))
    for k in range(new.changed.size):
        restack(network, agents, new.changed[k])
        note_dissent(network, agents, new.changed[k])
    return 0


cdef inline Py_ssize_t find_links_between_sects(const Network* network, Array[double] belief,
                                                bint both_ways, Array[int64_t] out) noexcept nogil:
    """Return how many there are. Unless `both_ways`, only those to a later agent are taken."""
    cdef Rows links = network.links
    cdef Py_ssize_t i, link, earliest, found = 0
    cdef double sect
    for i in range(belief.size):
        sect, earliest = <int>(belief[i] > 0) - <int>(belief[i] < 0), 0 if both_ways else i
        for link in range(links.starts[i], links.starts[i + 1]):
            out[found] = link
            found += (sect * belief[links.to[link]] < 0) & (links.to[link] >= earliest)
    return found
