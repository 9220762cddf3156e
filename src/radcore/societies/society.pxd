# Agents on a lattice, and what the proofs ask about one of them.

from model.belief cimport moved
from model.radicalization cimport flips
from model.rules cimport Rules
from societies.agents cimport Agents, has_several_topics, is_radical, trait_at
from societies.lattice cimport Lattice, Links, copy_edges, links_of
from societies.rates cimport find_rates, find_rates_over_topics, finish_rates
from societies.stencil cimport (
    Neighbourhood, Stencil, drift_by, drift_in, load_neighbourhood, stencil_of,
)
from societies.tensions cimport strain_between, tension_from
from support.array cimport Array
from support.pack cimport PACK, pack, store

cdef struct Society:
    Agents agents
    Lattice lattice
    Py_ssize_t reach  # how many chunks apart two neighbours can be


cdef inline void update_ghost_cells(const Society* society, Py_ssize_t first,
                                    Py_ssize_t stop) noexcept nogil:
    """Bring any ghost cells that copy these cells' beliefs up to date."""
    cdef Py_ssize_t topic
    for topic in range(society.agents.topics.size):
        copy_edges(&society.lattice, society.agents.topics[topic].belief, first, stop)


cdef inline double drift_of(const Society* society, const Rules* rules, Array[double] belief,
                            Py_ssize_t i) noexcept nogil:
    cdef Stencil stencil = stencil_of(&society.lattice, &society.agents)
    stencil.belief = belief
    cdef Neighbourhood near
    cdef pack[8] k
    cdef double[PACK] drifts
    load_neighbourhood(&stencil, i, &near)
    if not society.lattice.looks_up_rates:
        store(drifts, drift_in(&near))
        return drifts[0]
    if has_several_topics(&society.agents):
        find_rates_over_topics(stencil, society.agents.topics, rules.reactions, i, k)
    else:
        find_rates(&near, rules.reactions, k)
        finish_rates(&near, rules.reactions, k)
    store(drifts, drift_by(&near, k))
    return drifts[0]


cdef inline double tension_of(const Lattice* lattice, const Agents* agents, const Rules* rules,
                              Py_ssize_t i) noexcept nogil:
    cdef Links links
    cdef double strains = 0
    cdef Py_ssize_t k
    links_of(lattice, i, &links)
    for k in range(links.count):
        strains += strain_between(agents, rules, i, links.to[k], 1)
    return tension_from(agents, rules, i, strains)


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
        if belief[i] != moved(&rules.by_topic[topic], belief[i],
                              drift_of(society, rules, belief, i), openness, i):
            return False
    return True


cdef inline bint at_rest(const Society* society, const Rules* rules, Py_ssize_t i) noexcept nogil:
    return stays(society, rules, i) and not would_flip(
        &society.agents, i, tension_of(&society.lattice, &society.agents, rules, i))
