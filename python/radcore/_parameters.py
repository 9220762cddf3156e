"""The one table of parameters.

The checks, the command line, study files, the explorer, the labels of plots and
docs/parameters.md all come from it. Public signatures repeat the defaults, so a test compares
the two.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ._support.ranges import Choice, Flag, Number, Other, Range, WholeNumber

DEFAULT_DT = {"fixed": 0.001, "graded": 0.01}
TARGET_RULES = ("random", "links", "tension")


class Parameter(NamedTuple):
    """One row of the table. A default of None without `may_be_none` means that it is required."""

    name: str
    default: Any
    allowed: Range
    meaning: str
    symbol: str = ""  # as in the paper
    label: str = ""  # a few words, for an axis or a slider
    may_be_none: bool = False
    by_agent: bool = False  # whether each agent may have its own value
    by_topic: bool = False  # whether each topic may


_START = (
    Parameter(
        "size", 100, WholeNumber(3),
        "How many agents live along each side of the lattice. A pair gives its rows and columns.",
        "N", "lattice side",
    ),
    Parameter(
        "ratio", 3 / 7, Number(0, math.inf),
        "How many agents start red for each one that starts blue.",
        "R(0)", "initial red-to-blue ratio",
    ),
    Parameter(
        "plant", 0.9, Number(-1, 1),
        "The belief of one radical who is placed at the centre; with None there is none.",
        may_be_none=True, by_topic=True,
    ),
    Parameter(
        "enclave_size", 0, Number(0),
        "The width, in cells, of the patches in which each sect starts; at 0 they are mixed.",
        label="enclave size",
    ),
    Parameter(
        "topics", 1, Other("a count from 1 to 16, a list of names, or weights by name"),
        "The topics on which each agent holds a belief.",
        label="topics",
    ),
    Parameter(
        "overlap", 0.0, Number(0, 1),
        "The share of agents who start with the same belief on all topics.",
    ),
)  # fmt: skip

_PEOPLE = (
    Parameter(
        "network", None, Other("a Network"),
        "Your own people and their ties, in place of the lattice.",
        label="network", may_be_none=True,
    ),
)  # fmt: skip

_RULES = (
    Parameter(
        "j_minus", 0.03, Number(0),
        "How much tension a difference in belief causes between two non-radicals.",
        "J₋", "sensitivity among non-radicals",
    ),
    Parameter(
        "j_plus", 0.6, Number(0),
        "How much tension a difference in belief causes where either agent is radical.",
        "J₊", "sensitivity with a radical",
    ),
    Parameter(
        "j_exposed", None, Number(0),
        "How much tension a difference from a radical causes in a non-radical; None stands for J₊.",
        label="sensitivity of non-radicals to radicals", may_be_none=True,
    ),
    Parameter(
        "pacify_below", 0.1, Number(),
        "A radical whose tension falls below this stops being one.",
        "D", "pacification threshold", by_agent=True,
    ),
    Parameter(
        "radicalize_above", 1.0, Number(),
        "An agent whose tension rises above this becomes radical.",
        "E", "radicalization threshold", by_agent=True,
    ),
    Parameter(
        "openness", 1.0, Number(0, 1),
        "How readily a belief moves; at 0 it never does.",
        by_agent=True,
    ),
    Parameter(
        "reactions", None, Other("a Reactions"),
        "How agents move towards or away from their neighbours; None stands for the paper's way.",
        may_be_none=True,
    ),
    Parameter(
        "turnover", 0.0, Number(0),
        "The rate at which an agent is replaced by a non-radical of random belief.",
    ),
    Parameter(
        "rewiring", 0.0, Number(0),
        "The rate at which a network's link between the sects moves into one of them.",
    ),
    Parameter(
        "event_every", 0.1, Number(positive=True),
        "The model time between rounds of turnover and rewiring.",
    ),
    Parameter(
        "institution", None, Other("an Institution, or a list of them"),
        "What eases or inflames everyone's tension from outside.",
        may_be_none=True,
    ),
    Parameter(
        "method", "fixed", Choice(tuple(DEFAULT_DT)),
        "How time is stepped: fixed is the paper's scheme, and graded is more accurate and faster.",
        label="method",
    ),
    Parameter(
        "dt", None, Number(positive=True),
        "The time step; None stands for {fixed}, or {graded} if graded.".format(**DEFAULT_DT),
        label="time step", may_be_none=True,
    ),
    Parameter(
        "tol", 0.0, Number(0, 1),
        "A step stops updating the radical flags once a pass changes at most this share of them.",
    ),
    Parameter(
        "max_iter", None, WholeNumber(1),
        "The most passes over the radical flags in one step; None sets no limit.",
        may_be_none=True,
    ),
    Parameter(
        "threads", 1, WholeNumber(1),
        "The most threads that one large simulation may use; results do not depend on it.",
    ),
    Parameter(
        "keep_onsets", False, Flag(),
        "Whether to keep the time at which each agent was first radical.",
    ),
)  # fmt: skip

_INSTITUTION = (
    Parameter(
        "strength", None, Number(),
        "How much tension the institution takes from an agent who shares its stance. Below 0 it "
        "adds tension.",
        "λ₀", "strength",
    ),
    Parameter(
        "stance", 0.0, Number(-1, 1), "The belief that the institution stands for.", "φ₀", "stance",
        by_topic=True,
    ),
    Parameter(
        "breadth", 1.0, Number(positive=True),
        "How far from its stance the institution still calms; beyond that it provokes.",
        "ℓ", "breadth",
    ),
    Parameter("start", 0.0, Number(0), "The model time at which it begins to act."),
    Parameter("stop", math.inf, Number(0, math.inf), "The model time at which it stops acting."),
    Parameter("sway", 0.0, Number(0), "How strongly it pulls beliefs towards its stance."),
    Parameter(
        "coverage", 1.0, Number(0, 1), "The share of agents whom it reaches.", label="coverage"
    ),
    Parameter(
        "target", "random",
        Other('"random", "links", "tension", a column of people, or a value for each agent'),
        "Whom it reaches: the agents who are highest in this.",
        label="target",
    ),
)  # fmt: skip

# Who reacts and to whom, for each entry of the table of k. The order is the kernel's.
ENTRIES_OF_K = {
    f"{agent}_to_{other.removeprefix('tolerant ').replace(' ', '_')}": (agent, other)
    for agent in ("tolerant", "radical")
    for other in ("tolerant ally", "tolerant opponent", "radical ally", "radical opponent")
}
_PAPERS_K = (1.0, 1.0, -1.0, -1.0, 1.0, -1.0, 1.0, -1.0)

_REACTIONS = (
    *(
        Parameter(
            name, k, Number(-1, 1),
            f"How fast a {agent} agent moves towards a {other}; below 0 it moves away.",
            label=f"rate k of a {agent} agent towards a {other}",
        )
        for (name, (agent, other)), k in zip(ENTRIES_OF_K.items(), _PAPERS_K, strict=True)
    ),
    Parameter(
        "ignore_beyond", math.inf, Number(0, math.inf),
        "The distance in belief beyond which nobody moves towards a neighbour.",
        label="distance beyond which neighbours do not attract",
    ),
    Parameter(
        "repel_beyond", math.inf, Number(0, math.inf),
        "The distance in belief beyond which everybody moves away from a neighbour.",
        label="distance beyond which neighbours repel",
    ),
)  # fmt: skip

_RUN = (
    Parameter(
        "rng", None, Other("a whole number, a SeedSequence or a Generator"),
        "The same seed always gives the same run. None draws a new one.",
        label="seed", may_be_none=True,
    ),
    Parameter("until", 50, Number(0), "The model time to reach."),
    Parameter(
        "every", None, Number(positive=True),
        "The model time between records; None records only the start and the end.",
        may_be_none=True,
    ),
    Parameter(
        "stop_at", None, Number(0, 1),
        "The radical fraction at which a run ends early.",
        may_be_none=True,
    ),
    Parameter("fields", False, Flag(), "Whether each record keeps every agent's belief and flag."),
    Parameter("act_every", 1.0, Number(positive=True), "The model time between calls of act."),
    Parameter(
        "progress", None, Flag(),
        "Whether to show a bar; None shows one on long work in a terminal or notebook.",
        may_be_none=True,
    ),
)  # fmt: skip

_STUDY = (
    Parameter("replicates", 10, WholeNumber(1), "The runs at each point, each with its own seed."),
    Parameter(
        "workers", None, WholeNumber(1),
        "How many runs go on at once; None takes one for each core.",
        may_be_none=True,
    ),
    Parameter(
        "errors", "collect", Choice(("collect", "raise", "skip")),
        "After a failed run, collect goes on and raise stops; skip also leaves out refused points.",
    ),
    Parameter(
        "takeoff", 0.1, Number(0, 1),
        "The radical fraction from which a run counts as having taken off.",
    ),
    Parameter("confidence", 0.95, Number(1e-6, 1 - 1e-6), "The level of the intervals."),
)  # fmt: skip

GROUPS = {
    "start": _START,
    "people": _PEOPLE,
    "rules": _RULES,
    "institution": _INSTITUTION,
    "reactions": _REACTIONS,
    "run": _RUN,
    "study": _STUDY,
}
PARAMETERS = {each.name: each for group in GROUPS.values() for each in group}
# The rules that may differ from agent to agent, in the kernel's order.
TRAITS = tuple(name for name, each in PARAMETERS.items() if each.by_agent)


def defaults_of(*groups: str) -> dict[str, Any]:
    """Return the parameters of some groups, each with its default."""
    return {each.name: each.default for group in groups for each in GROUPS[group]}


# All that a study can hold fixed or vary, if it has no `build`.
MODEL_DEFAULTS = defaults_of("start", "people", "rules", "institution", "reactions")


def checked(name: str, value: object) -> Any:
    """Return one value of a parameter in its proper type, or refuse it."""
    parameter = PARAMETERS[name]
    if value is None and parameter.may_be_none:
        return None
    return parameter.allowed.checked(name, value)


# Programs rely on finding these in `sim.rules`, and stores in their tokens. Never add to them.
ALWAYS_LISTED = frozenset((
    "size", "ratio", "plant", "enclave_size", "j_minus", "j_plus", "pacify_below",
    "radicalize_above", "openness", "turnover", "rewiring", "event_every", "institution", "method",
    "dt", "tol", "max_iter", "threads", "strength", "stance", "breadth", "start", "stop", "sway",
))  # fmt: skip


# The hooks of programs from release 0.3 or before may have parameters of these names.
LATER_NAMES = frozenset(MODEL_DEFAULTS.keys() - ALWAYS_LISTED - {"topics", "overlap"})


def without_later_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out any other parameter while it is at its default, as if it had never been added."""
    return {
        name: value
        for name, value in values.items()
        if name in ALWAYS_LISTED or (value == PARAMETERS[name].default) is not True
    }
