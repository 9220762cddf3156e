# What the fast paths assume of the rules, each as a test of the equations in this folder.
# docs/architecture.md says which path needs which. A path stands aside where its test fails,
# and rules are refused where no other path could serve.

from model.belief cimport dissents, rate
from model.reactions cimport has_cut_offs
from model.rules cimport Rules
from model.tension cimport coupling


cdef inline double coupling_between(const Rules* rules, int radical,
                                    int other_radical) noexcept nogil:
    return coupling(rules, <double>radical, <double>other_radical)


cdef inline bint rates_follow_dissent(const Rules* rules) noexcept nogil:
    """k is the paper's, so that one bit can hold it until a flag or a sect changes."""
    cdef int radical, other, opposed
    for radical in range(2):
        for other in range(2):
            for opposed in range(2):
                if rules.reactions.rate[radical][other][opposed] != rate(
                        <double>dissents(radical, other, 1 - 2 * opposed)):
                    return False
    return not has_cut_offs(rules.reactions)


cdef inline bint tolerant_agents_only_average(const Rules* rules) noexcept nogil:
    """Between two non-radicals within the cut-offs k is 1, whatever their sects."""
    return rules.reactions.rate[0][0][0] == 1 and rules.reactions.rate[0][0][1] == 1


cdef inline bint radicals_ignore_flags(const Rules* rules) noexcept nogil:
    """Neither a radical's k nor its J depends on whether its neighbour is radical."""
    cdef int opposed
    for opposed in range(2):
        if rules.reactions.rate[1][0][opposed] != rules.reactions.rate[1][1][opposed]:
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
