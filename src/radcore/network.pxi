# A network: sparse rows, with their transpose for finding whom a change concerns.

# A network agent's pattern.
cdef enum:
    EVEN = 1       # its links all weigh the same
    AGREEABLE = 2  # it dissents on none


@cython.final
cdef class Network(Society):
    """Agent i attends to `to[starts[i]:starts[i + 1]]`."""

    cdef const int64_t[::1] starts
    cdef const int32_t[::1] to
    cdef const double[::1] weight
    cdef int64_t[::1] audience_starts
    cdef int32_t[::1] audience_members
    # The drift is scale * (sum of rate * neighbour - sum of rate * own). An even agent keeps its
    # weight in `scale`, so while it is agreeable its rates are all 1 and need not be read.
    cdef double[::1] scale
    cdef double[::1] rate
    cdef Py_ssize_t nodes
    cdef Limits limits

    def __init__(self, belief, radical, starts, to, weight, loops):
        self.nodes = len(belief)
        degrees = np.diff(starts)
        if (len(starts) != self.nodes + 1 or starts[0] != 0 or (degrees < 0).any()
                or not starts[self.nodes] == len(to) == len(weight)
                or (to < 0).any() or (to >= self.nodes).any()):
            raise ValueError("the sparse rows are malformed")
        self.allocate(self.nodes, loops)
        self.populate(belief, radical, True)
        # A spare entry at the end gives a row without links an address.
        self.starts, self.to, self.weight = starts, np.append(to, np.int32(0)), np.append(weight, 0)
        self.scale, self.rate = np.ones(self.nodes), np.zeros(len(to) + 1)
        self.reach, self.usual_weight = self.cells // CHUNK, weight.sum() / self.nodes
        self.move_cost, self.crowd = 12 + 3 * len(to) // self.nodes, BLOCK + 1
        self.audience_starts = np.append(0, np.cumsum(np.bincount(to, minlength=self.nodes)))
        self.audience_members = np.zeros(len(to) + 1, np.int32)
        self.index_rows(np.array(self.audience_starts))

    cdef void index_rows(self, int64_t[::1] next_free) noexcept nogil:
        cdef Py_ssize_t i, link
        for i in range(self.nodes):
            self.pattern[i] = EVEN
            for link in range(self.starts[i], self.starts[i + 1]):
                self.audience_members[next_free[self.to[link]]] = <int32_t>i
                next_free[self.to[link]] += 1
                if self.weight[link] != self.weight[self.starts[i]]:
                    self.pattern[i] = 0
            if self.pattern[i]:
                self.scale[i] = self.weight[self.starts[i]]

    cdef agents_of(self, cells):
        return cells[:self.nodes]

    cdef void adopt(self, const Limits* limits) noexcept nogil:
        self.limits = limits[0]

    cdef void links(self, Py_ssize_t i, Links* links) noexcept nogil:
        links.count = self.starts[i + 1] - self.starts[i]
        links.to, links.weight = &self.to[self.starts[i]], &self.weight[self.starts[i]]

    cdef void audience(self, Py_ssize_t i, Links* links) noexcept nogil:
        links.count = self.audience_starts[i + 1] - self.audience_starts[i]
        links.to = &self.audience_members[self.audience_starts[i]]

    cdef void note_dissent(self, Py_ssize_t i, const Links* links) noexcept nogil:
        cdef bint even = self.pattern[i] & EVEN, dissent, any_dissent = False
        cdef Py_ssize_t k, first = self.starts[i]
        for k in range(links.count):
            dissent = self.dissents_from(i, links.to[k])
            self.rate[first + k] = (1.0 if even else links.weight[k]) * (1 - 2 * <int>dissent)
            any_dissent |= dissent
        self.pattern[i] = even | (0 if any_dissent else AGREEABLE)

    cdef inline double drift(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t link, first = self.starts[i], stop = self.starts[i + 1]
        cdef double pull = 0, rates = 0
        if self.pattern[i] == EVEN | AGREEABLE:
            rates = stop - first
            for link in range(first, stop):
                pull += self.belief[self.to[link]]
        else:
            for link in range(first, stop):
                pull += self.rate[link] * self.belief[self.to[link]]
                rates += self.rate[link]
        return self.scale[i] * (pull - rates * self.belief[i])

    cdef double next_belief(self, Py_ssize_t i) noexcept nogil:
        return moved(&self.rules.motion, self.belief[i], self.drift(i))

    cdef bint move(self, Py_ssize_t first, const Listed* listed, double* pending) noexcept nogil:
        cdef Motion motion = self.rules.motion
        cdef Py_ssize_t entry, i
        cdef bint alert = False
        for entry in range(listed.count):
            i = first + listed.offsets[entry]
            pending[entry] = moved(&motion, self.belief[i], self.drift(i))
            if leaves_zone(&self.limits, self.state[i], self.belief[i], pending[entry]):
                set_bit(listed.alerts, i - first)
                alert = True
        return alert

    cdef bint screen(self, Py_ssize_t first, const Listed* listed) noexcept nogil:
        cdef Py_ssize_t entry
        cdef bint alert = False
        for entry in range(listed.count):
            if self.would_flip(first + listed.offsets[entry]):
                set_bit(listed.alerts, listed.offsets[entry])
                alert = True
        return alert
