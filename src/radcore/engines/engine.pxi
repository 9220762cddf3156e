# What the engines of lattices and networks share: checked arrays, the rules, records and the clock.

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from model.assumptions cimport radicals_only_add_tension
from model.observables cimport alignment, measure, observable_count
from model.rules cimport Institution, Reactions, Rules, Targeted
from skipping.choice cimport ALWAYS_FLAT, ALWAYS_LISTED, ALWAYS_STEADY, BY_COST, IN_TURNS
from societies.agents cimport (
    MOST_TOPICS, PRESENT, RADICAL, Agents, Trait, keep_to_topic, mean_beliefs, set_agent,
)
from societies.onsets cimport NEVER, Onsets
from support.array cimport Array
from support.team cimport Team, free_team, join_threads

cdef enum:
    # Work between returns to Python, in diffusing agents: some tens of milliseconds.
    SLICE = 30_000_000
    MOST_CELLS = 2_147_000_000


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


cdef Reactions reactions_in(values) except *:
    """From the eight entries of k, and the two cut-offs."""
    cdef Reactions table
    cdef double ignore_beyond, repel_beyond
    cdef int k
    *rates, ignore_beyond, repel_beyond = values
    if len(rates) != 8 or not all([-1 <= each <= 1 for each in rates]):
        raise ValueError("k must have eight entries, from -1 to 1")
    for k in range(8):
        table.rate[k >> 2][k >> 1 & 1][k & 1] = rates[k]
    table.ignore_beyond = ignore_beyond * ignore_beyond
    table.repel_beyond = repel_beyond * repel_beyond
    return table


@cython.no_gc
cdef class Engine:
    """A society and its clock. Not safe to share: the caller lets one thread in at a time.

    Arrays by agent are in C order, in `rows` of `cols`; a network has one row. Beliefs have such an
    array for each topic.
    """

    # These point into the run of either kind.
    cdef Agents* everyone
    cdef Rules* rules
    cdef Onsets* onsets
    cdef Team* team
    cdef int64_t* budget
    cdef int* path
    cdef Py_ssize_t rows, cols
    cdef public int64_t steps
    cdef public int64_t upset_at     # the step count at the last upset
    cdef public int64_t unconverged  # steps whose iteration ran into max_iter
    # Each list keeps the memory of one part of the run.
    cdef list memory, rules_memory, traits_memory, threads_memory

    def __dealloc__(self):
        if self.team:
            free_team(self.team)

    cdef Py_ssize_t cell_at(self, Py_ssize_t row) noexcept nogil:
        """The first cell of a row."""
        return 0

    cdef void update_agents(self) noexcept nogil:
        """Bring `everyone` up to date, before they are read or edited."""

    cdef void note_edit(self, Py_ssize_t i) noexcept:
        """An agent has been changed from outside."""

    cdef void start_afresh(self) noexcept:
        """Drop all plans, since the rules or the traits have changed."""

    cdef void note_rules(self) noexcept:
        """Renew what is stored of k, since the rules have changed."""

    cdef void end_slice(self) noexcept nogil:
        """Finish what needs the threads."""

    cdef double tension_at(self, const Agents* agents, const Rules* rules,
                           Py_ssize_t i) noexcept nogil:
        return NAN

    cdef bint step_towards(self, int64_t target) except -1 nogil:
        """Take a step, or all of them if nothing can change. Return False if out of budget."""
        return False

    cdef populate(self, belief, radical, occupied):
        cdef Agents* agents = self.everyone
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
                        # Zero is added as in `set_agent`.
                        agents.topics[topic].belief[i] = beliefs[topic * size + at] + 0.0
                    agents.state[i] = PRESENT | (flags[at] != 0)
                    agents.count += 1
                    agents.radicals += flags[at] != 0
        if not agents.count:
            raise ValueError("a society needs an agent")

    cdef Array[uint8_t] reached_cells(self, list memory, bytes flags) except *:
        cdef Array[uint8_t] reached
        cdef const char* given = flags
        cdef Py_ssize_t row, col, first
        if flags is None or len(flags) != self.rows * self.cols:
            raise ValueError("a targeted institution needs a flag for each agent")
        reached.reserve(memory, self.everyone.cells)
        for row in range(self.rows):
            first = self.cell_at(row)
            for col in range(self.cols):
                reached[first + col] = given[row * self.cols + col] != 0
        return reached

    def set_rules(self, double j_minus, double j_plus, double j_exposed, reactions, double dt,
                  double tol, int64_t max_iter, bint graded, institutions, targeted):
        """Each institution is (strength, its stance on each topic, breadth, sway).

        Each that is `targeted` also has bytes, which say whom it reaches.
        """
        cdef Array[Institution] acting
        cdef Array[Targeted] reaching
        cdef Array[Rules] by_topic
        cdef Array[Reactions] table
        cdef double strength, stance, breadth, sway, sways, pull, common_sway
        cdef Py_ssize_t k, topic
        memory = []
        table.reserve(memory, 1)
        table[0] = reactions_in(reactions)
        by_topic.reserve(memory, self.everyone.topics.size)
        for topic in range(by_topic.size):
            acting.reserve(memory, len(institutions))
            sways = pull = 0
            for k in range(acting.size):
                strength, stances, breadth, sway = institutions[k]
                stance = stances[topic]
                acting[k] = Institution(strength, stance, breadth)
                sways, pull = sways + sway, pull + sway * stance
            reaching.reserve(memory, len(targeted))
            common_sway = sways
            for k in range(reaching.size):
                strength, stances, breadth, sway, flags = targeted[k]
                reaching[k].institution = Institution(strength, stances[topic], breadth)
                reaching[k].sway, sways = sway, sways + sway
                if topic:
                    reaching[k].reached = by_topic[0].targeted[k].reached
                else:
                    reaching[k].reached = self.reached_cells(memory, flags)
            by_topic[topic] = Rules(
                j_minus, j_plus, j_exposed, table.items, acting.items, acting.size, reaching.items,
                reaching.size, sways, common_sway, pull / common_sway if common_sway > 0 else 0, dt,
                graded, tol, max_iter, by_topic.items)
        if not radicals_only_add_tension(&by_topic[0]):
            raise ValueError("the kernel has no path where radicals_only_add_tension fails")
        self.rules[0] = by_topic[0]
        self.rules_memory, self.upset_at = memory, self.steps
        self.start_afresh()
        self.note_rules()

    cdef Trait trait(self, list memory, double usual, values) except *:
        cdef Trait trait
        cdef Py_ssize_t row
        cdef const double* given
        memset(&trait, 0, sizeof(Trait))
        trait.usual = usual
        if values is not None:
            given = <double*>items_of(values, "float64", self.rows * self.cols)
            trait.by_cell.reserve(memory, self.everyone.cells)
            for row in range(self.rows):
                memcpy(trait.by_cell.span(self.cell_at(row), self.cols), given + row * self.cols,
                       self.cols * sizeof(double))
        return trait

    def set_traits(self, pacify_below, radicalize_above, openness):
        """Each is a number that few agents lie below, and all their values or None if alike."""
        cdef Agents agents = self.everyone[0]
        memory = []
        agents.pacify_below = self.trait(memory, pacify_below[0], pacify_below[1])
        agents.radicalize_above = self.trait(memory, radicalize_above[0], radicalize_above[1])
        agents.openness = self.trait(memory, openness[0], openness[1])
        self.everyone[0] = agents
        self.traits_memory, self.upset_at = memory, self.steps
        self.start_afresh()

    def set_path(self, str name):
        """Force a path, which changes no result. This is for tests."""
        modes = {"listed": ALWAYS_LISTED, "flat": ALWAYS_FLAT, "steady": ALWAYS_STEADY}
        self.path[0] = (modes | {"auto": BY_COST, "turns": IN_TURNS})[name]

    @property
    def agents(self):
        return self.everyone.count

    @property
    def radicals(self):
        return self.everyone.radicals

    @property
    def alignment(self):
        self.update_agents()
        return alignment(self.everyone)

    def read_beliefs(self, out, topic=None, bint tensions=False, bint with_institutions=True):
        """Fill an array with the beliefs, or the tensions, and with nan for empty cells.

        They are those on one topic, or else their mean over all.
        """
        cdef double* values = <double*>items_of(out, "float64", self.rows * self.cols, True)
        cdef Agents agents = self.everyone[0]
        cdef Rules rules = self.rules[0]
        cdef const double* beliefs
        cdef Py_ssize_t row, col, first
        if topic is not None:
            if topic not in range(agents.topics.size):
                raise IndexError(topic)
            keep_to_topic(&agents, topic)
            rules = self.rules.by_topic[<Py_ssize_t>topic]
        if not with_institutions:
            rules.institution_count = rules.targeted_count = 0
        with nogil:
            self.update_agents()
            for row in range(self.rows):
                first = self.cell_at(row)
                beliefs = mean_beliefs(&agents, first, self.cols, values)
                for col in range(self.cols):
                    if not agents.state[first + col] & PRESENT:
                        values[col] = NAN
                    elif tensions:
                        values[col] = self.tension_at(&agents, &rules, first + col)
                    else:
                        values[col] = beliefs[col]
                values += self.cols

    def read_flags(self, out):
        cdef uint8_t* flags = <uint8_t*>items_of(out, "bool", self.rows * self.cols, True)
        cdef const uint8_t* state
        cdef Py_ssize_t row, col, cols = self.cols
        self.update_agents()
        for row in range(self.rows):
            state = self.everyone.state.span(self.cell_at(row), cols)
            for col in range(cols):
                flags[row * cols + col] = state[col] & RADICAL

    def keep_onsets(self, steps):
        """Keep from now on the step after which each agent was first radical, or −1."""
        cdef const int64_t* given = <int64_t*>items_of(steps, "int64", self.rows * self.cols)
        cdef Py_ssize_t row
        self.onsets.step.reserve(self.memory, self.everyone.cells)
        for row in range(self.rows):
            memcpy(self.onsets.step.span(self.cell_at(row), self.cols), given + row * self.cols,
                   self.cols * sizeof(int64_t))

    def read_onsets(self, out):
        cdef int64_t* steps = <int64_t*>items_of(out, "int64", self.rows * self.cols, True)
        cdef Py_ssize_t row
        if not self.onsets.step.size:
            raise ValueError("onsets are not kept")
        for row in range(self.rows):
            memcpy(steps + row * self.cols, self.onsets.step.span(self.cell_at(row), self.cols),
                   self.cols * sizeof(int64_t))

    cdef Py_ssize_t agent_at(self, int64_t position) except -1:
        if not 0 <= position < self.rows * self.cols:
            raise IndexError(position)
        cdef Py_ssize_t i = self.cell_at(position // self.cols) + position % self.cols
        if not self.everyone.state[i] & PRESENT:
            raise IndexError(position)
        return i

    def edit(self, positions, belief, radical):
        """Set the agents at some positions. Each has a row of `belief`. Any change is an upset."""
        cdef Py_ssize_t k, i, count = positions.size, topics = self.everyone.topics.size
        cdef const int64_t* at = <int64_t*>items_of(positions, "int64", count)
        cdef const double* beliefs = <double*>items_of(belief, "float64", count * topics)
        cdef const uint8_t* flags = <uint8_t*>items_of(radical, "bool", count)
        for k in range(count):
            self.agent_at(at[k])
        self.update_agents()
        for k in range(count):
            i = self.agent_at(at[k])
            if set_agent(self.everyone, i, beliefs + k * topics, flags[k] != 0):
                self.upset_at = self.steps
                self.note_edit(i)
            if flags[k] and self.onsets.step.size and self.onsets.step[i] == NEVER:
                self.onsets.step[i] = self.steps

    def advance(self, int64_t target, int64_t enough, due=None, records=None):
        """Step towards `target` for a slice of time, or until there are `enough` radicals.

        Fill a row of `records` at each of the steps that are `due`, and return how many.
        """
        cdef Py_ssize_t written = 0, count = 0 if due is None else due.size
        cdef Py_ssize_t columns = observable_count(self.everyone)
        cdef const int64_t* steps = NULL
        cdef double* rows = NULL
        if count:
            steps = <int64_t*>items_of(due, "int64", count)
            rows = <double*>items_of(records, "float64", count * columns, True)
        # Helpers are started for each slice, so it must not grow shorter with them.
        self.budget[0] = SLICE * min(self.team.helpers.size + 1, 4) // self.everyone.topics.size
        try:
            with nogil:
                while self.budget[0] > 0:
                    if written < count and steps[written] <= self.steps:
                        self.update_agents()
                        measure(self.everyone, rows + written * columns)
                        self.budget[0] -= 4 * self.everyone.cells
                        written += 1
                    elif (self.steps >= target or self.everyone.radicals >= enough
                          or not self.step_towards(
                              min(target, steps[written]) if written < count else target)):
                        break
        finally:
            with nogil:
                self.end_slice()
                join_threads(self.team)
        return written
