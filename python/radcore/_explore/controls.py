"""What the page offers: sliders, presets and their limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._simulation import Institution
from .._simulation.internal_api import PARAMETERS, checked, defaults_of, institutions_in
from .._support import checks

# Each slider's minimum, maximum and step.
_SCALES = {
    "j_minus": (0, 0.15, 0.001),
    "j_plus": (0, 1.5, 0.01),
    "pacify_below": (0, 2, 0.01),
    "radicalize_above": (0, 3, 0.01),
    "strength": (0, 6, 0.05),
    "stance": (-1, 1, 0.01),
    "breadth": (0.2, 3, 0.01),
}
_INSTITUTION_SLIDERS = tuple(name for name in _SCALES if name in defaults_of("institution"))
# Each slider's label, symbol, minimum, maximum and step.
SLIDERS = {
    name: (
        (
            ("institution's " if name in _INSTITUTION_SLIDERS else "") + PARAMETERS[name].label
        ).capitalize(),
        PARAMETERS[name].symbol,
        *scale,
    )
    for name, scale in _SCALES.items()
}
SLIDER_RULES = {k: v for k, v in defaults_of("rules").items() if k in (*SLIDERS, "institution")}

_PLANT = PARAMETERS["plant"].default
# Each preset's planted belief, and its rules.
PRESETS: dict[str, tuple[float | None, dict[str, Any]]] = {
    "calm": (_PLANT, SLIDER_RULES | {"j_minus": 0.01, "j_plus": 0.1}),
    "seeded": (_PLANT, SLIDER_RULES),
    "spontaneous": (None, SLIDER_RULES | {"j_minus": 0.06, "j_plus": 0.4}),
    "institution": (_PLANT, SLIDER_RULES | {"institution": Institution(4, 0, 1.5)}),
}
FIRST_START = {name: PARAMETERS[name].default for name in ("size", "ratio", "plant")}
FIRST_START |= {"rng": 1, "method": "graded"}
LARGEST_SIZE = 1000


def table(name: str, given: object, valid: Any) -> dict[str, Any]:
    """Check that part of a message is a table with known keys."""
    if not isinstance(given, dict):
        raise TypeError(f"{name} must be a table, not {checks.short_repr(given)}")
    checks.keywords(given, valid)
    return given


def checked_start(given: object) -> dict[str, Any]:
    """Check the settings of the start, which take effect on a reset."""
    readers = {
        "size": lambda value: checks.integer("size", value, 3, LARGEST_SIZE),
        "rng": lambda value: checks.integer("seed", value, 0, 10**15),
        "ratio": lambda value: checks.number("ratio", value, 0, 100),
        "method": lambda value: checked("method", value),
    }
    return {name: readers[name](each) for name, each in table("start", given, readers).items()}  # type: ignore[no-untyped-call]


def slider_values(rules: dict[str, Any]) -> dict[str, float | None]:
    """Return where each slider stands; None for a value that differs by agent or by topic."""
    first = (*institutions_in(rules["institution"]), Institution(0))[0]
    values = {
        name: (vars(first) if name in _INSTITUTION_SLIDERS else rules)[name] for name in SLIDERS
    }
    return {
        name: None if isinstance(each, np.ndarray | tuple | dict) else each
        for name, each in values.items()
    }


def rule_changes(rules: dict[str, Any], given: object) -> dict[str, Any]:
    """Turn slider values into keywords of `configure`. Only the first institution is changed."""
    current = slider_values(rules)
    values = {k: checks.number(k, v) for k, v in table("values", given, SLIDERS).items()}
    changes: dict[str, Any] = {k: v for k, v in values.items() if v != current[k]}
    if fields := {name: changes.pop(name) for name in _INSTITUTION_SLIDERS if name in changes}:
        first, *others = institutions_in(rules["institution"]) or [Institution(0)]
        first = replace(first, **fields)
        changes["institution"] = [first, *others] if others else first
    return changes
