"""Notices randomness that does not come from a run's `rng`."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.seeds import FRESH_SEEDS

_REMEDY = "so seed does not repeat its runs; take all randomness from its argument rng"
FORGOT_RNG = f"build does not pass rng on to the Simulation, {_REMEDY}"
UNREPEATABLE = (
    "build cannot repeat itself: it draws on other randomness, or changes something that all runs "
    f"share, {_REMEDY}, and pass graphs and arrays as keywords of sweep"
)


def shared_generator_warning(name: str, function: str = "build") -> str:
    """Return the warning for a generator that all runs share."""
    return f"{function} draws on {name}, a generator that all runs share, {_REMEDY}"


def _global_states() -> dict[str, Any]:
    _, words, *rest = np.random.get_state()  # noqa: NPY002
    return {
        "the random module (as networkx does without seed=rng)": random.getstate(),
        "numpy.random (as SciPy does without random_state=rng)": (
            np.asarray(words).tobytes(),
            rest,
        ),
    }


def call_checking_rng(call: Callable[[], Any], function: str = "build") -> tuple[Any, str]:
    """Return a call's result, and a warning if it drew from anything but its `rng`, else ""."""
    drawn: list[int] = []
    before, reset_token = _global_states(), FRESH_SEEDS.set(drawn)
    try:
        result = call()
    finally:
        FRESH_SEEDS.reset(reset_token)
    used = [name for name, state in _global_states().items() if state != before[name]]
    if getattr(result, "seed", None) in drawn:
        return result, FORGOT_RNG
    return result, shared_generator_warning(used[0], function) if used else ""
