"""Records the explorer's actions as a Python script. No text from a user becomes code."""

import base64
import math
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .._adapters.targets import TargetValues
from .._simulation import Institution, Reactions, Simulation
from .._society.topics import ONE_TOPIC
from .._study.fingerprint import start_digest

_LARGEST_START = 20_000_000
_LOADING = """with tempfile.TemporaryDirectory() as folder:
    path = pathlib.Path(folder, "start.npz")
    path.write_bytes(zlib.decompress(base64.b64decode(START)))
    sim = rc.Simulation.load(path)"""


def _as_python(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_python, value))}]"
    if isinstance(value, Institution):
        # The strength has no default, so any value serves here. It is always written.
        defaults = vars(Institution(math.pi))
        fields = {name: each for name, each in vars(value).items() if each != defaults[name]}
        return f"rc.Institution({_keywords({'strength': value.strength} | fields)})"
    if isinstance(value, TargetValues):
        return _as_python(np.asarray(value).tolist())
    if isinstance(value, Reactions):
        return f"rc.{value!r}"
    return f'float("{value}")' if value in (math.inf, -math.inf) else repr(value)


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={_as_python(value)}" for name, value in values.items())


def _as_base64(sim: Simulation) -> str:
    with tempfile.TemporaryDirectory() as folder:
        sim.save(path := Path(folder, "start.npz"))
        packed = zlib.compress(path.read_bytes(), 1)
    if len(packed) > _LARGEST_START:
        raise ValueError("this society is too large for a script; keep it with sim.save(path)")
    return base64.b64encode(packed).decode()


def _as_keywords(sim: Simulation) -> dict[str, Any] | None:
    """Return the keywords of `Simulation` that give exactly this state, or None if none do."""
    defaults = Simulation(3).rules
    rules = {k: v for k, v in sim.rules.items() if (v == defaults.get(k, ...)) is not True}
    has_traits = any(isinstance(each, np.ndarray) for each in rules.values())
    if sim.steps or sim.seed is None or sim.nodes or has_traits:
        return None
    keywords: dict[str, Any] = {"size": sim.shape, "rng": sim.seed, **rules, "dt": sim.dt}
    if sim.topics != ONE_TOPIC.as_dict():
        keywords["topics"] = sim.topics
    rebuilt = start_digest(Simulation(**keywords), has_act=True)
    return keywords if rebuilt == start_digest(sim, has_act=True) else None


class Script:
    """A start, given as keywords of `Simulation` or as a simulation, and the calls made since."""

    def __init__(self, start: dict[str, Any] | Simulation) -> None:
        self._start = start
        self.calls: list[tuple[str, Any]] = []

    def step(self, count: int) -> None:
        """Record steps, merging them with any just before."""
        if self.calls and self.calls[-1][0] == "step":
            count += self.calls.pop()[1]
        self.calls.append(("step", count))

    def configure(self, changes: dict[str, Any]) -> None:
        """Record a change of rules.

        Of several changes to the same rules with no step between, the first and the last are kept.
        The first is needed because it is an upset even if the last restores the old value.
        """
        same_rules = [
            kind == "configure" and old.keys() == changes.keys() for kind, old in self.calls[-2:]
        ]
        if same_rules == [True, True]:
            self.calls.pop()
        self.calls.append(("configure", changes))

    def plant(self, site: tuple[int, ...], belief: float) -> None:
        """Record a new radical, at a (row, col) or at the position of a node."""
        where = f"sim.nodes[{site[0]}]" if len(site) == 1 else str(site)
        self.calls.append(("plant", f"{where}, {belief!r}"))

    def text(self) -> str:
        """Return the script."""
        if isinstance(self._start, Simulation):
            self._start = _as_keywords(self._start) or self._start
        if isinstance(self._start, dict):
            lines = ["import radcore as rc", "", f"sim = rc.Simulation({_keywords(self._start)})"]
        else:
            lines = ["import base64, pathlib, tempfile, zlib", "import radcore as rc", ""]
            lines += [
                "# A checkpoint of the start.",
                f'START = "{_as_base64(self._start)}"',
                _LOADING,
            ]
        for kind, what in self.calls:
            lines.append(f"sim.{kind}({_keywords(what) if kind == 'configure' else what})")
        return "\n".join([*lines, "print(sim)", ""])
