"""The rules of a simulation, as one frozen and validated object."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._parameters import DEFAULT_DT, PARAMETERS, TRAITS, checked, without_later_defaults
from ..._society.grid import Grid
from ..._society.topics import Topics
from ..._society.topology import Topology
from ..institution import Institution, institutions_in
from ..reactions import PAPERS_REACTIONS, Reactions, reactions_in
from .clock import MAX_STEPS, require_whole_steps, step_at
from .traits import Trait, checked_traits


class StepRules(NamedTuple):
    """The rules that act on one step, as the kernel takes them.

    Any change in them is an upset (see `Runner`).
    """

    j_minus: float
    j_plus: float
    j_exposed: float
    reactions: tuple[float, ...]
    dt: float
    tol: float
    max_iter: int
    graded: bool
    institutions: list[tuple[float, tuple[float, ...], float, float]]
    targeted: list[tuple[float, tuple[float, ...], float, float, bytes]]


@dataclass(frozen=True, eq=False)
class Rules:
    """The validated rules, each of which `_parameters.py` describes.

    Stored digests depend on the order of the fields, so add new ones at the end.
    """

    j_minus: float
    j_plus: float
    pacify_below: Trait
    radicalize_above: Trait
    institution: tuple[Institution, ...]
    dt: float
    tol: float
    max_iter: int | None
    threads: int
    method: str
    openness: Trait
    turnover: float
    rewiring: float
    event_every: float
    reactions: Reactions | None  # None for the paper's
    j_exposed: float | None
    keep_onsets: bool

    def __post_init__(self) -> None:
        """Check the limits that involve more than one rule."""
        if self.j_plus < self.j_minus:
            raise ValueError(f"j_plus must be at least j_minus ({self.j_minus}), not {self.j_plus}")
        if self.j_exposed is not None and not self.j_minus <= self.j_exposed <= self.j_plus:
            raise ValueError(
                f"j_exposed must be from j_minus ({self.j_minus}) to j_plus ({self.j_plus}), or "
                f"None, not {self.j_exposed}"
            )
        # Thresholds by agent give an array here, and `checked_traits` has checked those.
        if (self.pacify_below > self.radicalize_above) is True:
            raise ValueError(
                f"pacify_below must be at most radicalize_above ({self.radicalize_above}), "
                f"not {self.pacify_below}"
            )
        for name in ("turnover", "rewiring"):
            if (rate := getattr(self, name)) * self.event_every > 1 + 1e-13:
                raise ValueError(
                    f"{name} must be at most 1 / event_every = {1 / self.event_every:g}, "
                    f"not {rate}; shorten event_every for a higher rate"
                )
        if self.has_events:
            require_whole_steps("event_every", self.event_every, self.dt)

    @property
    def has_events(self) -> bool:
        """Whether there are rounds of events."""
        return bool(self.turnover or self.rewiring)

    @property
    def has_targets(self) -> bool:
        """Whether an institution reaches only some."""
        return any(each.coverage < 1 for each in self.institution)

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], topology: Topology) -> "Rules":
        """Build the rules from a user's keywords. Keywords that are not rules are ignored."""
        values = {name: given.get(name, PARAMETERS[name].default) for name in RULE_NAMES}
        values |= {name: checked(name, each) for name, each in values.items() if name not in TRAITS}
        values["dt"] = values["dt"] or DEFAULT_DT[values["method"]]
        values["institution"] = institutions_in(values["institution"])
        if reactions_in(values["reactions"]) == PAPERS_REACTIONS:
            values["reactions"] = None
        values |= checked_traits(values, topology)
        rules = cls(**values)
        if rules.rewiring and topology.nodes is None:
            raise ValueError(
                f"rewiring must be 0 on a lattice, whose links are fixed, not {rules.rewiring}; "
                "it needs a network from from_graph"
            )
        return rules

    def changed(self, changes: Mapping[str, Any], topology: Topology) -> "Rules":
        """Return these rules with the changes of `configure` applied."""
        rules = Rules.from_keywords({**self.as_keywords(), **changes}, topology)
        for name in ("method", "dt"):
            if (old := getattr(self, name)) != (new := getattr(rules, name)):
                raise ValueError(
                    f"{name} must stay {old!r}, not become {new!r}, since a run has one kind of "
                    "step; start a new simulation from this one's belief and radical"
                )
        if rules.keep_onsets != self.keep_onsets:
            raise ValueError(
                f"keep_onsets must stay {self.keep_onsets}, since onsets count from the start; "
                "give it to the constructor"
            )
        return rules

    def as_keywords(self) -> dict[str, Any]:
        """Return what `from_keywords` takes, with institutions as a user would give them."""
        values = without_later_defaults(vars(self))
        institutions = list(self.institution)
        values["institution"] = (
            institutions[0] if len(institutions) == 1 else (institutions or None)
        )
        return values

    def require_stable(self, weight: float, whose: str, remedy: str) -> None:
        """Refuse a dt at which the agent with the largest sum of weights would overshoot.

        The arguments are the result of a topology's `largest_weight_sum`.
        """
        sway = sum(each.sway for each in self.institution)
        # Normalized weights sum to 8 only within rounding.
        if self.dt * (weight + sway) <= 1 + 1e-13:
            return
        # Round the limit down to three digits, so that the value in the message is accepted.
        limit = 1 / (weight + sway)
        unit = 10.0 ** (math.floor(math.log10(limit)) - 2)
        usable = math.floor(limit / unit * (1 + 1e-14)) * unit
        cause = f"{whose} links weigh {weight:g} in all"
        if sway:
            cause += f" and sway is {sway:g}"
        raise ValueError(f"dt must be at most {usable:.3g}, not {self.dt}, because {cause}{remedy}")

    def stances_on(self, topics: Topics) -> list[tuple[float, ...]]:
        """Return each institution's stance on each topic. Refuse one that has other topics."""
        return [topics.position_on_each("stance", each.stance) for each in self.institution]

    def max_weight_sum(self) -> float:
        """Return the largest sum of weights that one agent may have at this dt."""
        return (1 + 1e-14) / self.dt - sum(each.sway for each in self.institution)

    def traits(self) -> list[Trait]:
        """Return the values of the rules that may differ by agent, in the kernel's order."""
        return [getattr(self, name) for name in TRAITS]

    def non_default(self) -> dict[str, Any]:
        """Return the keywords that differ from their defaults."""
        defaults = DEFAULT_RULES.as_keywords()
        return {
            name: value
            for name, value in self.as_keywords().items()
            if name not in defaults or (value == defaults[name]) is not True
        }


@lru_cache(16)
def _in_order(reactions: Reactions | None) -> tuple[float, ...]:
    return astuple(reactions_in(reactions))


class Schedule:
    """When each institution acts. It is worked out once, since there may be thousands in turn."""

    def __init__(self, rules: Rules, topics: Topics) -> None:
        self._rules, self.has_targets = rules, rules.has_targets
        j_exposed = rules.j_plus if rules.j_exposed is None else rules.j_exposed
        self._j_and_k = rules.j_minus, rules.j_plus, j_exposed, _in_order(rules.reactions)
        self._institutions = [
            (each.strength, stances, each.breadth, each.sway)
            for each, stances in zip(rules.institution, rules.stances_on(topics), strict=True)
        ]
        starts = [step_at(each.start, rules.dt) for each in rules.institution]
        stops = [step_at(each.stop, rules.dt) for each in rules.institution]
        self._starts, self._stops = np.array([starts, stops], np.int64)
        self._changes = sorted({*starts, *stops, MAX_STEPS + 1})

    def acting_on(self, step: int) -> list[int]:
        """List the positions of the institutions that act on a step."""
        acting: list[int] = ((self._starts <= step) & (step < self._stops)).nonzero()[0].tolist()
        return acting

    def for_step(self, step: int, reached: Mapping[Institution, bytes]) -> tuple[StepRules, int]:
        """Return the rules that act on a step, and the next step on which they may change.

        A targeted institution has no part in them until it has chosen whom it reaches.
        """
        rules, acting, targeted = self._rules, [], []
        for at in self.acting_on(step):
            if (institution := rules.institution[at]).coverage == 1:
                acting.append(self._institutions[at])
            elif institution in reached:
                targeted.append((*self._institutions[at], reached[institution]))
        passes, graded = min(rules.max_iter or 0, MAX_STEPS), rules.method == "graded"
        return (
            StepRules(*self._j_and_k, rules.dt, rules.tol, passes, graded, acting, targeted),
            self._changes[bisect_right(self._changes, step)],
        )


RULE_NAMES = tuple(field.name for field in fields(Rules))
DEFAULT_RULES = Rules.from_keywords({}, Grid((3, 3)))
