# Carries out the work lists: moves beliefs in place, then screens tensions, on one thread or more.
#
# A chunk is first read, into a slot, and later written. It is written only once every chunk within
# reach of it has been read, so all agents see the old beliefs while the slots stay few and hot.

cdef enum:
    SUMS = CHUNK + 2 * BLOCK  # a slot's column sums, after its CHUNK pending beliefs
    FEW_MIXED = 4  # chunks that a streaming step can set aside

# One thread's stretch of the busy chunks.
cdef struct Part:
    Py_ssize_t first
    Py_ssize_t stop
    Py_ssize_t head     # how many at its start the part before may still read
    Py_ssize_t written  # the end of those that it wrote itself
    Py_ssize_t slot     # its first slot


@cython.final
cdef class Mover:
    cdef Society society
    cdef WorkLists lists
    cdef IndexSet alerts
    cdef Team team
    cdef Part* parts
    cdef Py_ssize_t part_count
    cdef Py_ssize_t grain  # the least work that is worth a thread
    cdef double[::1] slots
    cdef double[:, ::1] aside  # slots for a streaming step
    cdef Py_ssize_t slot_size
    cdef Py_ssize_t ring   # slots that a part goes round in, after those of its head

    def __init__(self, WorkLists lists, IndexSet alerts, Py_ssize_t threads, Py_ssize_t grain):
        cdef Py_ssize_t chunks = lists.tasks.shape[0]
        if threads < 1 or grain < 1:
            raise ValueError("threads and grain must be positive")
        self.society, self.lists, self.alerts, self.grain = lists.society, lists, alerts, grain
        self.team = Team(threads)
        self.parts = <Part*>calloc(threads, sizeof(Part))
        if self.parts == NULL:
            raise MemoryError
        self.ring = self.society.reach + 1
        self.slot_size = CHUNK + SUMS * self.society.sweeps
        self.slots = aligned_doubles(min(chunks, 2 * threads * self.ring) * self.slot_size)
        self.aside = np.empty((FEW_MIXED, self.slot_size))

    def __dealloc__(self):
        free(self.parts)

    cdef void run(self) noexcept nogil:
        """Move every belief. Leave in `alerts` the agents that left their zone or may flip."""
        self.divide()
        if (self.society.streams and self.part_count == 1 and self.lists.mixed <= FEW_MIXED
                and 4 * self.lists.swept > 3 * self.society.cells):
            self.stream()
        else:
            self.move_parts()
        if self.lists.watched * self.society.move_cost >= self.grain:
            self.team.run(screen_part, <void*>self, self.part_count)
        elif self.lists.watched:
            self.screen(0, self.lists.busy_count)
        self.collect_alerts()

    cdef void move_parts(self) noexcept nogil:
        cdef Py_ssize_t k, position
        cdef Part* part
        self.team.run(move_part, <void*>self, self.part_count)
        for k in range(self.part_count):
            part = &self.parts[k]
            for position in range(part.first, part.first + part.head):
                self.write(part, position)
            for position in range(part.written, part.stop):
                self.write(part, position)
        self.publish()

    cdef void stream(self) noexcept nogil:
        """Nearly all is calm, and one pass beats two: sweep everything, then mend the rest."""
        cdef Py_ssize_t[FEW_MIXED] mixed
        cdef Py_ssize_t chunk, k, count = 0
        for chunk in range(self.lists.tasks.shape[0]):
            if self.lists.tasks[chunk].mixed:
                self.read_listed(chunk, &self.aside[count, 0])
                self.copy_unswept(chunk, &self.aside[count, CHUNK], False)
                mixed[count] = chunk
                count += 1
        self.society.sweep_all(self.slots)
        for k in range(count):
            self.copy_unswept(mixed[k], &self.aside[k, CHUNK], True)
            self.write_listed(mixed[k], &self.aside[k, 0])
        self.society.publish(0, self.society.cells)

    cdef void copy_unswept(self, Py_ssize_t chunk, double* kept, bint back) noexcept nogil:
        """Copy the blocks between a chunk's runs out of the beliefs, or back."""
        cdef double* belief = span(self.society.belief, chunk * CHUNK, (chunk + 1) * CHUNK - 1)
        cdef const uint8_t* edges = &self.lists.runs[chunk * BLOCKS]
        cdef Py_ssize_t k, start, stop, runs = self.lists.tasks[chunk].runs
        for k in range(runs + 1):
            start = edges[2 * k - 1] * BLOCK if k else 0
            stop = edges[2 * k] * BLOCK if k < runs else CHUNK
            memcpy((belief if back else kept) + start, (kept if back else belief) + start,
                   (stop - start) * sizeof(double))

    cdef void divide(self) noexcept nogil:
        """Cut the busy chunks into parts of equal cost."""
        cdef Py_ssize_t k, position = 0, spent = 0, slot = 0
        cdef Part* part
        self.part_count = 1
        if self.lists.cost >= 2 * self.grain:
            self.part_count = self.team.gather(self.lists.cost // self.grain)
        for k in range(self.part_count):
            part = &self.parts[k]
            part.first, part.slot = position, slot
            if k == self.part_count - 1:
                position = self.lists.busy_count
            else:
                while spent < self.lists.cost // self.part_count * (k + 1):
                    spent += self.lists.cost_of(self.lists.busy[position])
                    position += 1
            part.stop = position
            part.head = min(self.society.reach, part.stop - part.first) if k else 0
            slot += min(part.head + self.ring, part.stop - part.first)

    cdef inline double* slot_of(self, const Part* part, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t slot = position - part.first
        if slot >= part.head:
            slot = part.head + <uint32_t>(slot - part.head) % <uint32_t>self.ring
        slot += part.slot
        return span(self.slots, slot * self.slot_size, (slot + 1) * self.slot_size - 1)

    cdef inline Listed listed(self, Py_ssize_t chunk, Py_ssize_t skip,
                              Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t first = chunk * CHUNK
        return Listed(
            &self.society.belief[first], &self.society.state[first], &self.society.pattern[first],
            &self.lists.offsets[first] + skip, count, &self.alerts.words[first >> 6])

    cdef void move(self, Part* part) noexcept nogil:
        cdef Py_ssize_t position, written = part.first + part.head
        for position in range(part.first, part.stop):
            self.read(part, position)
            while (written <= position and
                   self.lists.busy[written] + self.society.reach <= self.lists.busy[position]):
                self.write(part, written)
                written += 1
        part.written = written

    cdef void read(self, const Part* part, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t chunk = self.lists.busy[position], first = chunk * CHUNK, k, start
        cdef const uint8_t* edges = &self.lists.runs[chunk * BLOCKS]
        cdef double* slot = self.slot_of(part, position)
        for k in range(self.lists.tasks[chunk].runs):
            start = edges[2 * k] * BLOCK
            self.society.begin_sweep(
                first + start, edges[2 * k + 1] - edges[2 * k], slot + CHUNK + BLOCK + start)
        self.read_listed(chunk, slot)

    cdef inline void read_listed(self, Py_ssize_t chunk, double* slot) noexcept nogil:
        cdef Py_ssize_t first = chunk * CHUNK, k
        cdef Task* task = &self.lists.tasks[chunk]
        cdef Listed listed = self.listed(chunk, 0, task.moved)
        if task.moved and self.society.move(first, &listed, slot):
            task.alert = True
        for k in range(task.moved, task.listed):
            slot[k] = self.society.belief[first + self.lists.offsets[first + k]]
        if task.blocks:
            listed = self.listed(chunk, task.listed, task.blocks)
            task.alert |= self.society.move_blocks(
                first, &listed, slot + CHUNK - task.blocks * BLOCK)

    cdef void write(self, const Part* part, Py_ssize_t position) noexcept nogil:
        cdef Py_ssize_t chunk = self.lists.busy[position], first = chunk * CHUNK, k, start
        cdef const uint8_t* edges = &self.lists.runs[chunk * BLOCKS]
        cdef double* slot = self.slot_of(part, position)
        for k in range(self.lists.tasks[chunk].runs):
            start = edges[2 * k] * BLOCK
            self.society.end_sweep(
                first + start, edges[2 * k + 1] - edges[2 * k], slot + CHUNK + BLOCK + start)
        self.write_listed(chunk, slot)

    cdef inline void write_listed(self, Py_ssize_t chunk, const double* slot) noexcept nogil:
        cdef Py_ssize_t first = chunk * CHUNK, k, start
        cdef Task task = self.lists.tasks[chunk]
        for k in range(task.listed):
            self.society.belief[first + self.lists.offsets[first + k]] = slot[k]
        slot += CHUNK - task.blocks * BLOCK
        for k in range(task.blocks):
            start = first + self.lists.offsets[first + task.listed + k]
            memcpy(span(self.society.belief, start, start + BLOCK - 1), slot + k * BLOCK,
                   BLOCK * sizeof(double))

    cdef void publish(self) noexcept nogil:
        cdef Py_ssize_t position, chunk, first = 0, count = self.lists.busy_count
        for position in range(count):
            chunk = self.lists.busy[position]
            if position + 1 == count or self.lists.busy[position + 1] != chunk + 1:
                self.society.publish(
                    <Py_ssize_t>self.lists.busy[first] * CHUNK, (chunk + 1) * CHUNK)
                first = position + 1

    cdef void screen(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t position, chunk
        cdef Task* task
        cdef Listed listed
        for position in range(first, stop):
            chunk = self.lists.busy[position]
            task = &self.lists.tasks[chunk]
            if task.watched:
                listed = self.listed(chunk, 0, task.watched)
                task.alert |= self.society.screen(chunk * CHUNK, &listed)
            if task.watched_blocks:
                listed = self.listed(chunk, task.listed, task.watched_blocks)
                task.alert |= self.society.screen_blocks(chunk * CHUNK, &listed)

    cdef void collect_alerts(self) noexcept nogil:
        """Threads set bits in their own chunks only; the set learns of them here."""
        cdef Py_ssize_t position, chunk, word
        for position in range(self.lists.busy_count):
            chunk = self.lists.busy[position]
            if self.lists.tasks[chunk].alert:
                self.lists.tasks[chunk].alert = False
                for word in range(chunk * (CHUNK // 64), (chunk + 1) * (CHUNK // 64)):
                    if self.alerts.words[word]:
                        self.alerts.enlist(word)


cdef void move_part(void* mover, Py_ssize_t part) noexcept nogil:
    (<Mover>mover).move(&(<Mover>mover).parts[part])


cdef void screen_part(void* mover, Py_ssize_t part) noexcept nogil:
    (<Mover>mover).screen((<Mover>mover).parts[part].first, (<Mover>mover).parts[part].stop)
