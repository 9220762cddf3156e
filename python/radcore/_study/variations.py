"""The changes under which `check_convergence` repeats a study. Each is a value of one more axis."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._parameters import DEFAULT_DT, PARAMETERS
from .._simulation import Simulation
from .._simulation.internal_api import with_shorter_steps
from .._support import checks

AXIS = "check"
GIVEN, SHORTER_STEP, LARGER, LONGER = "given", "dt/4", "size*2", "until*2"
WORDS = {
    SHORTER_STEP: "a quarter of the time step",
    LARGER: "twice the size",
    LONGER: "twice the time",
}


def default_size(build: Any) -> Any:
    """Return the size of a run that is given none, or None if it has no known size."""
    if build is None:
        return PARAMETERS["size"].default
    size = inspect.signature(build).parameters.get("size")
    return None if size is None or size.default is size.empty else size.default


def doubled(size: Any) -> Any:
    """Return twice a size, or None if it is not one or two numbers."""
    if isinstance(size, list | tuple | np.ndarray) and len(size) == 2:
        return tuple(2 * side for side in size) if all(map(checks.is_real, size)) else None
    return 2 * size if checks.is_real(size) else None


def varied_values(check: str, values: Mapping[str, Any], build: Any) -> dict[str, Any]:
    """Return the values of a run that a check changes."""
    if check == LARGER:
        return {"size": doubled(values["size"] if "size" in values else default_size(build))}
    if check != SHORTER_STEP:
        return {}
    dt = values.get("dt")
    if dt is None and build is None:
        dt = DEFAULT_DT.get(values.get("method", PARAMETERS["method"].default))
    return {"dt": dt / 4} if isinstance(dt, float | np.floating) else {}


def varied_simulation(check: str, sim: Simulation, changed: Mapping[str, Any]) -> Simulation:
    """Shorten the step of a simulation whose `build` was not told of it."""
    if check != SHORTER_STEP or sim.dt == changed.get("dt"):
        return sim
    return with_shorter_steps(sim, 4)
