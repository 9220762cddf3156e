# One agent's tension, link by link, for proofs and for reading it out.

from model.rules cimport Rules
from model.tension cimport coupling, squared_gap, strain, tension, tension_over_topics
from societies.agents cimport MOST_TOPICS, Agents, has_several_topics, is_radical
from support.array cimport Array


cdef inline double mean_gap(const Agents* agents, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The `squared_gap`, as a mean over the topics."""
    if not has_several_topics(agents):
        return squared_gap(agents.belief[i], agents.belief[j])
    cdef Array[double] belief
    cdef double gap = 0
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size):
        belief = agents.topics[topic].belief
        gap += agents.topics[topic].share * squared_gap(belief[i], belief[j])
    return gap


cdef inline double strain_between(const Agents* agents, const Rules* rules, Py_ssize_t i,
                                  Py_ssize_t j, double weight) noexcept nogil:
    cdef double felt = coupling(rules, <double>is_radical(agents, i), <double>is_radical(agents, j))
    return strain(weight * felt, mean_gap(agents, i, j))


cdef inline double tension_from(const Agents* agents, const Rules* rules, Py_ssize_t i,
                                double strains) noexcept nogil:
    cdef double[MOST_TOPICS] beliefs
    cdef Py_ssize_t topic
    if not has_several_topics(agents):
        return tension(rules, strains, agents.belief[i], i)
    for topic in range(agents.topics.size):
        beliefs[topic] = agents.topics[topic].belief[i]
    return tension_over_topics(rules, agents.topics, strains, &beliefs[0], i)
