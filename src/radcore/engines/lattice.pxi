# The engine for a lattice or a map.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from model.rules cimport Rules
from model.step cimport step
from motion.parts cimport Mover, reserve_mover
from motion.paths cimport prepare_step
from motion.reacting cimport lacks_drifts, reserve_drifts
from motion.run cimport (
    Run, fit_dissent_to_rules, note_edit, renew_dissent, reserve_run, start_afresh,
)
from motion.steady_run cimport is_steady, leave_steady_path, set_flagged, take_steady_path
from motion.strip_run cimport catch_up
from skipping.choice cimport BY_COST
from skipping.marks cimport DIFFUSING, DUTY
from skipping.strips cimport FEWEST_ROWS, lay_out_strips
from skipping.worklists cimport refresh
from societies.agents cimport BLOCK, CHUNK, PRESENT, RADICAL, Agents
from societies.lattice cimport MARGIN, Links, first_in_row, lay_out, links_of, note_dissent
from societies.society cimport Society, tension_of as tension_on_lattice, update_ghost_cells
from support.team cimport free_team


cdef class Lattice(Engine):
    """Bit k of `closed` removes an agent's link k, in reading order; None keeps them all."""

    cdef Run run
    cdef list steady_memory, strips_memory

    def __cinit__(self, belief, radical, topic_weights, occupied, closed):
        cdef Society* society = &self.run.society
        cdef Py_ssize_t row, i, k
        cdef const uint8_t* given
        cdef Links links
        self.rows, self.cols = radical.shape
        self.everyone, self.rules, self.memory = &society.agents, &self.run.rules, []
        self.team, self.budget = &self.run.mover.team, &self.run.budget
        self.path, self.onsets = &self.run.choice.mode, &self.run.onsets
        if min(self.rows, self.cols) < 3 or (
                (<double>self.rows + 2 * MARGIN) * (self.cols + BLOCK + 1) > MOST_CELLS):
            raise ValueError("a lattice is at least 3 x 3, and small enough to index")
        lay_out(&society.lattice, &society.agents, self.memory, self.rows, self.cols,
                weights_in(topic_weights))
        society.reach = (society.lattice.stride + 2) // CHUNK + 1
        self.populate(belief, radical, occupied)
        update_ghost_cells(society, 0, society.agents.cells)
        if closed is not None:
            given = <uint8_t*>items_of(closed, "uint8", self.rows * self.cols)
            society.lattice.closed.reserve(self.memory, society.agents.cells)
            for row in range(self.rows):
                memcpy(society.lattice.closed.span(self.cell_at(row), self.cols),
                       given + row * self.cols, self.cols)
        for i in range(society.agents.cells):
            if society.agents.state[i] & RADICAL:
                note_dissent(&society.lattice, &society.agents, i)
                links_of(&society.lattice, i, &links)
                for k in range(links.count):
                    if not society.agents.state[links.to[k]] & RADICAL:
                        note_dissent(&society.lattice, &society.agents, links.to[k])
        reserve_run(&self.run, self.memory)
        self.set_threads(1, SLICE, 0)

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
        self.threads_memory = memory

    @property
    def is_flat(self):
        return self.run.choice.is_flat

    @property
    def is_steady(self):
        return self.run.steady.is_taken

    @property
    def lagging(self):
        """The number of agents in strips."""
        return self.run.plan.strips.cells // self.run.society.lattice.stride * self.cols

    def duties(self):
        """Count the agents that are asleep, diffusing, moving and watched, on the listed path."""
        cdef const Agents* agents = &self.run.society.agents
        cdef Py_ssize_t i
        counts = [0, 0, 0, 0]
        for i in range(agents.cells):
            if agents.state[i] & PRESENT:
                counts[(agents.state[i] & DUTY) // DIFFUSING] += 1
        return counts[0] - self.lagging, counts[1] + self.lagging, counts[2], counts[3]

    def work_done(self):
        """Count each kind of work that has a cost in skipping/costs.pxd."""
        return dict(self.run.tally, reviews=self.run.plan.reviews)

    cdef Py_ssize_t cell_at(self, Py_ssize_t row) noexcept nogil:
        return first_in_row(&self.run.society.lattice, row)

    cdef void update_agents(self) noexcept nogil:
        self.end_slice()
        set_flagged(&self.run, False)

    cdef void end_slice(self) noexcept nogil:
        catch_up(&self.run.plan, &self.run.mover, &self.run.rules)

    cdef void note_edit(self, Py_ssize_t i) noexcept:
        leave_steady_path(&self.run, False)
        note_edit(&self.run, i)

    cdef void start_afresh(self) noexcept:
        leave_steady_path(&self.run, False)
        start_afresh(&self.run)

    cdef void note_rules(self) noexcept:
        fit_dissent_to_rules(&self.run)

    cdef double tension_at(self, const Agents* agents, const Rules* rules,
                           Py_ssize_t i) noexcept nogil:
        return tension_on_lattice(&self.run.society.lattice, agents, rules, i)

    cdef int seek_strips(self) except -1 nogil:
        cdef Run* run = &self.run
        cdef Py_ssize_t threads = min(self.team.helpers.size + 1,
                                      run.plan.lists.diffusing // run.mover.min_work)
        if not (run.choice.is_flat or run.plan.strips.count
                or run.plan.lists.diffusing < FEWEST_ROWS * self.cols):
            with gil:
                self.strips_memory = []
                lay_out_strips(&run.plan.strips, &run.society, &run.plan.lists, max(threads, 1),
                               run.choice.mode != BY_COST, self.strips_memory)
            refresh(&run.plan.lists, &run.society.agents)
        run.plan.strips.is_due = False
        return 0

    cdef bint step_towards(self, int64_t target) except -1 nogil:
        cdef Run* run = &self.run
        cdef int64_t budget_before
        if lacks_drifts(&run.society):
            with gil:
                reserve_drifts(&run.society.agents, self.memory)
        if not run.steady.is_taken:
            renew_dissent(run)
            if not prepare_step(run):
                return False
            if is_steady(run):
                with gil:
                    self.steady_memory = []
                    take_steady_path(run, self.steady_memory)
            elif run.plan.strips.is_due:
                self.seek_strips()
        if run.plan.frozen or not run.plan.lists.busy_count:
            self.steps = target
        else:
            budget_before, run.steps_left = run.budget, target - self.steps
            run.onsets.now = self.steps + 1
            self.unconverged += not step(run, self.steps - self.upset_at)
            run.choice.cost += (budget_before - run.budget) * (not run.steady.is_taken)
            self.steps += 1
        return True
