"""What the page offers: controls, presets and their limits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._parameters import PARAMETERS, checked, defaults_of
from .._simulation import Institution
from .._simulation.internal_api import institutions_in
from .._support import checks

# Each slider's minimum, maximum and step.
SLIDERS = {
    "j_minus": (0, 0.15, 0.001),
    "j_plus": (0, 1.5, 0.01),
    "pacify_below": (0, 2, 0.01),
    "radicalize_above": (0, 3, 0.01),
    "strength": (0, 6, 0.05),
    "stance": (-1, 1, 0.01),
    "breadth": (0.2, 3, 0.01),
}
_INSTITUTION_SLIDERS = tuple(name for name in SLIDERS if name in defaults_of("institution"))
# A control's label and its sentence of help.
WORDS = {
    name: (
        (("institution's " * (name in _INSTITUTION_SLIDERS)) + each.label).capitalize(),
        each.meaning.partition(". ")[0].removesuffix(".") + ".",
    )
    for name, each in PARAMETERS.items()
    if name in (*SLIDERS, "ratio", "rng", "size", "method")
}
SLIDER_RULES = {k: v for k, v in defaults_of("rules").items() if k in (*SLIDERS, "institution")}

_PLANT = PARAMETERS["plant"].default


class Preset(NamedTuple):
    """A start and rules, with advice for the user."""

    plant: float | None
    rules: dict[str, Any]
    notice: str
    to_try: str


PRESETS = {
    "calm": Preset(
        _PLANT,
        SLIDER_RULES | {"j_minus": 0.01, "j_plus": 0.1},
        "Neighbours come to agree, and the one radical in the centre converts nobody.",
        "Raise the sensitivity with a radical, and watch for the moment when others join.",
    ),
    "seeded": Preset(
        _PLANT,
        SLIDER_RULES,
        "One radical sets off a front, which leaves both sects at their extremes.",
        "While the front is moving, raise the institution's strength and breadth to stop it.",
    ),
    "spontaneous": Preset(
        None,
        SLIDER_RULES | {"j_minus": 0.06, "j_plus": 0.4},
        "Nobody is planted, yet radicals arise wherever neighbours differ most.",
        "Lower the sensitivity among non-radicals to 0.04, and press Reset.",
    ),
    "institution": Preset(
        _PLANT,
        SLIDER_RULES | {"institution": Institution(4, 0, 1.5)},
        "A strong, broad institution keeps the radicals few, but does not pacify them.",
        "Set its strength to 0, or drag over the picture to see how many radicals it can hold.",
    ),
}
FIRST_START = {name: PARAMETERS[name].default for name in ("size", "ratio", "plant")}
FIRST_START |= {"rng": 1, "method": "graded"}
LARGEST_SIZE = 1000


def offer() -> dict[str, Any]:
    """Describe the controls to the page."""
    words = {
        name: (f"{label} {PARAMETERS[name].symbol}".strip(), sentence)
        for name, (label, sentence) in WORDS.items()
    }
    presets = {name: (each.notice, each.to_try) for name, each in PRESETS.items()}
    return {"words": words, "sliders": SLIDERS, "presets": presets, "largest_size": LARGEST_SIZE}


@contextmanager
def errors_in_plain_words() -> Iterator[None]:
    """Let an error name a control by its label, and not by its name in the code."""
    try:
        yield
    except (TypeError, ValueError) as error:
        # A name in quotes is a key of the message, which no control sent.
        names = rf"(?<!')\b({'|'.join(WORDS)})\b"
        text = re.sub(names, lambda name: f"“{WORDS[name[0]][0]}”", str(error))
        raise ValueError(text.replace("not ''", "but is empty")) from None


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
        "rng": lambda value: checks.integer("rng", value, 0, 10**15),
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
