# Agents and their links, on a lattice or a network: all that the rest of the kernel asks of either.

from model.belief cimport moved
from model.radicalization cimport flips
from model.rules cimport Rules
from model.tension cimport coupling, squared_gap, strain, tension, tension_over_topics
from societies.agents cimport (
    MOST_TOPICS, Agents, Links, has_several_topics, is_radical, trait_at, weight_of,
)
from societies.lattice cimport (
    Lattice, copy_edges, links_of as lattice_links, note_dissent as note_lattice_dissent,
)
from societies.network cimport (
    Network, drift_by, links_of as network_links, note_dissent as note_network_dissent, pull_on,
    row_of,
)
from societies.stencil cimport Neighbourhood, Stencil, drift_in, load_neighbourhood, stencil_of
from support.array cimport Array
from support.pack cimport PACK, store

# Sums of strains are built twice, so that a single topic pays nothing for the others.
ctypedef short Single
ctypedef int Several
ctypedef fused topic_count:
    Single
    Several

cdef struct Society:
    Agents agents
    bint on_lattice
    Lattice lattice
    Network network
    double usual_weight   # of one agent's links together
    Py_ssize_t reach      # how many chunks apart two neighbours can be
    Py_ssize_t move_cost  # of one listed agent, in diffusing agents


cdef inline void links_of(const Society* society, Py_ssize_t i, Links* links) noexcept nogil:
    """The agents that i attends to."""
    if society.on_lattice:
        lattice_links(&society.lattice, i, links)
    else:
        network_links(&society.network, i, links)


cdef inline void in_neighbours_of(const Society* society, Py_ssize_t i,
                                  Links* links) noexcept nogil:
    """The agents that attend to i, without weights."""
    if society.on_lattice:
        lattice_links(&society.lattice, i, links)
    else:
        row_of(&society.network.in_neighbours, i, links)


cdef inline void note_dissent(Society* society, Py_ssize_t i) noexcept nogil:
    """Store the signs of i's rates, which hold until a flag or a sect changes nearby."""
    if society.on_lattice:
        note_lattice_dissent(&society.lattice, &society.agents, i)
    else:
        note_network_dissent(&society.network, &society.agents, i)


cdef inline void update_ghost_cells(const Society* society, Py_ssize_t first,
                                    Py_ssize_t stop) noexcept nogil:
    """Bring any ghost cells that copy these cells' beliefs up to date."""
    cdef Py_ssize_t topic
    for topic in range(society.agents.topics.size if society.on_lattice else 0):
        copy_edges(&society.lattice, society.agents.topics[topic].belief, first, stop)


cdef inline double drift_of(const Society* society, Array[double] belief,
                            Py_ssize_t i) noexcept nogil:
    if not society.on_lattice:
        return drift_by(&society.network, belief, i, pull_on(&society.network, belief, i))
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    stencil.belief = belief
    cdef Neighbourhood near
    cdef double[PACK] drifts
    load_neighbourhood(&stencil, i, &near)
    store(drifts, drift_in(&near))
    return drifts[0]


cdef inline double mean_gap(const Agents* agents, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The `squared_gap`, as a mean over the topics."""
    cdef Array[double] belief
    cdef double gap = 0
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size):
        belief = agents.topics[topic].belief
        gap += agents.topics[topic].share * squared_gap(belief[i], belief[j])
    return gap


cdef inline double strains_of(topic_count kind, const Society* society, const Rules* rules,
                              Py_ssize_t i) noexcept nogil:
    cdef const Agents* agents = &society.agents
    cdef Links links
    cdef double j, gap, strains = 0
    cdef Py_ssize_t k
    links_of(society, i, &links)
    for k in range(links.count):
        if topic_count is Several:
            gap = mean_gap(agents, i, links.to[k])
        else:
            gap = squared_gap(agents.belief[i], agents.belief[links.to[k]])
        j = coupling(rules, <double>is_radical(agents, i), <double>is_radical(agents, links.to[k]))
        strains += strain(weight_of(&links, k) * j, gap)
    return strains


cdef inline double tension_of(const Society* society, const Rules* rules,
                              Py_ssize_t i) noexcept nogil:
    cdef const Agents* agents = &society.agents
    cdef double[MOST_TOPICS] beliefs
    cdef Py_ssize_t topic
    if not has_several_topics(agents):
        return tension(rules, strains_of(<Single>0, society, rules, i), agents.belief[i])
    for topic in range(agents.topics.size):
        beliefs[topic] = agents.topics[topic].belief[i]
    return tension_over_topics(
        rules, agents.topics, strains_of(<Several>0, society, rules, i), &beliefs[0])


cdef inline bint would_flip(const Agents* agents, Py_ssize_t i, double tensions) noexcept nogil:
    return flips(<double>is_radical(agents, i), tensions, trait_at(&agents.pacify_below, i),
                 trait_at(&agents.radicalize_above, i)) != 0


cdef inline bint stays(const Society* society, const Rules* rules, Py_ssize_t i) noexcept nogil:
    """Whether a step would leave an agent's beliefs where they are."""
    cdef double openness = trait_at(&society.agents.openness, i)
    cdef Array[double] belief
    cdef Py_ssize_t topic
    for topic in range(society.agents.topics.size):
        belief = society.agents.topics[topic].belief
        if belief[i] != moved(
                &rules.by_topic[topic], belief[i], drift_of(society, belief, i), openness):
            return False
    return True


cdef inline bint at_rest(const Society* society, const Rules* rules, Py_ssize_t i) noexcept nogil:
    return stays(society, rules, i) and not would_flip(
        &society.agents, i, tension_of(society, rules, i))
