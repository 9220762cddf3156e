# Whom a targeted institution reaches. The others feel neither its G nor its sway.

from model.rules cimport Rules, Targeted
from support.pack cimport bit, group, load, real, scattered, where


cdef inline real if_reached(const Targeted* each, group cells, real reached,
                            real otherwise) noexcept nogil:
    if real is not double:
        return where(bit(load(each.reached, cells), 0), reached, otherwise)
    elif group is scattered:
        return reached if each.reached[cells.cell[0]] else otherwise
    else:
        return reached if each.reached[cells] else otherwise


cdef inline bint is_reached(const Rules* rules, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(rules.targeted_count):
        if rules.targeted[k].reached[i]:
            return True
    return False
