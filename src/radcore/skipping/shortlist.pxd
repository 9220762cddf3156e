# Lists the agents of a lattice who could flip before some belief has moved by a given leeway.
#
# Invariant: until then, nobody who is left off the shortlist can flip, whoever else does.
#
# Let Q = Σⱼ (φᵢ − φⱼ)². A radical's tension is J₊ Q + G, and a non-radical's is at most that
# (`j_plus_bounds_couplings`). It is estimated in single precision, with slack for its error and for
# the moves to come. With several topics, the estimates for each are scaled by its share, and added.

from libc.math cimport fabs, fabsf, sqrt
from libc.stdint cimport uint8_t

from model.assumptions cimport j_plus_bounds_couplings
from model.rules cimport Rules
from skipping.bounds cimport (
    ROUNDING, Parabola, as_if_common, influence_as_parabola, size_of_all_influence,
    size_of_influence,
)
from skipping.marks cimport SHORTLISTED
from skipping.worklists cimport Listing, list_flagged
from societies.agents cimport CHUNK, PRESENT, RADICAL, Agents, Topic
from societies.lattice cimport Lattice, clip_to_rows
from support.array cimport Array
from support.bits cimport if_any

cdef extern from *:
    # Over twice the error in single precision, with 16 topics: of Q, and of G relative to its
    # coefficients.
    const double STRAIN_ERROR "2e-4"
    const double INFLUENCE_ERROR "4e-6"
    const double SMALLEST_FLOAT "1e-30"
    const double LARGEST_FLOAT "1e30"

cdef enum:
    SPAN = CHUNK + 16  # cells: a chunk, and a vector's worth at each end

# What an estimate cannot rule out.
cdef enum:
    BELOW_D = 1
    ABOVE_E = 2

cdef struct Estimate:
    float j_plus
    # G = (curve φ + slope) φ + offset
    float curve
    float slope
    float offset
    # The slack is fixed_slack + slack_by_strain Q + |slack_curve φ + slack_slope|.
    float fixed_slack
    float slack_by_strain
    float slack_curve
    float slack_slope
    double leeway


cdef inline bint can_be_estimated(const Rules* rules) noexcept nogil:
    """Whether the estimate bounds the tension, and cannot overflow."""
    return (j_plus_bounds_couplings(rules)
            and rules.j_plus + size_of_all_influence(rules) < LARGEST_FLOAT)


cdef inline Estimate estimate_for(const Rules* rules, double share, double leeway) noexcept nogil:
    """Moves of up to δ change √Q by at most w = 2 δ √8, and so Q by at most 2 w √Q + w².

    Here 2 √Q is at most Q / 2 + 2.
    """
    cdef Parabola influence = influence_as_parabola(rules)
    cdef double curve = influence.curve, slope = influence.slope, offset = influence.offset
    cdef double move = leeway * (1 + STRAIN_ERROR), w = 2 * move * sqrt(8)
    cdef double slack = (
        rules.j_plus * (2 * w + w * w + STRAIN_ERROR) + fabs(curve) * move * move
        + INFLUENCE_ERROR * (fabs(curve) + fabs(slope) + fabs(offset))
        + ROUNDING * size_of_influence(rules))
    return Estimate(share * rules.j_plus, share * curve, share * slope, share * offset,
                    share * slack + SMALLEST_FLOAT, share * rules.j_plus * w / 2,
                    share * 2 * curve * move, share * slope * move, leeway)


cdef inline void round_to_floats(const double* values, Py_ssize_t count, float* out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] = <float>values[k]


cdef inline void estimate_tensions(const Lattice* lattice, Array[double] beliefs, Estimate estimate,
                                   Py_ssize_t first, Py_ssize_t count, float* least,
                                   float* most) noexcept nogil:
    cdef float[3 * SPAN] belief
    cdef float[SPAN] sums, squares
    cdef Py_ssize_t k, row, stride = lattice.stride, span = count + 16, gap = min(stride, span)
    cdef float above, own, below, total, strains, tensions, slack
    # Short rows overlap, and are rounded once.
    for row in range(3):
        k = span if row == 2 else gap
        round_to_floats(beliefs.span(first - 8 + (row - 1) * stride, k), k, belief + row * gap)
    for k in range(span):
        above, own, below = belief[k], belief[k + gap], belief[k + 2 * gap]
        sums[k], squares[k] = above + own + below, above * above + own * own + below * below
    for k in range(count):
        own, total = belief[k + 8 + gap], sums[k + 7] + sums[k + 8] + sums[k + 9]
        strains = squares[k + 7] + squares[k + 8] + squares[k + 9] + own * (
            <float>9 * own - (total + total))
        tensions = estimate.j_plus * strains + (
            (estimate.curve * own + estimate.slope) * own + estimate.offset)
        slack = estimate.fixed_slack + estimate.slack_by_strain * strains + fabsf(
            estimate.slack_curve * own + estimate.slack_slope)
        least[k], most[k] = tensions - slack, tensions + slack


cdef inline void estimate_targeted(const Rules* rules, const Topic* topic, double leeway,
                                   Py_ssize_t first, Py_ssize_t count, float* least,
                                   float* most) noexcept nogil:
    """Add the G of each targeted institution, as if it were alone in a society with J = 0."""
    cdef const double* belief = topic.belief.span(first, count)
    cdef const uint8_t* reached
    cdef Rules alone
    cdef Estimate estimate
    cdef float own, influence, slack, felt
    cdef Py_ssize_t k, number
    for number in range(rules.targeted_count):
        alone = as_if_common(&rules.targeted[number])
        reached, alone.j_plus = rules.targeted[number].reached.span(first, count), 0
        estimate = estimate_for(&alone, topic.share, leeway)
        for k in range(count):
            own, felt = <float>belief[k], <float>reached[k]
            influence = (estimate.curve * own + estimate.slope) * own + estimate.offset
            slack = estimate.fixed_slack + fabsf(estimate.slack_curve * own + estimate.slack_slope)
            # The last terms allow for the rounding of these sums, however many there are.
            least[k] += felt * (influence - slack - <float>INFLUENCE_ERROR * fabsf(least[k]))
            most[k] += felt * (influence + slack + <float>INFLUENCE_ERROR * fabsf(most[k]))


cdef inline void subtract_thresholds(const double* thresholds, Py_ssize_t count,
                                     float* tensions) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        tensions[k] -= <float>thresholds[k]


cdef inline void draw_up_shortlist(const Lattice* lattice, const Agents* agents,
                                   const Rules* rules, const Estimate* estimates,
                                   Py_ssize_t chunk_start, Listing* listing) noexcept nogil:
    """Mark and list a chunk's agents who could flip."""
    cdef Py_ssize_t k, topic, first = chunk_start, count = clip_to_rows(lattice, &first, CHUNK)
    cdef uint8_t* state = agents.state.span(first, count)
    cdef const uint8_t* closed
    cdef float low = agents.pacify_below.usual, high = agents.radicalize_above.usual
    cdef float[CHUNK] least, most, least_more, most_more
    cdef uint8_t[CHUNK] possible
    cdef uint8_t flip_direction
    if count:
        estimate_tensions(lattice, agents.belief, estimates[0], first, count, least, most)
    for topic in range(1, agents.topics.size if count else 0):
        estimate_tensions(lattice, agents.topics[topic].belief, estimates[topic], first, count,
                          least_more, most_more)
        for k in range(count):
            least[k], most[k] = least[k] + least_more[k], most[k] + most_more[k]
    for topic in range(agents.topics.size if rules.targeted_count else 0):
        estimate_targeted(&rules.by_topic[topic], &agents.topics[topic], estimates[topic].leeway,
                          first, count, least, most)
    if agents.pacify_below.by_cell.size:
        subtract_thresholds(agents.pacify_below.by_cell.span(first, count), count, least)
        low = 0
    if agents.radicalize_above.by_cell.size:
        subtract_thresholds(agents.radicalize_above.by_cell.span(first, count), count, most)
        high = 0
    for k in range(count):
        possible[k] = BELOW_D * (least[k] < low) | ABOVE_E * (most[k] > high)
    if lattice.closed.size:
        # A closed link lowers the tension by an unknown amount.
        closed = lattice.closed.span(first, count)
        for k in range(count):
            possible[k] |= if_any(closed[k], 255, BELOW_D)
    for k in range(count):
        flip_direction = if_any(state[k], PRESENT, ABOVE_E - (state[k] & RADICAL))
        state[k] = state[k] & ~SHORTLISTED | if_any(possible[k], flip_direction, SHORTLISTED)
    list_flagged(listing, agents.state.span(chunk_start, CHUNK), SHORTLISTED,
                 first + count - chunk_start if count else 0)
