# Duties, compiled for each chunk into runs to sweep and lists of agents to visit.

cdef enum:
    BLOCKS = CHUNK // BLOCK
    WORTH_A_SWEEP = 2  # calm agents in a block that starts a run; one less to continue it

# The parts of a chunk's list, in order.
cdef enum:
    WATCHED_AGENTS
    MOVING_AGENTS
    KEPT_AGENTS
    WATCHED_BLOCKS
    MOVING_BLOCKS
    LISTS


@cython.final
cdef class WorkLists:
    cdef Society society
    cdef Task[::1] tasks
    cdef uint16_t[::1] offsets
    cdef uint8_t[::1] runs  # pairs: first block, and the block after the last
    cdef int32_t[::1] busy  # the chunks that have work, ascending
    cdef Py_ssize_t busy_count
    cdef Py_ssize_t cost     # of moving them all, in swept agents
    cdef Py_ssize_t watched
    cdef Py_ssize_t swept    # cells in runs
    cdef Py_ssize_t mixed    # chunks
    cdef IndexSet lacking    # chunks whose lists miss a duty
    cdef IndexSet wasteful   # chunks whose lists only do too much, which can wait

    def __init__(self, Society society):
        cdef Py_ssize_t chunks = society.cells // CHUNK
        self.society = society
        self.tasks = np.zeros(chunks, TASK_DTYPE)
        self.offsets = np.zeros(society.cells, np.uint16)
        self.runs = np.zeros(chunks * BLOCKS, np.uint8)
        self.busy = np.zeros(chunks, np.int32)
        self.lacking, self.wasteful = IndexSet(chunks), IndexSet(chunks)

    cdef inline Py_ssize_t cost_of(self, Py_ssize_t chunk) noexcept nogil:
        cdef const Task* task = &self.tasks[chunk]
        return task.swept + (task.moved + task.blocks * self.society.crowd) * self.society.move_cost

    cdef inline Py_ssize_t watched_in(self, Py_ssize_t chunk) noexcept nogil:
        return self.tasks[chunk].watched + self.tasks[chunk].watched_blocks * self.society.crowd

    cdef inline void tally(self, Py_ssize_t chunk, Py_ssize_t sign) noexcept nogil:
        self.cost += sign * self.cost_of(chunk)
        self.watched += sign * self.watched_in(chunk)
        self.swept += sign * self.tasks[chunk].swept
        self.mixed += sign * self.tasks[chunk].mixed

    cdef inline void note_change(self, Py_ssize_t i, uint8_t old, uint8_t new) noexcept nogil:
        if old >= MOVING and new < old:
            self.wasteful.add(i // CHUNK)
        elif new != old:
            self.lacking.add(i // CHUNK)

    cdef void refresh(self, bint thorough) noexcept nogil:
        cdef Py_ssize_t chunk, before
        cdef bint busy_changed = False
        while thorough and (chunk := self.wasteful.pop()) >= 0:
            self.lacking.add(chunk)
        while (chunk := self.lacking.pop()) >= 0:
            before = self.cost_of(chunk)
            self.tally(chunk, -1)
            self.compile(chunk)
            self.tally(chunk, 1)
            busy_changed |= (before == 0) != (self.cost_of(chunk) == 0)
        if busy_changed:
            self.busy_count = 0
            for chunk in range(self.tasks.shape[0]):
                if self.cost_of(chunk):
                    self.busy[self.busy_count] = <int32_t>chunk
                    self.busy_count += 1

    cdef void compile(self, Py_ssize_t chunk) noexcept nogil:
        cdef uint16_t[LISTS][CHUNK] lists
        cdef Py_ssize_t[LISTS] counts
        cdef const uint8_t* state = &self.society.state[chunk * CHUNK]
        cdef uint64_t states, low, high, calm, others = 0
        cdef Py_ssize_t block, k, edges = 0, swept = 0, total = 0, crowd = self.society.crowd
        cdef bint sweep, sweeping = False
        for k in range(LISTS):
            counts[k] = 0
        for block in range(BLOCKS):
            # Each of these words has a 1 in the byte of every agent that it describes.
            states = block_states(state + block * BLOCK)
            low, high = states // SWEPT & EACH_BYTE, states // MOVING & EACH_BYTE
            calm = low & ~high
            others |= states // PRESENT & EACH_BYTE & ~calm
            sweep = marked(calm) >= WORTH_A_SWEEP - sweeping and marked(high) < crowd
            if sweep != sweeping:
                self.runs[chunk * BLOCKS + edges] = <uint8_t>block
                edges, sweeping = edges + 1, sweep
            if sweep:
                swept += 1
                append_marked(lists[KEPT_AGENTS], &counts[KEPT_AGENTS], block,
                              states // PRESENT & EACH_BYTE & ~(low | high))
            elif marked(low | high) >= crowd:
                k = WATCHED_BLOCKS if low & high else MOVING_BLOCKS
                append_marked(lists[k], &counts[k], block, 1)
                continue
            append_marked(lists[WATCHED_AGENTS], &counts[WATCHED_AGENTS], block, low & high)
            append_marked(lists[MOVING_AGENTS], &counts[MOVING_AGENTS], block,
                          high & ~low | (0 if sweep else calm))
        if sweeping:
            self.runs[chunk * BLOCKS + edges] = BLOCKS
        for k in range(LISTS):
            memcpy(&self.offsets[chunk * CHUNK] + total, lists[k], counts[k] * sizeof(uint16_t))
            total += counts[k]
        cdef Task* task = &self.tasks[chunk]
        task.mixed = others != 0
        task.watched = <uint16_t>counts[WATCHED_AGENTS]
        task.moved = <uint16_t>(task.watched + counts[MOVING_AGENTS])
        task.listed = <uint16_t>(task.moved + counts[KEPT_AGENTS])
        task.watched_blocks = <uint16_t>counts[WATCHED_BLOCKS]
        task.blocks = <uint16_t>(total - task.listed)
        task.runs, task.swept = <uint16_t>((edges + 1) // 2), <uint16_t>(swept * BLOCK)


cdef inline Py_ssize_t marked(uint64_t marks) noexcept nogil:
    return marks * EACH_BYTE >> 56


cdef inline void append_marked(
    uint16_t* offsets, Py_ssize_t* count, Py_ssize_t block, uint64_t marks
) noexcept nogil:
    # Little-endian, as setup.py requires: the lowest byte is the first cell.
    while marks:
        offsets[count[0]] = <uint16_t>(block * BLOCK + (lowest_bit(marks) >> 3))
        count[0] += 1
        marks &= marks - 1


cdef object TASK_DTYPE = np.dtype([
    (name, np.uint16) for name in
    ("watched", "moved", "listed", "watched_blocks", "blocks", "runs", "swept", "mixed", "alert")
])
