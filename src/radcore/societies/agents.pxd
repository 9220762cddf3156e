# The agents, in a flat array of cells that is a whole number of chunks long.

from libc.stdint cimport uint8_t

from support.array cimport Array
from support.pack cimport group, load, pack

cdef enum:
    BLOCK = 8     # cells: one cache line of beliefs
    CHUNK = 1024  # cells that share a work list
    MOST_TOPICS = 16

# The bits of a cell's state. The others belong to skipping/marks.pxd.
cdef enum:
    RADICAL_BIT = 0
    RADICAL = 1
    PRESENT_BIT = 7
    PRESENT = 128  # an agent, not padding or an empty cell

cdef struct Trait:
    Array[double] by_cell  # empty if all agents are alike
    double usual           # their value; or else one that few lie below

cdef struct Topic:
    Array[double] belief
    Array[double] drift  # only where motion/reacting.pxd needs it
    double weight
    double share  # of all the weights

cdef struct Agents:
    Array[double] belief  # on the first topic
    Array[Topic] topics
    Array[uint8_t] state
    Trait pacify_below
    Trait radicalize_above
    Trait openness
    Py_ssize_t cells
    Py_ssize_t count
    Py_ssize_t radicals


cdef inline int reserve_agents(Agents* agents, list owner, Py_ssize_t cells,
                               Array[double] weights) except -1:
    cdef Py_ssize_t topic
    cdef double total = 0
    agents.cells = (cells + CHUNK - 1) // CHUNK * CHUNK
    agents.topics.reserve(owner, weights.size)
    for topic in range(weights.size):
        total += weights[topic]
    for topic in range(weights.size):
        agents.topics[topic].belief.reserve(owner, agents.cells)
        agents.topics[topic].weight = weights[topic]
        agents.topics[topic].share = weights[topic] / total
    agents.belief = agents.topics[0].belief
    agents.state.reserve(owner, agents.cells)
    return 0


cdef inline bint has_several_topics(const Agents* agents) noexcept nogil:
    return agents.topics.size > 1


cdef inline void keep_to_topic(Agents* view, Py_ssize_t topic) noexcept nogil:
    """Narrow a copy of the agents, so that code for one topic serves for this one."""
    view.belief = view.topics[topic].belief
    view.topics.items, view.topics.size = &view.topics[topic], 1


cdef inline const double* mean_beliefs(const Agents* agents, Py_ssize_t first, Py_ssize_t count,
                                       double* room) noexcept nogil:
    """Point to some cells' weighted means over the topics, which may be put in `room`."""
    if not has_several_topics(agents):
        return agents.belief.span(first, count)
    cdef const double* belief
    cdef Py_ssize_t topic, k
    cdef double weight, total = 0
    for k in range(count):
        room[k] = 0
    for topic in range(agents.topics.size):
        belief, weight = agents.topics[topic].belief.span(first, count), agents.topics[topic].weight
        total += weight
        for k in range(count):
            room[k] += weight * belief[k]
    # Dividing last keeps a mean within −1 and 1, and lets opposite beliefs cancel exactly.
    for k in range(count):
        room[k] /= total
    return room


cdef inline bint is_radical(const Agents* agents, Py_ssize_t i) noexcept nogil:
    return agents.state[i] & RADICAL


cdef inline void toggle(Agents* agents, Py_ssize_t i) noexcept nogil:
    agents.radicals += 1 - 2 * <int>is_radical(agents, i)
    agents.state[i] = agents.state[i] ^ RADICAL


cdef inline bint set_agent(Agents* agents, Py_ssize_t i, const double* beliefs,
                           bint radical) noexcept nogil:
    """Tell whether that changed it."""
    cdef Py_ssize_t topic
    cdef bint has_changed = is_radical(agents, i) != radical
    if has_changed:
        toggle(agents, i)
    for topic in range(agents.topics.size):
        has_changed |= agents.topics[topic].belief[i] != beliefs[topic]
        # Adding zero turns -0.0 into 0.0, which the paths would otherwise carry differently.
        agents.topics[topic].belief[i] = beliefs[topic] + 0.0
    return has_changed


cdef inline double trait_at(const Trait* trait, Py_ssize_t i) noexcept nogil:
    return trait.by_cell[i] if trait.by_cell.size else trait.usual


cdef inline pack traits_at(const Trait* trait, group cells) noexcept nogil:
    if trait.by_cell.size:
        return load(trait.by_cell, cells)
    return pack(trait.usual)
