# Finds the agents of a network who can never change again, whatever the others do.
#
# They are *held*, and the others are *awake*. An agent is held if it is at rest and all its
# neighbours are held. It is also held if held neighbours press it against −1 or 1, and keep its
# flag, whatever the beliefs and flags of those who are awake. All who now stand still are taken to
# be held, and then woken until these conditions hold. So only a change from outside can end them.

from libc.stdint cimport int32_t

from model.belief cimport moved, swayed
from model.tension cimport squared_gap, strain
from networks.ordering cimport Member
from networks.run cimport NetworkRun, outdated_stacks
from networks.stacks cimport EMPTY, Stack, padding_cell
from networks.sums cimport (
    AWAKE_BIT, SUM_ERROR, General, Own, Packed, Sums, add_stack, drift_from, load_own, would_flip,
)
from networks.visiting cimport outdate_in_neighbours
from societies.agents cimport has_several_topics, traits_at
from societies.flagged cimport belief_in
from support.array cimport Array
from support.bits cimport bits_set, lowest_bit
from support.index_set cimport IndexSet, clear, pop_all
from support.pack cimport PACK, bit, lanes, load, pack, where


cdef inline unsigned moving_lanes(const Packed* packed, Py_ssize_t at) noexcept nogil:
    """What a whole step cannot move, no part of one can."""
    cdef Py_ssize_t topic, first = at * PACK
    cdef unsigned moving = 0
    cdef pack belief, drift
    for topic in range(packed.agents.topics.size):
        belief = belief_in(load(packed.agents.topics[topic].belief, first))
        drift = load(packed.drift, topic * padding_cell(&packed.links) + first)
        moving |= lanes(belief != moved(&packed.rules.by_topic[topic], belief, drift,
                                        traits_at(&packed.agents.openness, first), first))
    return moving & packed.links.stacks[at].present


cdef inline Py_ssize_t count_moving(const Packed* packed) noexcept nogil:
    cdef Py_ssize_t at, count = 0
    for at in range(packed.links.stacks.size):
        count += bits_set(moving_lanes(packed, at))
    return count


cdef inline double strongest_pull(const Packed* packed, int radical) noexcept nogil:
    """The most that any neighbour can draw an agent away from −1 or 1. Cut-offs only lower k."""
    cdef double strongest = 0, to_ally = 2 if has_several_topics(&packed.agents) else 1
    cdef int other
    for other in range(2):
        strongest = max(strongest, packed.reactions.rate[radical][other][0] * to_ally,
                        packed.reactions.rate[radical][other][1] * 2)
    return strongest


cdef inline unsigned pressed_lanes(const Packed* packed, const Own* own, const Sums* sums,
                                   Py_ssize_t at) noexcept nogil:
    cdef pack pull = where(own.radical, strongest_pull(packed, 1), strongest_pull(packed, 0))
    cdef pack needed = own.scale * (sums.left_out * pull + SUM_ERROR * own.weight_sum) + pack(
        SUM_ERROR * packed.rules.sway)
    cdef pack belief
    cdef unsigned pressed = ~0u
    cdef Py_ssize_t topic
    for topic in range(packed.agents.topics.size):
        belief = own.belief[topic]
        pressed &= ~lanes(belief * belief != pack(1)) & lanes(needed < belief * swayed(
            &packed.rules.by_topic[topic], belief, drift_from(own, sums, topic), at * PACK))
    return pressed


cdef inline unsigned unproven_lanes(const Packed* packed, Py_ssize_t at) noexcept nogil:
    """Of those who stand still."""
    cdef Stack stack = packed.links.stacks[at]
    cdef Own own
    cdef Sums sums
    load_own(<General>0, packed, at, &own)
    add_stack(<General>0, packed, &own, &stack, True, &sums)
    cdef double j = max(packed.rules.j_minus, packed.rules.j_exposed)
    cdef pack is_exposed = pack(0) < sums.left_out
    cdef pack most = (1 + SUM_ERROR) * (sums.strains + strain(
        j * own.scale * sums.left_out, squared_gap(pack(-1), pack(1))))
    # A radical is nearest to flipping if the links that were left out add nothing.
    cdef pack strains = where(own.radical, sums.strains, where(is_exposed, most, sums.strains))
    return (would_flip(<General>0, packed, &own, at, strains)
            | lanes(is_exposed) & ~pressed_lanes(packed, &own, &sums, at))


cdef inline Py_ssize_t wake_unproven(const Packed* packed, Py_ssize_t at,
                                     IndexSet* to_review) noexcept nogil:
    """Return how many of a stack are woken. Their in-neighbours are left `to_review`."""
    cdef Py_ssize_t cell, count = 0
    cdef unsigned woken = packed.links.stacks[at].present & ~lanes(
        bit(load(packed.agents.state, at * PACK), AWAKE_BIT))
    if woken:
        woken &= unproven_lanes(packed, at)
    while woken:
        cell = at * PACK + lowest_bit(woken)
        packed.agents.state[cell] = 1 << AWAKE_BIT
        outdate_in_neighbours(packed, cell, False, to_review)
        count, woken = count + 1, woken & (woken - 1)
    return count


cdef inline Py_ssize_t find_awake(NetworkRun* run, Py_ssize_t too_many) noexcept nogil:
    """Mark them in their cells' states, and return how many. Give up at `too_many`."""
    cdef const Packed* packed = &run.packed
    cdef Py_ssize_t k, at, lane, awake = 0, stacks = packed.links.stacks.size, count = stacks
    cdef IndexSet* to_review = outdated_stacks(run)
    cdef unsigned moving
    for at in range(stacks):
        moving = moving_lanes(packed, at)
        awake += bits_set(moving)
        for lane in range(PACK):
            packed.agents.state[at * PACK + lane] = (moving >> lane & 1) << AWAKE_BIT
        run.listed[at] = at
    while count:
        run.budget -= 3 * run.stack_cost * count
        for k in range(count):
            if awake >= too_many:
                clear(to_review)
                return awake
            awake += wake_unproven(packed, run.listed[k], to_review)
        count = pop_all(to_review, run.listed)
    return awake


cdef inline void list_awake(const Packed* packed, Array[Member] out) noexcept nogil:
    cdef Py_ssize_t cell, count = 0
    for cell in range(padding_cell(&packed.links)):
        if packed.agents.state[cell] and packed.links.node[cell] != EMPTY:
            out[count].node = <int32_t>packed.links.node[cell]
            count += 1
