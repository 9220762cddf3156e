"""The run loop.

It calls the kernel for one *slice* at a time: a bounded amount of work, after which Python can see
Ctrl-C. Between slices it records, calls `act`, applies events, and lets institutions choose.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._society.graph import Graph
from ..._society.topics import Topics
from ..._society.topology import Topology
from ..._support import kernels, machine
from ..._support.checks import Flags, Floats
from ..._support.pickling import pickled_by_public_name
from ..institution import Institution
from ..model import random_streams
from ..model.clock import first_multiple, step_at
from ..model.random_streams import RandomStreams
from ..model.rules import Rules, Schedule
from ..model.traits import are_equal, for_kernel
from .recording import Recording

NEVER = 2**62
# This is called between slices. Ctrl-C reaches only the main thread, so a sweep uses this to stop
# its other threads.
INTERRUPT_CHECK: ContextVar[Callable[[], None] | None] = ContextVar("interrupt_check", default=None)


@pickled_by_public_name
class ConvergenceWarning(RuntimeWarning):
    """`max_iter` passes did not settle the radical flags, so the last pass was kept.

    Examples
    --------
    >>> import warnings
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=20, j_minus=0.06, max_iter=1, rng=1)
    >>> with warnings.catch_warnings(action="ignore", category=rc.ConvergenceWarning):
    ...     sim.step(100)
    """


class Act(NamedTuple):
    """A user's `act`, bound to its simulation, and the model time between its calls."""

    function: Callable[[Any], object]
    # Calls a function of the simulation, with its state unlocked.
    call_unlocked: Callable[[Callable[[Any], object]], object]
    every: float


class Runner:
    """Holds a simulation's state and rules, and steps it.

    It does not check its arguments and is not thread-safe: `Simulation` does both.

    An *upset* is the start, or any change from outside to the state, the open links or the acting
    rules. The *age* is the number of steps since the last one. The graded method takes finer steps
    while the age is low.
    """

    def __init__(
        self,
        topology: Topology,
        topics: Topics,
        state: tuple[Floats, Flags],
        rules: Rules,
        streams: RandomStreams,
        steps: int = 0,
        age: int = 0,
        reached: dict[Institution, bytes] | None = None,
        onsets: NDArray[np.int64] | None = None,
    ) -> None:
        self.topology, self.topics, self.rules, self.streams = topology, topics, rules, streams
        # A flag for each agent, from each targeted institution that has chosen.
        self.reached = reached or {}
        self._next_choice = 0  # no institution has to choose before this step
        if rules.keep_onsets and onsets is None:
            onsets = np.where(state[1], steps, -1).astype(np.int64)
        self._schedule = Schedule(rules, topics)
        self._step_rules, self._rules_expire = self._schedule.for_step(steps, self.reached)
        self.engine = self._new_engine(topology, state, steps, age, onsets)
        # The steps before which the latest round of events was applied, and `act` last returned. If
        # Ctrl-C comes before such a step is taken, these keep them from being repeated.
        self.round_at = self.acted_at = 0

    def _new_engine(
        self,
        topology: Topology,
        state: tuple[Floats, Flags],
        steps: int,
        age: int,
        onsets: NDArray[np.int64] | None,
    ) -> kernels.Engine:
        self.rules.require_stable(*topology.largest_weight_sum())
        engine = topology.engine(*state, np.array(self.topics.weights))
        engine.set_rules(*self._step_rules)
        engine.set_traits(*map(for_kernel, self.rules.traits()))
        if onsets is not None:
            engine.keep_onsets(kernels.contiguous(onsets))
        if self.rules.threads > 1:
            engine.set_threads(*_thread_settings(self.rules))
        engine.steps, engine.upset_at = steps, steps - age
        return engine

    def set_rules(self, rules: Rules) -> None:
        """Change the rules from the next step on."""
        rules.require_stable(*self.topology.largest_weight_sum())
        schedule = Schedule(rules, self.topics)
        self.engine.set_threads(*_thread_settings(rules))
        self._update_step_rules()
        if not all(map(are_equal, rules.traits(), self.rules.traits())):
            self.engine.set_traits(*map(for_kernel, rules.traits()))
        kept = {k: self.reached[k] for k in rules.institution if self.reached and k in self.reached}
        self.rules, self._schedule, self.reached = rules, schedule, kept
        self._rules_expire = self._next_choice = 0
        self._update_step_rules()

    def _update_step_rules(self) -> None:
        """Give the kernel new rules if they have changed, as when an institution starts."""
        # In this order, an interrupt can only cause the update to be repeated.
        if self.engine.steps >= self._rules_expire:
            acting, expire = self._schedule.for_step(self.engine.steps, self.reached)
            if acting != self._step_rules:
                self.engine.set_rules(*acting)
            self._step_rules, self._rules_expire = acting, expire

    def age(self) -> int:
        """Count the whole steps since the last upset."""
        self._update_step_rules()
        return self.engine.steps - self.engine.upset_at

    def belief(self) -> Floats:
        """Copy the beliefs, as means over the topics, with nan in empty cells."""
        self.engine.read_beliefs(belief := np.empty(self.topology.shape))
        return belief

    def belief_by_topic(self) -> Floats:
        """Copy the beliefs on each topic."""
        belief = np.empty((len(self.topics.names), *self.topology.shape))
        for topic, on_topic in enumerate(belief):
            self.engine.read_beliefs(on_topic, topic)
        return belief

    def radical(self) -> Flags:
        """Copy the flags."""
        self.engine.read_flags(flags := np.empty(self.topology.shape, np.bool_))
        return flags

    def state(self) -> tuple[Floats, Flags]:
        """Copy the beliefs on each topic, and the flags."""
        return self.belief_by_topic(), self.radical()

    def tension(self, topic: int | None = None) -> Floats:
        """Compute the tensions under the institutions that act now, or those on one topic."""
        self._update_step_rules()
        self.engine.read_beliefs(tension := np.empty(self.topology.shape), topic, tensions=True)
        return tension

    def onsets(self) -> NDArray[np.int64] | None:
        """Copy the step after which each agent was first radical, or -1; if those are kept."""
        if not self.rules.keep_onsets:
            return None
        self.engine.read_onsets(steps := np.empty(self.topology.shape, np.int64))
        return steps

    def reached_by(self, institution: Institution) -> Flags | None:
        """Copy the flags of those whom an institution reaches, unless it has yet to choose."""
        topology = self.topology
        if institution in self.reached:
            return np.frombuffer(self.reached[institution], np.bool_).reshape(topology.shape).copy()
        start, stop = (
            step_at(each, self.rules.dt) for each in (institution.start, institution.stop)
        )
        if institution.coverage < 1 or min(self.engine.steps, stop) <= start:
            return None
        return (
            np.ones(topology.shape, bool) if topology.occupied is None else topology.occupied.copy()
        )

    def _values_of(self, target: Any) -> Floats:
        """Return what a targeted institution ranks the agents by."""
        if target == "links":
            return self.topology.open_links_to_each().astype(np.float64)
        if target == "tension":
            strains = np.empty(self.topology.shape)
            self.engine.read_beliefs(strains, None, tensions=True, with_institutions=False)
            return strains
        return np.zeros(self.topology.shape) if target == "random" else np.asarray(target)

    def _choose_whom_to_reach(self, now: int) -> None:
        """Let the targeted institutions choose, if this is their first step."""
        from ..model.reach import highest

        for at in self._schedule.acting_on(now):
            if (each := self.rules.institution[at]).coverage < 1 and each not in self.reached:
                bits = self.streams.stream(random_streams.REACH, now)
                values = self._values_of(each.target)
                flags = highest(values, self.topology.occupied, each.coverage, bits)
                self._rules_expire, self.reached[each] = 0, flags.tobytes()
        self._update_step_rules()
        self._next_choice = self._rules_expire

    def relink(self, topology: Topology) -> None:
        """Replace the links, keeping the state. That is an upset if the open ones differ."""
        engine = self.engine
        if topology.has_same_open_links(self.topology):
            self.rules.require_stable(*topology.largest_weight_sum())
        else:
            engine = self._new_engine(topology, self.state(), engine.steps, 0, self.onsets())
            engine.unconverged = self.engine.unconverged
        self.topology, self.engine = topology, engine

    def radicals_needed(self, fraction: float | None) -> int:
        """Return the fewest radicals whose recorded fraction is at least `fraction`."""
        if fraction is None:
            return NEVER
        agents = self.engine.agents
        count = max(math.floor(fraction * agents) - 1, 0)
        while count / agents < fraction:
            count += 1
        return count

    def _apply_events(self, now: int) -> None:
        """Apply a round of events. If this is interrupted, repeating it gives the same result."""
        from ..model import events

        rules, topology = self.rules, self.topology
        if rules.turnover:
            bits = self.streams.stream(random_streams.TURNOVER, now)
            positions, beliefs = events.newcomers(
                topology, len(self.topics.names), rules.turnover * rules.event_every, bits
            )
            self.engine.edit(positions, beliefs, np.zeros(len(positions), np.bool_))
        if rules.rewiring and isinstance(topology, Graph):
            bits = self.streams.stream(random_streams.REWIRING, now)
            probability, limit = rules.rewiring * rules.event_every, rules.max_weight_sum()
            graph = events.rewired(topology, self.belief(), probability, limit, bits)
            if graph is not topology:
                self._take_rewired(graph, topology, now)
        self.round_at = now

    def _take_rewired(self, graph: Graph, old: Graph, now: int) -> None:
        """Replace the links and end the round, or if interrupted do neither."""
        engine: Any = self.engine
        upset_at = engine.upset_at
        try:
            if graph.links is not old.links:
                engine.relink(graph.links.stacked)
            self.topology, self.round_at = graph, now
        except BaseException:
            if self.topology is old:
                engine.relink(old.links.stacked)
                engine.upset_at = upset_at
            raise

    def _call_act(self, act: Act, now: int) -> None:
        rng = np.random.Generator(self.streams.stream(random_streams.ACT, now))
        # A defaultdict calls the function and notes that it returned, with no room for Ctrl-C
        # between the two.
        returned: dict[int, object] = defaultdict(partial(act.function, rng))
        try:
            act.call_unlocked(lambda _: returned[now])
        except KeyboardInterrupt as interrupt:
            if not returned:
                interrupt.add_note(
                    "act was cut short. Whatever it had changed stays so, and the next run will "
                    "call it again for this time"
                )
            raise
        finally:
            if returned:
                self.acted_at = now

    def _begin_step(self, act: Act | None) -> int:
        """Do what is due before a step, and return the next step for `act` or for events."""
        now, dt, due = self.engine.steps, self.rules.dt, NEVER
        if act is not None:
            if first_multiple(now, act.every, dt) == now and now != self.acted_at:
                self._call_act(act, now)
            due = first_multiple(now + 1, act.every, dt)
        if self.rules.has_events:
            if first_multiple(now, self.rules.event_every, dt) == now and now != self.round_at:
                self._apply_events(now)
            due = min(due, first_multiple(now + 1, self.rules.event_every, dt))
        if self._schedule.has_targets and now >= self._next_choice:
            self._choose_whom_to_reach(now)
        return due

    def advance(
        self,
        end: int,
        stop_count: int = NEVER,
        recording: Recording | None = None,
        act: Act | None = None,
        report: Callable[[int], None] | None = None,
    ) -> None:
        """Step to `end`, or until there are `stop_count` radicals."""
        check_interrupt = INTERRUPT_CHECK.get()
        while True:
            now = self.engine.steps
            if recording is not None and recording.is_due(now):
                self._advance_kernel(now, stop_count, recording)
                continue
            if now >= end or self.engine.radicals >= stop_count:
                return
            target = min(end, self._begin_step(act))
            # Once act or events have happened, their step is taken, even if they made enough
            # radicals to stop.
            limit = stop_count
            if self.engine.radicals >= stop_count:
                target, limit = now + 1, NEVER
            self._advance_kernel(target, limit, recording)
            # A slice can end before its first step, and act must not be called twice for one step.
            while self.engine.steps == now and (act is not None or limit != stop_count):
                self._advance_kernel(target, limit, recording)
            if report is not None:
                report(self.engine.steps)
            if check_interrupt is not None:
                check_interrupt()

    def _advance_kernel(self, target: int, stop_count: int, recording: Recording | None) -> None:
        """Run one slice towards `target`, and write the records that fall due in it."""
        self._update_step_rules()
        target = min(target, self._rules_expire)
        if recording is None or recording.written == len(recording.due):
            self.engine.advance(target, stop_count)
            return
        row, due, stop = recording.written, recording.due, len(recording.due)
        if recording.needs_python:
            target, stop = min(target, int(due[row])), row + 1
        recording.written += self.engine.advance(
            target, stop_count, due[row:stop], recording.records[row:stop]
        )
        if recording.needs_python and recording.written > row:
            recording.complete(self.engine, self.topology)

    def finish(self, recording: Recording) -> None:
        """Add a record for the present step, if the run stopped early."""
        now = self.engine.steps
        if recording.due[recording.written - 1] != now:
            recording.due[recording.written] = now
            self.advance(now, recording=recording)


def _thread_settings(rules: Rules) -> tuple[int, int, int]:
    threads = 1 if rules.threads == 1 else min(rules.threads, machine.usable_cores())
    return threads, kernels.MIN_WORK_PER_THREAD, kernels.SPINS
