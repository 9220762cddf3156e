# What work on a lattice costs, and guesses for the path that is not being taken. The unit is one
# diffusing agent's step.
#
# benchmarks/fit_costs.py fits the figures to timings. A wrong one can only cost time. With several
# topics all of them are for each topic.

from model.rules cimport Rules
from skipping.band cimport best_band, sample_spacing
from skipping.marks cimport SHORTLISTED, Interval
from societies.agents cimport BLOCK, MOST_TOPICS, PRESENT, RADICAL
from societies.society cimport Society, stays

cdef enum:
    STEP_COST = 300
    # On the listed path, for each agent:
    LISTED_COST = 9   # to move it, or to screen it, which costs the same on the flat path
    MOTION_COST = 13  # the usual mean for one that moves, since most of those are watched
    FLIP_COST = 100
    SECT_COST = 400   # to change it, where rates are looked up and the flat path pays nothing
    REVIEW_COST = 25  # in moves of a listed agent
    # On the steady path:
    MEMBER_COST = 12  # to visit one
    ENTRY_COST = 16   # for each cell, at most, to take it and leave it again
    # On the flat path, for each block:
    MOVE_COST = 27
    SHORTLIST_COST = 25
    BULK_COST = 8  # to flip many agents
    # ... and for each flip:
    SINGLE_FLIP_COST = 120  # when there are few
    NEAR_FLIP_COST = 50     # to screen those who come close

cdef enum:
    SAMPLE = 256              # agents
    USUAL_SHORTLIST_LIFE = 8  # steps

cdef struct ListedGuess:
    double step  # without its flips
    double plan


cdef inline Py_ssize_t flat_blocks(const Society* society) noexcept nogil:
    return society.lattice.rows * society.lattice.stride // BLOCK


cdef inline double guess_flat_step(const Society* society, double flips) noexcept nogil:
    cdef double blocks = flat_blocks(society)
    return (STEP_COST + (MOVE_COST + <double>SHORTLIST_COST / USUAL_SHORTLIST_LIFE) * blocks
            + NEAR_FLIP_COST * flips + min(BULK_COST * blocks, SINGLE_FLIP_COST * flips))


cdef inline bint seems_calm(const Society* society, const Interval* bands,
                            Py_ssize_t i) noexcept nogil:
    cdef const double* row
    cdef bint is_calm = not (society.agents.state[i] & RADICAL or society.lattice.dissent[i])
    cdef Py_ssize_t topic, down, across
    for topic in range(society.agents.topics.size):
        for down in range(-1, 2 if is_calm else -1):
            row = society.agents.topics[topic].belief.span(i + down * society.lattice.stride - 1, 3)
            for across in range(3):
                is_calm &= (bands[topic].low <= row[across]) & (row[across] <= bands[topic].high)
    return is_calm


cdef inline ListedGuess guess_listed(const Society* society, const Rules* rules,
                                     bint has_shortlist) noexcept nogil:
    """From a sample of agents."""
    cdef Interval[MOST_TOPICS] bands
    cdef Py_ssize_t topic, i = 0, step = 0, reviews = 0, spacing = sample_spacing(society, SAMPLE)
    for topic in range(society.agents.topics.size):
        bands[topic] = best_band(society, rules, topic)
    while i < society.agents.cells:
        if society.agents.state[i] & PRESENT:
            if seems_calm(society, bands, i):
                step += 1
            else:
                reviews += 1
                step += MOTION_COST * (not stays(society, rules, i))
                step += LISTED_COST * (has_shortlist and society.agents.state[i] & SHORTLISTED != 0)
        i += spacing
    # A plan also passes over every cell twice.
    return ListedGuess(STEP_COST + <double>step * spacing,
                       <double>reviews * spacing * REVIEW_COST * LISTED_COST
                       + 2.0 * LISTED_COST * society.agents.cells)
