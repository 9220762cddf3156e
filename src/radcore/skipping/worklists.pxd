# Duties, compiled into lists for each chunk.
#
# Invariant: unless its chunk is `outdated`, an agent is in every list that its duty calls for. A
# list may hold further agents, since the full rule changes nothing for one who is at rest.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t

from skipping.marks cimport DIFFUSING, MOVING, WATCHED
from societies.agents cimport BLOCK, CHUNK, PRESENT, Agents
from support.array cimport Array
from support.bits cimport (
    EACH_BYTE, bits_set_by_byte, eight_bytes, flagged_bytes, lowest_bit, marked, marks_of, pop_mark,
)
from support.index_set cimport IndexSet, add, pop, reserve_set
from support.pack cimport PACK

cdef enum:
    BLOCKS = CHUNK // BLOCK
    MIN_AGENTS_FOR_BLOCK = 5  # agents for which a block is cheaper whole than one by one
    LONGEST_GAP = PACK - 1    # blocks without a calm agent that a run of diffusion passes over
    MOST_APPENDED = 48        # agents that can join a chunk's lists before they are compiled anew
    LIST_ROOM = (MIN_AGENTS_FOR_BLOCK - 1) * BLOCKS + MOST_APPENDED + BLOCK

# Offsets into a chunk. The last agent is repeated to fill its pack.
cdef struct Listing:
    Py_ssize_t agent_count
    Py_ssize_t block_count
    uint16_t[LIST_ROOM] agents
    uint8_t[BLOCKS] blocks

cdef struct Task:
    Py_ssize_t cost  # in listed agents
    Py_ssize_t diffusing
    Py_ssize_t appended_count
    bint spares_sleepers  # whether its runs of diffusion pass over any
    double travel         # its longest move in this step, on the flat path
    Py_ssize_t run_count
    uint8_t[BLOCKS + 1] runs  # of blocks to diffuse, in pairs: a first and the one past a last
    Listing moved
    Listing watched

cdef struct WorkLists:
    Array[Task] tasks
    Array[int32_t] busy  # the chunks that have work, ascending
    Py_ssize_t busy_count
    Py_ssize_t cost       # of them all, in listed agents
    Py_ssize_t diffusing  # cells
    IndexSet outdated     # chunks


cdef inline int reserve_lists(WorkLists* lists, list owner, Py_ssize_t chunks) except -1:
    lists.tasks.reserve(owner, chunks)
    lists.busy.reserve(owner, chunks)
    return reserve_set(&lists.outdated, owner, chunks)


cdef inline void append(Listing* listing, Py_ssize_t offset) noexcept nogil:
    cdef Py_ssize_t lane
    for lane in range(PACK):
        listing.agents[listing.agent_count + lane] = <uint16_t>offset
    listing.agent_count += 1


cdef inline void append_to_lists(WorkLists* lists, Py_ssize_t i, uint8_t state,
                                 uint8_t duty) noexcept nogil:
    """List an agent whose duty is about to rise to MOVING or WATCHED."""
    cdef Task* task = &lists.tasks[i // CHUNK]
    if task.appended_count == MOST_APPENDED or not (task.cost or task.diffusing):
        add(&lists.outdated, i // CHUNK)
        return
    task.appended_count += 1
    if duty == WATCHED:
        append(&task.watched, i % CHUNK)
    if not state & MOVING:
        append(&task.moved, i % CHUNK)


cdef inline void list_marked(Listing* listing, Py_ssize_t block, uint64_t marks) noexcept nogil:
    if marked(marks) >= MIN_AGENTS_FOR_BLOCK:
        listing.blocks[listing.block_count] = <uint8_t>block
        listing.block_count += 1
        return
    while marks:
        append(listing, block * BLOCK + pop_mark(&marks))


cdef inline void list_flagged(Listing* listing, const uint8_t* state, uint8_t flag,
                              Py_ssize_t count) noexcept nogil:
    """List a chunk's agents who have a flag. None lies past the first `count` cells."""
    cdef Py_ssize_t word, agents = 0, blocks = 0
    cdef uint64_t singles, whole_blocks
    for word in range((count + 63) // 64):
        singles = flagged_bytes(state + word * 64, flag)
        whole_blocks = marks_of(
            bits_set_by_byte(singles) + (128 - MIN_AGENTS_FOR_BLOCK) * EACH_BYTE, 128)
        singles &= ~(255 * whole_blocks)
        while whole_blocks:
            listing.blocks[blocks] = <uint8_t>(word * 64 // BLOCK + pop_mark(&whole_blocks))
            blocks += 1
        while singles:
            listing.agents[agents] = <uint16_t>(word * 64 + lowest_bit(singles))
            agents, singles = agents + 1, singles & (singles - 1)
    listing.agent_count, listing.block_count = max(agents - 1, 0), blocks
    if agents:
        append(listing, listing.agents[agents - 1])


cdef inline Py_ssize_t cost_of(const Listing* listing) noexcept nogil:
    return listing.agent_count + MIN_AGENTS_FOR_BLOCK * listing.block_count


cdef inline void compile_chunk(Task* task, const uint8_t* state) noexcept nogil:
    cdef uint64_t states, low, high, sleepers = 0, spared = 0
    cdef Py_ssize_t block, edges = 0
    task.moved.agent_count = task.moved.block_count = task.diffusing = task.appended_count = 0
    task.watched.agent_count = task.watched.block_count = 0
    for block in range(BLOCKS):
        states = eight_bytes(state + block * BLOCK)
        low, high = marks_of(states, DIFFUSING), marks_of(states, MOVING)
        if low & ~high and marked(high) < MIN_AGENTS_FOR_BLOCK:
            if not edges or block - task.runs[edges - 1] > LONGEST_GAP:
                task.runs[edges], task.runs[edges + 1] = <uint8_t>block, <uint8_t>block
                edges, sleepers = edges + 2, 0
            task.diffusing += BLOCK * (block + 1 - task.runs[edges - 1])
            task.runs[edges - 1] = <uint8_t>(block + 1)
            spared |= sleepers | marks_of(states, PRESENT) & ~(low | high)
        else:
            sleepers |= marks_of(states, PRESENT) & ~(low | high)
        list_marked(&task.moved, block, high)
        list_marked(&task.watched, block, low & high)
    task.run_count, task.spares_sleepers = edges // 2, spared != 0
    task.cost = cost_of(&task.moved) + cost_of(&task.watched)


cdef inline void refresh(WorkLists* lists, const Agents* agents) noexcept nogil:
    cdef Py_ssize_t chunk
    cdef Task* task
    cdef bint was_busy, busy_changed = False
    while (chunk := pop(&lists.outdated)) >= 0:
        task = &lists.tasks[chunk]
        was_busy = task.cost != 0 or task.diffusing != 0
        lists.cost, lists.diffusing = lists.cost - task.cost, lists.diffusing - task.diffusing
        compile_chunk(task, agents.state.span(chunk * CHUNK, CHUNK))
        lists.cost, lists.diffusing = lists.cost + task.cost, lists.diffusing + task.diffusing
        busy_changed |= was_busy != (task.cost != 0 or task.diffusing != 0)
    if busy_changed:
        lists.busy_count = 0
        for chunk in range(lists.tasks.size):
            if lists.tasks[chunk].cost or lists.tasks[chunk].diffusing:
                lists.busy[lists.busy_count] = <int32_t>chunk
                lists.busy_count += 1


cdef inline void list_every_chunk(WorkLists* lists, Py_ssize_t cost) noexcept nogil:
    """For the flat path, which moves everyone."""
    cdef Py_ssize_t chunk
    for chunk in range(lists.tasks.size):
        lists.busy[chunk] = <int32_t>chunk
        lists.tasks[chunk].cost = cost
        lists.tasks[chunk].diffusing = 0
    lists.busy_count, lists.cost, lists.diffusing = lists.tasks.size, cost * lists.tasks.size, 0
