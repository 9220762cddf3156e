"""One run of a study: builds, runs and measures a simulation."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._simulation import Institution, Simulation
from .._simulation.internal_api import (
    OBSERVABLE_NAMES,
    START_PARTS,
    RunOptions,
    defaults_of,
    frame_axes,
    institutions_in,
    run_at_times,
    seed_if_unseeded,
    step_at,
    time_labels,
)
from .._support import checks
from .._support.checks import Floats
from .._support.user_functions import named_numbers
from .fingerprint import start_digest
from .frames import Frames
from .input_copies import restore
from .rng_checks import call_checking_rng
from .shared_state import SharedState
from .values import label

Build: TypeAlias = Callable[..., Simulation]
Measure: TypeAlias = Callable[[Simulation], Mapping[str, float]]

# The variables, coordinates, attributes and CSV columns of every result.
RESERVED = (
    *OBSERVABLE_NAMES,
    *("t80", "done", "t", "replicate", "seed", "point"),
    *("until", "every", "rng", "build", "measure", "radcore_version", "format_version"),
)
_INSTITUTION_FIELDS = defaults_of("institution")


class Job(NamedTuple):
    """What all runs of a study share. Values that can change are `snapshot`."""

    fixed: dict[str, Any]
    until: float
    every: float | None
    build: Build | None
    measure: Measure | None
    stops_at_failure: bool
    run_options: RunOptions
    shared_state: SharedState


class Order(NamedTuple):
    """One run to do. Unless `run_to_end`, only its start is wanted."""

    point: dict[str, Any]
    seed: int
    run_to_end: bool = True


class Outcome(NamedTuple):
    """One finished run. `series` has a row of observables for each time."""

    series: Floats
    t80: float
    measures: dict[str, float | list[float]]  # a list is tracked, and has a value for each time
    unconverged: int
    method: str
    start: str  # its digest, where `build` made it
    warning: str = ""
    frames: Frames | None = None
    rules: str = ""  # those of its start as JSON, where `build` chose them

    def digest_of(self, part: str) -> str:
        """Return one part of the start's digest; nothing if there is none."""
        return dict(zip(START_PARTS, self.start.split(), strict=False)).get(part, "")


def record_times(until: float, every: float | None) -> Floats:
    """List 0, the multiples of `every` and `until`, rounded so that ``sel(t=0.3)`` finds them."""
    count = 1 if every is None else step_at(until, every)
    earlier = np.arange(max(count, 1) if until else 0, dtype=np.float64) * (every or 0)
    return np.append(time_labels(earlier), until)


def simulation_keywords(point: Mapping[str, Any]) -> dict[str, Any]:
    """Fold a point's Institution fields into its `institution`."""
    keywords = {name: value for name, value in point.items() if name not in _INSTITUTION_FIELDS}
    if fields := {name: point[name] for name in _INSTITUTION_FIELDS if name in point}:
        given = institutions_in(keywords.get("institution"))
        if len(given) > 1:
            raise ValueError(
                f"{', '.join(fields)} cannot say which of {len(given)} institutions it sets; "
                "make institution an axis of lists"
            )
        if not given and "strength" not in fields:
            raise ValueError(f"{', '.join(fields)} needs an institution: give strength as well")
        keywords["institution"] = replace(given[0], **fields) if given else Institution(**fields)
    return keywords


def extra_result_names(options: RunOptions) -> list[str]:
    """List the further variables and attributes of a result that is run in this way."""
    names = ["track"] * (options.track is not None) + ["act", "act_every"] * (
        options.act is not None
    )
    names += ["stop_at", "t_stop"] * (options.stop_at is not None)
    return (
        names
        + ["fields", "belief", "radical", "row", "col", "node", "spatial_ref"] * options.fields
    )


def _start_simulation(job: Job, point: Mapping[str, Any], seed: int) -> tuple[Simulation, str, str]:
    """Set up one run. If it is `build`'s, also give its digest and any warning."""
    if job.build is None:
        return Simulation(rng=seed, **simulation_keywords(point)), "", ""
    rng, own = np.random.Generator(np.random.PCG64(seed)), {k: restore(v) for k, v in point.items()}
    built, warning = call_checking_rng(partial(restore(job.build), rng, **own))
    if not isinstance(built, Simulation):
        raise TypeError(f"build must return a Simulation, not {checks.short_repr(built)}")
    # It may hand out the same one every time.
    seed_if_unseeded(sim := built.copy(), seed)
    return sim, start_digest(sim, job.run_options.act is not None), warning


def _as_json(rules: dict[str, Any]) -> str:
    """Label the rules that can affect a result. The method is kept apart."""
    several = institutions_in(rules["institution"])
    values = rules | (vars(several[0]) if len(several) == 1 else {})
    return json.dumps({k: label(v) for k, v in values.items() if k not in ("method", "threads")})


def _padded_with_nan(values: Floats, first: int, times: Floats) -> Floats:
    """Put records in their places among all times, and nan in the others."""
    spread = np.full((len(times), *values.shape[1:]), np.nan)
    spread[first : first + len(values)] = values
    return spread


def run_one(job: Job, times: Floats, order: Order) -> Outcome:
    """Run one simulation to the end, noting the step on which it reaches 80%."""
    point, options = {**job.fixed, **order.point}, job.run_options
    sim, start, warning = _start_simulation(job, point, order.seed)
    method, (axes, crs) = sim.rules["method"], frame_axes(sim) if options.fields else ({}, None)
    rules = "" if job.build is None else _as_json(sim.rules)
    frames = Frames(axes, 0, np.empty(0), np.empty(0, np.bool_), crs) if options.fields else None
    if not order.run_to_end:
        return Outcome(np.empty(0), np.nan, {}, 0, method, start, warning, frames, rules)
    taken = [*RESERVED, *point, *extra_result_names(options), *axes]
    options = options._replace(track=restore(options.track), act=restore(options.act))
    run = partial(run_at_times, sim, times, options, taken)
    result, act_warning = (run(), "") if options.act is None else call_checking_rng(run, "act")
    records, first = result.records, result.first
    measures: dict[str, float | list[float]] = {
        name: _padded_with_nan(values, first, times).tolist()
        for name, values in records.tracked.items()
    }
    if job.measure is not None:
        measures |= named_numbers("measure", restore(job.measure)(sim), [*taken, *measures])
    if options.stop_at is not None:
        measures["t_stop"] = result.t_stop
    if records.belief is not None and records.radical is not None:
        frames = Frames(axes, first, records.belief, records.radical)
    series = np.column_stack([getattr(records, name) for name in OBSERVABLE_NAMES])
    numbers = _padded_with_nan(series, first, times), result.t80, measures, result.unconverged
    return Outcome(*numbers, method, start, warning or act_warning, frames, rules)
