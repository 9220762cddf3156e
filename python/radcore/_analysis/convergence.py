"""`check_convergence`: repeats a study with a shorter step, a larger lattice and a longer time."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._parameters import PARAMETERS
from .._simulation.internal_api import OBSERVABLE_NAMES
from .._society.grid import require_lattice_fits
from .._study import variations
from .._study.options import SweepOptions
from .._study.plan import Plan, describe_point, make_plan
from .._study.variations import AXIS, GIVEN, LARGER, LONGER, WORDS
from .._support import checks
from .._support.checks import Floats
from .._sweep.keywords import split_keywords
from .._sweep.run_plan import run_plan
from .comparison import differences_over
from .samples import has_ended, with_takeoff
from .verdict_words import paragraphs_for
from .verdicts import Verdict, judge_differences, judge_value

_TAKEOFF = PARAMETERS["takeoff"].default
# A lone radical is a quarter of the share on twice the side, which changes no conclusion.
_NEGLIGIBLE_SHARE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """What `check_convergence` found, as its docstring describes."""

    holds: dict[str, bool]
    table: pd.DataFrame
    dataset: xr.Dataset
    _paragraphs: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(each, 100, subsequent_indent="    ", break_on_hyphens=False)
            for each in self._paragraphs
        )


def _check_options(options: SweepOptions, variable: object, plan: Plan) -> None:
    if AXIS in plan.axes or AXIS in plan.fixed:
        raise ValueError(f"a parameter must not be named {AXIS!r}, which the result needs")
    if options.fields:
        raise ValueError("fields must be False here, since the checks have different lattices")
    checks.integer("replicates", options.replicates, 2)
    if options.stop_at is not None and variable in OBSERVABLE_NAMES:
        raise ValueError(
            f"with stop_at, some runs have no last record of {variable}; pass variable='takeoff'"
        )
    if options.stop_at is not None and options.stop_at < _TAKEOFF:
        raise ValueError(f"stop_at must be at least {_TAKEOFF} here, not {options.stop_at}")
    if not isinstance(variable, str) or (options.measure is None and options.track is None):
        # The names that hooks return are known only after the runs.
        stops = () if options.stop_at is None else ("t_stop",)
        checks.choice(
            "variable", variable, (*OBSERVABLE_NAMES, "takeoff", "t80", "alignment", *stops)
        )


def _why_not_larger(plan: Plan) -> str:
    """Return why the size cannot be doubled, or "" if it can."""
    build = plan.options.build
    sizes = plan.axes.get("size") or [plan.fixed.get("size", variations.default_size(build))]
    if "size" in plan.job.hook_values.for_hooks_alone or None in map(variations.doubled, sizes):
        return "build has no number called size to double"
    for name in (*plan.axes, *plan.fixed) if build is None else ():
        values = plan.axes.get(name) or [plan.fixed[name]]
        if (
            name in PARAMETERS
            and PARAMETERS[name].by_agent
            and not all(map(checks.is_real, values))
        ):
            return f"{name} is given for each agent"
    try:
        for size in sizes if build is None else ():
            require_lattice_fits(np.broadcast_to(variations.doubled(size), 2).tolist(), "that")
    except (MemoryError, ValueError):
        return "a lattice of twice the size is too large for this machine"
    return ""


def _last_records(runs: xr.Dataset, plan: Plan, names: list[str]) -> xr.Dataset:
    """Return the last records, with the checks as a dimension also for a table of points."""
    last = runs.isel(t=-1, drop=True)
    if (rows := plan.layout.rows) is not None:
        parts = [last.isel(point=slice(at, None, len(names))) for at in range(len(names))]
        parts = [each.drop_vars(AXIS).assign_coords(point=rows) for each in parts]
        last = xr.concat(
            parts,
            pd.Index(names, name=AXIS, dtype=object),
            "all",
            "different",
            "equals",
            join="exact",
        )
        last = last.transpose("point", AXIS, ...)
    return last.assign_coords(t=(AXIS, [plan.job.until * (1 + (k == LONGER)) for k in names]))


def _values_of(dataset: xr.Dataset, variable: str, store: object) -> xr.DataArray:
    variables = with_takeoff(dataset, _TAKEOFF)
    kept = "" if store is None else f". The runs are kept in {store}"
    if variable not in variables:
        raise ValueError(checks.unknown_name("variable", variable, variables) + kept)
    array = variables[variable]
    if set(array.dims) != set(dataset["done"].dims):
        raise ValueError(f"variable must be one number for each run, but {variable} is not{kept}")
    if variable not in ("t80", "t_stop") and has_ended(array).any():
        raise ValueError(f"with stop_at, some runs have no last record of {variable}{kept}")
    return array.astype(float)


def _table(dataset: xr.Dataset, array: xr.DataArray, variable: str) -> pd.DataFrame:
    shifts = differences_over(variable, array, dataset, AXIS, 0, 0.95, _TAKEOFF)
    dims, mean = array.dims[:-1], array.fillna(0).sum("replicate") / array.count("replicate")
    columns = {"mean": mean.to_numpy(), "shift": shifts.pop("difference"), **shifts}
    index = pd.MultiIndex.from_product([dataset.indexes[dim] for dim in dims], names=dims)
    return pd.DataFrame(
        {name: each.ravel() for name, each in columns.items()},
        index if len(dims) > 1 else dataset.indexes[AXIS],
    )


def _verdicts(array: xr.DataArray, variable: str) -> dict[str, Verdict]:
    by_check = array.transpose(AXIS, ..., "replicate")
    given, *others = by_check.to_numpy().reshape(len(by_check), -1, array.sizes["replicate"])
    if np.isnan(given).all():
        raise ValueError(f"variable must have a value in some run, but {variable} is always nan")

    def judge(checked: Floats) -> Verdict:
        if len(given) > 1:
            return judge_differences(given, checked)
        negligible = _NEGLIGIBLE_SHARE * (variable == "radical_fraction")
        return judge_value(given, checked, len(others), negligible)

    with np.errstate(invalid="ignore"):
        return dict(zip(by_check[AXIS].to_numpy()[1:].tolist(), map(judge, others), strict=True))


def check_convergence(
    axes: Mapping[str, Any] | pd.DataFrame | None = None,
    variable: str = "radical_fraction",
    **as_in_sweep: Any,
) -> Convergence:
    """Test whether a study's conclusions depend on its time step, its size or its length.

    The study is run as given, and again with a quarter of the time step ("dt/4"), twice the side of
    the lattice ("size*2") and twice the time ("until*2"). That is about 11 times its own work. A
    check fails if two points that clearly differ as given clearly lose more than half of that
    difference, or change places. With one point, it fails if the value clearly shifts by more than
    half. A sound study fails with a chance below 5%, however many points it has.

    Parameters
    ----------
    axes : dict of lists, or DataFrame, optional
        As in `sweep`. Keep to the points that your conclusion is about: the fewer there are, the
        smaller the change that is noticed.
    variable : str, default "radical_fraction"
        What the conclusions are about: a variable of the sweep at its last record, or "takeoff".
    **as_in_sweep
        Such as `replicates`, `until`, `rng`, `executor`, `store`, hooks and fixed values. With
        `build`, the size is doubled only if it has a parameter called `size`. `every` is ignored.

    Returns
    -------
    object
        Print it for the verdicts in sentences. ``holds`` has True or False for each check that
        could be made; True means that no failure was shown, which is easy with few replicates.
        ``table`` has each point's ``mean`` under each check, and its ``shift`` from "given" with a
        95% interval. ``dataset`` has the last record of every run, over the axis ``check`` too.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 5, "method": "graded", "rng": 1}
    >>> found = rc.check_convergence({"j_plus": [0.1, 0.6]}, **small)
    >>> found.holds
    {'dt/4': True, 'size*2': True, 'until*2': True}
    """
    options, fixed = split_keywords(as_in_sweep)
    plan = make_plan(axes, fixed, replace(options, every=None))
    _check_options(options, variable, plan)
    left_out = {LARGER: reason} if (reason := _why_not_larger(plan)) else {}
    names = [GIVEN, *(each for each in WORDS if each not in left_out)]
    dataset = _last_records(run_plan(plan.with_checks(names)), plan, names)
    array = _values_of(dataset, variable, options.store)
    verdicts = _verdicts(array, variable)
    points = "one point" if plan.layout.points == 1 else f"{plan.layout.points:,} points"
    paragraphs = (
        f"This checks {variable} by t = {options.until:g}, at {points}, with "
        f"{options.replicates:,} replicates.",
        *paragraphs_for(verdicts, lambda at: describe_point(plan.layout.labels_at(at))),
        *(f"{check} is left out, since {why}." for check, why in left_out.items()),
    )
    holds = {check: not verdict.lost for check, verdict in verdicts.items()}
    return Convergence(holds, _table(dataset, array, variable), dataset, paragraphs)
