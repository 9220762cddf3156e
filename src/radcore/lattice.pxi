# A lattice: rows padded to whole blocks, ringed by copies of the opposite edges.

cdef enum:
    # Above and below the agents: a row of copies, and a spare one that vector loads may touch.
    MARGIN = 2
    CACHED_CELLS = 1 << 17  # a larger lattice outgrows a core's own cache

cdef uint64_t EACH_BYTE = 0x0101010101010101
cdef double[8] UNIT_WEIGHTS = [1, 1, 1, 1, 1, 1, 1, 1]


cdef inline uint64_t block_states(const uint8_t* first) noexcept nogil:
    cdef uint64_t states
    memcpy(&states, first, BLOCK)
    return states


cdef inline unsigned open_in(unsigned pattern) noexcept nogil:
    """The lower of each open link's two bits."""
    return (pattern | pattern >> 1) & ALL_CALM


@cython.final
cdef class Lattice(Society):
    """Bit k of `open_links` keeps an agent's link k, in reading order; None keeps them all."""

    cdef Py_ssize_t rows
    cdef Py_ssize_t cols
    cdef Py_ssize_t stride

    def __init__(self, belief, radical, occupied, open_links, loops):
        self.rows, self.cols = belief.shape
        if min(self.rows, self.cols) < 3:
            raise ValueError("a lattice is at least 3 x 3")
        self.stride = (self.cols + 2 + BLOCK - 1) // BLOCK * BLOCK
        self.allocate((self.rows + 2 * MARGIN) * self.stride, loops)
        self.populate(belief, radical, occupied)
        self.reach = (self.stride + 2) // CHUNK + 1
        self.usual_weight, self.move_cost, self.sweeps = 8, 12, True
        self.crowd = self.loops.crowd
        patterns = self.agents_of(np.asarray(self.pattern))
        patterns[:] = ALL_CALM if open_links is None else 0
        if open_links is not None:
            for link in range(8):
                patterns |= (open_links >> link & 1).astype(np.uint16) << 2 * link
        self.publish(0, self.cells)

    cdef agents_of(self, cells):
        inner = cells[MARGIN * self.stride:(MARGIN + self.rows) * self.stride]
        return inner.reshape(self.rows, self.stride)[:, 1:self.cols + 1]

    cdef Py_ssize_t cell_of(self, Py_ssize_t position) noexcept:
        return (position // self.cols + MARGIN) * self.stride + position % self.cols + 1

    cdef void adopt(self, const Limits* limits) noexcept nogil:
        cdef Stencil* stencil = self.stencil
        cdef Py_ssize_t bits
        cdef double slack = self.rules.slack(8)
        Society.adopt(self, limits)
        stencil.stride, stencil.field = self.stride, self.rules.field
        self.streams = self.cells <= CACHED_CELLS and self.rules.motion.sway == 0
        if self.cells > CACHED_CELLS:
            stencil.ahead = ((self.reach + 2) * CHUNK + self.stride) * sizeof(double)
        for bits in range(4):
            stencil.rate[bits] = 0 if bits == CLOSED else -1 if bits == DISSENT else 1
            stencil.coupling[bits] = 0 if bits == CLOSED else self.rules.coupling[bits != CALM]
            stencil.direction[bits] = -1 if bits & RADICAL else 1
            stencil.safe_below[bits] = (
                -self.rules.pacify_below if bits & RADICAL else self.rules.radicalize_above) - slack
        self.tabulate_rows()

    cdef void tabulate_rows(self) noexcept nogil:
        cdef Stencil* stencil = self.stencil
        cdef Py_ssize_t bits, k
        for bits in range(64):
            for k in range(3):
                stencil.rate_outer[bits][k] = stencil.rate[bits >> 2 * k & 3]
                stencil.coupling_outer[bits][k] = stencil.coupling[bits >> 2 * k & 3]
        for bits in range(16):
            stencil.rate_middle[bits][1] = 1
            for k in range(2):
                stencil.rate_middle[bits][2 * k] = stencil.rate[bits >> 2 * k & 3]
                stencil.coupling_middle[bits][2 * k] = stencil.coupling[bits >> 2 * k & 3]
        for bits in range(256):
            # Each half of a pattern carries half of the agent's own rate of 1.
            stencil.rate_sum[bits] = 0.5
            for k in range(4):
                stencil.rate_sum[bits] += stencil.rate[bits >> 2 * k & 3]

    cdef void links(self, Py_ssize_t i, Links* links) noexcept nogil:
        cdef Py_ssize_t row = <uint32_t>i // <uint32_t>self.stride, col = i - row * self.stride
        cdef Py_ssize_t across = (self.rows - 1) * self.stride
        cdef int32_t above = <int32_t>(i + across if row == MARGIN else i - self.stride)
        cdef int32_t below = <int32_t>(
            i - across if row == MARGIN + self.rows - 1 else i + self.stride)
        cdef int32_t left = <int32_t>(self.cols - 1 if col == 1 else -1)
        cdef int32_t right = <int32_t>(1 - self.cols if col == self.cols else 1)
        cdef int32_t* room = links.room
        cdef Py_ssize_t k, count = 8
        cdef unsigned opened = open_in(self.pattern[i])
        # Last link first: the order in which the oracle sums.
        room[0], room[1], room[2] = below + right, below, below + left
        room[3], room[4] = <int32_t>i + right, <int32_t>i + left
        room[5], room[6], room[7] = above + right, above, above + left
        if opened != ALL_CALM:
            count = 0
            for k in range(8):
                room[count] = room[k]
                count += opened >> 2 * (7 - k) & 1
        links.count, links.to, links.weight = count, room, UNIT_WEIGHTS

    cdef void audience(self, Py_ssize_t i, Links* links) noexcept nogil:
        self.links(i, links)

    cdef void note_dissent(self, Py_ssize_t i, const Links* links) noexcept nogil:
        cdef unsigned pattern = 0, remaining = open_in(self.pattern[i])
        cdef unsigned agreeing = HEATED if self.state[i] & RADICAL else CALM, code
        cdef Py_ssize_t k
        for k in range(links.count):
            code = agreeing | DISSENT * self.dissents_from(i, links.to[links.count - 1 - k])
            pattern |= code << lowest_bit(remaining)
            remaining &= remaining - 1
        self.pattern[i] = <uint16_t>pattern

    cdef inline const double* with_neighbours(self, Py_ssize_t first,
                                              Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t before = self.stride + 1
        return span(self.belief, first - before, last + self.stride + 2) + before

    cdef double next_belief(self, Py_ssize_t i) noexcept nogil:
        return self.loops.next_belief(self.stencil, self.with_neighbours(i, i), self.pattern[i])

    cdef bint move(self, Py_ssize_t first, const Listed* listed, double* pending) noexcept nogil:
        return self.loops.move_listed(self.stencil, listed, pending)

    cdef bint screen(self, Py_ssize_t first, const Listed* listed) noexcept nogil:
        return self.loops.screen_listed(self.stencil, listed)

    cdef bint move_blocks(self, Py_ssize_t first, const Listed* blocks,
                          double* pending) noexcept nogil:
        return self.loops.move_blocks(self.stencil, blocks, pending)

    cdef bint screen_blocks(self, Py_ssize_t first, const Listed* blocks) noexcept nogil:
        return self.loops.screen_blocks(self.stencil, blocks)

    cdef bint claim_calm_block(self, Py_ssize_t first) noexcept nogil:
        cdef uint64_t telling = EACH_BYTE * (PRESENT | IN_BAND | FIXED | RADICAL)
        cdef uint64_t calm = EACH_BYTE * (PRESENT | IN_BAND)
        cdef Py_ssize_t row, col
        if block_states(&self.state[first]) & telling != calm:
            return False
        for row in range(-1, 2):
            for col in range(-1, 2):
                if block_states(&self.state[first + row * self.stride + col]) & telling != calm:
                    return False
        for col in range(first, first + BLOCK):
            if self.pattern[col] != ALL_CALM:
                return False
        for col in range(first, first + BLOCK):
            self.state[col] |= SWEPT
        return True

    cdef void begin_sweep(self, Py_ssize_t first, Py_ssize_t blocks, double* sums) noexcept nogil:
        cdef const double* belief = self.with_neighbours(first, first + blocks * BLOCK - 1)
        self.loops.sum_columns(belief, self.stride, blocks, sums)

    cdef void end_sweep(self, Py_ssize_t first, Py_ssize_t blocks, double* sums) noexcept nogil:
        cdef double* belief = span(self.belief, first, first + blocks * BLOCK - 1)
        self.loops.diffuse(self.stencil, sums, blocks, belief)

    cdef void sweep_all(self, double[::1] room) noexcept nogil:
        cdef Py_ssize_t stride = self.stride
        cdef double* cells = span(self.belief, 0, (self.rows + 2 * MARGIN) * stride - 1)
        self.loops.diffuse_rows(
            self.stencil, self.rows, cells + MARGIN * stride, span(room, 0, 2 * stride + 3 * BLOCK))

    cdef void publish(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t stride = self.stride, cols = self.cols, last = MARGIN + self.rows - 1
        cdef Py_ssize_t top = max(first // stride, <Py_ssize_t>MARGIN)
        cdef Py_ssize_t bottom = min((stop - 1) // stride, last)
        cdef Py_ssize_t row
        for row in range(top, bottom + 1):
            self.belief[row * stride] = self.belief[row * stride + cols]
            self.belief[row * stride + cols + 1] = self.belief[row * stride + 1]
        if top == MARGIN:
            self.copy_row(MARGIN, last + 1, first, stop)
        if bottom == last:
            self.copy_row(last, MARGIN - 1, first, stop)

    cdef void copy_row(self, Py_ssize_t source, Py_ssize_t target, Py_ssize_t first,
                       Py_ssize_t stop) noexcept nogil:
        """Copy the part of a row that lies in [first, stop), and both of its ends."""
        cdef Py_ssize_t start = source * self.stride, shift = (target - source) * self.stride
        cdef Py_ssize_t end = start + self.cols + 1
        self.belief[start + shift], self.belief[end + shift] = self.belief[start], self.belief[end]
        first, stop = max(first, start), min(stop, end)
        if first < stop:
            memcpy(span(self.belief, first + shift, stop - 1 + shift), &self.belief[first],
                   (stop - first) * sizeof(double))
