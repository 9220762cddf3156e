# A cheaper visit for a *calm* stack: neither it nor its neighbours have a radical, and nobody in it
# could flip whatever those believe. That is tested anew in each step.
#
# It needs only the sums of the neighbours' beliefs, since `tolerant_agents_only_average`.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from model.tension cimport add_targeted, add_targeted_over_topics, squared_gap, strain
from networks.stacks cimport Stack
from networks.sums cimport (
    SUM_ERROR, Own, Packed, Sums, has_weights, load_own, store_drifts, topics_in, variant,
    weights_at,
)
from skipping.bounds cimport Parabola
from societies.agents cimport traits_at
from societies.flagged cimport flag_in
from support.array cimport Array
from support.pack cimport PACK, bits_in_either, greater, lanes, load, pack, scattered


cdef inline bint is_safe(variant kind, const Packed* packed, Own* own,
                         Py_ssize_t at) noexcept nogil:
    """Whether all are non-radicals, and stay so whatever non-radical neighbours believe."""
    cdef pack j = packed.rules.j_minus * (1 + SUM_ERROR) * own.scale * own.weight_sum
    cdef pack belief, on_topic, most = pack(0)
    cdef const Parabola* influence
    cdef Py_ssize_t topic
    for topic in range(topics_in(kind, packed)):
        belief, influence = own.belief[topic], &packed.influence[topic]
        on_topic = strain(j, squared_gap(greater(belief, 0.0 - belief), pack(-1))) + (
            (influence.curve * belief + pack(influence.slope)) * belief + pack(influence.offset))
        if topics_in(kind, packed) == 1:
            most = on_topic
        else:
            most = most + packed.agents.topics[topic].share * on_topic
    if topics_in(kind, packed) == 1:
        most = add_targeted(&packed.rules, most, own.belief[0], at * PACK)
    else:
        most = add_targeted_over_topics(
            &packed.rules, packed.agents.topics, most, &own.belief[0], at * PACK)
    return not packed.links.stacks[at].present & (
        lanes(own.radical) | ~lanes(most <= traits_at(&packed.agents.radicalize_above, at * PACK)))


cdef inline scattered far_ends_by_pairs(const int32_t* to) noexcept nogil:
    """This loop waits for nothing but its loads, so it pays to take two cells with one."""
    cdef scattered cells
    cdef uint64_t two
    cdef int pair
    cells.cell[0] = to[0]
    for pair in range(PACK // 2):
        memcpy(&two, to + 2 * pair, 8)
        cells.cell[2 * pair], cells.cell[2 * pair + 1] = <uint32_t>two, two >> 32
    return cells


cdef inline bint add_beliefs(variant kind, const Packed* packed, Stack stack,
                             Sums* sums) noexcept nogil:
    """The pulls if every k is 1. Return False if some neighbour is radical."""
    cdef Array[double] beliefs = packed.agents.belief
    cdef Py_ssize_t topic, level, link
    cdef pack other, pull, flags = pack(0)
    for topic in range(topics_in(kind, packed)):
        if topic:
            beliefs = packed.agents.topics[topic].belief
        pull = pack(0)
        for level in range(stack.height):
            link = stack.start + level * PACK
            other = load(beliefs, far_ends_by_pairs(packed.links.to.span(link, PACK)))
            flags = bits_in_either(flags, other)
            if has_weights(kind, packed):
                other = weights_at(packed, link) * other
            pull = pull + other
        sums.pull[topic] = pull
    return not lanes(flag_in(flags))


cdef inline Py_ssize_t visit_while_calm(variant kind, const Packed* packed,
                                        const uint8_t* seems_calm, Py_ssize_t at,
                                        Py_ssize_t stop) noexcept nogil:
    """Store the drifts of the stacks from one that seems calm, and return the first that is not."""
    cdef Own own
    cdef Sums sums
    while at < stop and seems_calm[at]:
        load_own(kind, packed, at, &own)
        if not (is_safe(kind, packed, &own, at)
                and add_beliefs(kind, packed, packed.links.stacks[at], &sums)):
            break
        sums.rates = own.weight_sum
        store_drifts(kind, packed, &own, &sums, at)
        at += 1
    return at
