# What the fast paths assume of the rules, each as a test of the equations in this folder.
# docs/architecture.md says which path needs which. A path stands aside where its test fails,
# and rules are refused where no other path could serve.
#
# The loops run over whether an agent is radical, whether its neighbour is, and their agreement.

from libc.math cimport fabs

from model.belief cimport dissents, rate
from model.rules cimport Rules
from model.tension cimport coupling


cdef inline double rate_between(int radical, int other_radical, int agreement) noexcept nogil:
    return rate(<double>dissents(radical, other_radical, agreement))


cdef inline double coupling_between(const Rules* rules, int radical,
                                    int other_radical) noexcept nogil:
    return coupling(rules, <double>radical, <double>other_radical)


cdef inline bint rates_are_plus_or_minus_one(const Rules* rules) noexcept nogil:
    """So that one bit can hold a link's k."""
    cdef int radical, other, agreement
    for radical in range(2):
        for other in range(2):
            for agreement in range(-1, 2):
                if fabs(rate_between(radical, other, agreement)) != 1:
                    return False
    return True


cdef inline bint tolerant_agents_only_average(const Rules* rules) noexcept nogil:
    """Between two non-radicals k is 1, whatever their sects."""
    cdef int agreement
    for agreement in range(-1, 2):
        if rate_between(False, False, agreement) != 1:
            return False
    return True


cdef inline bint tolerant_dissent_marks_radicals(const Rules* rules) noexcept nogil:
    """A non-radical has k = −1 towards every radical, and towards nobody else."""
    cdef int other, agreement
    for other in range(2):
        for agreement in range(-1, 2):
            if (rate_between(False, other, agreement) < 0) != other:
                return False
    return True


cdef inline bint radicals_ignore_flags(const Rules* rules) noexcept nogil:
    """Neither a radical's k nor its J depends on whether its neighbour is radical."""
    cdef int agreement
    for agreement in range(-1, 2):
        if rate_between(True, False, agreement) != rate_between(True, True, agreement):
            return False
    return coupling_between(rules, True, False) == coupling_between(rules, True, True)


cdef inline bint j_plus_bounds_couplings(const Rules* rules) noexcept nogil:
    """A radical has J₊ on every link, and a non-radical from 0 to J₊."""
    cdef int other
    for other in range(2):
        if not (0 <= coupling_between(rules, False, other) <= rules.j_plus
                and coupling_between(rules, True, other) == rules.j_plus):
            return False
    return True


cdef inline bint radicals_only_add_tension(const Rules* rules) noexcept nogil:
    """No J falls when either end of its link turns radical."""
    cdef int flag
    for flag in range(2):
        if not (coupling_between(rules, flag, False) <= coupling_between(rules, flag, True)
                and coupling_between(rules, False, flag) <= coupling_between(rules, True, flag)):
            return False
    return True
