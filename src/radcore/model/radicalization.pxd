# Radicalization, equation (2.2):
#
#     ρᵢ = 1 if σᵢ > E,    0 if σᵢ < D,    and otherwise what it was

from support.pack cimport real, where


cdef inline real flips(real radical, real tension, real pacify_below,
                       real radicalize_above) noexcept nogil:
    """Whether ρᵢ changes: a radical needs σ < D, and a non-radical E < σ."""
    return where(radical, tension, radicalize_above) < where(radical, pacify_below, tension)
