# The calm band: beliefs so close together that non-radicals who hold them cannot radicalize.
#
# Diffusion averages, so an agent whose whole neighbourhood is in the band is still in it a step
# later and needs no check. Rounding can carry it out by 1e-15 a step; CREEP allows for that.

cdef double CREEP = 1e-6
cdef Interval NO_BAND = Interval(2, -2)

cdef enum:
    BAND_LIFE = 1 << 26  # steps for which CREEP is ample


cdef inline Interval with_creep(Interval band) noexcept nogil:
    return Interval(max(band.low - CREEP, -1.0), min(band.high + CREEP, 1.0))


cdef Interval band_around(Rules rules, double centre, double radius) noexcept nogil:
    if rules.motion.sway == 0:
        return Interval(max(centre - radius, 2 * CREEP - 1), min(centre + radius, 1 - 2 * CREEP))
    # Sway averages in the institutions' stance as well, so the band must hold it.
    return Interval(max(min(centre - radius, rules.motion.target), -1.0),
                    min(max(centre + radius, rules.motion.target), 1.0))


cdef bint is_calm(Rules rules, double weight, Interval band) noexcept nogil:
    cdef Interval held = with_creep(band)
    cdef double width = held.high - held.low
    cdef double most = weight * rules.coupling[0] * width * width + rules.field_over(held).high
    return most + 2 * rules.slack(weight) <= rules.radicalize_above


cdef Interval widest_band(Rules rules, double weight, double centre) noexcept nogil:
    """The widest calm band about `centre`, for agents whose links have this weight in all."""
    cdef double calm = 0, tense = 2, radius
    if is_calm(rules, weight, band_around(rules, centre, tense)):
        return band_around(rules, centre, tense)
    if rules.motion.sway != 0 and not is_calm(rules, weight, band_around(rules, centre, 0)):
        centre = rules.motion.target
    if not is_calm(rules, weight, band_around(rules, centre, 0)):
        return NO_BAND
    for _ in range(10):
        radius = (calm + tense) / 2
        if is_calm(rules, weight, band_around(rules, centre, radius)):
            calm = radius
        else:
            tense = radius
    return band_around(rules, centre, calm)


cdef Limits zone_limits(Interval band) noexcept nogil:
    cdef Limits limits
    cdef Py_ssize_t place, zone
    cdef Interval inside
    for place in range(PLACE + 1):
        zone = place & ZONE
        inside = (
            Interval(DBL_MIN, 1) if zone == RED else Interval(-1, -DBL_MIN) if zone == BLUE
            else Interval(1, 1) if zone == TOP else Interval(-1, -1) if zone == BOTTOM
            else Interval(INFINITY, -INFINITY)
        )
        if place & IN_BAND:
            inside = Interval(max(inside.low, band.low), min(inside.high, band.high))
        limits.floor[place], limits.ceiling[place] = inside.low, inside.high
    return limits
