# Bounds on the institutions' influence over a range of beliefs, and on rounding.

from libc.math cimport fabs

from model.rules cimport Institution, Rules
from model.tension cimport tension
from skipping.marks cimport Interval
from support.pack cimport greater, lesser

cdef extern from *:
    # Far above the rounding error of any sum here, relative to the size of its terms.
    const double ROUNDING "1e-10"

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


cdef inline Parabola influence_as_parabola(const Rules* rules) noexcept nogil:
    """The sum of all G, to within ROUNDING of its size."""
    cdef double offset = tension(rules, <double>0, <double>0)
    cdef double at_one = tension(rules, <double>0, <double>1)
    cdef double slope = (at_one - tension(rules, <double>0, <double>-1)) / 2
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
    cdef double first = tension(rules, <double>0, beliefs.low)
    cdef double last = tension(rules, <double>0, beliefs.high)
    cdef double turn = tension(rules, <double>0, vertex)
    return Interval(lesser(lesser(first, last), turn) - ROUNDING * size,
                    greater(greater(first, last), turn) + ROUNDING * size)
