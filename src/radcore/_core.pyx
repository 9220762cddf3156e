"""The kernel's face to Python. docs/architecture.md explains the folders beside this file."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from model.assumptions cimport (
    radicals_ignore_flags, radicals_only_add_tension, rates_are_plus_or_minus_one,
    tolerant_agents_only_average, tolerant_dissent_marks_radicals,
)
from model.observables cimport alignment, measure, observable_count
from model.rules cimport Institution, Rules
from model.step cimport step
from motion.parts cimport Mover, reserve_mover
from motion.paths cimport prepare_step
from motion.run cimport Run, edit, renew_dissent, reserve_run, start_afresh
from skipping.choice cimport ALWAYS_FLAT, ALWAYS_LISTED, BY_COST, IN_TURNS
from skipping.costs cimport LISTED_COST
from skipping.marks cimport DIFFUSING, DUTY
from skipping.planner cimport watch
from societies.agents cimport (
    BLOCK, CHUNK, MOST_TOPICS, PRESENT, RADICAL, Agents, Links, Trait, keep_to_topic, mean_beliefs,
    reserve_agents,
)
from societies.indexing cimport index_links
from societies.lattice cimport MARGIN, first_in_row, lay_out
from societies.relinking cimport NewLinks, find_changed, find_links_between_sects, take_links
from societies.society cimport Society, links_of, note_dissent, tension_of, update_ghost_cells
from support.array cimport RADCORE_BOUNDSCHECK, Array, release_free_memory as trim_heap
from support.team cimport free_team, join_threads

cdef extern from "support/cpu.h":
    int cpu_simd_level()

cdef enum:
    # Work between returns to Python, in diffusing agents: some tens of milliseconds.
    SLICE = 30_000_000
    MOST_CELLS = 2_147_000_000


def simd_level():
    """Return 0, 1 or 2 as this machine runs baseline, AVX2 or AVX-512 code."""
    return cpu_simd_level()


def bounds_checked():
    """Tell whether this build checks its array indices."""
    return RADCORE_BOUNDSCHECK != 0


def release_free_memory():
    """Hand back what glibc keeps of freed arrays, up to a byte an agent after a large start."""
    trim_heap()


cdef void* items_of(array, str dtype, Py_ssize_t count, bint writable=False) except? NULL:
    """Point into a NumPy array that the caller holds, after checking what it is."""
    cdef Py_buffer view
    if array.dtype != dtype or array.size != count or not array.flags.aligned:
        raise ValueError(f"the kernel needs {count} values of {dtype}")
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE * writable)
    cdef void* items = view.buf
    PyBuffer_Release(&view)
    return items


cdef Array[double] weights_in(topic_weights) except *:
    cdef Array[double] weights
    weights.size = topic_weights.size
    weights.items = <double*>items_of(topic_weights, "float64", weights.size)
    if not (1 <= weights.size <= MOST_TOPICS and (topic_weights > 0).all()):
        raise ValueError("there must be 1 to 16 topics, with weights above 0")
    return weights


cdef require_a_path_for(const Rules* rules):
    """Refuse rules that break an assumption which no path can yet do without."""
    holds = {
        "rates_are_plus_or_minus_one": rates_are_plus_or_minus_one(rules),
        "tolerant_agents_only_average": tolerant_agents_only_average(rules),
        "tolerant_dissent_marks_radicals": tolerant_dissent_marks_radicals(rules),
        "radicals_ignore_flags": radicals_ignore_flags(rules),
        "radicals_only_add_tension": radicals_only_add_tension(rules),
    }
    for name in holds:
        if not holds[name]:
            raise ValueError(f"the kernel has no path for rules under which {name} fails")


@cython.no_gc
cdef class Engine:
    """A society and its clock. Not safe to share: the caller lets one thread in at a time.

    Arrays by agent are in C order, in `rows` of `cols`; a network has one row. Beliefs have such an
    array for each topic.
    """

    cdef Run run
    cdef Py_ssize_t rows, cols
    cdef public int64_t steps
    cdef public int64_t upset_at     # the step count at the last upset
    cdef public int64_t unconverged  # steps whose iteration ran into max_iter
    # Each list keeps the memory of one part of `run`.
    cdef list memory, rules_memory, traits_memory, mover_memory

    def __dealloc__(self):
        free_team(&self.run.mover.team)

    cdef Py_ssize_t cell_at(self, Py_ssize_t row) noexcept nogil:
        return first_in_row(&self.run.society.lattice, row) if self.run.society.on_lattice else 0

    cdef populate(self, belief, radical, occupied):
        cdef Agents* agents = &self.run.society.agents
        cdef Py_ssize_t row, col, i, at, topic, size = self.rows * self.cols
        cdef const double* beliefs = <double*>items_of(belief, "float64", agents.topics.size * size)
        cdef const uint8_t* flags = <uint8_t*>items_of(radical, "bool", size)
        cdef const uint8_t* present = NULL
        if occupied is not None:
            present = <uint8_t*>items_of(occupied, "bool", size)
        for row in range(self.rows):
            for col in range(self.cols):
                i, at = self.cell_at(row) + col, row * self.cols + col
                if present == NULL or present[at]:
                    for topic in range(agents.topics.size):
                        # Zero is added as in `edit`.
                        agents.topics[topic].belief[i] = beliefs[topic * size + at] + 0.0
                    agents.state[i] = PRESENT | (flags[at] != 0)
                    agents.count += 1
                    agents.radicals += flags[at] != 0
        if not agents.count:
            raise ValueError("a society needs an agent")
        update_ghost_cells(&self.run.society, 0, agents.cells)

    cdef reserve_work_space(self):
        reserve_run(&self.run, self.memory)
        self.set_threads(1, SLICE, 0)

    def set_rules(self, double j_minus, double j_plus, double dt, double tol, int64_t max_iter,
                  bint graded, institutions):
        """Each institution is (strength, its stance on each topic, breadth, sway)."""
        cdef Array[Institution] acting
        cdef Array[Rules] by_topic
        cdef double strength, stance, breadth, sway, sways, pull
        cdef Py_ssize_t k, topic
        memory = []
        by_topic.reserve(memory, self.run.society.agents.topics.size)
        for topic in range(by_topic.size):
            acting.reserve(memory, len(institutions))
            sways = pull = 0
            for k in range(acting.size):
                strength, stances, breadth, sway = institutions[k]
                stance = stances[topic]
                acting[k] = Institution(strength, stance, breadth)
                sways, pull = sways + sway, pull + sway * stance
            by_topic[topic] = Rules(
                j_minus, j_plus, acting.items, acting.size, sways, pull / sways if sways > 0 else 0,
                dt, graded, tol, max_iter, by_topic.items)
        require_a_path_for(&by_topic[0])
        self.run.rules = by_topic[0]
        self.rules_memory, self.upset_at = memory, self.steps
        start_afresh(&self.run)

    cdef Trait trait(self, list memory, double usual, values) except *:
        cdef Trait trait
        cdef Py_ssize_t row
        cdef const double* given
        memset(&trait, 0, sizeof(Trait))
        trait.usual = usual
        if values is not None:
            given = <double*>items_of(values, "float64", self.rows * self.cols)
            trait.by_cell.reserve(memory, self.run.society.agents.cells)
            for row in range(self.rows):
                memcpy(trait.by_cell.span(self.cell_at(row), self.cols), given + row * self.cols,
                       self.cols * sizeof(double))
        return trait

    def set_traits(self, pacify_below, radicalize_above, openness):
        """Each is a number that few agents lie below, and all their values or None if alike."""
        cdef Agents agents = self.run.society.agents
        memory = []
        agents.pacify_below = self.trait(memory, pacify_below[0], pacify_below[1])
        agents.radicalize_above = self.trait(memory, radicalize_above[0], radicalize_above[1])
        agents.openness = self.trait(memory, openness[0], openness[1])
        self.run.society.agents = agents
        self.traits_memory, self.upset_at = memory, self.steps
        start_afresh(&self.run)

    def set_path(self, str name):
        """Force a path, which changes no result. This is for tests."""
        modes = {"auto": BY_COST, "listed": ALWAYS_LISTED, "flat": ALWAYS_FLAT, "turns": IN_TURNS}
        self.run.choice.mode = modes[name]

    @property
    def is_flat(self):
        return self.run.choice.is_flat

    def set_threads(self, Py_ssize_t threads, Py_ssize_t min_work, Py_ssize_t spins):
        cdef Mover mover
        if threads < 1 or min_work < 1:
            raise ValueError("threads and min_work must be positive")
        memset(&mover, 0, sizeof(Mover))
        mover.society, mover.plan = &self.run.society, &self.run.plan
        mover.alerts, mover.min_work, memory = &self.run.alerts, min_work, []
        reserve_mover(&mover, memory, threads, spins)
        free_team(&self.run.mover.team)
        self.run.mover = mover
        self.mover_memory = memory

    @property
    def agents(self):
        return self.run.society.agents.count

    @property
    def radicals(self):
        return self.run.society.agents.radicals

    @property
    def alignment(self):
        return alignment(&self.run.society.agents)

    def read_beliefs(self, out, topic=None, bint tensions=False):
        """Fill an array with the beliefs, or the tensions, and with nan for empty cells.

        They are those on one topic, or else their mean over all.
        """
        cdef double* values = <double*>items_of(out, "float64", self.rows * self.cols, True)
        cdef Society society = self.run.society
        cdef const Rules* rules = &self.run.rules
        cdef const double* beliefs
        cdef Py_ssize_t row, col, first
        if topic is not None:
            if topic not in range(society.agents.topics.size):
                raise IndexError(topic)
            keep_to_topic(&society.agents, topic)
            rules = &rules.by_topic[<Py_ssize_t>topic]
        with nogil:
            for row in range(self.rows):
                first = self.cell_at(row)
                beliefs = mean_beliefs(&society.agents, first, self.cols, values)
                for col in range(self.cols):
                    if not society.agents.state[first + col] & PRESENT:
                        values[col] = NAN
                    elif tensions:
                        values[col] = tension_of(&society, rules, first + col)
                    else:
                        values[col] = beliefs[col]
                values += self.cols

    def read_flags(self, out):
        cdef uint8_t* flags = <uint8_t*>items_of(out, "bool", self.rows * self.cols, True)
        cdef const uint8_t* state
        cdef Py_ssize_t row, col, cols = self.cols
        for row in range(self.rows):
            state = self.run.society.agents.state.span(self.cell_at(row), cols)
            for col in range(cols):
                flags[row * cols + col] = state[col] & RADICAL

    cdef Py_ssize_t agent_at(self, int64_t position) except -1:
        if not 0 <= position < self.rows * self.cols:
            raise IndexError(position)
        cdef Py_ssize_t i = self.cell_at(position // self.cols) + position % self.cols
        if not self.run.society.agents.state[i] & PRESENT:
            raise IndexError(position)
        return i

    def edit(self, positions, belief, radical):
        """Set the agents at some positions. Each has a row of `belief`. Any change is an upset."""
        cdef Py_ssize_t k, count = positions.size, topics = self.run.society.agents.topics.size
        cdef const int64_t* at = <int64_t*>items_of(positions, "int64", count)
        cdef const double* beliefs = <double*>items_of(belief, "float64", count * topics)
        cdef const uint8_t* flags = <uint8_t*>items_of(radical, "bool", count)
        for k in range(count):
            self.agent_at(at[k])
        for k in range(count):
            if edit(&self.run, self.agent_at(at[k]), beliefs + k * topics, flags[k] != 0):
                self.upset_at = self.steps
        renew_dissent(&self.run)

    def duties(self):
        """Count the agents that are asleep, diffusing, moving and watched, on the listed path."""
        cdef const Agents* agents = &self.run.society.agents
        cdef Py_ssize_t i
        counts = [0, 0, 0, 0]
        for i in range(agents.cells):
            if agents.state[i] & PRESENT:
                counts[(agents.state[i] & DUTY) // DIFFUSING] += 1
        return tuple(counts)

    def work_done(self):
        """Count each kind of work that has a cost in skipping/costs.pxd."""
        return dict(self.run.tally, reviews=self.run.plan.reviews)

    def advance(self, int64_t target, int64_t enough, due=None, records=None):
        """Step towards `target` for a slice of time, or until there are `enough` radicals.

        Fill a row of `records` at each of the steps that are `due`, and return how many.
        """
        cdef Run* run = &self.run
        cdef Py_ssize_t written = 0, count = 0 if due is None else due.size
        cdef Py_ssize_t columns = observable_count(&run.society.agents)
        cdef const int64_t* steps = NULL
        cdef double* rows = NULL
        cdef int64_t budget_before
        if count:
            steps = <int64_t*>items_of(due, "int64", count)
            rows = <double*>items_of(records, "float64", count * columns, True)
        with nogil:
            # Helpers are started for each slice, so it must not grow shorter with them.
            run.budget = SLICE * min(max(run.mover.part_count, 1), 4)
            run.budget //= run.society.agents.topics.size
            while run.budget > 0:
                if written < count and steps[written] <= self.steps:
                    measure(&run.society.agents, rows + written * columns)
                    written, run.budget = written + 1, run.budget - 4 * run.society.agents.cells
                elif (self.steps >= target or run.society.agents.radicals >= enough
                      or not prepare_step(run)):
                    break
                elif run.plan.frozen or not run.plan.lists.busy_count:
                    self.steps = min(target, steps[written]) if written < count else target
                else:
                    budget_before = run.budget
                    self.unconverged += not step(run, self.steps - self.upset_at)
                    run.choice.cost += budget_before - run.budget
                    self.steps += 1
            join_threads(&run.mover.team)
        return written


cdef class Lattice(Engine):
    """Bit k of `closed` removes an agent's link k, in reading order; None keeps them all."""

    def __cinit__(self, belief, radical, topic_weights, occupied, closed):
        cdef Society* society = &self.run.society
        cdef Py_ssize_t row, i, k
        cdef const uint8_t* given
        cdef Links links
        self.rows, self.cols = radical.shape
        self.memory = []
        if min(self.rows, self.cols) < 3 or (
                (<double>self.rows + 2 * MARGIN) * (self.cols + BLOCK + 1) > MOST_CELLS):
            raise ValueError("a lattice is at least 3 x 3, and small enough to index")
        lay_out(&society.lattice, &society.agents, self.memory, self.rows, self.cols,
                weights_in(topic_weights))
        society.on_lattice, society.usual_weight, society.move_cost = True, 8, LISTED_COST
        society.reach = (society.lattice.stride + 2) // CHUNK + 1
        self.populate(belief, radical, occupied)
        if closed is not None:
            given = <uint8_t*>items_of(closed, "uint8", self.rows * self.cols)
            society.lattice.closed.reserve(self.memory, society.agents.cells)
            for row in range(self.rows):
                memcpy(society.lattice.closed.span(self.cell_at(row), self.cols),
                       given + row * self.cols, self.cols)
        for i in range(society.agents.cells):
            if society.agents.state[i] & RADICAL:
                note_dissent(society, i)
                links_of(society, i, &links)
                for k in range(links.count):
                    if not society.agents.state[links.to[k]] & RADICAL:
                        note_dissent(society, links.to[k])
        self.reserve_work_space()


cdef NewLinks links_in(starts, to, weight, Py_ssize_t nodes) except *:
    """Point into sparse rows that the caller holds, after checking them."""
    cdef NewLinks given
    cdef Py_ssize_t count = to.size
    given.links.starts.items = <int64_t*>items_of(starts, "int64", nodes + 1)
    given.links.to.items = <int32_t*>items_of(to, "int32", count)
    given.weight.items = <double*>items_of(weight, "float64", count)
    given.links.starts.size, given.links.to.size, given.weight.size = nodes + 1, count, count
    if (nodes > MOST_CELLS or given.links.starts[0] != 0 or given.links.starts[nodes] != count
            or (starts[1:] < starts[:nodes]).any()
            or count and not 0 <= to.min() <= to.max() < nodes):
        raise ValueError("the sparse rows are malformed")
    return given


cdef class Network(Engine):
    """Agent i attends to `to[starts[i]:starts[i + 1]]`, which ascend."""

    cdef list in_neighbours_memory
    cdef Py_ssize_t relinked  # agents, in all

    def __cinit__(self, belief, radical, topic_weights, starts, to, weight):
        cdef Society* society = &self.run.society
        cdef Py_ssize_t i, nodes = radical.size, count = to.size
        cdef NewLinks given = links_in(starts, to, weight, nodes)
        self.rows, self.cols, self.memory, self.in_neighbours_memory = 1, nodes, [], []
        reserve_agents(&society.agents, self.memory, nodes + BLOCK, weights_in(topic_weights))
        self.populate(belief, radical, None)
        society.network.links.starts.reserve(self.memory, society.agents.cells + 1)
        for i in range(society.agents.cells + 1):
            society.network.links.starts[i] = given.links.starts[min(i, nodes)]
        society.network.links.to.reserve(self.memory, count)
        memcpy(society.network.links.to.items, given.links.to.items, count * sizeof(int32_t))
        society.network.weight.reserve(self.memory, count)
        memcpy(society.network.weight.items, given.weight.items, count * sizeof(double))
        index_links(&society.network, &society.agents, self.memory, self.in_neighbours_memory)
        society.reach, society.usual_weight = society.agents.cells // CHUNK, weight.sum() / nodes
        society.move_cost = 12 + 3 * count // nodes
        self.reserve_work_space()

    def relink(self, starts, to, weight):
        """Take as many other links. Any change is an upset.

        Return False, and change nothing, if a new engine would serve better.
        """
        cdef Society* society = &self.run.society
        cdef NewLinks given = links_in(starts, to, weight, self.cols)
        cdef Py_ssize_t k
        if given.weight.size != society.network.weight.size:
            return False
        memory = []
        find_changed(&society.network, &given, memory)
        # What speeds up the sums was laid out for the first links, and wears out.
        if self.relinked + given.changed.size > self.cols:
            return False
        take_links(&society.network, &society.agents, &given, self.in_neighbours_memory)
        self.relinked += given.changed.size
        for k in range(given.changed.size):
            self.upset_at = self.steps
            if self.run.plan.begun:
                watch(&self.run.plan, &society.agents, given.changed[k])
        return True

    def links_between_sects(self, belief, bint both_ways, out):
        """Put their positions in an array with one place more than links, and return how many."""
        cdef Array[double] beliefs
        cdef Array[int64_t] found
        beliefs.items, beliefs.size = <double*>items_of(belief, "float64", self.cols), self.cols
        found.size = self.run.society.network.weight.size + 1
        found.items = <int64_t*>items_of(out, "int64", found.size, True)
        return find_links_between_sects(&self.run.society.network, beliefs, both_ways, found)
