# The listed loops again, a whole block at a time, for blocks in which many agents are active.

cdef extern from "pack.h" nogil:
    enum: PACK
    ctypedef struct pack:
        pass
    ctypedef struct pack_table:
        pass
    ctypedef struct pack_codes:
        pass
    pack pack_load(const double* first)
    void pack_store(double* first, pack values)
    pack pack_fill(double value)
    pack pack_add(pack a, pack b)
    pack pack_sub(pack a, pack b)
    pack pack_mul(pack a, pack b)
    pack pack_min(pack a, pack b)
    pack pack_max(pack a, pack b)
    unsigned pack_less(pack a, pack b)
    unsigned pack_differs(pack a, pack b)
    pack_table table_of(const double* four)
    pack_codes codes_of_words(const uint16_t* first)
    pack_codes codes_of_bytes(const uint8_t* first)
    pack pack_lookup(pack_table table, pack_codes codes, int shift)

# Active agents that make a block cheaper whole than one by one.
cdef Py_ssize_t CROWD = 2 if PACK == 8 else 4 if PACK == 4 else BLOCK


cdef inline bint alert_lanes(const Listed* cells, Py_ssize_t first, unsigned lanes) noexcept nogil:
    cdef bint alert = False
    while lanes:
        if cells.state[first + lowest_bit(lanes)] & PRESENT:
            set_bit(cells.alerts, first + lowest_bit(lanes))
            alert = True
        lanes &= lanes - 1
    return alert


cdef inline pack add_link(
    pack column, pack* rates, pack rate, const double* neighbour
) noexcept nogil:
    rates[0] = pack_add(rates[0], rate)
    return pack_add(column, pack_mul(rate, pack_load(neighbour)))


cdef inline pack drift_of_pack(
    pack_table table, pack_codes pattern, const double* cell, Py_ssize_t stride
) noexcept nogil:
    cdef const double* above = cell - stride
    cdef const double* below = cell + stride
    cdef pack first = pack_lookup(table, pattern, 0), second = pack_lookup(table, pattern, 2)
    cdef pack third = pack_lookup(table, pattern, 4), own = pack_load(cell)
    cdef pack rates = pack_add(pack_add(first, second), pack_add(third, pack_fill(1)))
    cdef pack left = pack_mul(first, pack_load(above - 1))
    cdef pack middle = pack_add(pack_mul(second, pack_load(above)), own)
    cdef pack right = pack_mul(third, pack_load(above + 1))
    left = add_link(left, &rates, pack_lookup(table, pattern, 6), cell - 1)
    right = add_link(right, &rates, pack_lookup(table, pattern, 8), cell + 1)
    left = add_link(left, &rates, pack_lookup(table, pattern, 10), below - 1)
    middle = add_link(middle, &rates, pack_lookup(table, pattern, 12), below)
    right = add_link(right, &rates, pack_lookup(table, pattern, 14), below + 1)
    return pack_sub(pack_add(pack_add(left, middle), right), pack_mul(rates, own))


cdef struct Zones:
    pack_table zone_floor
    pack_table zone_ceiling
    pack_table hold_floor
    pack_table hold_ceiling


cdef inline void load_zones(const Stencil* stencil, Zones* zones) noexcept nogil:
    zones.zone_floor = table_of(stencil.zone_floor)
    zones.zone_ceiling = table_of(stencil.zone_ceiling)
    zones.hold_floor = table_of(stencil.hold_floor)
    zones.hold_ceiling = table_of(stencil.hold_ceiling)


cdef inline bint move_pack(
    const Motion* motion, const Zones* zones, const Listed* cells, Py_ssize_t i, pack drift,
    double* pending,
) noexcept nogil:
    """`moved` and `leaves_zone`, for a pack."""
    cdef pack old = pack_load(cells.belief + i), new
    cdef pack_codes state = codes_of_bytes(cells.state + i)
    if motion.sway != 0:
        new = pack_sub(pack_fill(motion.target), old)
        drift = pack_add(drift, pack_mul(pack_fill(motion.sway), new))
    new = pack_add(old, pack_mul(pack_fill(motion.dt), drift))
    new = pack_min(pack_max(new, pack_fill(-1)), pack_fill(1))
    pack_store(pending, new)
    cdef pack floor = pack_max(
        pack_lookup(zones.zone_floor, state, 1), pack_lookup(zones.hold_floor, state, 3))
    cdef pack ceiling = pack_min(
        pack_lookup(zones.zone_ceiling, state, 1), pack_lookup(zones.hold_ceiling, state, 3))
    return alert_lanes(
        cells, i, (pack_less(new, floor) | pack_less(ceiling, new)) & pack_differs(new, old))


cdef bint move_blocks(
    const Stencil* stencil, const Listed* listed, double* pending
) noexcept nogil:
    """As `move_listed`, for the blocks that start at the listed offsets."""
    cdef Listed cells = listed[0]
    cdef Motion motion = stencil.motion
    cdef Zones zones
    load_zones(stencil, &zones)
    cdef pack_table rate = table_of(stencil.rate)
    cdef Py_ssize_t entry, part, i, stride = stencil.stride
    cdef pack drift
    cdef bint alert = False
    for entry in range(cells.count):
        for part in range(BLOCK // PACK):
            i = cells.offsets[entry] + part * PACK
            drift = drift_of_pack(rate, codes_of_words(cells.pattern + i), cells.belief + i, stride)
            alert |= move_pack(&motion, &zones, &cells, i, drift, pending)
            pending += PACK
    return alert


cdef bint move_pulled(
    const Stencil* stencil, const Listed* listed, const double* scale, const double* rates,
    double* pending,
) noexcept nogil:
    """As `move_blocks`, for a network that has put each agent's pull in `pending`."""
    cdef Listed cells = listed[0]
    cdef Motion motion = stencil.motion
    cdef Zones zones
    load_zones(stencil, &zones)
    cdef Py_ssize_t entry, part, i
    cdef pack drift
    cdef bint alert = False
    for entry in range(cells.count):
        for part in range(BLOCK // PACK):
            i = cells.offsets[entry] + part * PACK
            drift = pack_mul(pack_load(rates + i), pack_load(cells.belief + i))
            drift = pack_mul(pack_load(scale + i), pack_sub(pack_load(pending), drift))
            alert |= move_pack(&motion, &zones, &cells, i, drift, pending)
            pending += PACK
    return alert


cdef inline pack strain_of_pack(pack own, const double* neighbour, pack coupling) noexcept nogil:
    cdef pack gap = pack_sub(own, pack_load(neighbour))
    return pack_mul(pack_mul(gap, gap), coupling)


cdef inline pack strain_of_column(
    pack_table table, pack_codes pattern, int upper_link, pack own, const double* level,
    Py_ssize_t stride,
) noexcept nogil:
    """The links to the cells above and below `level`."""
    return pack_add(
        strain_of_pack(own, level - stride, pack_lookup(table, pattern, 2 * upper_link)),
        strain_of_pack(own, level + stride, pack_lookup(table, pattern, 2 * upper_link + 10)))


cdef bint screen_blocks(const Stencil* stencil, const Listed* listed) noexcept nogil:
    """As `screen_listed`, for the blocks that start at the listed offsets."""
    cdef Listed cells = listed[0]
    cdef Field field = stencil.field
    cdef pack_table coupling = table_of(stencil.coupling)
    cdef pack_table direction = table_of(stencil.direction)
    cdef pack_table safe_below = table_of(stencil.safe_below)
    cdef Py_ssize_t entry, part, i, stride = stencil.stride
    cdef const double* cell
    cdef pack own, felt, distance, left, right
    cdef pack_codes pattern, state
    cdef unsigned safe
    cdef bint alert = False
    for entry in range(cells.count):
        for part in range(BLOCK // PACK):
            i = cells.offsets[entry] + part * PACK
            cell, pattern = cells.belief + i, codes_of_words(cells.pattern + i)
            own, state = pack_load(cell), codes_of_bytes(cells.state + i)
            distance = pack_sub(own, pack_fill(field.centre))
            felt = pack_add(pack_mul(pack_fill(field.curve), distance), pack_fill(field.slope))
            felt = pack_add(pack_mul(felt, distance), pack_fill(field.offset))
            felt = pack_add(felt, strain_of_column(coupling, pattern, 1, own, cell, stride))
            left = pack_add(strain_of_column(coupling, pattern, 0, own, cell - 1, stride),
                            strain_of_pack(own, cell - 1, pack_lookup(coupling, pattern, 6)))
            right = pack_add(strain_of_column(coupling, pattern, 2, own, cell + 1, stride),
                             strain_of_pack(own, cell + 1, pack_lookup(coupling, pattern, 8)))
            felt = pack_add(felt, pack_add(left, right))
            safe = pack_less(
                pack_mul(felt, pack_lookup(direction, state, 0)), pack_lookup(safe_below, state, 0))
            alert |= alert_lanes(&cells, i, safe ^ (1 << PACK) - 1)
    return alert
