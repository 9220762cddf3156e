"""Turns the arguments of `sweep` into a checked plan."""

import inspect
import itertools
import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._adapters.by_agent import is_by_agent
from .._adapters.targets import read_target
from .._adapters.topic_values import plain_by_topic, read_topics
from .._parameters import (
    ALWAYS_LISTED,
    DEFAULT_DT,
    MODEL_DEFAULTS,
    PARAMETERS,
    TARGET_RULES,
    defaults_of,
)
from .._people.network import Network, data_of
from .._society.grid import bytes_per_cell
from .._society.shared_links import SharedLinks
from .._support import checks
from .._support.machine import require_memory
from .._support.warn import warn
from . import variations
from .axes import read_axes
from .fields import simulation_keywords
from .fingerprint import GENERATORS
from .hook_values import HookValues, names_for_the_model
from .input_copies import restore, snapshot, snapshot_function, snapshot_together
from .layout import OWN_SEEDS, Layout, require_run_limit
from .options import FUNCTION_NAMES, OPTION_NAMES, SweepOptions
from .rng_checks import shared_generator_warning
from .runs import RESERVED, Build, Job, Order, extra_result_names
from .shared_state import SharedState
from .societies import NetworkKey, check_new_simulation, unused_by_all
from .values import as_typed, token
from .variants import Variant

# What a study without `build` can vary.
AXIS_NAMES = tuple(MODEL_DEFAULTS)
BY_TOPIC_NAMES = ("topics", *(name for name, each in PARAMETERS.items() if each.by_topic))
# Any other parameter is not stored while it is at its default, so that stores from before it was
# added still match.
_ALWAYS_STORED = ALWAYS_LISTED - {"openness", "turnover", "rewiring", "event_every"}


def _largest(measure: Callable[[Any], int], values: list[Any]) -> int:
    """Return the largest measure of any value that is not refused."""
    largest = 1
    for value in values:
        with suppress(ValueError):
            largest = max(largest, measure(value))
    return largest


def _token_of_check(check: str | Variant) -> str:
    """Return a token that covers a variant's values too, since its name may be used again."""
    if isinstance(check, str):
        return token(check)
    changes = sorted((check.values | check.rules).items())
    return f"{token(check.name)}({', '.join(f'{k}={token(restore(v))}' for k, v in changes)})"


@dataclass(frozen=True)
class Plan:
    """A checked study: everything that defines its runs, except for the seeds."""

    axes: dict[str, list[Any]]
    fixed: dict[str, Any]
    options: SweepOptions
    layout: Layout
    # The workers get these two, in which snapshots replace the values that a run could change.
    job: Job
    axis_snapshots: dict[str, list[Any]]

    def order(self, index: int, seed: int, *, run_to_end: bool = True) -> Order:
        """Return the order for one run at the point with this index."""
        at = self.layout.positions(index)
        return Order({k: axis[at[k]] for k, axis in self.axis_snapshots.items()}, seed, run_to_end)

    def values_of(self, name: str) -> list[Any]:
        """Return the values that the model gets for one of its parameters."""
        default = PARAMETERS[name].default
        if name in self.job.hook_values.for_hooks_alone:
            return [default]
        return self.axes.get(name) or [self.fixed.get(name, default)]

    def with_checks(self, values: Sequence[str | Variant]) -> "Plan":
        """Return a plan that has each point once for each of these `variations` or `variants`."""
        names = [each if isinstance(each, str) else each.name for each in values]
        layout, tokens = self.layout, list(map(_token_of_check, values))
        require_run_limit(layout.points * len(names), layout.replicates)
        rows: Any = layout.rows and [f"{row}, {name}" for row in layout.rows for name in names]

        def extended(axes: dict[str, list[Any]], added: list[Any]) -> dict[str, list[Any]]:
            if rows is None:
                return axes | {variations.AXIS: added}
            repeated = {k: [each for each in axis for _ in added] for k, axis in axes.items()}
            return repeated | {variations.AXIS: added * layout.points}

        return replace(
            self,
            axes=extended(self.axes, names),
            axis_snapshots=extended(self.axis_snapshots, list(values)),
            layout=Layout(
                extended(layout.tokens, tokens),
                extended(layout.labels, names),
                rows,
                layout.replicates,
            ),
            job=self.job._replace(has_checks=True),
        )

    def run_bytes(self) -> int:
        """Return the memory of the largest run, or 0 if that depends on `build`."""
        if self.job.build is not None:
            return 0
        sizes, topics, networks = map(self.values_of, ("size", "topics", "network"))
        count = _largest(lambda each: len(read_topics(each).names), topics)
        cells = _largest(lambda size: math.prod(np.broadcast_to(size, 2).tolist()), sizes)
        on_lattice = cells * (4 if self.job.has_checks else 1) * bytes_per_cell(count)
        return max(on_lattice if k is None else data_of(k).run_bytes(count) for k in networks)

    def point(self, index: int) -> dict[str, Any]:
        """Return the values on the axes at one point."""
        positions = self.layout.positions(index)
        return {name: axis[positions[name]] for name, axis in self.axes.items()}

    def constants(self) -> dict[str, Any]:
        """Return what is the same in every run and can affect a result, defaults included."""
        in_use = {"act_every", "stop_at", "fields"} & set(extra_result_names(self.job.run_options))
        run_options = {name: getattr(self.options, name) for name in sorted(in_use)}
        if self.job.build is not None:
            return self.fixed | run_options
        values = {
            k: v for k, v in defaults_of("start", "rules").items() if k not in self.job.unused
        }
        values |= self.fixed | run_options
        if values["dt"] is None and "method" not in self.axes:
            values["dt"] = DEFAULT_DT[str(values["method"])]
        has_strength = "strength" in values or "strength" in self.axes
        has_whole_institution = "institution" in self.axes or values["institution"] is not None
        if has_strength and not has_whole_institution:
            del values["institution"]
            values = defaults_of("institution") | values
        stored = _ALWAYS_STORED | (self.job.hook_values.for_hooks_alone & self.fixed.keys())
        if "reactions" in self.axes or values["reactions"] is not None:
            # A field at its default then undoes what `reactions` says.
            stored |= defaults_of("reactions").keys()
        if has_whole_institution:
            stored |= defaults_of("institution").keys()
        unstored = [
            name
            for name in MODEL_DEFAULTS.keys() & values.keys() - stored
            if token(values[name]) == token(MODEL_DEFAULTS[name])
        ]
        return {k: v for k, v in values.items() if k not in (*self.axes, *unstored, "threads")}


def unstored_defaults(draws_several_topics: bool) -> dict[str, Any]:
    """Return the defaults that apply to a study without `build`, but are not in its settings."""
    shown = {*ALWAYS_LISTED, *("topics", "overlap") * draws_several_topics} - _ALWAYS_STORED
    return {k: v for k, v in defaults_of("start", "rules").items() if k in shown}


def describe_point(point: Mapping[str, Any]) -> str:
    """Describe a point, for a message."""
    return ", ".join(f"{name}={checks.short_repr(value)}" for name, value in point.items())


def _check_names(
    axes: Mapping[str, Any], fixed: Mapping[str, Any], build: Build | None, hooks: HookValues
) -> None:
    known = (*AXIS_NAMES, *hooks.offered, *hooks.for_hooks_alone)
    for name in axes:
        if name in fixed:
            raise ValueError(f"{name} must be either an axis or fixed, not both")
        if build is None and name not in known:
            raise ValueError(checks.unknown_name("axis", name, dict.fromkeys(known)))
    if build is None:
        checks.keywords(fixed, dict.fromkeys(known + OPTION_NAMES))
    for name in (*axes, *fixed):
        if not isinstance(name, str) or not name or name in RESERVED:
            raise ValueError(
                f"a parameter's name must be text other than {', '.join(RESERVED)}; "
                f"not {checks.short_repr(name)}"
            )
    if build is None:
        return
    values = hooks.for_start({**axes, **fixed})
    try:
        inspect.signature(build).bind(None, **values)
    except TypeError as error:
        call = ", ".join(["rng", *(f"{name}=..." for name in values)])
        raise TypeError(f"build cannot be called as build({call}): {error}") from None


def _points_to_validate(plan: Plan) -> Iterator[dict[str, Any]]:
    """Yield points that are all valid only if every point is, without walking a huge grid."""
    if plan.layout.rows is not None:
        yield from map(plan.point, range(plan.layout.points))
        return
    first, extremes = plan.point(0), []
    for name, values in plan.axes.items():
        yield from (first | {name: value} for value in values)
        # Each limit that involves two numbers is monotonic in both, so the extremes are enough.
        is_numeric = all(isinstance(value, numbers.Real) for value in values)
        extremes.append(sorted({min(values), max(values)}) if is_numeric else values)
    for corner in itertools.product(*extremes):
        yield dict(zip(plan.axes, corner, strict=True))


def _error_at(plan: Plan, point: dict[str, Any]) -> Exception | None:
    """Return the error that the start of a run at this point would raise."""
    try:
        keywords = simulation_keywords(plan.job.hook_values.for_start(plan.fixed | point))
        check_new_simulation(keywords, plan.job.unused, plan.job.until, plan.job.run_options)
    except (TypeError, ValueError, MemoryError) as error:
        return type(error)(f"{error} (at {describe_point(point)})" if point else error)
    return None


def _check_points(plan: Plan) -> None:
    refusal = None
    for point in _points_to_validate(plan):
        if error := _error_at(plan, point):
            if plan.options.errors != "skip" or not isinstance(error, ValueError):
                raise error
            refusal = refusal or error
    if refusal and all(_error_at(plan, plan.point(at)) for at in range(plan.layout.points)):
        raise refusal


def _warn_of_rounded_times(plan: Plan) -> None:
    """Warn of a time in single precision, whose last digits can move an event by a step."""
    for name in ("dt", "event_every", "start", "stop"):
        given = map(checks.to_python, plan.axes.get(name) or [plan.fixed.get(name)])
        if rounded := [each for each in given if as_typed(each) != each]:
            warn(
                f"{name} is in single precision, so the runs use {rounded[0]!r} and not "
                f"{as_typed(rounded[0])}, which can move things by a step. To run what was typed, "
                "convert it with .astype(str).astype(float)"
            )


def result_bytes(runs: int, study: Any) -> float:
    """Return the dataset's size in bytes. `study` is anything with `until` and `every`."""
    return runs * (9 + 32 * (2 if study.every is None else study.until / study.every + 2))


def _with_snapshots(plan: Plan) -> Plan:
    """Return a plan whose arguments for users' functions are snapshots, which no run can change."""
    snapshots: dict[int, Any] = {}

    def snapshot_of(name: str, value: Any) -> Any:
        if plan.job.build is None and name not in plan.job.hook_values.for_hooks_alone:
            return value
        if id(value) not in snapshots:
            snapshots[id(value)] = snapshot(value)
            if isinstance(value, GENERATORS):
                hooks = (
                    hook for hook, names in plan.job.hook_values.by_hook.items() if name in names
                )
                warn(shared_generator_warning(name, next(hooks, "build")))
        return snapshots[id(value)]

    fixed = {name: snapshot_of(name, value) for name, value in plan.fixed.items()}
    networks: dict[NetworkKey, Network] = {}

    def on_axis(name: str, value: Any) -> Any:
        if not isinstance(value, Network):
            return snapshot_of(name, value)
        networks.setdefault(key := NetworkKey(data_of(value).digest), value)
        return key

    axes = {name: [on_axis(name, each) for each in axis] for name, axis in plan.axes.items()}
    job = plan.job._replace(fixed=fixed, networks=networks)
    return replace(plan, job=job, axis_snapshots=axes)


def _warn_of_unused_values(plan: Plan) -> None:
    """Warn of a seed or a network that the model does not get."""
    if OWN_SEEDS in plan.layout.labels and plan.options.rng is not None:
        warn("axes has a column rng, from which all seeds follow, so the keyword rng has no effect")
    given = plan.axes.get("network") or [plan.fixed.get("network")]
    is_kept = plan.options.build is None and "network" in plan.job.hook_values.for_hooks_alone
    if is_kept and any(isinstance(each, Network) for each in given):
        hook = next(k for k, names in plan.job.hook_values.by_hook.items() if "network" in names)
        warn(
            f"network goes to {hook} alone, so the runs are on a lattice. To run on the network, "
            f"{hook} must not take that name; it can use a variable from outside instead"
        )


def _warn_if_reach_is_kept(plan: Plan) -> None:
    """Warn if a hook keeps a coverage or a target that seems meant for the study's institution."""
    hooks = plan.job.hook_values
    ours = {*plan.axes, *plan.fixed} - hooks.for_hooks_alone
    for hook, names in hooks.by_hook.items() if ours & {"strength", "institution"} else ():
        for name in hooks.for_hooks_alone.intersection(names, ("coverage", "target")):
            given = plan.axes.get(name) or [plan.fixed[name]]
            is_rule = any(isinstance(each, str) and each in TARGET_RULES[1:] for each in given)
            if is_rule or ours & {"coverage", "target"} or (name == "coverage" and hook != "act"):
                warn(
                    f"{name} goes to {hook}, which has a parameter of that name, and not to the "
                    f"institution. If it is meant for that, {hook} must not take it, and can read "
                    "sim.rules instead"
                )


def _job_of(fixed: dict[str, Any], options: SweepOptions, hook_values: HookValues) -> Job:
    hooks = {
        name: snapshot_function(getattr(options, name)) for name in ("act", "track", "measure")
    }
    return Job(
        fixed=fixed,
        shared_links=SharedLinks(),
        until=options.until,
        every=options.every,
        build=snapshot_function(options.build),
        measure=hooks["measure"],
        errors=options.errors,
        run_options=options.of_each_run()._replace(track=hooks["track"], act=hooks["act"]),
        shared_state=SharedState(hooks),
        hook_values=hook_values,
        together=snapshot_together({name: getattr(options, name) for name in FUNCTION_NAMES}),
    )


def make_plan(axes: object, fixed: dict[str, Any], options: SweepOptions) -> Plan:
    """Check everything that can be checked without running."""

    def readable(name: str, value: Any) -> Any:
        if name == "target" and name in ours and is_by_agent(value):
            # A Series must not go by its name, which it keeps even when its sign is turned.
            return read_target(value)
        is_ours = options.build is None and name in BY_TOPIC_NAMES
        return plain_by_topic(name, value) if is_ours else value

    functions = {name: getattr(options, name) for name in FUNCTION_NAMES}
    ours = names_for_the_model(functions) if options.build is None else ()
    values, layout = read_axes(axes, options.replicates, readable, ours)
    fixed = {name: readable(name, value) for name, value in fixed.items()}
    hook_values = HookValues.of(functions, [*values, *fixed])
    _check_names(values, fixed, options.build, hook_values)
    if clashes := (values.keys() | fixed.keys()) & set(extra_result_names(options.of_each_run())):
        raise ValueError(f"a parameter must not be named {clashes.pop()!r}, which the result needs")
    plan = Plan(values, fixed, options, layout, _job_of(fixed, options, hook_values), values)
    runs, remedy = layout.points * layout.replicates, "raise every, or split the study"
    require_memory(result_bytes(runs, options), f"the result of {runs:,} runs", remedy)
    _warn_of_unused_values(plan)
    if options.build is None:
        unused = frozenset(unused_by_all(plan.values_of("network")))
        plan = replace(plan, job=plan.job._replace(unused=unused))
        _warn_if_reach_is_kept(plan)
        _check_points(plan)
        _warn_of_rounded_times(plan)
    return _with_snapshots(plan)
