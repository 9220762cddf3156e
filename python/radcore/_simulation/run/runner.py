"""The one run loop: drives the kernel in slices, and between them does whatever is due."""

import math
from collections.abc import Callable
from contextvars import ContextVar

import numpy as np

from ..._support import kernels, machine
from ..._support.checks import Flags, Floats
from ..._support.pickling import pickled_by_public_name
from ..._support.user_functions import Act
from ..._support.warn import warn
from ..model import random_streams
from ..model.clock import first_multiple
from ..model.random_streams import RandomStreams
from ..model.rules import Rules
from ..model.traits import are_equal, for_kernel
from ..society.graph import Graph
from ..society.topology import Topology
from .observables import Observables
from .recording import Recording

NEVER = 2**62
# Called between slices. Ctrl-C reaches only the main thread; a sweep stops its others this way.
INTERRUPT_CHECK: ContextVar[Callable[[], None] | None] = ContextVar("between_slices", default=None)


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


def warn_unconverged(where: str) -> None:
    """Warn that `max_iter` cut iterations short."""
    message = f"max_iter cut the iteration short in {where}; raise it, or use None"
    warn(message, ConvergenceWarning)


class Runner:
    """A state and its rules. It trusts its arguments, and callers take turns."""

    def __init__(
        self,
        topology: Topology,
        state: tuple[Floats, Flags],
        rules: Rules,
        streams: RandomStreams,
        steps: int = 0,
        age: int = 0,
    ) -> None:
        self.topology, self.rules, self.streams = topology, rules, streams
        self._step_rules, self._rules_expire = rules.for_step(steps)
        self.engine = self._engine_for(topology, state, steps, age)
        # The step that the latest round opened, which Ctrl-C may have kept from being taken.
        self.round_at = 0

    def _engine_for(
        self, topology: Topology, state: tuple[Floats, Flags], steps: int, age: int
    ) -> kernels.Engine:
        self.rules.require_stable(*topology.largest_weight_sum())
        engine = topology.engine(*state)
        engine.set_rules(*self._step_rules)
        engine.set_traits(*map(for_kernel, self.rules.traits()))
        if self.rules.threads > 1:
            engine.set_threads(*_thread_settings(self.rules))
        engine.steps, engine.upset_at = steps, steps - age
        return engine

    def set_rules(self, rules: Rules) -> None:
        """Change the rules from the next step on."""
        rules.require_stable(*self.topology.largest_weight_sum())
        self.engine.set_threads(*_thread_settings(rules))
        self._renew_rules()
        if not all(map(are_equal, rules.traits(), self.rules.traits())):
            self.engine.set_traits(*map(for_kernel, rules.traits()))
        self.rules, self._rules_expire = rules, 0
        self._renew_rules()

    def _renew_rules(self) -> None:
        # In this order, an interrupt can only cause the renewal to be repeated.
        if self.engine.steps >= self._rules_expire:
            acting, expire = self.rules.for_step(self.engine.steps)
            if acting != self._step_rules:
                self.engine.set_rules(*acting)
            self._step_rules, self._rules_expire = acting, expire

    def age(self) -> int:
        """Count the whole steps since the last upset."""
        self._renew_rules()
        return self.engine.steps - self.engine.upset_at

    def belief(self) -> Floats:
        """Copy the beliefs, with nan in empty cells."""
        self.engine.read_beliefs(belief := np.empty(self.topology.shape))
        return belief

    def radical(self) -> Flags:
        """Copy the flags."""
        self.engine.read_flags(flags := np.empty(self.topology.shape, np.bool_))
        return flags

    def state(self) -> tuple[Floats, Flags]:
        """Copy both."""
        return self.belief(), self.radical()

    def tension(self) -> Floats:
        """Compute the tensions, under the institutions that act now."""
        self._renew_rules()
        self.engine.read_beliefs(tension := np.empty(self.topology.shape), tensions=True)
        return tension

    def _engine_on(self, topology: Topology) -> kernels.Engine:
        if topology.has_same_open_links(self.topology):
            self.rules.require_stable(*topology.largest_weight_sum())
            return self.engine
        engine = self._engine_for(topology, self.state(), self.engine.steps, 0)
        engine.unconverged = self.engine.unconverged
        return engine

    def relink(self, topology: Topology) -> None:
        """Go on with other links."""
        self.topology, self.engine = topology, self._engine_on(topology)

    def radicals_needed(self, fraction: float | None) -> int:
        """Return the fewest radicals that are recorded as at least this fraction."""
        if fraction is None:
            return NEVER
        agents = self.engine.agents
        count = max(math.floor(fraction * agents) - 1, 0)
        while count / agents < fraction:
            count += 1
        return count

    def _apply_events(self, now: int) -> None:
        """Let events happen. If this is interrupted, doing it again gives the same."""
        from ..model import events

        rules, topology = self.rules, self.topology
        if rules.turnover:
            bits = self.streams.stream(random_streams.TURNOVER, now)
            at, beliefs = events.newcomers(topology, rules.turnover * rules.event_every, bits)
            self.engine.edit(at, beliefs, np.zeros(len(at), np.bool_))
        if rules.rewiring and isinstance(topology, Graph):
            bits, share = (
                self.streams.stream(random_streams.REWIRING, now),
                rules.rewiring * rules.event_every,
            )
            topology = events.rewired(topology, self.belief(), share, rules.max_weight_sum(), bits)
        engine = self.engine if topology is self.topology else self._engine_on(topology)
        self.topology, self.engine, self.round_at = topology, engine, now

    def _begin_step(self, act: Act | None) -> int:
        """Do what opens the present step, and return the next step that anything opens."""
        now, dt, due = self.engine.steps, self.rules.dt, NEVER
        if act is not None:
            if first_multiple(now, act.every, dt) == now:
                act.call(np.random.Generator(self.streams.stream(random_streams.ACT, now)))
            due = first_multiple(now + 1, act.every, dt)
        if self.rules.has_events:
            if first_multiple(now, self.rules.event_every, dt) == now != self.round_at:
                self._apply_events(now)
            due = min(due, first_multiple(now + 1, self.rules.event_every, dt))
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
            # A step that has been opened is taken, however many radicals that has made.
            goal = (target, stop_count) if self.engine.radicals < stop_count else (now + 1, NEVER)
            self._advance_kernel(*goal, recording)
            while self.engine.steps == now and (act is not None or goal[1] != stop_count):
                self._advance_kernel(*goal, recording)
            if report is not None:
                report(self.engine.steps)
            if check_interrupt is not None:
                check_interrupt()

    def _advance_kernel(self, target: int, stop_count: int, recording: Recording | None) -> None:
        self._renew_rules()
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
            recording.complete(self.state, self.topology)

    def finish(self, recording: Recording) -> Observables:
        """Close a recording with the present step, which an early stop leaves out."""
        now = self.engine.steps
        if recording.due[recording.written - 1] != now:
            recording.due[recording.written] = now
            self.advance(now, recording=recording)
        return recording.observables(self.topology, self.rules)


def _thread_settings(rules: Rules) -> tuple[int, int]:
    threads = 1 if rules.threads == 1 else min(rules.threads, machine.usable_cores())
    return threads, kernels.MIN_WORK_PER_THREAD
