# The calm band: beliefs so close together that non-radicals who hold them cannot radicalize, and
# lie within any cut-off.
#
# Diffusion averages, so an agent whose whole neighbourhood is in the band is still in it a step
# later and needs no check. Rounding can carry it out by 1e-15 a step, hence ROUNDING_MARGIN.
#
# Each topic has its own band. Tension is a mean over the topics, so it is calm if they all are.

from libc.math cimport fabs

from model.assumptions cimport tolerant_agents_only_average
from model.reactions cimport nearest_cut_off
from model.rules cimport Rules
from model.tension cimport squared_gap, strain
from skipping.bounds cimport ANYONE, ROUNDING, influence_over, targeted_influence_over
from skipping.marks cimport Interval
from societies.agents cimport BLOCK, PRESENT, RADICAL
from societies.society cimport Society
from support.array cimport Array
from support.pack cimport greater, lesser

cdef extern from *:
    const double ROUNDING_MARGIN "1e-6"

cdef enum:
    BAND_LIFE = 1 << 26  # steps for which ROUNDING_MARGIN is ample


cdef inline Interval with_margin(Interval band) noexcept nogil:
    return Interval(max(band.low - ROUNDING_MARGIN, -1.0), min(band.high + ROUNDING_MARGIN, 1.0))


cdef inline bint is_inside(Interval band) noexcept nogil:
    """Whether it keeps clear of −1 and 1."""
    return -1 < band.low - ROUNDING_MARGIN and band.high + ROUNDING_MARGIN < 1


cdef inline Interval band_around(const Rules* rules, double centre, double radius) noexcept nogil:
    # Sway averages in the institutions' stance as well, so the band must hold it.
    cdef double held = centre if rules.common_sway == 0 else rules.common_stance
    # Short of −1 and 1, diffusion need not clip. That is given up for those who gather at one.
    cdef double edge = 1.0 if max(fabs(centre), fabs(held)) > 0.8 else 0.9999
    return Interval(max(min(centre - radius, held), -edge), min(max(centre + radius, held), edge))


cdef inline double most_tension_in(const Rules* rules, Interval held) noexcept nogil:
    cdef double strains = strain(8 * rules.j_minus, squared_gap(held.low, held.high))
    return strains * (1 + ROUNDING) + influence_over(rules, held).high


cdef inline bint is_calm(const Society* society, const Rules* rules, Interval band) noexcept nogil:
    """For an agent with all eight links and the usual threshold, whom nothing targets."""
    cdef Interval held = with_margin(band)
    return (most_tension_in(rules, held) <= society.agents.radicalize_above.usual
            and squared_gap(held.low, held.high) * (1 + ROUNDING)
            <= nearest_cut_off(rules.reactions))


cdef inline bint suits_the_reached(const Society* society, const Rules* rules,
                                   Interval band) noexcept nogil:
    """Whether targeted institutions leave a calm band calm, and sway nobody out of it."""
    cdef Interval held = with_margin(band)
    cdef Py_ssize_t k
    for k in range(rules.targeted_count):
        if rules.targeted[k].sway and not (
                band.low <= rules.targeted[k].institution.stance <= band.high):
            return False
    return (most_tension_in(rules, held) + targeted_influence_over(rules, held, ANYONE).high
            <= society.agents.radicalize_above.usual)


cdef inline Py_ssize_t sample_spacing(const Society* society, Py_ssize_t count) noexcept nogil:
    """Cells between the agents of a sample, such that it does not keep to a few columns."""
    cdef Py_ssize_t spacing = society.agents.cells // count | 1
    cdef Py_ssize_t width = society.lattice.stride // BLOCK
    return spacing + 2 * (width > 1 and spacing > 1 and spacing % width == 0)


cdef inline double centre_of_non_radicals(const Society* society, Array[double] beliefs,
                                          double* spread) noexcept nogil:
    """Also how far they lie from it. A sample is enough."""
    cdef Py_ssize_t i = 0, count = 0, spacing = sample_spacing(society, 4096)
    cdef double belief, total = 0, low = 1, high = -1
    while i < society.agents.cells:
        if society.agents.state[i] & (PRESENT | RADICAL) == PRESENT:
            belief, count = beliefs[i], count + 1
            total, low, high = total + belief, lesser(low, belief), greater(high, belief)
        i += spacing
    total /= max(count, 1)
    spread[0] = max(high - total, total - low, 0.0)
    return total


cdef inline Interval best_band(const Society* society, const Rules* rules,
                               Py_ssize_t topic) noexcept nogil:
    """A calm band about the non-radicals; if there is none, an empty one.

    It is no wider than they need, since a narrow band proves more.
    """
    if not tolerant_agents_only_average(rules):
        return Interval(2, -2)
    cdef Array[double] beliefs = society.agents.topics[topic].belief
    cdef double spread, radius, centre = centre_of_non_radicals(society, beliefs, &spread)
    rules = &rules.by_topic[topic]
    cdef double calm = 0, tense = 1.25 * spread + 0.05
    if is_calm(society, rules, band_around(rules, centre, tense)):
        return band_around(rules, centre, tense)
    if rules.common_sway != 0 and not is_calm(society, rules, band_around(rules, centre, 0)):
        centre = rules.common_stance
    if not is_calm(society, rules, band_around(rules, centre, 0)):
        return Interval(2, -2)
    for _ in range(10):
        radius = (calm + tense) / 2
        if is_calm(society, rules, band_around(rules, centre, radius)):
            calm = radius
        else:
            tense = radius
    return band_around(rules, centre, calm)
