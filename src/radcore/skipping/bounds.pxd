# Bounds on the common institutions' influence over a range of beliefs, and on rounding.

from libc.math cimport fabs

from model.rules cimport Institution, Rules, Targeted
from model.tension cimport add_common
from skipping.marks cimport Interval
from support.pack cimport greater, lesser

cdef extern from *:
    # Far above the rounding error of any sum here, relative to the size of its terms.
    const double ROUNDING "1e-10"

cdef enum:
    ANYONE = -1

# (curve φ + slope) φ + offset
cdef struct Parabola:
    double curve
    double slope
    double offset


cdef inline double size_of_influence(const Rules* rules) noexcept nogil:
    """A bound on all the terms that make up G."""
    cdef const Institution* each
    cdef double size = 0
    cdef Py_ssize_t k
    for k in range(rules.institution_count):
        each = &rules.institutions[k]
        size += fabs(each.strength) * (1 + 16 / (each.breadth * each.breadth))
    return size


cdef inline Rules as_if_common(const Targeted* each) noexcept nogil:
    """Enough of the rules for the functions here to bound one targeted institution."""
    cdef Rules alone
    alone.institutions, alone.institution_count = &each.institution, 1
    return alone


cdef inline double size_of_all_influence(const Rules* rules) noexcept nogil:
    cdef double size = size_of_influence(rules)
    cdef Rules alone
    cdef Py_ssize_t k
    for k in range(rules.targeted_count):
        alone = as_if_common(&rules.targeted[k])
        size += size_of_influence(&alone)
    return size


cdef inline Parabola influence_as_parabola(const Rules* rules) noexcept nogil:
    """The sum of all G, to within ROUNDING of its size."""
    cdef double offset = add_common(rules, <double>0, <double>0)
    cdef double at_one = add_common(rules, <double>0, <double>1)
    cdef double slope = (at_one - add_common(rules, <double>0, <double>-1)) / 2
    return Parabola(at_one - slope - offset, slope, offset)


cdef inline Interval influence_over(const Rules* rules, Interval beliefs) noexcept nogil:
    """The sum of all G is a parabola, so its extremes lie at the ends or at the vertex."""
    cdef const Institution* each
    cdef double curve, curves = 0, moments = 0, vertex = beliefs.low
    cdef Py_ssize_t k
    for k in range(rules.institution_count):
        each = &rules.institutions[k]
        curve = each.strength / (each.breadth * each.breadth)
        curves, moments = curves + curve, moments + curve * each.stance
    if curves != 0:
        vertex = lesser(greater(moments / curves, beliefs.low), beliefs.high)
    cdef double size = size_of_influence(rules)
    cdef double first = add_common(rules, <double>0, beliefs.low)
    cdef double last = add_common(rules, <double>0, beliefs.high)
    cdef double turn = add_common(rules, <double>0, vertex)
    return Interval(lesser(lesser(first, last), turn) - ROUNDING * size,
                    greater(greater(first, last), turn) + ROUNDING * size)


cdef inline Interval targeted_influence_over(const Rules* rules, Interval beliefs,
                                             Py_ssize_t i) noexcept nogil:
    """On the agent in a cell; or with ANYONE, on any agent."""
    cdef Interval one, total = Interval(0, 0)
    cdef Rules alone
    cdef Py_ssize_t k
    for k in range(rules.targeted_count):
        if i == ANYONE or rules.targeted[k].reached[i]:
            alone = as_if_common(&rules.targeted[k])
            one = influence_over(&alone, beliefs)
            total.low += min(one.low, 0.0) if i == ANYONE else one.low
            total.high += max(one.high, 0.0) if i == ANYONE else one.high
    return total
