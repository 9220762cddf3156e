# What the plan notes in each cell's state. Nothing in this folder can change a result, only a cost.
#
# Invariant: an agent's beliefs lie in its zone, and its duty is enough for as long as it and its
# neighbours keep their flags, sects and zones. A move that ends this raises an alert in that step.

from support.pack cimport bit, both, codes, either, greater, lesser, pack

# The zone: what is known of an agent's beliefs, on all topics. Their signs are known too, unless
# the agent is diffusing.
cdef enum:
    IN_BAND_BIT = 1
    IN_BAND = 2  # it lies in the calm band
    FIXED_BIT = 2
    FIXED = 4    # it is exactly what it is now
    ZONE = 6

# A watched agent is left so while things happen around it, since no proof would last.
cdef enum:
    UNPROVEN = 8    # it is watched for want of a review
    DISTURBED = 16  # ... and something has happened since the last recheck
    GUARD = 16      # for one who is diffusing: it is beside a strip

# The duty: what a step must do for the agent.
cdef enum:
    DUTY = 96
    ASLEEP = 0      # nothing
    DIFFUSING_BIT = 5
    DIFFUSING = 32  # plain diffusion, unchecked
    MOVING = 64     # the full belief rule
    WATCHED = 96    # that, and a look at its tension

# The flat path has other uses for those bits: the agent's `kind_of`, and this.
cdef enum:
    SHORTLISTED = 8

cdef struct Interval:
    double low
    double high


cdef inline pack changes_sect(pack old, pack new) noexcept nogil:
    cdef pack touches_zero = both(lesser(old, new) <= pack(0), pack(0) <= greater(old, new))
    return both(old != new, touches_zero)


cdef inline pack leaves_zone(codes state, Interval band, pack old, pack new) noexcept nogil:
    cdef pack outside = either(new < pack(band.low), pack(band.high) < new)
    return both(old != new, either(bit(state, FIXED_BIT), both(bit(state, IN_BAND_BIT), outside)))


cdef inline pack may_alert(codes state, Interval band, pack old, pack new) noexcept nogil:
    """A cheaper test, which holds wherever one of those two does."""
    return either(old * new <= pack(0), leaves_zone(state, band, old, new))
