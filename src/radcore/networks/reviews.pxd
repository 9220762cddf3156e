# Decides when a network's run looks for savings. No clock is read, and no result depends on it.

from libc.stdint cimport int64_t
from libc.string cimport memset

from model.assumptions cimport tolerant_agents_only_average
from model.reactions cimport has_cut_offs
from networks.holding cimport count_moving, find_awake
from networks.run cimport NetworkRun, update_drifts
from skipping.choice cimport ALWAYS_FLAT, BY_COST

cdef enum:
    REVIEW_EVERY = 32    # steps
    LONGEST_WAIT = 1024  # ... after proofs have held too few

cdef extern from *:
    # A new packing pays if it has at most this share of the agents in the last one.
    const double AWAKE_SHARE "0.75"

cdef struct Reviews:
    int mode        # as in skipping/choice.pxd
    int64_t age     # steps since the agents were packed
    int64_t due     # the age at which to seek proofs
    int64_t wait    # ... and how long to wait if they fail


cdef inline void begin_reviews(Reviews* reviews) noexcept nogil:
    reviews.age, reviews.wait = 0, REVIEW_EVERY if reviews.mode == BY_COST else 1
    reviews.due = reviews.wait


cdef inline Py_ssize_t review(Reviews* reviews, NetworkRun* run) noexcept nogil:
    """Call this before each step. Return how many are awake if they are worth packing, or -1."""
    cdef int64_t age = reviews.age
    reviews.age += 1
    if reviews.mode == ALWAYS_FLAT or reviews.mode == BY_COST and age % REVIEW_EVERY:
        return -1
    cdef Py_ssize_t hubs = run.packed.links.hubs, others = run.seems_calm.size - hubs
    memset(run.seems_calm.span(hubs, others),
           tolerant_agents_only_average(&run.rules) and not has_cut_offs(run.rules.reactions),
           others)
    if age < reviews.due:
        return -1
    cdef Py_ssize_t awake, too_many = run.packed.links.agents
    if reviews.mode == BY_COST:
        too_many = <Py_ssize_t>(AWAKE_SHARE * too_many) + 1
    update_drifts(run)
    if count_moving(&run.packed) >= too_many:
        return -1
    if (awake := find_awake(run, too_many)) < too_many:
        return awake
    reviews.wait = min(2 * reviews.wait, LONGEST_WAIT)
    reviews.due = age + reviews.wait
    return -1
