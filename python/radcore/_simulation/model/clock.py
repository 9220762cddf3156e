"""Converts between model time and the integer step count."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import Floats
from ..._support.machine import require_memory

MAX_STEPS = 10**15
# Allowances for rounding in time / dt: 0.3 / 0.001 must count as 300 steps.
_ROUNDING = 1 - 2e-15
_TOLERANCE = 1e-9


def step_at(time: float, dt: float) -> int:
    """Return the first step at or after a time, but at most MAX_STEPS + 1."""
    return math.ceil(min(time / dt * _ROUNDING - _TOLERANCE, MAX_STEPS + 1))


def steps_at(times: Floats, dt: float) -> NDArray[np.int64]:
    """Apply `step_at` to each time."""
    return np.ceil(np.minimum(times / dt * _ROUNDING - _TOLERANCE, MAX_STEPS + 1)).astype(np.int64)


def require_whole_steps(name: str, every: float, dt: float) -> None:
    """Refuse a period that is shorter than one step."""
    if every < dt * _ROUNDING:
        raise ValueError(f"{name} must be at least dt ({dt}), not {every}")


def first_multiple(step: int, every: float, dt: float) -> int:
    """Return the first step, from this one on, that reaches a positive multiple of `every`."""
    count = max(math.floor((step - 1) * dt / every), 1)
    while (due := step_at(count * every, dt)) < max(step, 1):
        count += 1
    return due


def final_step(until: float, now: int, dt: float) -> int:
    """Return the step on which a run ends. Refuse one in the past, or beyond MAX_STEPS."""
    step = step_at(until, dt)
    if step < now:
        raise ValueError(
            f"until is absolute time: it must be at least t = {now * dt:g}, not {until}"
        )
    if step > MAX_STEPS:
        raise ValueError(f"until must be at most {MAX_STEPS * dt:g} with dt={dt}, not {until}")
    return step


def record_steps(first: int, last: int, every: float | None, dt: float) -> NDArray[np.int64]:
    """List a run's start, the steps that reach a multiple of `every`, and its end."""
    if every is None or first == last:
        return np.array(sorted({first, last}), np.int64)
    count = (last - first) * dt / max(every, dt) + 2
    require_memory(64 * count, f"recording {count:.3g} times (every={every})", "raise every")
    if every <= dt:
        return np.arange(first, last + 1, dtype=np.int64)
    lowest, highest = math.floor(first * dt / every), math.ceil(last * dt / every)
    multiples = np.arange(lowest, highest + 1, dtype=np.float64)
    steps = steps_at(multiples * every, dt)
    return np.unique(np.clip(np.append(steps, (first, last)), first, last))


def time_labels(times: Floats) -> Floats:
    """Round away the error in products such as 700 * 0.001, so that 0.7 works as an index."""
    return np.array([float(f"{time:.15g}") for time in times.tolist()], np.float64)
