# Agents and their links: what a lattice and a network have in common.

cdef struct Links:
    Py_ssize_t count
    const int32_t* to
    const double* weight
    int32_t[8] room  # for a society that works its links out on demand

# One chunk's share of a step. Its list holds watched, then moving, then kept agents; a kept
# agent sleeps inside a swept block, and gets its belief back after the sweep. Crowded blocks
# follow, those with a watched agent first.
cdef struct Task:
    uint16_t watched
    uint16_t moved
    uint16_t listed
    uint16_t watched_blocks
    uint16_t blocks
    uint16_t runs
    uint16_t swept
    uint16_t mixed  # whether it has an agent whose duty is not SWEPT
    uint16_t alert


cdef class Society:
    """Cells in a flat array, a whole number of chunks long. Subclasses supply the links."""

    cdef double[::1] belief
    cdef uint8_t[::1] state
    cdef uint16_t[::1] pattern
    cdef readonly Py_ssize_t agents
    cdef readonly Py_ssize_t radicals
    cdef Py_ssize_t cells
    cdef Py_ssize_t reach      # how many chunks apart two neighbours can be
    cdef double usual_weight   # of one agent's links together
    cdef Py_ssize_t move_cost  # of one listed agent, in swept agents
    cdef Py_ssize_t crowd      # active agents for which a block is moved whole
    cdef bint sweeps
    cdef bint streams  # whether sweep_all is open to it under the present rules
    cdef const Loops* loops
    cdef Rules rules
    cdef double[::1] stencil_room
    cdef Stencil* stencil
    cdef object belief_view
    cdef object state_view

    cdef allocate(self, Py_ssize_t cells, loops):
        if cells > 2**31 - CHUNK:
            raise ValueError(f"{cells} cells are too many to index")
        self.cells = (cells + CHUNK - 1) // CHUNK * CHUNK
        self.loops = <const Loops*>PyCapsule_GetPointer(loops, b"radcore.loops")
        self.stencil_room = aligned_doubles(sizeof(Stencil) // sizeof(double) + 1)
        self.stencil = <Stencil*>&self.stencil_room[0]
        belief, state = aligned_doubles(self.cells), np.zeros(self.cells, np.uint8)
        self.belief, self.state, self.pattern = belief, state, np.zeros(self.cells, np.uint16)
        self.belief_view, self.state_view = self.agents_of(belief), self.agents_of(state)

    cdef populate(self, belief, radical, occupied):
        cdef Py_ssize_t i
        # Adding zero turns -0.0 into 0.0, which the paths would otherwise carry differently.
        np.add(belief, 0.0, out=self.belief_view, where=occupied)
        np.add(radical, np.uint8(PRESENT), out=self.state_view, where=occupied)
        self.agents = np.count_nonzero(self.state_view)
        for i in range(self.cells):
            self.radicals += self.state[i] & RADICAL
        if not self.agents:
            raise ValueError("a society needs an agent")

    def beliefs(self):
        """Return the live beliefs. Empty cells hold no meaningful value."""
        return self.belief_view

    def flags(self):
        """Return a copy of the radical flags."""
        return (self.state_view & RADICAL).view(np.bool_)

    def tensions(self):
        """Return every agent's tension, and nan for empty cells."""
        cdef Py_ssize_t i
        if self.rules is None:
            raise ValueError("the society has no rules yet")
        found = np.empty(self.cells)
        cdef double[::1] felt = found
        with nogil:
            for i in range(self.cells):
                felt[i] = self.tension(i) if self.state[i] & PRESENT else NAN
        return np.ascontiguousarray(self.agents_of(found))

    @cython.final
    cdef double tension(self, Py_ssize_t i) noexcept nogil:
        """The sum that decides a flag. It runs in the oracle's order, so ties fall alike."""
        cdef Links links
        cdef Py_ssize_t k, j
        cdef double gap, felt = 0, own = self.belief[i]
        cdef uint8_t state = self.state[i]
        self.links(i, &links)
        for k in range(links.count):
            j = links.to[k]
            gap = own - self.belief[j]
            felt += (
                links.weight[k] * self.rules.coupling[(state | self.state[j]) & RADICAL]
                * (gap * gap)
            )
        return self.rules.with_institutions(felt, own)

    @cython.final
    cdef inline bint would_flip(self, Py_ssize_t i) noexcept nogil:
        return self.rules.flips(self.state[i] & RADICAL, self.tension(i))

    @cython.final
    cdef inline bint at_rest(self, Py_ssize_t i) noexcept nogil:
        return self.next_belief(i) == self.belief[i] and not self.would_flip(i)

    @cython.final
    cdef inline bint dissents_from(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return dissents(
            self.state[i] & RADICAL, self.belief[i], self.state[j] & RADICAL, self.belief[j])

    cdef void adopt(self, const Limits* limits) noexcept nogil:
        """Take up the present rules and zone limits."""
        cdef Py_ssize_t bits
        self.stencil.limits, self.stencil.motion = limits[0], self.rules.motion
        for bits in range(4):
            self.stencil.zone_floor[bits] = limits.floor[bits << 1]
            self.stencil.zone_ceiling[bits] = limits.ceiling[bits << 1]
            self.stencil.hold_floor[bits] = limits.floor[bits << 3 | BLUE]
            self.stencil.hold_ceiling[bits] = limits.ceiling[bits << 3 | RED]

    # What subclasses supply.

    cdef agents_of(self, cells):
        """View an array over cells in the shape that users see."""
        raise NotImplementedError

    cdef Py_ssize_t cell_of(self, Py_ssize_t position) noexcept:
        """The cell at a position in that shape, in C order."""
        return position

    cdef void links(self, Py_ssize_t i, Links* links) noexcept nogil:
        """The agents that i attends to."""

    cdef void audience(self, Py_ssize_t i, Links* links) noexcept nogil:
        """The agents that attend to i, without weights."""

    cdef void note_dissent(self, Py_ssize_t i, const Links* links) noexcept nogil:
        """Store which of its links i dissents on."""

    cdef double next_belief(self, Py_ssize_t i) noexcept nogil:
        """Where i would move, by its stored dissent."""

    cdef bint move(self, Py_ssize_t first, const Listed* listed, double* pending) noexcept nogil:
        """Put the listed agents' next beliefs in `pending`; alert those that leave their zone."""

    cdef bint screen(self, Py_ssize_t first, const Listed* listed) noexcept nogil:
        """Alert at least those listed agents that would flip."""

    cdef bint move_blocks(self, Py_ssize_t first, const Listed* blocks,
                          double* pending) noexcept nogil:
        """As `move`, for whole blocks."""

    cdef bint screen_blocks(self, Py_ssize_t first, const Listed* blocks) noexcept nogil:
        """As `screen`, for whole blocks."""

    cdef bint claim_calm_block(self, Py_ssize_t first) noexcept nogil:
        """Mark a block as swept if a glance shows that it can be."""
        return False

    cdef void begin_sweep(self, Py_ssize_t first, Py_ssize_t blocks, double* sums) noexcept nogil:
        """Read what a run of swept blocks needs of the old beliefs."""

    cdef void end_sweep(self, Py_ssize_t first, Py_ssize_t blocks, double* sums) noexcept nogil:
        """Overwrite that run with its new beliefs."""

    cdef void sweep_all(self, double[::1] room) noexcept nogil:
        """Sweep every cell in one pass, whatever its duty."""

    cdef void publish(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        """Bring any copies of these cells' beliefs up to date."""
