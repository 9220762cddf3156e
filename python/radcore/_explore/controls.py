"""What the page offers: sliders, presets and their limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._simulation.model.institution import Institution, institutions_in
from .._support import checks

# Words, symbol, and the ends and step of the slider.
SLIDERS = {
    "j_minus": ("Sensitivity among non-radicals", "J₋", 0, 0.15, 0.001),
    "j_plus": ("Sensitivity with a radical", "J₊", 0, 1.5, 0.01),
    "pacify_below": ("Pacification threshold", "D", 0, 2, 0.01),
    "radicalize_above": ("Radicalization threshold", "E", 0, 3, 0.01),
    "strength": ("Institution's strength", "λ₀", 0, 6, 0.05),
    "stance": ("Institution's stance", "φ₀", -1, 1, 0.01),
    "breadth": ("Institution's breadth", "ℓ", 0.2, 3, 0.01),
}
_OF_INSTITUTION = ("strength", "stance", "breadth")

_USUAL = {"pacify_below": 0.1, "radicalize_above": 1.0, "institution": None}
_SEEDED = _USUAL | {"j_minus": 0.03, "j_plus": 0.6}
# Each one's planted belief, and its rules.
PRESETS: dict[str, tuple[float | None, dict[str, Any]]] = {
    "calm": (0.9, _USUAL | {"j_minus": 0.01, "j_plus": 0.1}),
    "seeded": (0.9, _SEEDED),
    "spontaneous": (None, _USUAL | {"j_minus": 0.06, "j_plus": 0.4}),
    "institution": (0.9, _SEEDED | {"institution": Institution(4, 0, 1.5)}),
}
FIRST_START = {"size": 100, "ratio": 3 / 7, "plant": 0.9, "rng": 1, "method": "graded"}
LARGEST_SIZE = 1000


def table(name: str, given: object, valid: Any) -> dict[str, Any]:
    """Check that part of a message is a table with known keys."""
    if not isinstance(given, dict):
        raise TypeError(f"{name} must be a table, not {checks.shown(given)}")
    checks.keywords(given, valid)
    return given


def checked_start(given: object) -> dict[str, Any]:
    """Read the settings that need a reset."""
    readers = {
        "size": lambda value: checks.integer("size", value, 3, LARGEST_SIZE),
        "rng": lambda value: checks.integer("seed", value, 0, 10**15),
        "ratio": lambda value: checks.number("ratio", value, 0, 100),
        "method": lambda value: checks.choice("method", value, ("fixed", "graded")),
    }
    return {name: readers[name](each) for name, each in table("start", given, readers).items()}  # type: ignore[no-untyped-call]


def slider_values(rules: dict[str, Any]) -> dict[str, float | None]:
    """Return where each slider stands; None for a trait that differs by agent."""
    first = (*institutions_in(rules["institution"]), Institution(0))[0]
    values = {name: (vars(first) if name in _OF_INSTITUTION else rules)[name] for name in SLIDERS}
    return {name: None if isinstance(each, np.ndarray) else each for name, each in values.items()}


def rule_changes(rules: dict[str, Any], given: object) -> dict[str, Any]:
    """Turn moves of sliders into keywords of `configure`. They act on the first institution."""
    present = slider_values(rules)
    values = {k: checks.number(k, v) for k, v in table("values", given, SLIDERS).items()}
    changes: dict[str, Any] = {k: v for k, v in values.items() if v != present[k]}
    if fields := {name: changes.pop(name) for name in _OF_INSTITUTION if name in changes}:
        first, *others = institutions_in(rules["institution"]) or [Institution(0)]
        first = replace(first, **fields)
        changes["institution"] = [first, *others] if others else first
    return changes
