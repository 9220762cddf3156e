# The engine for a network.

from libc.stdint cimport int64_t
from libc.string cimport memset

from model.rules cimport Rules
from model.step cimport step
from networks.holding cimport list_awake
from networks.ordering cimport Member
from networks.packing cimport pack_agents, reserve_packing, unpack_agents
from networks.reviews cimport Reviews, begin_reviews, review
from networks.rows cimport node_count, tension_of as tension_on_network
from networks.run cimport NetworkRun
from networks.stacks cimport Stacks, stack_up
from skipping.choice cimport IN_TURNS
from societies.agents cimport Agents, reserve_agents
from support.array cimport Array
from support.team cimport Team, free_team, reserve_team


cdef class Network(Engine):
    """Steps are taken on a packed copy: at first of all agents, and then of those who are awake."""

    cdef NetworkRun run
    cdef Reviews reviews
    cdef StackedLinks links
    cdef list packed_memory
    cdef bint is_packed     # whether the copy can go on
    cdef bint has_advanced  # ... and is ahead of `everyone`

    def __cinit__(self, belief, radical, topic_weights, StackedLinks links not None):
        self.everyone, self.rules, self.team = &self.run.agents, &self.run.rules, &self.run.team
        self.budget, self.path, self.memory = &self.run.budget, &self.reviews.mode, []
        self.onsets = &self.run.onsets
        self.links, self.rows, self.cols = links, 1, node_count(&links.given.rows)
        reserve_agents(self.everyone, self.memory, self.cols, weights_in(topic_weights))
        self.populate(belief, radical, None)
        self.run.min_work = SLICE

    def set_threads(self, Py_ssize_t threads, Py_ssize_t min_work, Py_ssize_t spins):
        cdef Team team
        if threads < 1 or min_work < 1:
            raise ValueError("threads and min_work must be positive")
        memset(&team, 0, sizeof(Team))
        memory = []
        reserve_team(&team, memory, threads, spins)
        if threads != self.team.helpers.size + 1:
            self.start_afresh()
        free_team(self.team)
        self.run.team, self.run.min_work, self.threads_memory = team, min_work, memory

    def relink(self, StackedLinks links not None):
        """Take other links among the same nodes. This is an upset."""
        if node_count(&links.given.rows) != self.cols:
            raise ValueError("the links are for another number of nodes")
        self.start_afresh()
        self.links, self.upset_at = links, self.steps

    @property
    def awake(self):
        """The number of agents who take part in a step."""
        return self.run.packed.links.agents if self.is_packed else self.cols

    cdef void update_agents(self) noexcept nogil:
        if self.has_advanced:
            unpack_agents(&self.run)
        self.has_advanced = False

    cdef void note_edit(self, Py_ssize_t i) noexcept:
        self.is_packed = False

    cdef void start_afresh(self) noexcept:
        self.update_agents()
        self.is_packed = False

    cdef double tension_at(self, const Agents* agents, const Rules* rules,
                           Py_ssize_t i) noexcept nogil:
        return tension_on_network(&self.links.given.rows, agents, rules, i)

    cdef pack_into(self, const Stacks* stacks, list memory):
        """If this fails for want of memory, the next step begins again from `everyone`."""
        self.start_afresh()
        self.packed_memory = memory
        reserve_packing(&self.run, stacks, memory)
        with nogil:
            pack_agents(&self.run)
        begin_reviews(&self.reviews)
        self.is_packed = True

    cdef pack_awake(self, Py_ssize_t count):
        cdef Array[Member] members
        cdef Stacks stacks
        cdef list memory = [], scratch = []
        memset(&stacks, 0, sizeof(Stacks))
        members.reserve(scratch, count)
        with nogil:
            list_awake(&self.run.packed, members)
            stack_up(&stacks, &self.links.given.rows, members, self.links.stacks.are_mutual, memory,
                     scratch)
        self.pack_into(&stacks, memory)

    cdef bint step_towards(self, int64_t target) except -1 nogil:
        cdef Py_ssize_t awake
        if not self.is_packed or self.reviews.mode == IN_TURNS and self.steps % 23 % 16 == 7:
            with gil:
                self.pack_into(&self.links.stacks, [])
        if self.run.packed.links.agents and (awake := review(&self.reviews, &self.run)) >= 0:
            with gil:
                self.pack_awake(awake)
        if self.run.packed.links.agents:
            self.run.onsets.now = self.steps + 1
            self.unconverged += not step(&self.run, self.steps - self.upset_at)
            self.steps, self.has_advanced = self.steps + 1, True
        else:
            self.steps = target
        return True
