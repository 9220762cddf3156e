# Tension, equations (2.1), (2.4), (2.7) and (2.8):
#
#     σᵢ = Σⱼ Jᵢⱼ (φᵢ − φⱼ)² + G(φᵢ),    G(φ) = λ₀ ((φ − φ₀) / ℓ)² − λ₀
#
# With several topics, each square is a mean over them, weighted by their shares.

from model.reach cimport if_reached
from model.rules cimport Institution, Rules, Targeted
from societies.agents cimport Topic
from support.array cimport Array
from support.pack cimport group, real, where


cdef inline real coupling(const Rules* rules, real radical, real other_radical) noexcept nogil:
    """Jᵢⱼ: J₊ for a radical, `j_exposed` towards one, and otherwise J₋."""
    return where(other_radical, where(radical, rules.j_plus, rules.j_exposed),
                 where(radical, rules.j_plus, rules.j_minus))


cdef inline real squared_gap(real belief, real other_belief) noexcept nogil:
    return (belief - other_belief) * (belief - other_belief)


cdef inline real strain(real coupling, real squared_gap) noexcept nogil:
    """One link's term of the sum."""
    return coupling * squared_gap


cdef inline real squared_distance(const Institution* institution, real belief) noexcept nogil:
    cdef real distance = (belief - institution.stance) / institution.breadth
    return distance * distance


cdef inline real influence(const Institution* institution, real squared_distance) noexcept nogil:
    """G."""
    return institution.strength * squared_distance - institution.strength


cdef inline real add_common(const Rules* rules, real strains, real belief) noexcept nogil:
    """Several institutions add their G."""
    cdef const Institution* each
    cdef Py_ssize_t k
    for k in range(rules.institution_count):
        each = &rules.institutions[k]
        strains = strains + influence(each, squared_distance(each, belief))
    return strains


cdef inline real add_targeted(const Rules* rules, real total, real belief,
                              group cells) noexcept nogil:
    cdef const Targeted* each
    cdef real more
    cdef Py_ssize_t k
    for k in range(rules.targeted_count):
        each = &rules.targeted[k]
        more = total + influence(&each.institution, squared_distance(&each.institution, belief))
        total = if_reached(each, cells, more, total)
    return total


cdef inline real tension(const Rules* rules, real strains, real belief, group cells) noexcept nogil:
    """σᵢ, from the society's sum of strains."""
    cdef real total = add_common(rules, strains, belief)
    return add_targeted(rules, total, belief, cells)


cdef inline real add_targeted_over_topics(const Rules* rules, Array[Topic] topics, real total,
                                          real* beliefs, group cells) noexcept nogil:
    cdef real distance, more
    cdef Py_ssize_t k, topic
    for k in range(rules.targeted_count):
        distance = <real>0
        for topic in range(topics.size):
            distance = distance + topics[topic].share * squared_distance(
                &rules.by_topic[topic].targeted[k].institution, beliefs[topic])
        more = total + influence(&rules.targeted[k].institution, distance)
        total = if_reached(&rules.targeted[k], cells, more, total)
    return total


cdef inline real tension_over_topics(const Rules* rules, Array[Topic] topics, real strains,
                                     real* beliefs, group cells) noexcept nogil:
    """`tension`, for a belief on each topic."""
    cdef real distance, influences = <real>0
    cdef Py_ssize_t k, topic
    for k in range(rules.institution_count):
        distance = <real>0
        for topic in range(topics.size):
            distance = distance + topics[topic].share * squared_distance(
                &rules.by_topic[topic].institutions[k], beliefs[topic])
        influences = influences + influence(&rules.institutions[k], distance)
    strains = strains + influences
    return add_targeted_over_topics(rules, topics, strains, beliefs, cells)
