# Duties, compiled for each chunk into runs to sweep and lists of agents to visit.

cdef enum:
    BLOCKS = CHUNK // BLOCK
    WORTH_A_SWEEP = 2  # calm agents in a block; fewer are cheaper to list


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
        return self.tasks[chunk].swept + self.tasks[chunk].moved * self.society.move_cost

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
            self.watched -= self.tasks[chunk].watched
            self.compile(chunk)
            self.watched += self.tasks[chunk].watched
            self.cost += self.cost_of(chunk) - before
            busy_changed |= (before == 0) != (self.cost_of(chunk) == 0)
        if busy_changed:
            self.busy_count = 0
            for chunk in range(self.tasks.shape[0]):
                if self.cost_of(chunk):
                    self.busy[self.busy_count] = <int32_t>chunk
                    self.busy_count += 1

    cdef void compile(self, Py_ssize_t chunk) noexcept nogil:
        cdef uint16_t[CHUNK] watched, moving, kept
        cdef Py_ssize_t watched_count = 0, moving_count = 0, kept_count = 0, edges = 0, swept = 0
        cdef const uint8_t* state = &self.society.state[chunk * CHUNK]
        cdef uint16_t* offsets = &self.offsets[chunk * CHUNK]
        cdef uint64_t states, low, high, calm, sleeping
        cdef Py_ssize_t block
        cdef bint sweep, sweeping = False
        for block in range(BLOCKS):
            # Each of these words has a 1 in the byte of every agent that it describes.
            states = block_states(state + block * BLOCK)
            low, high = states // SWEPT & EACH_BYTE, states // MOVING & EACH_BYTE
            calm, sleeping = low & ~high, states // PRESENT & EACH_BYTE & ~(low | high)
            sweep = calm * EACH_BYTE >> 56 >= WORTH_A_SWEEP
            if sweep != sweeping:
                self.runs[chunk * BLOCKS + edges] = <uint8_t>block
                edges, sweeping = edges + 1, sweep
            swept += sweep
            watched_count = append_marked(watched, watched_count, block, low & high)
            moving_count = append_marked(
                moving, moving_count, block, high & ~low | (0 if sweep else calm))
            kept_count = append_marked(kept, kept_count, block, sleeping if sweep else 0)
        if sweeping:
            self.runs[chunk * BLOCKS + edges] = BLOCKS
        memcpy(offsets, watched, watched_count * sizeof(uint16_t))
        memcpy(offsets + watched_count, moving, moving_count * sizeof(uint16_t))
        moving_count += watched_count
        memcpy(offsets + moving_count, kept, kept_count * sizeof(uint16_t))
        self.tasks[chunk] = Task(
            <uint16_t>watched_count, <uint16_t>moving_count, <uint16_t>(moving_count + kept_count),
            <uint16_t>((edges + 1) // 2), <uint16_t>(swept * BLOCK), 0)


cdef inline Py_ssize_t append_marked(
    uint16_t* offsets, Py_ssize_t count, Py_ssize_t block, uint64_t marks
) noexcept nogil:
    # Little-endian, as setup.py requires: the lowest byte is the first cell.
    while marks:
        offsets[count] = <uint16_t>(block * BLOCK + (lowest_bit(marks) >> 3))
        count, marks = count + 1, marks & (marks - 1)
    return count


cdef object TASK_DTYPE = np.dtype(
    [(name, np.uint16) for name in ("watched", "moved", "listed", "runs", "swept", "alert")])
