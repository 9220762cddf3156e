"""One run of a study: builds, runs and measures a simulation."""

import json
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._adapters.hook_results import index_name, measured_numbers, names_with_a_dimension
from .._adapters.labelled_values import name_of
from .._parameters import LATER_NAMES
from .._people.network import Network
from .._simulation import Simulation
from .._simulation.internal_api import (
    OBSERVABLE_NAMES,
    START_PARTS,
    TOPIC_NAMES,
    RunOptions,
    changed_fields,
    institutions_in,
    people_of,
    plain_fields,
    run_at_times,
    seed_if_unseeded,
    step_at,
    time_labels,
    topology_of,
)
from .._society.shared_links import SharedLinks
from .._society.topics import ONE_TOPIC, ByName
from .._support import checks
from .._support.checks import Floats
from . import variations
from .fields import fields_of, simulation_keywords
from .fingerprint import start_digest
from .frames import Frames
from .hook_values import HookValues
from .input_copies import restore
from .onsets import NAME as ONSET
from .onsets import Onsets
from .origins import HAS_ONSETS, contents_of, society_of
from .rng_checks import call_checking_rng
from .shared_state import SharedState
from .societies import NetworkKey, check_new_simulation, new_simulation
from .values import label
from .variants import DEFAULT_VARIANTS, Variant, apply_rules, variant_in

Build: TypeAlias = Callable[..., Simulation]
Measure: TypeAlias = Callable[..., Mapping[str, Any]]

# Every result uses these names, for its variables, coordinates, attributes or CSV columns.
RESERVED = (
    *OBSERVABLE_NAMES,
    *("t80", "done", "t", "replicate", "seed", "point"),
    *("until", "every", "rng", "build", "measure", "radcore_version", "format_version"),
)


class Job(NamedTuple):
    """What all runs of a study share. Mutable values are held as snapshots."""

    fixed: dict[str, Any]
    until: float
    every: float | None
    build: Build | None
    measure: Measure | None
    errors: str
    run_options: RunOptions
    shared_state: SharedState
    hook_values: HookValues
    shared_links: SharedLinks
    has_checks: bool = False  # whether its points have the axis of `variations`
    together: Any = None  # `build` and the hooks, if some are methods of one object
    networks: Mapping[NetworkKey, Network] = {}  # those on the axes
    unused: frozenset[str] = frozenset()  # the parameters of the start that no point has

    def for_one_run(self) -> "Job":
        """Return a job whose functions share one fresh copy of any object they have in common."""
        if (own := restore(self.together)) is None:
            return self
        options = self.run_options._replace(track=own["track"], act=own["act"])
        return self._replace(build=own["build"], measure=own["measure"], run_options=options)

    @property
    def stops_at_failure(self) -> bool:
        """Whether the first run that fails ends the study."""
        return self.errors == "raise"


class RefusedError(ValueError):
    """The model has refused a run's start, in a study with ``errors="skip"``."""


class Order(NamedTuple):
    """A request for one run: a point's values and a seed.

    Unless `run_to_end` is set, the simulation is only built, to learn its start.
    """

    point: dict[str, Any]
    seed: int
    run_to_end: bool = True


class Outcome(NamedTuple):
    """One finished run. `series` has a row of observables for each time."""

    series: Floats
    t80: float
    measures: dict[str, float | list[Any]]  # a list has a number or an array for each time
    unconverged: int
    method: str
    start: str  # the start digest, if `build` made the simulation
    warning: str = ""
    frames: Frames | None = None
    rules: str = ""  # as JSON: any topics, the rules if `build` chose them, and `origins`
    onsets: Onsets | None = None

    def topic_names(self) -> tuple[str | int, ...]:
        """Return the names of the run's topics."""
        topics = json.loads(self.rules or "{}").get("topics")
        return tuple(name for name, _ in topics) if topics else ONE_TOPIC.names

    def digest_of(self, part: str) -> str:
        """Return one part of the start digest, or "" if there is none."""
        return dict(zip(START_PARTS, self.start.split(), strict=False)).get(part, "")


def record_times(until: float, every: float | None) -> Floats:
    """List 0, the multiples of `every` and `until`, rounded so that ``sel(t=0.3)`` finds them."""
    count = 1 if every is None else step_at(until, every)
    earlier = np.arange(max(count, 1) if until else 0, dtype=np.float64) * (every or 0)
    return np.append(time_labels(earlier), until)


def extra_result_names(options: RunOptions) -> list[str]:
    """List the names that these options add to a result's variables and attributes."""
    names = []
    if options.track is not None:
        names += ["track"]
    if options.act is not None:
        names += ["act", "act_every"]
    if options.stop_at is not None:
        names += ["stop_at", "t_stop"]
    if options.fields:
        names += ["fields", "belief", "radical", "row", "col", "node", "spatial_ref"]
    return names


def _start_simulation(job: Job, point: Mapping[str, Any], seed: int) -> tuple[Simulation, str]:
    """Return a run's simulation, and any warning about `build`."""
    if job.build is None:
        keywords = simulation_keywords(point)
        if job.errors == "skip":
            check_new_simulation(keywords, job.unused, job.until, job.run_options)
        return new_simulation(keywords, seed, job.unused), ""
    rng = np.random.Generator(np.random.PCG64(seed))
    with job.shared_links.in_use():
        arguments = {name: restore(value) for name, value in point.items()}
        built, warning = call_checking_rng(partial(restore(job.build), rng, **arguments))
    if not isinstance(built, Simulation):
        raise TypeError(f"build must return a Simulation, not {checks.short_repr(built)}")
    # Copy it, since build may return the same object every time.
    sim = built.copy()
    seed_if_unseeded(sim, seed)
    return sim, warning


def _is_raised_by_radcore(error: Exception) -> bool:
    *_, (frame, _line) = traceback.walk_tb(error.__traceback__)
    return str(frame.f_globals.get("__name__")).startswith("radcore.")


def _rules_as_json(
    job: Job, sim: Simulation, point: Mapping[str, Any], variant: Variant | None
) -> str:
    """Return what `Outcome.rules` holds."""
    labels: dict[str, Any] = {}
    given = job.hook_values.for_start(point)
    if job.build is None and (kept := LATER_NAMES & job.hook_values.for_hooks_alone):
        labels["kept by hooks"] = sorted(kept)
    if job.build is not None:
        values = sim.rules
        given = {name: values.get(name) for name in ("institution", "reactions")}
        values |= changed_fields(given["reactions"])
        if len(sim.topics) > 1:
            given = {**given, "topics": ByName(sim.topics)}
        if len(institutions := institutions_in(values["institution"])) == 1:
            values |= plain_fields(institutions[0])
        labels = {k: label(v) for k, v in values.items() if k not in ("method", "threads")}
    if (people := people_of(sim)) is not None or job.build is not None:
        labels["society"] = society_of(sim)
    if sim.topics != ONE_TOPIC.as_dict():
        labels["topics"] = list(sim.topics.items())
    if "keep_onsets" in sim.rules and not job.has_checks:
        labels[HAS_ONSETS] = True
    contents = contents_of(given)
    if people is not None:
        labels["network"], contents[f"network {people.label}"] = people.label, people.account
    if variant and variant is not DEFAULT_VARIANTS.get(variant.name):
        contents[f"{variations.AXIS} {variant.name}"] = variant.words
    if contents:
        labels["contents"] = contents
    return json.dumps(labels) if labels else ""


def _topic_result_names(sim: Simulation, has_fields: bool) -> tuple[str, ...]:
    """List the names that a simulation's topics add to a result."""
    if len(sim.topics) == 1:
        return ()
    return TOPIC_NAMES if has_fields else ("alignment",)


def _padded_with_nan(values: Floats, first: int, times: Floats) -> Floats:
    """Pad records with nan, so that there is one for each time."""
    padded = np.full((len(times), *values.shape[1:]), np.nan)
    padded[first : first + len(values)] = values
    return padded


class _Start(NamedTuple):
    """A run's simulation, and what its outcome says of how it began."""

    sim: Simulation
    digest: str
    warning: str
    rules: str


def _start_under(check: str | Variant, job: Job, point: dict[str, Any], order: Order) -> _Start:
    """Make a run's simulation. The point gets the values that its check changes."""
    variant, changed = variant_in(check), {}
    if variant:
        point |= {k: v if job.build else restore(v) for k, v in variant.values.items()}
    elif check != variations.GIVEN:
        values = {name: restore(point[name]) for name in point.keys() & {"size", "dt", "method"}}
        point |= (changed := variations.varied_values(str(check), values, job.build))
    at_the_start = job.hook_values.for_start(point)
    if variant and job.build is None:
        # A variant's whole object also replaces the fields that the study gives one by one.
        for name in fields_of(variant.values) - variant.values.keys():
            at_the_start.pop(name, None)
    sim, warning = _start_simulation(job, at_the_start, order.seed)
    varied = sim if variant else variations.varied_simulation(str(check), sim, changed)
    # A variant is described apart from the rules as given.
    rules = _rules_as_json(job, varied, point, variant)
    if variant and variant.rules:
        apply_rules(variant, sim)
    has_digest = job.build is not None or (job.has_checks and not order.run_to_end)
    digest = start_digest(sim, job.run_options.act is not None) if has_digest else ""
    return _Start(varied, digest, warning, rules)


def run_one(job: Job, times: Floats, order: Order) -> Outcome:
    """Carry out one order: build the simulation, run it and measure it."""
    job = job.for_one_run()
    varied = {k: job.networks[v] if type(v) is NetworkKey else v for k, v in order.point.items()}
    point: dict[str, Any] = job.fixed | varied
    options = job.run_options
    check = point.pop(variations.AXIS) if job.has_checks else variations.GIVEN
    times = 2 * times if check == variations.LONGER else times
    try:
        sim, start, warning, rules = _start_under(check, job, point, order)
    except ValueError as error:
        # An error in the user's own code is a failure, and not a refusal.
        if job.errors == "skip" and _is_raised_by_radcore(error):
            raise RefusedError(str(error)) from error
        raise
    method = sim.rules["method"]
    topology = topology_of(sim)
    # A check compares last records, and may change the agents.
    has_onsets = "keep_onsets" in sim.rules and not job.has_checks
    axes = topology.coordinates() if options.fields or has_onsets else {}
    crs = getattr(topology, "crs", None)
    onset_names = (ONSET, *axes, "spatial_ref") * has_onsets
    if clashes := point.keys() & onset_names:
        raise ValueError(
            f"a parameter must not be named {clashes.pop()!r}, which keep_onsets needs"
        )
    topic_names = _topic_result_names(sim, options.fields)
    if clashes := point.keys() & topic_names:
        raise ValueError(
            f"a parameter must not be named {clashes.pop()!r}, which a result with several topics "
            "needs"
        )
    frames = Frames(axes, 0, np.empty(0), np.empty(0, np.bool_), crs) if options.fields else None
    if not order.run_to_end:
        return Outcome(np.empty(0), np.nan, {}, 0, method, start, warning, frames, rules)
    reserved = [*RESERVED, *point, *extra_result_names(options), *axes, *topic_names, *onset_names]
    bound = partial(job.hook_values.bound, point=point)
    options = options._replace(track=bound("track", options.track), act=bound("act", options.act))
    run = partial(run_at_times, sim, times, options, reserved)
    result, act_warning = (run(), "") if options.act is None else call_checking_rng(run, "act")
    records, first = result.records, result.first
    alignment = {} if records.alignment is None else {"alignment": records.alignment}
    measures: dict[str, float | list[Any]] = {
        name: _padded_with_nan(values, first, times).tolist()
        for name, values in (alignment | result.tracked).items()
    }
    if (measure := bound("measure", job.measure)) is not None:
        shapes = {name: each.shape[1:] for name, each in result.tracked.items()}
        indexes = map(index_name, names_with_a_dimension(shapes))
        taken = dict.fromkeys([*reserved, *map(name_of, measures), *indexes])
        measures |= measured_numbers(measure(sim), taken)
    if options.stop_at is not None:
        measures["t_stop"] = result.t_stop
    if records.belief is not None and records.radical is not None:
        by_topic = records.belief_by_topic if topic_names else None
        frames = Frames(axes, first, records.belief, records.radical, belief_by_topic=by_topic)
    series = np.column_stack([getattr(records, name) for name in OBSERVABLE_NAMES])
    numbers = _padded_with_nan(series, first, times), result.t80, measures, result.unconverged
    onsets = Onsets(axes, onset, crs) if has_onsets and (onset := sim.onset) is not None else None
    return Outcome(*numbers, method, start, warning or act_warning, frames, rules, onsets)
