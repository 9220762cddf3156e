# Decides what a step may skip. No choice made here can change a result, only its cost.
#
# Each agent gets the lightest duty that is provably enough for as long as its neighbourhood keeps
# its flags and stays in its zones. Whatever breaks that premise makes the agent stale, and stale
# agents are reviewed before the next step.

cdef enum:
    TIDY_EVERY = 32     # steps between looks for agents that have reached a bound or the band
    STILL_EVERY = 512   # ... for agents that have stopped elsewhere
    BAND_EVERY = 1024   # ... for a better band, and for a society that has stopped altogether
    REVIEW_COST = 25    # in moves of a listed agent


cdef inline uint8_t zone_of(double belief) noexcept nogil:
    if fabs(belief) == 1:
        return TOP if belief > 0 else BOTTOM
    return HELD if belief == 0 else BLUE * (belief < 0)


@cython.final
cdef class Planner:
    cdef Society society
    cdef WorkLists lists
    cdef IndexSet stale
    cdef Interval band
    cdef Interval[2] extent  # of the beliefs outside the band, and in it
    cdef int64_t age         # steps since the plan was begun
    cdef bint expired
    cdef bint tidied
    cdef bint frozen

    def __init__(self, Society society):
        self.society, self.lists, self.stale = society, WorkLists(society), IndexSet(society.cells)
        self.expired = True

    cdef inline uint8_t place_of(self, double belief) noexcept nogil:
        return zone_of(belief) | IN_BAND * ((self.band.low <= belief) & (belief <= self.band.high))

    cdef void disturb(self, Py_ssize_t i) noexcept nogil:
        """Make an agent stale, and all who attend to it."""
        cdef Links links
        cdef Py_ssize_t k
        self.society.audience(i, &links)
        self.stale.add(i)
        for k in range(links.count):
            self.stale.add(links.to[k])
        self.frozen = False

    cdef inline void place(self, Py_ssize_t i, uint8_t place) noexcept nogil:
        self.society.state[i] = self.society.state[i] & ~(ZONE | IN_BAND) | place
        self.disturb(i)

    cdef inline void rezone(self, Py_ssize_t i) noexcept nogil:
        self.place(i, self.place_of(self.society.belief[i]))

    cdef inline void answer_alert(self, Py_ssize_t i) noexcept nogil:
        """Rezone an agent, unless only its tension raised the alert."""
        cdef uint8_t place = self.place_of(self.society.belief[i])
        if place & HELD or place != self.society.state[i] & (ZONE | IN_BAND):
            self.place(i, place)
        else:
            self.stale.add(i)

    cdef bint prepare(self, int64_t* budget) noexcept nogil:
        """Bring the work lists up to date. Return False if the budget ran out first."""
        cdef Py_ssize_t i
        if self.expired:
            self.begin()
            budget[0] -= 10 * self.society.cells
        while self.stale.used_count:
            if budget[0] <= 0:
                return False
            i = self.stale.pop()
            self.review(i)
            budget[0] -= REVIEW_COST * self.society.move_cost
        self.lists.refresh(self.tidied)
        self.tidied = False
        return True

    cdef Interval best_band(self) noexcept nogil:
        """Centred on the non-radicals, of whom a sample is enough."""
        cdef Py_ssize_t i = 0, count = 0, spacing = self.society.cells // 4096 | 1
        cdef double total = 0
        while i < self.society.cells:
            if self.society.state[i] & (PRESENT | RADICAL) == PRESENT:
                total, count = total + self.society.belief[i], count + 1
            i += spacing
        return widest_band(self.society.rules, self.society.usual_weight, total / max(count, 1))

    cdef void begin(self) noexcept nogil:
        cdef Py_ssize_t i, block, cells = self.society.cells
        cdef uint8_t* state = &self.society.state[0]
        cdef const double* belief = span(self.society.belief, 0, cells - 1)
        self.band = self.best_band()
        self.extent[0], self.extent[1] = Interval(-1, 1), with_creep(self.band)
        cdef Limits limits = zone_limits(self.band)
        self.society.adopt(&limits)
        for i in range(cells):
            if state[i] & PRESENT:
                state[i] = state[i] & (PRESENT | RADICAL) | self.place_of(belief[i])
        for block in range(cells // BLOCK):
            if not self.society.claim_calm_block(block * BLOCK):
                for i in range(block * BLOCK, (block + 1) * BLOCK):
                    if state[i] & PRESENT:
                        self.stale.add(i)
        for i in range(cells // CHUNK):
            self.lists.lacking.add(i)
        self.age, self.expired, self.frozen = 0, False, False

    cdef void review(self, Py_ssize_t i) noexcept nogil:
        cdef Links links
        cdef uint8_t old = self.society.state[i] & DUTY, new
        if old == SWEPT:
            # Nobody was following its sign.
            self.society.state[i] = self.society.state[i] & ~ZONE | zone_of(self.society.belief[i])
        self.society.links(i, &links)
        self.society.note_dissent(i, &links)
        new = self.duty_of(i, &links)
        self.society.state[i] = self.society.state[i] & ~DUTY | new
        self.lists.note_change(i, old, new)

    cdef uint8_t duty_of(self, Py_ssize_t i, const Links* links) noexcept nogil:
        cdef uint8_t own = self.society.state[i], other, in_all = own, in_any = own
        cdef bint all_fixed = own & FIXED != 0
        cdef Py_ssize_t k
        for k in range(links.count):
            other = self.society.state[links.to[k]]
            in_all, in_any = in_all & other, in_any | other
            all_fixed &= other & FIXED != 0
        if all_fixed:
            return ASLEEP if self.society.at_rest(i) else WATCHED
        if (self.society.sweeps and links.count == 8 and in_all & IN_BAND
                and not in_any & RADICAL and not own & FIXED):
            return SWEPT
        return self.duty_by_bounds(i, links)

    cdef inline Interval beliefs_of(self, Py_ssize_t i, bint sign_followed) noexcept nogil:
        """Where a belief must stay unless it raises an alert."""
        cdef double belief = self.society.belief[i]
        cdef uint8_t state = self.society.state[i]
        if state & FIXED:
            return Interval(belief, belief)
        cdef Interval beliefs = self.extent[state & IN_BAND != 0]
        if sign_followed:
            beliefs.low = greater(beliefs.low, -<double>(belief < 0))
            beliefs.high = lesser(beliefs.high, <double>(belief > 0))
        return beliefs

    cdef uint8_t duty_by_bounds(self, Py_ssize_t i, const Links* links) noexcept nogil:
        """Bound the tension, and the push against -1 or 1, over every belief the zones allow."""
        cdef uint8_t state = self.society.state[i]
        cdef bint radical = state & RADICAL, heated
        cdef double belief = self.society.belief[i], gap, outward
        cdef double felt = 0, push = 0, weight = 0
        cdef Interval own = self.beliefs_of(i, True), other
        cdef bint on_bound = state & FIXED == TOP
        cdef Py_ssize_t k, j
        for k in range(links.count):
            j = links.to[k]
            heated = (state | self.society.state[j]) & RADICAL
            other = self.beliefs_of(j, heated)
            if radical:
                gap = greater(greater(own.low - other.high, other.low - own.high), 0)
            else:
                gap = greater(own.high - other.low, other.high - own.low)
            felt += links.weight[k] * self.society.rules.coupling[heated] * gap * gap
            weight += links.weight[k]
            if on_bound:
                outward = belief * links.weight[k] * (1 - 2 * <int>self.society.dissents_from(i, j))
                push += lesser(outward * (other.low - belief), outward * (other.high - belief))
        if radical:
            felt += self.society.rules.field_over(own).low - self.society.rules.slack(weight)
        else:
            felt += self.society.rules.field_over(own).high + self.society.rules.slack(weight)
        if self.society.rules.flips(radical, felt):
            return WATCHED
        cdef const Motion* motion = &self.society.rules.motion
        push += belief * swayed(motion, belief, 0)
        return ASLEEP if on_bound and push > ROUNDING * (weight + motion.sway) else MOVING

    cdef void after_step(self) noexcept nogil:
        """Now and then, look for work that has become needless."""
        self.age += 1
        if self.age % TIDY_EVERY == 0:
            self.tidy(self.age % STILL_EVERY == 0)
        if self.age % BAND_EVERY == 0:
            self.expired = self.age >= BAND_LIFE or self.band_has_drifted()
            self.frozen = not self.stale.used_count and self.all_at_rest()

    cdef void tidy(self, bint seek_still) noexcept nogil:
        cdef Py_ssize_t position, first, block, i
        cdef uint64_t states, free
        for position in range(self.lists.busy_count):
            first = <Py_ssize_t>self.lists.busy[position] * CHUNK
            if self.lists.cost_of(first // CHUNK) == self.lists.tasks[first // CHUNK].swept:
                continue
            for block in range(BLOCKS):
                states = block_states(&self.society.state[first + block * BLOCK])
                free = states // MOVING & ~(states // TOP | states // HELD) & EACH_BYTE
                while free:
                    i = first + block * BLOCK + (lowest_bit(free) >> 3)
                    free &= free - 1
                    self.tighten(i, seek_still)
        self.tidied = True

    cdef inline void tighten(self, Py_ssize_t i, bint seek_still) noexcept nogil:
        cdef double belief = self.society.belief[i]
        cdef uint8_t place = self.place_of(belief)
        # Stored dissent may be out of date here. At worst that holds an agent which then moves.
        if seek_still and not place & FIXED and self.society.next_belief(i) == belief:
            place = place & IN_BAND | HELD
        if place != self.society.state[i] & (ZONE | IN_BAND):
            self.place(i, place)

    cdef bint band_has_drifted(self) noexcept nogil:
        if self.society.radicals > 0.9 * self.society.agents:
            return False
        cdef Interval best = self.best_band()
        cdef double shift = max(fabs(best.low - self.band.low), fabs(best.high - self.band.high))
        return best.low < best.high and shift > (best.high - best.low) / 4

    cdef bint all_at_rest(self) noexcept nogil:
        cdef Py_ssize_t position, first, i
        for position in range(self.lists.busy_count):
            first = <Py_ssize_t>self.lists.busy[position] * CHUNK
            for i in range(first, first + CHUNK):
                if self.society.state[i] & DUTY and not self.society.at_rest(i):
                    return False
        return True
