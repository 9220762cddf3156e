"""A rough forecast of a study's time and memory, from a few short trial runs."""

import math
import time
from contextlib import nullcontext, suppress

import numpy as np

from .._parameters import PARAMETERS
from .._simulation.internal_api import step_at
from .._study.fields import simulation_keywords
from .._study.plan import Plan, result_bytes
from .._study.societies import new_simulation

_TRIALS = 8
_TRIAL_SECONDS = 0.4
_TRIAL_SIDE = 200


def _trial_seconds(plan: Plan, point: int) -> float:
    """Time one run, on a smaller lattice and for fewer steps if need be, and scale up."""
    values = plan.job.fixed | plan.point(point)
    shrinking = 1.0
    if values.get("network") is None:
        shape = np.broadcast_to(values.get("size", PARAMETERS["size"].default), 2).tolist()
        values["size"] = tuple(min(side, _TRIAL_SIDE) for side in shape)
        shrinking = math.prod(shape) / math.prod(values["size"])
    began = time.perf_counter()
    sim = new_simulation(simulation_keywords(values | {"max_iter": None}), point, plan.job.unused)
    end, count, seconds_per_step = step_at(plan.job.until, sim.dt), 16, 0.0
    while sim.steps < end and (now := time.perf_counter()) - began < _TRIAL_SECONDS:
        count = min(count + count // 2, end - sim.steps)
        sim.step(count)
        seconds_per_step = (time.perf_counter() - now) / count
    seconds = time.perf_counter() - began + seconds_per_step * (end - sim.steps)
    return seconds * shrinking


def seconds_per_run(plan: Plan) -> float:
    """Estimate the mean time of a run, from points spread through the study."""
    points = plan.layout.points
    # Steps of the golden ratio do not line up with the period of any axis.
    spread = [int(k * 0.6180339887 % 1 * points) for k in range(_TRIALS)]
    chosen = range(points) if points <= _TRIALS else spread
    seconds = 0.0
    for point in chosen:
        # A point that is refused and skipped takes no time.
        with suppress(ValueError) if plan.options.errors == "skip" else nullcontext():
            seconds += _trial_seconds(plan, point)
    return seconds / len(chosen)


def peak_bytes(plan: Plan, workers: int) -> float:
    """Estimate the memory: the result, plus the largest society on each worker."""
    runs = plan.layout.points * plan.layout.replicates
    return result_bytes(runs, plan.job) + min(workers, runs) * plan.run_bytes()
