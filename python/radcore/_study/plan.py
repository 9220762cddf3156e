"""Turns the arguments of `sweep` into a checked plan."""

import hashlib
import inspect
import itertools
import math
import numbers
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._simulation import Institution
from .._simulation.internal_api import (
    BYTES_PER_CELL,
    DEFAULT_DT,
    PARAMETERS,
    RunOptions,
    check_random_start,
    defaults_of,
    stored_fields,
)
from .._support import checks
from .._support.machine import require_memory
from .._support.seeds import SEED_LIMIT, bit_source, raw_words
from .._support.user_functions import require_function
from .._support.warn import warn
from .fingerprint import GENERATORS
from .input_copies import kept, kept_function
from .layout import Layout, require_few_runs
from .rng_checks import uses_generator
from .runs import RESERVED, Build, Job, Measure, Order, names_added_by, simulation_keywords
from .shared_state import SharedState
from .values import Label, label, token, token_among, tokens_of

# What a study without `build` can vary.
AXIS_NAMES = tuple(defaults_of("start", "rules", "institution"))
_SWEEP_KEYWORDS = (
    *("replicates", "until", "every", "rng", "workers", "executor", "store", "errors"),
    *RunOptions._fields,
)
# Any other is left unsaid at its default, so that stores from before it describe the same study.
_ALWAYS_STORED = (
    *("size", "ratio", "plant", "enclave_size", "j_minus", "j_plus", "pacify_below"),
    *("radicalize_above", "institution", "dt", "tol", "max_iter", "method"),
    *stored_fields(vars(Institution(0))),
)
_MAY_BE_NONE = ("plant", "max_iter", "institution")


@dataclass(frozen=True)
class Plan:
    """Every run of a study, but for its seed."""

    axes: dict[str, list[Any]]
    fixed: dict[str, Any]
    layout: Layout
    functions: dict[str, Any]  # as the user gave them
    job: Job
    kept_axes: dict[str, list[Any]]

    def order(self, index: int, seed: int, whole: bool = True) -> Order:
        """Ask for one run."""
        positions = self.layout.positions(index).items()
        return Order({name: self.kept_axes[name][at] for name, at in positions}, seed, whole)

    def with_tokens_of(self, stored: Layout) -> "Plan":
        """Call each value on the axes what a store calls it."""
        tokens = {}
        for name, values in self.axes.items():
            in_store = partial(token_among, set(stored.tokens.get(name, ())))
            tokens[name] = list(map(in_store, self.layout.tokens[name], values))
        return replace(self, layout=replace(self.layout, tokens=tokens))

    def run_bytes(self) -> int:
        """Return the memory of the largest run, or 0 if only `build` knows."""
        if self.job.build is not None:
            return 0
        sizes = self.axes.get("size") or [self.fixed.get("size", PARAMETERS["size"].default)]
        return BYTES_PER_CELL * max(math.prod(np.broadcast_to(size, 2).tolist()) for size in sizes)

    def point(self, index: int) -> dict[str, Any]:
        """Return the values on the axes at one point."""
        return {name: self.axes[name][at] for name, at in self.layout.positions(index).items()}

    def constants(self) -> dict[str, Any]:
        """Return what is the same in every run and can affect a result, defaults included."""
        added = names_added_by(self.job.conduct)
        how = {
            k: getattr(self.job.conduct, k)
            for k in ("act_every", "stop_at", "fields")
            if k in added
        }
        if self.job.build is not None:
            return self.fixed | how
        values = defaults_of("start", "rules") | self.fixed | how
        if values["dt"] is None and "method" not in self.axes:
            values["dt"] = DEFAULT_DT[str(values["method"])]
        by_fields = "strength" in values or "strength" in self.axes
        if by_fields and "institution" not in self.axes and values["institution"] is None:
            del values["institution"]
            values = defaults_of("institution") | values
        defaults = defaults_of("start", "rules", "institution")
        unused = [
            name
            for name in defaults.keys() & values.keys() - set(_ALWAYS_STORED)
            if token(values[name]) == token(defaults[name])
        ]
        return {k: v for k, v in values.items() if k not in (*self.axes, *unused, "threads")}


def unstored_defaults() -> dict[str, Any]:
    """Return the defaults that the settings of a study without `build` leave unsaid."""
    defaults = defaults_of("start", "rules")
    return {k: v for k, v in defaults.items() if k not in (*_ALWAYS_STORED, "threads")}


def described(point: Mapping[str, Any]) -> str:
    """Name a point in an error."""
    return ", ".join(f"{name}={checks.shown(value)}" for name, value in point.items())


def root_seed(rng: object) -> int | None:
    """Reduce `rng` to the integer from which all the seeds of a study follow."""
    if rng is None:
        return None
    bits, seed = bit_source(rng)
    return int(raw_words(bits, 1)[0]) % SEED_LIMIT if seed is None else seed


def replicate_seeds(root: int, replicates: int) -> NDArray[np.int64]:
    """Count up from a hash of the root: distinct, and the same when the study grows."""
    first = int.from_bytes(hashlib.sha256(hex(root).encode()).digest()) % SEED_LIMIT
    return (first + np.arange(replicates, dtype=np.int64)) % SEED_LIMIT


def _require_list(name: str, values: Any) -> None:
    listed = isinstance(values, Sequence) or getattr(values, "ndim", 0) > 0
    if not listed or isinstance(values, str | bytes):
        raise TypeError(
            f"axis {name!r} must be a list of values, not {checks.shown(values)}; "
            "pass a single value as a keyword"
        )
    if not len(values):
        raise ValueError(f"axis {name!r} must have at least one value, but it is empty")


def _grid_axes(axes: Mapping[str, Any], replicates: int) -> dict[str, list[Any]]:
    for name, values in axes.items():
        _require_list(name, values)
    require_few_runs(math.prod(map(len, axes.values())), replicates)
    return {
        name: np.asarray(values).tolist() if hasattr(values, "ndim") else list(values)
        for name, values in axes.items()
    }


def _table_axes(table: pd.DataFrame, replicates: int) -> tuple[dict[str, list[Any]], list[Label]]:
    if table.empty:
        raise ValueError(f"axes must have a row and a column, but its shape is {table.shape}")
    if not table.columns.is_unique:
        raise ValueError(f"axes must name each column once, not {list(table.columns)}")
    require_few_runs(len(table), replicates)
    axes: dict[Any, list[Any]] = {name: column.tolist() for name, column in table.items()}
    for name in axes.keys() & _MAY_BE_NONE:
        # pandas writes None as nan.
        axes[name] = [None if pd.isna(each) is True else each for each in axes[name]]
    if table.index.is_unique:
        return axes, [label(row) for row in table.index]
    warn("the index of axes repeats a label, so its points are numbered from 0 instead")
    return axes, list(range(len(table)))


def _check_names(axes: Mapping[str, Any], fixed: Mapping[str, Any], build: Build | None) -> None:
    for name in axes:
        if name in fixed:
            raise ValueError(f"{name} must be either an axis or fixed, not both")
        if build is None and name not in AXIS_NAMES:
            raise ValueError(checks.unknown("axis", name, AXIS_NAMES))
    if build is None:
        checks.keywords(fixed, AXIS_NAMES + _SWEEP_KEYWORDS)
        return
    for name in (*axes, *fixed):
        if not isinstance(name, str) or not name or name in RESERVED:
            raise ValueError(
                f"a parameter's name must be text other than {', '.join(RESERVED)}; "
                f"not {checks.shown(name)}"
            )
    try:
        inspect.signature(build).bind(None, **axes, **fixed)
    except TypeError as error:
        call = ", ".join(["rng", *(f"{name}=..." for name in (*axes, *fixed))])
        raise TypeError(f"build cannot be called as build({call}): {error}") from None


def _telling_points(plan: Plan) -> Iterator[dict[str, Any]]:
    """Yield points that are all valid only if every point is, without walking a huge grid."""
    if plan.layout.rows is not None:
        yield from map(plan.point, range(plan.layout.points))
        return
    first, extremes = plan.point(0), []
    for name, values in plan.axes.items():
        yield from (first | {name: value} for value in values)
        # Each limit that ties two numbers together is monotonic in both.
        is_numeric = all(isinstance(value, numbers.Real) for value in values)
        extremes.append(sorted({min(values), max(values)}) if is_numeric else values)
    for corner in itertools.product(*extremes):
        yield dict(zip(plan.axes, corner, strict=True))


def _check_points(plan: Plan) -> None:
    for point in _telling_points(plan):
        try:
            keywords = simulation_keywords(plan.job.fixed | point)
            check_random_start(keywords, plan.job.until, plan.job.conduct)
        except (TypeError, ValueError, MemoryError) as error:
            raise type(error)(f"{error} (at {described(point)})" if point else error) from None


def _layout(axes: dict[str, list[Any]], rows: list[Label] | None, replicates: int) -> Layout:
    tokens = {name: tokens_of(values) for name, values in axes.items()}
    if rows is None:
        for name, axis in tokens.items():
            ((commonest, count),) = Counter(axis).most_common(1)
            if count > 1:
                value = checks.shown(axes[name][axis.index(commonest)])
                raise ValueError(f"axis {name!r} must not repeat a value, but repeats {value}")
    labels = {name: list(map(label, values)) for name, values in axes.items()}
    return Layout(tokens, labels, rows, replicates)


def result_bytes(runs: int, job: Any) -> float:
    """Return the size of the dataset, given a job or its settings."""
    return runs * (9 + 32 * (2 if job.every is None else job.until / job.every + 2))


def _isolated(plan: Plan) -> Plan:
    """Keep from `build` the originals of all that it is handed."""
    known: dict[int, Any] = {}

    def once(name: str, value: Any) -> Any:
        if id(value) not in known:
            known[id(value)] = kept(value)
            if isinstance(value, GENERATORS):
                warn(uses_generator(name))
        return known[id(value)]

    job = plan.job._replace(fixed={name: once(name, value) for name, value in plan.fixed.items()})
    axes = {name: [once(name, each) for each in values] for name, values in plan.axes.items()}
    return replace(plan, job=job, kept_axes=axes)


def _could_be_ours(name: str, value: Any) -> bool:
    try:
        make_plan(None, {}, **{name: value})
    except (TypeError, ValueError):
        return False
    return True


def claimed_by(
    build: object, options: Mapping[str, Any], stored_as_builds: Callable[[], Collection[str]]
) -> set[str]:
    """Name the options that are meant for `build`: scripts used such names before we did."""
    try:
        parameters = list(inspect.signature(build).parameters.values()) if callable(build) else []
    except ValueError:
        return set()
    claimed = options.keys() & {each.name for each in parameters[1:]}
    if not any(each.kind is each.VAR_KEYWORD for each in parameters):
        return claimed
    for name in sorted(options.keys() - claimed):
        if not _could_be_ours(name, options[name]) or name in stored_as_builds():
            claimed.add(name)
        else:
            warn(
                f"{name} is taken as sweep's own option, though build accepts any keyword and "
                f"radcore 0.1 handed it to build. Give build a parameter named {name} to receive "
                f"it, or list its parameters in the place of **{parameters[-1].name} to keep it so"
            )
    return claimed


def _checked(how: RunOptions) -> RunOptions:
    return RunOptions(
        kept_function(how.track),
        kept_function(how.act),
        checks.number("act_every", how.act_every, positive=True),
        None if how.stop_at is None else checks.number("stop_at", how.stop_at, 0, 1),
        checks.switch("fields", how.fields),
    )


def make_plan(
    axes: object,
    fixed: dict[str, Any],
    replicates: object = 10,
    until: object = 50,
    every: object = None,
    build: Build | None = None,
    measure: Measure | None = None,
    errors: object = "collect",
    **conduct: Any,
) -> Plan:
    """Check everything that can be checked without running."""
    count = checks.integer("replicates", replicates, 1)
    defaults = defaults_of("run")
    how = RunOptions(**{name: conduct.get(name, defaults.get(name)) for name in RunOptions._fields})
    hooks = {"track": how.track, "act": how.act}
    functions = {"build": build, "measure": measure} | {
        k: f for k, f in hooks.items() if f is not None
    }
    for name, function in functions.items():
        require_function(name, function)
    interval = None if every is None else checks.number("every", every, positive=True)
    hasty = checks.choice("errors", errors, ("collect", "raise")) == "raise"
    end, how, measure = checks.number("until", until, 0), _checked(how), kept_function(measure)
    shared = SharedState({"act": how.act, "track": how.track, "measure": measure})
    job = Job(fixed, end, interval, kept_function(build), measure, hasty, how, shared)
    if isinstance(axes, pd.DataFrame):
        values, rows = _table_axes(axes, count)
    elif axes is None or isinstance(axes, Mapping):
        values, rows = _grid_axes(axes or {}, count), None
    else:
        raise TypeError(f"axes must be a dict of lists or a DataFrame, not {checks.shown(axes)}")
    _check_names(values, fixed, build)
    if clashes := (values.keys() | fixed.keys()) & set(names_added_by(job.conduct)):
        raise ValueError(f"a parameter must not be named {clashes.pop()!r}, which the result needs")
    plan = Plan(values, fixed, _layout(values, rows, count), functions, job, values)
    runs = plan.layout.points * count
    remedy = "raise every, or split the study"
    require_memory(result_bytes(runs, job), f"the result of {runs:,} runs", remedy)
    if build is not None:
        return _isolated(plan)
    _check_points(plan)
    return plan
