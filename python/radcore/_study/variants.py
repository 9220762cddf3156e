"""The changes under which `check_rules` repeats a study. Each is a value on the axis of checks.

On that axis a default variant is just its name, and a user's own is a `Variant`.
"""

from typing import Any, NamedTuple

from .._parameters import ENTRIES_OF_K
from .._simulation import Simulation
from .fields import simulation_keywords
from .input_copies import restore

MIDWAY = "midway"


class Variant(NamedTuple):
    """Some changed values. The `rules` are set once the simulation has been made."""

    name: str
    words: str  # that follow "with"
    rules: dict[str, Any]
    values: dict[str, Any]  # in place of those of the study's point


_DEFAULTS = [
    *(
        (name, 0, f"{agent} agents unmoved by {other.replace('ally', 'allie')}s")
        for name, (agent, other) in ENTRIES_OF_K.items()
    ),
    ("ignore_beyond", 0.5, "no attraction beyond a distance of 0.5"),
    ("repel_beyond", 1, "repulsion beyond a distance of 1"),
    ("j_exposed", MIDWAY, "tolerant agents' sensitivity to radicals midway between J₋ and J₊"),
]
DEFAULT_VARIANTS = {
    f"{rule}={value}": Variant(f"{rule}={value}", words, {rule: value}, {})
    for rule, value, words in _DEFAULTS
}


def variant_in(check: str | Variant) -> Variant | None:
    """Return the variant that a value on the axis of checks stands for, if any."""
    return check if isinstance(check, Variant) else DEFAULT_VARIANTS.get(check)


def is_midway(name: str, value: object) -> bool:
    """Return whether this value asks for the mean of J₋ and J₊."""
    return name == "j_exposed" and isinstance(value, str) and value == MIDWAY


def apply_rules(variant: Variant, sim: Simulation) -> None:
    """Give a simulation the rules of a variant."""
    rules = sim.rules | {name: restore(value) for name, value in variant.rules.items()}
    if is_midway("j_exposed", rules.get("j_exposed")):
        rules["j_exposed"] = (rules["j_minus"] + rules["j_plus"]) / 2
    if "j_exposed" not in sim.rules and rules.get("j_exposed") == rules["j_plus"]:
        # These are the same rules, and must have the same digest.
        del rules["j_exposed"]
    sim.configure(**simulation_keywords(rules))
