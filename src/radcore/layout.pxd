# The data that the core and the per-instruction-set loops share.

from libc.stdint cimport uint8_t, uint16_t, uint64_t

cdef extern from "primitives.h" nogil:
    ctypedef double* sole_ptr
    ctypedef const double* sole_const_ptr
    int lowest_bit(uint64_t word)
    void prefetch(const void* base, Py_ssize_t bytes)
    double lesser(double a, double b)
    double greater(double a, double b)

    ctypedef struct trio:
        pass
    trio trio_load(const double* first)
    trio trio_fill(double value)
    trio trio_add(trio a, trio b)
    trio trio_sub(trio a, trio b)
    trio trio_mul(trio a, trio b)
    double trio_sum(trio a)

cdef enum:
    BLOCK = 8     # cells swept together: one cache line of beliefs
    LANES = 64    # partial sums in an observable, whatever the vector width
    CHUNK = 1024  # cells that share a work list

# The byte of state that each cell has.
cdef enum:
    RADICAL = 1

    # The zone: where the belief is known to lie. Leaving it raises an alert.
    ZONE = 14
    RED = 0       # (0, 1]
    BLUE = 2      # [-1, 0)
    TOP = 4       # exactly 1
    BOTTOM = 6    # exactly -1
    HELD = 8      # exactly what it is now
    FIXED = 12    # the bits that mark the last three
    IN_BAND = 16  # also inside the calm band
    PLACE = 31    # the bits that index Limits

    # The duty: what a step must do for the agent.
    DUTY = 96
    ASLEEP = 0    # nothing
    SWEPT = 32    # plain diffusion
    MOVING = 64   # the full belief rule
    WATCHED = 96  # that, and a look at its tension

    PRESENT = 128  # an agent, not padding or an empty cell

# A lattice agent's pattern has two bits for each link, in reading order.
cdef enum:
    CLOSED = 0
    CALM = 1     # k = +1 and J-
    HEATED = 2   # k = +1 and J+
    DISSENT = 3  # k = -1 and J+
    ALL_CALM = 0x5555

cdef struct Motion:
    double dt
    double sway    # of all institutions together
    double target  # their stances, averaged by sway

# The sum of all institutions' G, as a quadratic about `centre`.
cdef struct Field:
    double centre
    double curve
    double slope
    double offset

cdef struct Limits:
    double floor[PLACE + 1]
    double ceiling[PLACE + 1]

# What the loops need to know of the rules. A network uses only the limits and the motion.
cdef struct Stencil:
    # Factors for a row of three cells, by that row's bits of the pattern.
    double rate_outer[64][4]
    double rate_middle[16][4]
    double coupling_outer[64][4]
    double coupling_middle[16][4]
    double rate_sum[256]
    # By one link's bits.
    double rate[4]
    double coupling[4]
    # By a state's bits 0 and 1: tension times `direction` must stay below `safe_below`.
    double direction[4]
    double safe_below[4]
    # The limits again, as the tighter of two: by a state's bits 1 and 2, and by bits 3 and 4.
    double zone_floor[4]
    double zone_ceiling[4]
    double hold_floor[4]
    double hold_ceiling[4]
    Limits limits
    Motion motion
    Field field
    Py_ssize_t stride
    Py_ssize_t ahead  # bytes from a cell that is written to one that will soon be read, or 0

# A chunk's cells, and a list of offsets into them.
cdef struct Listed:
    const double* belief
    const uint8_t* state
    const uint16_t* pattern
    const uint16_t* offsets
    Py_ssize_t count
    uint64_t* alerts

cdef struct Census:
    double red
    double blue
    double mean
    double squares

cdef struct Loops:
    void (*sum_columns)(const double*, Py_ssize_t, Py_ssize_t, double*) noexcept nogil
    void (*diffuse)(const Stencil*, const double*, Py_ssize_t, double*) noexcept nogil
    void (*diffuse_rows)(const Stencil*, Py_ssize_t, double*, double*) noexcept nogil
    double (*next_belief)(const Stencil*, const double*, unsigned) noexcept nogil
    bint (*move_listed)(const Stencil*, const Listed*, double*) noexcept nogil
    bint (*screen_listed)(const Stencil*, const Listed*) noexcept nogil
    bint (*move_blocks)(const Stencil*, const Listed*, double*) noexcept nogil
    bint (*screen_blocks)(const Stencil*, const Listed*) noexcept nogil
    bint (*move_pulled)(
        const Stencil*, const Listed*, const double*, const double*, double*) noexcept nogil
    Census (*census)(const double*, const uint8_t*, Py_ssize_t, double) noexcept nogil
    Py_ssize_t crowd


cdef inline double swayed(const Motion* motion, double belief, double drift) noexcept nogil:
    return drift + motion.sway * (motion.target - belief)


cdef inline double moved(const Motion* motion, double belief, double drift) noexcept nogil:
    """The belief one step on, given the pull of its neighbours."""
    if motion.sway != 0:
        drift = swayed(motion, belief, drift)
    return lesser(greater(belief + motion.dt * drift, -1.0), 1.0)


cdef inline double field_at(const Field* field, double belief) noexcept nogil:
    cdef double distance = belief - field.centre
    return (field.curve * distance + field.slope) * distance + field.offset


cdef inline bint leaves_zone(
    const Limits* limits, uint8_t state, double old, double new
) noexcept nogil:
    cdef Py_ssize_t place = state & PLACE
    return (new < limits.floor[place] or new > limits.ceiling[place]) and new != old


cdef inline void set_bit(uint64_t* words, Py_ssize_t position) noexcept nogil:
    words[position >> 6] |= (<uint64_t>1) << (position & 63)
