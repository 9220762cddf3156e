# Belief, equations (2.3), (2.5) and (2.6):
#
#     dφᵢ/dt = Σⱼ kᵢⱼ (φⱼ − φᵢ)
#
# Our extensions add sway · (target − φᵢ), and multiply the whole by the agent's openness.

from libc.stdint cimport uint8_t

from model.rules cimport Rules
from support.bits cimport if_any
from support.pack cimport greater, lesser, real, where

# All that k depends on, as the bits of an agent's kind.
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


cdef inline bint dissents(bint radical, double belief, bint other_radical,
                          double other_belief) noexcept nogil:
    return repelled_by(kind_of(radical, belief)) & kind_of(other_radical, other_belief) != 0


cdef inline real rate(real dissenting) noexcept nogil:
    """kᵢⱼ."""
    return where(dissenting, -1.0, 1.0)


cdef inline real drift(real pull, real rates, real belief) noexcept nogil:
    """Σ k (φⱼ − φᵢ), from the society's two sums: pull = Σ k φⱼ, and rates = Σ k."""
    return pull - rates * belief


cdef inline real swayed(const Rules* rules, real belief, real drift) noexcept nogil:
    if rules.sway == 0:
        return drift
    return drift + rules.sway * (rules.target - belief)


cdef inline real stepped(const Rules* rules, real belief, real drift, real openness) noexcept nogil:
    """One explicit step."""
    return belief + rules.dt * (openness * swayed(rules, belief, drift))


cdef inline real moved(const Rules* rules, real belief, real drift, real openness) noexcept nogil:
    """... with no flux through −1 or 1."""
    return lesser(greater(stepped(rules, belief, drift, openness), -1.0), 1.0)
