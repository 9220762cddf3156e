# The observables, equation (3.1): radical fraction, red-to-blue ratio, mean belief and polarity.
# With several topics these go by each agent's mean belief, and their alignment is a fifth.

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport uint8_t

from societies.agents cimport MOST_TOPICS, PRESENT, Agents, has_several_topics, mean_beliefs

cdef enum:
    PARTIAL_SUMS = 64  # whatever the vector width, so that the bits are the same


cdef inline double total_of(const double* partial) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t lane
    for lane in range(PARTIAL_SUMS):
        total += partial[lane]
    return total


cdef inline double mean_product(const Agents* agents, Py_ssize_t topic, double centre,
                                Py_ssize_t other_topic, double other_centre) noexcept nogil:
    """The mean of (φᵃ − centre) (φᵇ − other centre). With no other topic, −1, of the first."""
    cdef const double* belief = agents.topics[topic].belief.span(0, agents.cells)
    cdef const double* other = agents.topics[max(other_topic, 0)].belief.span(0, agents.cells)
    cdef const uint8_t* state = agents.state.span(0, agents.cells)
    cdef double[PARTIAL_SUMS] sums
    cdef Py_ssize_t row, lane, i
    cdef double value
    for lane in range(PARTIAL_SUMS):
        sums[lane] = 0
    for row in range(agents.cells // PARTIAL_SUMS):
        for lane in range(PARTIAL_SUMS):
            i = row * PARTIAL_SUMS + lane
            value = (belief[i] - centre) * (other[i] - other_centre if other_topic >= 0 else 1.0)
            sums[lane] += value if state[i] & PRESENT else 0.0
    return total_of(sums) / agents.count


cdef inline double alignment(const Agents* agents) noexcept nogil:
    """The mean over pairs of topics of their absolute correlation; nan if one does not vary."""
    cdef double[MOST_TOPICS] mean, spread
    cdef double total = 0
    cdef Py_ssize_t a, b, first = 0, count = agents.topics.size
    while not agents.state[first] & PRESENT:
        first += 1
    for a in range(count):
        # Measured from one agent, equal beliefs have exactly that mean, and so no spread.
        mean[a] = agents.topics[a].belief[first]
        mean[a] += mean_product(agents, a, mean[a], -1, 0)
        spread[a] = sqrt(mean_product(agents, a, mean[a], a, mean[a]))
        if spread[a] == 0:
            return NAN
        for b in range(a):
            total += min(fabs(mean_product(agents, a, mean[a], b, mean[b])) / spread[a] / spread[b],
                         1.0)
    return total / (count * (count - 1) // 2) if count > 1 else NAN


cdef inline Py_ssize_t observable_count(const Agents* agents) noexcept nogil:
    return 4 + has_several_topics(agents)


cdef inline void measure(const Agents* agents, double* out) noexcept nogil:
    cdef const double* belief
    cdef const uint8_t* state = agents.state.span(0, agents.cells)
    cdef double[PARTIAL_SUMS] reds, blues, sums, squares, room
    cdef Py_ssize_t row, lane
    cdef double value, mean, red, blue
    for lane in range(PARTIAL_SUMS):
        reds[lane] = blues[lane] = sums[lane] = squares[lane] = 0
    for row in range(agents.cells // PARTIAL_SUMS):
        belief = mean_beliefs(agents, row * PARTIAL_SUMS, PARTIAL_SUMS, room)
        for lane in range(PARTIAL_SUMS):
            value = belief[lane]
            value = value if state[row * PARTIAL_SUMS + lane] & PRESENT else 0.0
            sums[lane] += value
            reds[lane] += 1.0 if value > 0 else 0.0
            blues[lane] += 1.0 if value < 0 else 0.0
    red, blue, mean = total_of(reds), total_of(blues), total_of(sums) / agents.count
    for row in range(agents.cells // PARTIAL_SUMS):
        belief = mean_beliefs(agents, row * PARTIAL_SUMS, PARTIAL_SUMS, room)
        for lane in range(PARTIAL_SUMS):
            value = belief[lane] - mean
            value = value if state[row * PARTIAL_SUMS + lane] & PRESENT else 0.0
            squares[lane] += value * value
    out[0] = <double>agents.radicals / agents.count
    out[1] = red / blue if blue else INFINITY if red else NAN
    out[2] = mean
    out[3] = sqrt(total_of(squares) / agents.count)
    if has_several_topics(agents):
        out[4] = alignment(agents)
