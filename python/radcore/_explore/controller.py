"""Answers the page's messages. It steps only when asked, so closing the page stops the work."""

import json
import threading
import time
from typing import Any

import numpy as np

from .._parameters import defaults_of
from .._simulation import Simulation
from .._simulation.internal_api import locked, replace_state, state_signature
from .._support import checks
from . import controls
from .scene import Scene, palettes
from .script import Script

LONGEST_MESSAGE = 4096
# Stepping for one answer ends after this long, so that the page stays quick to respond.
_SECONDS = 0.012
_MOST_STEPS, _MOST_CALLS = 100_000, 10_000
_KEYS = (
    *("hello", "reset", "preset", "values", "plant", "sect", "steps", "script"),
    *("scene", "topic", "tension"),
)


class Controller:
    """Drives one simulation: the user's own, or else a random start that the page can redraw."""

    def __init__(self, sim: Simulation | None = None) -> None:
        if sim is not None and not isinstance(sim, Simulation):
            raise TypeError(f"sim must be a Simulation or None, not {checks.short_repr(sim)}")
        self._lock, self._run = threading.Lock(), 0
        self._start: dict[str, Any] = dict(controls.FIRST_START)
        self.sim = Simulation(**self._start) if sim is None else sim
        self._scene = Scene(self.sim, 0)
        # The user's simulation as it was at first, to which a reset returns.
        self._original = None if sim is None else sim.copy()
        self._script = Script(self._original or self._start)
        self._signature = state_signature(self.sim)

    def _configure(self, changes: dict[str, Any]) -> None:
        if changes:
            self.sim.configure(**changes)
            self._script.configure(changes)

    def _reset(self, start: dict[str, Any], preset: object) -> None:
        """Start again, with the rules of the sliders or of a preset."""
        rules = {k: v for k, v in self.sim.rules.items() if k in controls.SLIDER_RULES}
        if preset is not None:
            preset_name = checks.choice("preset", preset, controls.PRESETS)
            start["plant"], rules, *_ = controls.PRESETS[preset_name]
        base = defaults_of("rules") if self._original is None else self._original.rules
        rules = {k: v for k, v in rules.items() if np.ndim(v) == 0 or k == "institution"}
        rules = {k: v for k, v in rules.items() if (v == base[k]) is not True}
        if self._original is None:
            start = self._start | start
            new_sim, script = Simulation(**start, **rules), Script(start | rules)
            self._start = start
        else:
            new_sim, script = self._original.copy(), Script(self._original)
            if rules:
                new_sim.configure(**rules)
                script.configure(rules)
        is_resized = new_sim.shape != self.sim.shape
        replace_state(self.sim, new_sim)
        self._script, self._run = script, self._run + 1
        if is_resized:
            self._scene = Scene(self.sim, self._scene.number + 1)

    def _plant(self, places: object, sect: object) -> str:
        """Plant radicals at one position in the frame or a list, and return a note for the page."""
        belief = 0.9 if checks.choice("sect", sect, ("red", "blue")) == "red" else -0.9
        order, nodes = self._scene.order, self.sim.nodes
        listed = places if isinstance(places, list) else [places]
        positions = [order.flat[checks.integer("plant", k, 0, order.size - 1)] for k in listed]
        is_empty = np.isnan(self.sim.belief).ravel()
        positions = [at for at in dict.fromkeys(positions) if not is_empty[at]]
        if not positions and not isinstance(places, list):
            raise ValueError("That cell is empty, so nobody there can become radical")
        for at in positions:
            site = tuple(map(int, np.unravel_index(at, self.sim.shape)))
            self.sim.plant(site if nodes is None else nodes[at], belief)
            self._script.plant(site, belief)
        if isinstance(places, list):
            return f"Painting {sect} radicals"
        where = site if nodes is None else checks.short_repr(nodes[at])
        return f"Planted a {sect} radical at {where}"

    def _step(self, count: int) -> None:
        """Take up to `count` steps, in growing strides, until the time for one answer is up."""
        deadline, stride = time.perf_counter() + _SECONDS, 1
        while count and (began := time.perf_counter()) < deadline:
            self.sim.step(stride := min(stride, count))
            self._script.step(stride)
            count -= stride
            stride *= 2 if time.perf_counter() - began < _SECONDS / 4 else 1

    def _handle(self, message: dict[str, Any], answer: dict[str, Any]) -> None:
        # If a notebook cell has changed the simulation, or the script is very long, start a new
        # script from the current state.
        if state_signature(self.sim) != self._signature or len(self._script.calls) > _MOST_CALLS:
            self._script = Script(self.sim.copy())
        steps = checks.integer("steps", message.get("steps", 0), 0, _MOST_STEPS)
        if "reset" in message:
            with controls.errors_in_plain_words():
                self._reset(controls.checked_start(message["reset"]), message.get("preset"))
        elif "values" in message:
            with controls.errors_in_plain_words():
                self._configure(controls.rule_changes(self.sim.rules, message["values"]))
        elif "plant" in message:
            answer["note"] = self._plant(message["plant"], message.get("sect", "red"))
        self._step(steps)
        if message.get("script"):
            answer["script"] = self._script.text()

    def _given_start(self) -> str | None:
        """Describe the user's own simulation, to which a reset returns."""
        if (sim := self._original) is None:
            return None
        size = " × ".join(f"{side:,}" for side in sim.shape)
        society = f"a lattice of {size}" if sim.nodes is None else f"a network of {size} agents"
        rules = sim.rules
        changed = [f"{k} = {rules[k]!r}" for k in ("reactions", "j_exposed") if k in rules]
        return (
            f"This is your own simulation: {society}, by the {rules['method']} method"
            f"{', with ' * bool(changed)}{' and '.join(changed)}. Reset returns it to "
            f"t = {sim.t:g}, when {int(sim.radical.sum()):,} were radical."
        )

    def _state(self) -> dict[str, Any]:
        now, rules = self.sim.run(self.sim.t, progress=False), self.sim.rules
        return {
            "run": self._run,
            "steps": self.sim.steps,
            "dt": self.sim.dt,
            "radical_fraction": float(now.radical_fraction[-1]),
            "polarity": float(now.polarity[-1]),
            "values": controls.slider_values(rules),
            "start": self._start if self._original is None else None,
        }

    def answer(self, text: str | bytes) -> bytes:
        """Act on a JSON message, and return the answer.

        The answer has four parts: the length of a JSON header in four bytes, that header, a
        network's node positions and links if the page lacks them, and a frame, with one of the
        tensions after it if they are asked for. An invalid message leaves the run as it was, and
        sets "error" in the header.
        """
        answer: dict[str, Any] = {}
        message, data, topic = {}, b"", None
        with self._lock, locked(self.sim):
            try:
                if len(text) > LONGEST_MESSAGE:
                    raise ValueError(f"a message may have at most {LONGEST_MESSAGE} bytes")
                message = controls.table("a message", json.loads(text), _KEYS)
                if message.get("topic") is not None:
                    topic = checks.integer("topic", message["topic"], 0, len(self.sim.topics) - 1)
                try:
                    self._handle(message, answer)
                finally:
                    self._signature = state_signature(self.sim)
            except (ValueError, TypeError, MemoryError, RecursionError) as error:
                answer["error"] = str(error)
            self._scene.refresh()
            if message.get("hello"):
                answer["offer"] = controls.offer() | {
                    "given": self._given_start(),
                    "palettes": palettes(),
                    "topics": [f"topic {k}" if isinstance(k, int) else k for k in self.sim.topics],
                }
            if message.get("scene") != self._scene.number:
                answer["scene"], data = self._scene.describe()
                answer["scene"]["number"] = self._scene.number
            frame = self._scene.frame(topic)
            if message.get("tension"):
                answer["tension_top"], tensions = self._scene.tensions()
                frame += tensions
            header = json.dumps(answer | self._state()).encode()
            # Pad the header, so that the numbers after it are aligned.
            header += b" " * (-len(header) % 4)
            return b"".join((len(header).to_bytes(4, "little"), header, data, frame))
