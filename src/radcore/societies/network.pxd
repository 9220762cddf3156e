# A network: sparse rows, with their transpose for finding whom a change concerns.

from libc.stdint cimport int32_t, int64_t, uint8_t

from model.belief cimport agreement, dissents, drift, rate
from societies.agents cimport BLOCK, Agents, Links, is_radical
from support.array cimport Array
from support.bits cimport EACH_BYTE, eight_bytes, prefetch

# The bits of an agent's kind.
cdef enum:
    EQUAL_WEIGHTS = 1  # its links all weigh the same
    NO_DISSENT = 2     # it dissents on none
    STACKED = 4        # its weights are equal, and its links are in its block's stack too
    PLAIN = EQUAL_WEIGHTS | NO_DISSENT | STACKED

cdef enum:
    AHEAD = 4    # blocks, in which a far neighbour's belief arrives from memory
    PAGE = 4096  # bytes, at whose end the processor stops fetching a stream by itself

cdef struct Rows:
    Array[int64_t] starts
    Array[int32_t] to

cdef struct Network:
    Rows links  # of every cell; those past the last agent have none
    Array[double] weight
    Rows in_neighbours
    Array[uint8_t] kind
    # Equal weights are kept in `scale`, so without dissent each of the agent's rates is 1.
    Array[double] scale
    Array[double] rate   # of each link: k, times its weight unless that is in `scale`
    Array[double] rates  # their sum, by agent
    # A block's stack has the first link of each of its agents, then the second, and so on, padded
    # with the last cell, which stays 0. Summing it takes no branch on an agent's number of links.
    Rows stacks
    Rows far  # by block: the links that leave its neighbourhood, whose beliefs are fetched early


cdef inline Py_ssize_t length_of(const Rows* rows, Py_ssize_t row) noexcept nogil:
    return rows.starts[row + 1] - rows.starts[row]


cdef inline void row_of(const Rows* rows, Py_ssize_t i, Links* links) noexcept nogil:
    links.count = length_of(rows, i)
    links.to = rows.to.span(rows.starts[i], links.count)
    links.weight = NULL


cdef inline void links_of(const Network* network, Py_ssize_t i, Links* links) noexcept nogil:
    row_of(&network.links, i, links)
    links.weight = network.weight.span(network.links.starts[i], links.count)


cdef inline bint dissents_from(const Agents* agents, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef Array[double] belief = agents.belief
    cdef double agreements = agreement(agents.topics[0].weight, belief[i], belief[j])
    cdef Py_ssize_t topic
    for topic in range(1, agents.topics.size):
        belief = agents.topics[topic].belief
        agreements += agreement(agents.topics[topic].weight, belief[i], belief[j])
    return dissents(is_radical(agents, i), is_radical(agents, j), agreements)


cdef inline void note_dissent(Network* network, const Agents* agents, Py_ssize_t i) noexcept nogil:
    cdef bint are_equal = network.kind[i] & EQUAL_WEIGHTS, dissent, any_dissent = False
    cdef Py_ssize_t link
    cdef double rates = 0
    for link in range(network.links.starts[i], network.links.starts[i + 1]):
        dissent = dissents_from(agents, i, network.links.to[link])
        network.rate[link] = (1.0 if are_equal else network.weight[link]) * rate(<double>dissent)
        rates += network.rate[link]
        any_dissent |= dissent
    network.rates[i] = rates
    network.kind[i] = network.kind[i] & ~NO_DISSENT | (0 if any_dissent else NO_DISSENT)


cdef inline double pull_on(const Network* network, Array[double] belief,
                           Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t link
    cdef double pull = 0
    for link in range(network.links.starts[i], network.links.starts[i + 1]):
        pull += network.rate[link] * belief[network.links.to[link]]
    return pull


cdef inline void pull_on_block(const Network* network, const Agents* agents, Py_ssize_t first,
                               double* pulls) noexcept nogil:
    """`pull_on` each agent of a block."""
    cdef Py_ssize_t lane, link, block = first // BLOCK
    cdef double[BLOCK] sums
    for link in range(network.far.starts[block + AHEAD], network.far.starts[block + AHEAD + 1]):
        prefetch(&agents.belief[network.far.to[link]], 0)
    prefetch(&agents.belief[first], PAGE)
    prefetch(&network.scale[first], 0)
    prefetch(&network.rates[first], 0)
    for lane in range(BLOCK):
        sums[lane] = 0
    link = network.stacks.starts[block]
    while link < network.stacks.starts[block + 1]:
        for lane in range(BLOCK):
            sums[lane] += agents.belief[network.stacks.to[link + lane]]
        prefetch(&network.stacks.to[link], PAGE)
        link += BLOCK
    for lane in range(BLOCK):
        pulls[lane] = sums[lane]
    if eight_bytes(network.kind.span(first, BLOCK)) != EACH_BYTE * PLAIN:
        for lane in range(BLOCK):
            if network.kind[first + lane] != PLAIN:
                pulls[lane] = pull_on(network, agents.belief, first + lane)


cdef inline double drift_by(const Network* network, Array[double] belief, Py_ssize_t i,
                            double pull) noexcept nogil:
    return network.scale[i] * drift(pull, network.rates[i], belief[i])


cdef inline void drifts_by(const Network* network, const Agents* agents, Py_ssize_t first,
                           double* pulls) noexcept nogil:
    """Turn a block's pulls into its drifts."""
    cdef double[BLOCK] drifts
    cdef Py_ssize_t lane
    for lane in range(BLOCK):
        drifts[lane] = drift_by(network, agents.belief, first + lane, pulls[lane])
    for lane in range(BLOCK):
        pulls[lane] = drifts[lane]
