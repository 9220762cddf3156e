# The model's sums on a network, for one stack at a time. Each agent adds its links in their order.

from libc.stdint cimport int32_t

from model.belief cimport agreement, drift, sign
from model.radicalization cimport flips
from model.reactions cimport (
    OwnReactions, coupling_towards, cut_off, has_cut_offs, look_up_couplings, look_up_rates,
    rate_towards,
)
from model.rules cimport Reactions, Rules
from model.tension cimport squared_gap, strain, tension, tension_over_topics
from networks.stacks cimport Stack, Stacks, padding_cell
from skipping.bounds cimport Parabola
from societies.agents cimport MOST_TOPICS, Agents, traits_at
from societies.flagged cimport belief_in, flag_in
from support.array cimport Array
from support.bits cimport prefetch
from support.pack cimport PACK, bit, lanes, load, pack, scattered, store, where

# The loops are built for the usual cases, which have one topic, and once for all the others.
ctypedef char Unweighted
ctypedef short Weighted
ctypedef int Hub
ctypedef long long General
ctypedef fused variant:
    Unweighted
    Weighted
    Hub
    General

cdef enum:
    AHEAD = 512    # links, in which more of them arrive from memory
    AWAKE_BIT = 0  # of a cell's state, while holding.pxd seeks its proofs

cdef extern from *:
    # Above the rounding error of a sum over any number of links, relative to its terms.
    const double SUM_ERROR "1e-6"

# The agents of some stacks, in the order of their cells, and all else that the sums read.
cdef struct Packed:
    Stacks links
    Agents agents        # their beliefs carry their flags
    Array[double] drift  # for each topic in turn
    Rules rules
    Reactions reactions  # a copy, which a loop can keep in registers
    Array[Parabola] influence  # by topic: at least the common G, with room for any rounding

# What a stack's agents bring to each of their links.
cdef struct Own:
    pack[MOST_TOPICS] belief
    pack radical
    pack sign
    pack scale
    pack weight_sum
    OwnReactions reactions
    bint is_hub

cdef struct Sums:
    pack[MOST_TOPICS] pull
    pack rates
    pack strains
    pack left_out  # the weight of the links to those who are awake


cdef inline Py_ssize_t topics_in(variant kind, const Packed* packed) noexcept nogil:
    if variant is General:
        return packed.agents.topics.size
    else:
        return 1


cdef inline bint has_weights(variant kind, const Packed* packed) noexcept nogil:
    if variant is Unweighted:
        return False
    elif variant is Weighted:
        return True
    else:
        return packed.links.weight.size != 0


cdef inline scattered far_ends(const Packed* packed, Py_ssize_t link) noexcept nogil:
    cdef const int32_t* to = packed.links.to.span(link, PACK)
    cdef scattered cells
    cdef int lane
    for lane in range(PACK):
        cells.cell[lane] = to[lane]
    return cells


cdef inline pack weights_at(const Packed* packed, Py_ssize_t link) noexcept nogil:
    """With weights, a large network's links outrun what the processor fetches by itself."""
    prefetch(&packed.links.to[link], AHEAD * sizeof(int32_t))
    prefetch(&packed.links.weight[link], AHEAD * sizeof(double))
    return load(packed.links.weight, link)


cdef inline pack own_values(const Own* own, Array[double] values, Py_ssize_t at) noexcept nogil:
    """A hub's fill every lane."""
    return pack(values[at * PACK]) if own.is_hub else load(values, at * PACK)


cdef inline void load_own(variant kind, const Packed* packed, Py_ssize_t at,
                          Own* own) noexcept nogil:
    cdef Py_ssize_t topic
    if variant is General:
        own.is_hub = at < packed.links.hubs
    else:
        own.is_hub = variant is Hub
    cdef pack flagged = own_values(own, packed.agents.belief, at)
    own.belief[0], own.radical = belief_in(flagged), flag_in(flagged)
    for topic in range(1, topics_in(kind, packed)):
        own.belief[topic] = own_values(own, packed.agents.topics[topic].belief, at)
    own.scale = own_values(own, packed.links.scale, at)
    own.weight_sum = own_values(own, packed.links.weight_sum, at)


cdef inline pack plus(const Own* own, pack total, pack terms) noexcept nogil:
    """A pack of a hub's terms is added one by one."""
    cdef double[PACK] each
    cdef int lane
    if not own.is_hub:
        return total + terms
    store(each, terms)
    for lane in range(PACK):
        total = total + pack(each[lane])
    return total


cdef inline pack links_before(const Own* own, Py_ssize_t level) noexcept nogil:
    """How many of its agent's links precede each of a pack."""
    cdef double[PACK] counts
    cdef int lane
    if not own.is_hub:
        return pack(<double>level)
    for lane in range(PACK):
        counts[lane] = level * PACK + lane
    return load(counts)


cdef inline void add_links(variant kind, const Packed* packed, const Own* own, const Stack* stack,
                           Py_ssize_t level, bint is_padded, bint cuts_off, bint leaves_out_awake,
                           Sums* sums) noexcept nogil:
    """Add the pack of links at one level of a stack."""
    cdef Py_ssize_t topic, link = stack.start + level * PACK
    cdef scattered cells = far_ends(packed, link)
    cdef pack[MOST_TOPICS] other
    cdef pack flagged = load(packed.agents.belief, cells), agreements, gap, is_link, is_awake
    other[0] = belief_in(flagged)
    if topics_in(kind, packed) == 1:
        agreements, gap = own.sign * other[0], squared_gap(own.belief[0], other[0])
    else:
        agreements = gap = pack(0)
        for topic in range(topics_in(kind, packed)):
            if topic:
                other[topic] = load(packed.agents.topics[topic].belief, cells)
            agreements = agreements + agreement(
                packed.agents.topics[topic].weight, own.belief[topic], other[topic])
            gap = gap + packed.agents.topics[topic].share * squared_gap(
                own.belief[topic], other[topic])
    cdef pack k = rate_towards(&own.reactions, flag_in(flagged), agreements)
    cdef pack j = coupling_towards(&own.reactions, flag_in(flagged))
    cdef pack weight = pack(1)
    if cuts_off:
        k = cut_off(&packed.reactions, k, gap)
    if has_weights(kind, packed):
        weight = weights_at(packed, link)
        k, j = weight * k, own.scale * weight * j
    elif is_padded:
        is_link = links_before(own, level) < own.weight_sum
        k, j = where(is_link, k, pack(0)), where(is_link, j, pack(0))
    if leaves_out_awake:
        is_awake = bit(load(packed.agents.state, cells), AWAKE_BIT)
        k, j = where(is_awake, 0.0, k), where(is_awake, 0.0, j)
        sums.left_out = plus(own, sums.left_out, where(is_awake, weight, pack(0)))
    for topic in range(topics_in(kind, packed)):
        sums.pull[topic] = plus(own, sums.pull[topic], k * other[topic])
    sums.rates = plus(own, sums.rates, k)
    sums.strains = plus(own, sums.strains, strain(j, gap))


cdef inline void add_stack(variant kind, const Packed* packed, Own* own, const Stack* stack,
                           bint leaves_out_awake, Sums* sums) noexcept nogil:
    cdef Py_ssize_t topic, other, level
    own.sign = sign(own.belief[0])
    look_up_rates(&packed.reactions, own.radical, &own.reactions)
    look_up_couplings(&packed.rules, own.radical, &own.reactions)
    for other in range(0 if has_weights(kind, packed) else 2):
        own.reactions.coupling[other] = own.scale * own.reactions.coupling[other]
    for topic in range(topics_in(kind, packed)):
        sums.pull[topic] = pack(0)
    sums.rates = sums.strains = sums.left_out = pack(0)
    if has_cut_offs(&packed.reactions):
        for level in range(stack.height):
            add_links(kind, packed, own, stack, level, True, True, leaves_out_awake, sums)
        return
    for level in range(stack.full):
        add_links(kind, packed, own, stack, level, False, False, leaves_out_awake, sums)
    for level in range(stack.full, stack.height):
        add_links(kind, packed, own, stack, level, True, False, leaves_out_awake, sums)


cdef inline pack drift_from(const Own* own, const Sums* sums, Py_ssize_t topic) noexcept nogil:
    return own.scale * drift(sums.pull[topic], sums.rates, own.belief[topic])


cdef inline void store_drifts(variant kind, const Packed* packed, const Own* own, const Sums* sums,
                              Py_ssize_t at) noexcept nogil:
    cdef Py_ssize_t topic
    for topic in range(topics_in(kind, packed)):
        store(packed.drift.span(topic * padding_cell(&packed.links) + at * PACK, PACK),
              drift_from(own, sums, topic))


cdef inline unsigned would_flip(variant kind, const Packed* packed, Own* own, Py_ssize_t at,
                                pack strains) noexcept nogil:
    """The lanes that flip under such strains."""
    cdef pack tensions
    if topics_in(kind, packed) == 1:
        tensions = tension(&packed.rules, strains, own.belief[0], at * PACK)
    else:
        tensions = tension_over_topics(
            &packed.rules, packed.agents.topics, strains, &own.belief[0], at * PACK)
    return packed.links.stacks[at].present & lanes(flips(
        own.radical, tensions, traits_at(&packed.agents.pacify_below, at * PACK),
        traits_at(&packed.agents.radicalize_above, at * PACK)))
