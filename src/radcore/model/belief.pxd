# Belief, equations (2.3), (2.5) and (2.6):
#
#     dφᵢ/dt = Σⱼ kᵢⱼ (φⱼ − φᵢ)
#
# Our extensions add sway · (stance − φᵢ), and multiply the whole by the agent's openness. Several
# topics each follow this equation, with the same k. The paper's k is here, and any other is in
# reactions.pxd.

from libc.stdint cimport uint8_t

from model.reach cimport if_reached
from model.rules cimport Rules, Targeted
from support.bits cimport if_any
from support.pack cimport greater, group, lesser, pack, real, where

# All that the paper's k depends on, as the bits of an agent's kind.
cdef enum:
    IS_RADICAL = 1
    IS_RED = 2
    IS_BLUE = 4


cdef inline uint8_t kind_of(bint radical, double belief) noexcept nogil:
    return radical * IS_RADICAL | (belief > 0) * IS_RED | (belief < 0) * IS_BLUE


cdef inline uint8_t repelled_by(uint8_t kind) noexcept nogil:
    """A radical moves away from the other sect, and a non-radical from radicals."""
    cdef uint8_t other_sect = if_any(kind, IS_BLUE, IS_RED) | if_any(kind, IS_RED, IS_BLUE)
    return if_any(kind, IS_RADICAL, other_sect) | ~kind & IS_RADICAL


cdef inline real sign(real belief) noexcept nogil:
    if real is double:
        return <int>(belief > 0) - <int>(belief < 0)
    else:
        return where(pack(0) < belief, 1.0, where(belief < pack(0), -1.0, 0.0))


cdef inline real agreement(double weight, real belief, real other_belief) noexcept nogil:
    """One topic's term of Σ w sgn(φᵢ) sgn(φⱼ). Two agents are opponents if that is below 0."""
    return weight * sign(belief) * sign(other_belief)


cdef inline bint dissents(bint radical, bint other_radical, double agreements) noexcept nogil:
    """An opponent is to an agent what a blue is to a red."""
    return repelled_by(kind_of(radical, 1)) & kind_of(other_radical, agreements) != 0


cdef inline real rate(real dissenting) noexcept nogil:
    """kᵢⱼ."""
    return where(dissenting, -1.0, 1.0)


cdef inline real drift(real pull, real rates, real belief) noexcept nogil:
    """Σ k (φⱼ − φᵢ), from the society's two sums: pull = Σ k φⱼ, and rates = Σ k."""
    return pull - rates * belief


cdef inline real swayed(const Rules* rules, real belief, real drift, group cells) noexcept nogil:
    if rules.sway == 0:
        return drift
    cdef const Targeted* each
    cdef real more
    cdef Py_ssize_t k
    drift = drift + rules.common_sway * (rules.common_stance - belief)
    for k in range(rules.targeted_count):
        each = &rules.targeted[k]
        more = drift + each.sway * (each.institution.stance - belief)
        drift = if_reached(each, cells, more, drift)
    return drift


cdef inline real stepped(const Rules* rules, real belief, real drift, real openness,
                         group cells) noexcept nogil:
    """One explicit step."""
    return belief + rules.dt * (openness * swayed(rules, belief, drift, cells))


cdef inline real moved(const Rules* rules, real belief, real drift, real openness,
                       group cells) noexcept nogil:
    """... with no flux through −1 or 1."""
    return lesser(greater(stepped(rules, belief, drift, openness, cells), -1.0), 1.0)
