# Finds the lightest duty that is provably enough for an agent, for as long as it and its
# neighbours keep their flags, their sects and their zones.
#
# Tension is a weighted mean over the topics, and so are its bounds. `zones` has an entry for each.

from libc.math cimport fabs
from libc.stdint cimport uint8_t, uint64_t

from model.belief cimport agreement, swayed
from model.reach cimport is_reached
from model.reactions cimport cut_off
from model.rules cimport Rules
from model.tension cimport coupling, squared_gap
from skipping.band cimport suits_the_reached, with_margin
from skipping.bounds cimport ANYONE, ROUNDING, influence_over, targeted_influence_over
from skipping.marks cimport ASLEEP, DIFFUSING, FIXED, IN_BAND, MOVING, WATCHED, Interval
from societies.agents cimport BLOCK, PRESENT, RADICAL, Agents, Topic, is_radical, trait_at
from societies.lattice cimport Links, links_of
from societies.society cimport Society, at_rest, would_flip
from support.array cimport Array
from support.bits cimport EACH_BYTE, eight_bytes
from support.pack cimport greater, lesser

# What a belief that is not fixed can be: by whether it is in the band, and by its sect.
cdef enum:
    BLUE
    NEITHER
    RED
    UNKNOWN

cdef struct Zones:
    Interval[2][4] beliefs
    Interval[2][4] influence
    double[2] least_at_bound  # of the influence, at −1 and at 1
    double least_targeted     # that targeted institutions can add for anyone
    bint suits_the_reached    # whether the band does


cdef inline void tabulate(Zones* zones, const Society* society, const Rules* rules,
                          Interval band) noexcept nogil:
    cdef Py_ssize_t in_band, sect
    cdef Interval beliefs
    for in_band in range(2):
        for sect in range(4):
            beliefs = with_margin(band) if in_band else Interval(-1, 1)
            if sect == RED or sect == NEITHER:
                beliefs.low = max(beliefs.low, 0.0)
            if sect == BLUE or sect == NEITHER:
                beliefs.high = min(beliefs.high, 0.0)
            zones.beliefs[in_band][sect] = beliefs
            zones.influence[in_band][sect] = influence_over(rules, beliefs)
    zones.least_at_bound[0] = influence_over(rules, Interval(-1, -1)).low
    zones.least_at_bound[1] = influence_over(rules, Interval(1, 1)).low
    zones.least_targeted = targeted_influence_over(rules, Interval(-1, 1), ANYONE).low
    zones.suits_the_reached = not rules.targeted_count or suits_the_reached(society, rules, band)


cdef inline Py_ssize_t sect_of(double belief) noexcept nogil:
    return NEITHER + <Py_ssize_t>(belief > 0) - <Py_ssize_t>(belief < 0)


cdef inline Interval beliefs_of(const Zones* zones, uint8_t state, double belief,
                                bint sect_is_followed) noexcept nogil:
    """Where a belief must stay unless it raises an alert."""
    cdef Interval[2] options
    cdef Py_ssize_t sect = sect_of(belief) | UNKNOWN * (not sect_is_followed)
    # Picked by an index, since a branch here cannot be predicted.
    options[0] = zones.beliefs[state & IN_BAND != 0][sect]
    options[1] = Interval(belief, belief)
    return options[state & FIXED != 0]


cdef inline double tension_bound(const Zones* zones, const Agents* agents, Array[double] belief,
                                 const Rules* rules, Py_ssize_t i,
                                 const Links* links) noexcept nogil:
    """On one topic: from below for a radical, and from above for a non-radical."""
    cdef bint radical = is_radical(agents, i), other_radical
    cdef Interval own = beliefs_of(zones, agents.state[i], belief[i], True), other, influence
    cdef double gap, strains = 0
    cdef Py_ssize_t k, j
    for k in range(links.count):
        j = links.to[k]
        other_radical = is_radical(agents, j)
        other = beliefs_of(zones, agents.state[j], belief[j], radical | other_radical)
        if radical:
            gap = greater(greater(own.low - other.high, other.low - own.high), 0.0)
        else:
            gap = greater(own.high - other.low, other.high - own.low)
        strains += coupling(rules, <double>radical, <double>other_radical) * (gap * gap)
    if agents.state[i] & FIXED:
        influence = influence_over(rules, own)
    else:
        influence = zones.influence[agents.state[i] & IN_BAND != 0][sect_of(belief[i])]
    cdef Interval targeted = targeted_influence_over(rules, own, i)
    if radical:
        return strains * (1 - ROUNDING) + influence.low + targeted.low
    return strains * (1 + ROUNDING) + influence.high + targeted.high


cdef inline bint may_flip(const Zones* zones, const Agents* agents, const Rules* rules,
                          Py_ssize_t i, const Links* links) noexcept nogil:
    cdef double bound = 0
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size):
        bound += agents.topics[topic].share * tension_bound(
            &zones[topic], agents, agents.topics[topic].belief, &rules.by_topic[topic], i, links)
    return would_flip(agents, i, bound)


cdef inline bint held_radical_by_institutions(const Zones* zones, const Agents* agents,
                                              Py_ssize_t i) noexcept nogil:
    """Whether the institutions alone keep a radical so, whatever its neighbours do."""
    cdef double belief, bound = 0
    cdef double[2] least
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size):
        belief = agents.topics[topic].belief[i]
        least[0] = zones[topic].influence[0][sect_of(belief)].low
        least[1] = zones[topic].least_at_bound[belief > 0]
        bound += agents.topics[topic].share * (zones[topic].least_targeted + least[
            (agents.state[i] & FIXED != 0) & (fabs(belief) == 1)])
    return is_radical(agents, i) & (trait_at(&agents.pacify_below, i) <= bound)


cdef inline double highest_rate(const Agents* agents, const Rules* rules, Py_ssize_t i,
                                Py_ssize_t j) noexcept nogil:
    """Before any cut-off. Two non-radicals may become allies or opponents unnoticed."""
    cdef const double* entries = rules.reactions.rate[<int>is_radical(agents, i)][
        <int>is_radical(agents, j)]
    cdef Array[double] belief
    cdef double agreements = 0
    cdef Py_ssize_t topic
    if not (is_radical(agents, i) or is_radical(agents, j)):
        return max(entries[0], entries[1])
    for topic in range(agents.topics.size):
        belief = agents.topics[topic].belief
        agreements += agreement(agents.topics[topic].weight, belief[i], belief[j])
    return entries[<int>(agreements < 0)]


cdef inline bint is_pressed(const Zones* zones, const Agents* agents, const Topic* topic,
                            const Rules* rules, Py_ssize_t i, const Links* links) noexcept nogil:
    """Whether one belief is pressed against −1 or 1, wherever its neighbours go."""
    cdef Array[double] beliefs = topic.belief
    cdef double belief = beliefs[i], least_gap, outward
    if fabs(belief) != 1:
        return False
    cdef double push = belief * swayed(rules, belief, <double>0, i)
    cdef bint radical = is_radical(agents, i)
    cdef Interval other
    cdef Py_ssize_t k, j
    for k in range(links.count):
        j = links.to[k]
        other = beliefs_of(zones, agents.state[j], beliefs[j], radical | is_radical(agents, j))
        least_gap = topic.share * squared_gap(belief, other.high if belief > 0 else other.low)
        outward = belief * cut_off(rules.reactions, highest_rate(agents, rules, i, j), least_gap)
        push += lesser(outward * (other.low - belief), outward * (other.high - belief))
    return push > ROUNDING * (8 + rules.sway)


cdef inline bint is_pinned(const Zones* zones, const Agents* agents, const Rules* rules,
                           Py_ssize_t i, const Links* links) noexcept nogil:
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size):
        if not (agents.state[i] & FIXED and is_pressed(
                &zones[topic], agents, &agents.topics[topic], &rules.by_topic[topic], i, links)):
            return False
    return True


cdef inline bint band_suits(const Zones* zones, const Agents* agents, const Rules* rules,
                            Py_ssize_t i) noexcept nogil:
    """Whether the band is calm for this agent's threshold, and for all that reaches it."""
    cdef Py_ssize_t topic
    for topic in range(agents.topics.size if is_reached(rules, i) else 0):
        if not zones[topic].suits_the_reached:
            return False
    return trait_at(&agents.radicalize_above, i) >= agents.radicalize_above.usual


cdef inline uint8_t duty_of(const Zones* zones, const Society* society, const Rules* rules,
                            Py_ssize_t i) noexcept nogil:
    cdef const Agents* agents = &society.agents
    cdef uint8_t own = agents.state[i], in_all = own, in_any = own
    cdef Links links
    cdef Py_ssize_t k
    links_of(&society.lattice, i, &links)
    for k in range(links.count):
        in_all &= agents.state[links.to[k]]
        in_any |= agents.state[links.to[k]]
    if in_all & FIXED:
        return ASLEEP if at_rest(society, rules, i) else WATCHED
    if (links.count == 8 and in_all & IN_BAND and not in_any & RADICAL
            and not own & FIXED and band_suits(zones, agents, rules, i)):
        return DIFFUSING
    if may_flip(zones, agents, rules, i, &links):
        return WATCHED
    return ASLEEP if is_pinned(zones, agents, rules, i, &links) else MOVING


cdef inline bint is_calm_block(const Zones* zones, const Society* society, const Rules* rules,
                               Py_ssize_t first) noexcept nogil:
    """Whether a glance shows that `duty_of` would diffuse a whole block."""
    cdef uint64_t relevant = EACH_BYTE * (PRESENT | IN_BAND | FIXED | RADICAL)
    cdef uint64_t calm = EACH_BYTE * (PRESENT | IN_BAND)
    cdef const Agents* agents = &society.agents
    cdef Py_ssize_t row, col, at
    if eight_bytes(agents.state.span(first, BLOCK)) & relevant != calm:
        return False
    for row in range(-1, 2):
        for col in range(first - 1, first + 2):
            at = row * society.lattice.stride + col
            if eight_bytes(agents.state.span(at, BLOCK)) & relevant != calm:
                return False
    cdef bint are_alike = not (agents.radicalize_above.by_cell.size or rules.targeted_count)
    for col in range(first, first if are_alike else first + BLOCK):
        if not band_suits(zones, agents, rules, col):
            return False
    return not (society.lattice.closed.size
                and eight_bytes(society.lattice.closed.span(first, BLOCK)))
