# A network: sparse rows, with their transpose for finding whom a change concerns.

# A network agent's pattern.
cdef enum:
    EVEN = 1       # its links all weigh the same
    AGREEABLE = 2  # it dissents on none
    STACKED = 4    # it is even, and its links are in its block's stack too

cdef enum:
    AHEAD = 4  # blocks, in which a far neighbour's belief arrives from memory
    PAGE = 4096  # bytes, at whose end the processor stops fetching a stream by itself
    PLAIN = EVEN | AGREEABLE | STACKED


@cython.final
cdef class Network(Society):
    """Agent i attends to `to[starts[i]:starts[i + 1]]`."""

    cdef const int64_t[::1] starts
    cdef const int32_t[::1] to
    cdef const double[::1] weight
    cdef int64_t[::1] audience_starts
    cdef int32_t[::1] audience_members
    # The drift is scale * (pull - rates * own): `pull` sums rate * neighbour, `rates` sums rate.
    # An even agent keeps its weight in `scale`, so while it is agreeable each rate is 1.
    cdef double[::1] scale
    cdef double[::1] rate
    cdef double[::1] rates
    # A block's stack has the first link of each of its agents, then the second, and so on, padded
    # with the last cell, which stays 0. Summing it takes no branch on an agent's number of links.
    cdef int64_t[::1] stack_starts
    cdef int32_t[::1] stacks
    # The links that leave a chunk's neighbourhood, by block: their beliefs are fetched early.
    cdef int64_t[::1] far_starts
    cdef int32_t[::1] far
    cdef Py_ssize_t nodes

    def __init__(self, belief, radical, starts, to, weight, loops):
        self.nodes = len(belief)
        degrees = np.diff(starts)
        if (len(starts) != self.nodes + 1 or starts[0] != 0 or (degrees < 0).any()
                or not starts[self.nodes] == len(to) == len(weight)
                or (to < 0).any() or (to >= self.nodes).any()):
            raise ValueError("the sparse rows are malformed")
        self.allocate(self.nodes + BLOCK, loops)
        self.populate(belief, radical, True)
        # A spare entry at the end gives a row without links an address.
        self.starts, self.to, self.weight = starts, np.append(to, np.int32(0)), np.append(weight, 0)
        self.scale, self.rates = aligned_doubles(self.cells), aligned_doubles(self.cells)
        self.rate = np.zeros(len(to) + 1)
        self.reach, self.usual_weight = self.cells // CHUNK, weight.sum() / self.nodes
        self.move_cost, self.crowd = 12 + 3 * len(to) // self.nodes, BLOCK // 2
        self.audience_starts = np.append(0, np.cumsum(np.bincount(to, minlength=self.nodes)))
        self.audience_members = np.zeros(len(to) + 1, np.int32)
        self.index_rows(np.array(self.audience_starts))
        self.stack_rows(degrees)
        self.list_far_links(degrees, to)

    cdef void index_rows(self, int64_t[::1] next_free) noexcept nogil:
        cdef Py_ssize_t i, link
        for i in range(self.nodes):
            self.pattern[i] = EVEN
            for link in range(self.starts[i], self.starts[i + 1]):
                self.audience_members[next_free[self.to[link]]] = <int32_t>i
                next_free[self.to[link]] += 1
                if self.weight[link] != self.weight[self.starts[i]]:
                    self.pattern[i] = 0
            self.scale[i] = self.weight[self.starts[i]] if self.pattern[i] else 1

    cdef stack_rows(self, degrees):
        cdef Py_ssize_t i, k, first
        patterns, heights = np.asarray(self.pattern), np.zeros(self.cells, np.int64)
        # A hub would make its whole block's stack tall.
        stacked = (patterns[:self.nodes] == EVEN) & (degrees <= 2 * degrees.mean() + 4)
        patterns[:self.nodes][stacked] |= STACKED
        heights[:self.nodes] = degrees * stacked
        self.stack_starts = np.append(0, np.cumsum(heights.reshape(-1, BLOCK).max(axis=1) * BLOCK))
        self.stacks = np.full(self.stack_starts[self.cells // BLOCK], self.cells - 1, np.int32)
        for i in range(self.nodes):
            if self.pattern[i] & STACKED:
                first = self.stack_starts[i // BLOCK] + i % BLOCK
                for k in range(self.starts[i + 1] - self.starts[i]):
                    self.stacks[first + k * BLOCK] = self.to[self.starts[i] + k]

    cdef list_far_links(self, degrees, to):
        sources = np.repeat(np.arange(self.nodes, dtype=np.int32), degrees)
        is_far = np.abs(sources - to) > CHUNK
        self.far = to[is_far]
        self.far_starts = np.searchsorted(sources[is_far], np.arange(0, self.cells + CHUNK, BLOCK))

    cdef agents_of(self, cells):
        return cells[:self.nodes]

    cdef void links(self, Py_ssize_t i, Links* links) noexcept nogil:
        links.count = self.starts[i + 1] - self.starts[i]
        links.to, links.weight = &self.to[self.starts[i]], &self.weight[self.starts[i]]

    cdef void audience(self, Py_ssize_t i, Links* links) noexcept nogil:
        links.count = self.audience_starts[i + 1] - self.audience_starts[i]
        links.to = &self.audience_members[self.audience_starts[i]]

    cdef void note_dissent(self, Py_ssize_t i, const Links* links) noexcept nogil:
        cdef bint even = self.pattern[i] & EVEN, dissent, any_dissent = False
        cdef Py_ssize_t k, first = self.starts[i]
        self.rates[i] = 0
        for k in range(links.count):
            dissent = self.dissents_from(i, links.to[k])
            self.rate[first + k] = (1.0 if even else links.weight[k]) * (1 - 2 * <int>dissent)
            self.rates[i] += self.rate[first + k]
            any_dissent |= dissent
        self.pattern[i] = self.pattern[i] & (EVEN | STACKED) | (0 if any_dissent else AGREEABLE)

    cdef inline double pull(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t link
        cdef double total = 0
        for link in range(self.starts[i], self.starts[i + 1]):
            total += self.rate[link] * self.belief[self.to[link]]
        return total

    cdef double next_belief(self, Py_ssize_t i) noexcept nogil:
        cdef double drift = self.scale[i] * (self.pull(i) - self.rates[i] * self.belief[i])
        return moved(&self.stencil.motion, self.belief[i], drift)

    cdef bint move(self, Py_ssize_t first, const Listed* listed, double* pending) noexcept nogil:
        cdef Py_ssize_t entry, i
        cdef bint alert = False
        for entry in range(listed.count):
            i = first + listed.offsets[entry]
            pending[entry] = self.next_belief(i)
            if leaves_zone(&self.stencil.limits, self.state[i], self.belief[i], pending[entry]):
                set_bit(listed.alerts, i - first)
                alert = True
        return alert

    cdef inline void pull_block(self, Py_ssize_t block, double* pulls) noexcept nogil:
        cdef Py_ssize_t lane, link, first = block * BLOCK
        cdef double[BLOCK] sums
        cdef uint16_t in_all = PLAIN
        for link in range(self.far_starts[block + AHEAD], self.far_starts[block + AHEAD + 1]):
            prefetch(&self.belief[self.far[link]], 0)
        prefetch(&self.belief[first], PAGE)
        prefetch(&self.scale[first], 0)
        prefetch(&self.rates[first], 0)
        for lane in range(BLOCK):
            sums[lane] = 0
            in_all &= self.pattern[first + lane]
        link = self.stack_starts[block]
        while link < self.stack_starts[block + 1]:
            for lane in range(BLOCK):
                sums[lane] += self.belief[self.stacks[link + lane]]
            prefetch(&self.stacks[link], PAGE)
            link += BLOCK
        memcpy(pulls, sums, sizeof(sums))
        if in_all != PLAIN:
            for lane in range(min(<Py_ssize_t>BLOCK, self.nodes - first)):
                if self.pattern[first + lane] != PLAIN:
                    pulls[lane] = self.pull(first + lane)

    cdef bint move_blocks(self, Py_ssize_t first, const Listed* blocks,
                          double* pending) noexcept nogil:
        cdef Py_ssize_t entry
        for entry in range(blocks.count):
            self.pull_block((first + blocks.offsets[entry]) // BLOCK, pending + entry * BLOCK)
        return self.loops.move_pulled(
            self.stencil, blocks, &self.scale[first], &self.rates[first], pending)

    cdef bint screen_span(self, Py_ssize_t first, const Listed* listed,
                          Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t entry, offset
        cdef bint alert = False
        for entry in range(listed.count):
            for offset in range(listed.offsets[entry], listed.offsets[entry] + width):
                if listed.state[offset] & DUTY == WATCHED and self.would_flip(first + offset):
                    set_bit(listed.alerts, offset)
                    alert = True
        return alert

    cdef bint screen(self, Py_ssize_t first, const Listed* listed) noexcept nogil:
        return self.screen_span(first, listed, 1)

    cdef bint screen_blocks(self, Py_ssize_t first, const Listed* blocks) noexcept nogil:
        return self.screen_span(first, blocks, BLOCK)
