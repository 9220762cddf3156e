"""What `check_convergence` and `check_rules` share: they repeat a study, and judge what changes."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._parameters import PARAMETERS
from .._simulation.internal_api import OBSERVABLE_NAMES
from .._study.layout import require_shared_seeds
from .._study.options import SweepOptions
from .._study.origins import CONTENTS
from .._study.plan import Plan, describe_point, make_plan
from .._study.variants import Variant
from .._study.variations import AXIS, GIVEN, LONGER
from .._support import checks
from .._support.checks import Floats
from .._sweep.keywords import split_keywords
from .._sweep.run_plan import run_plan
from .comparison import differences_over
from .intervals import Estimate, Sample, difference_of, mean_of
from .samples import has_ended, sample_of, with_takeoff
from .verdict_words import Wording
from .verdicts import Verdict, judge_differences, judge_value

_TAKEOFF = PARAMETERS["takeoff"].default
# A lone radical is a quarter of the share on twice the side, which changes no conclusion.
_NEGLIGIBLE_SHARE = 0.01


class Estimates(NamedTuple):
    """The variable under each check, the first of which is "given", and at each point."""

    variable: str
    checks: list[str]
    points: list[str]  # in words
    sample: Sample  # over the checks, then the axes

    def _at(self, check: str, point: int) -> Sample:
        def part(each: Any, *replicates: int) -> Any:
            shape = len(self.checks), len(self.points), *replicates
            return each.reshape(shape)[self.checks.index(check), point] if np.ndim(each) else each

        values, within, is_share, took_off, *jumps = self.sample
        return Sample(part(values, -1), within, is_share, part(took_off, -1), *map(part, jumps))

    def of(self, check: str, point: int, baseline: int | None = None) -> Estimate:
        """Return the mean at a point, or its difference from that at another."""
        if baseline is None:
            return mean_of(self._at(check, point)).estimate()
        return difference_of(self._at(check, point), self._at(check, baseline)).estimate()


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What `check_convergence` or `check_rules` found, as their docstrings describe."""

    holds: dict[str, bool]
    table: pd.DataFrame
    dataset: xr.Dataset
    _paragraphs: tuple[str, ...]
    _estimates: Estimates | None = None

    def __repr__(self) -> str:
        return "\n".join(
            textwrap.fill(each, 100, subsequent_indent="    ", break_on_hyphens=False)
            for each in self._paragraphs
        )


def estimates_in(found: object) -> Estimates:
    """Return the numbers behind a user's findings. Those from release 0.3 have none."""
    estimates = vars(found).get("_estimates") if isinstance(found, Findings) else None
    if not isinstance(estimates, Estimates):
        raise TypeError(
            "found must be the result of check_rules or check_convergence in this release, not "
            f"{checks.short_repr(found)}"
        )
    return estimates


def _check_options(options: SweepOptions, variable: object, plan: Plan) -> None:
    require_shared_seeds(plan.layout)
    if AXIS in plan.axes or AXIS in plan.fixed:
        raise ValueError(f"a parameter must not be named {AXIS!r}, which the result needs")
    if options.fields:
        raise ValueError("fields must be False here, since only the last records are compared")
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
        last.encoding[CONTENTS] = runs.encoding[CONTENTS]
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


def plan_to_check(axes: object, variable: object, as_in_sweep: Mapping[str, Any]) -> Plan:
    """Check the arguments, and return the study as given."""
    options, fixed = split_keywords(as_in_sweep)
    plan = make_plan(axes, fixed, replace(options, every=None))
    _check_options(options, variable, plan)
    return plan


def run_checks(
    plan: Plan,
    variable: str,
    changes: Sequence[str | Variant],
    words: Mapping[str, str],
    left_out: Mapping[str, str],
    *,
    has_intervals: bool,
) -> Findings:
    """Run a study as given and under each change, which `words` describe by name and in order."""
    names, options, layout = [GIVEN, *words], plan.options, plan.layout
    dataset = _last_records(run_plan(plan.with_checks([GIVEN, *changes])), plan, names)
    array = _values_of(dataset, variable, options.store)
    verdicts = _verdicts(array, variable)
    estimates = Estimates(
        variable,
        names,
        [describe_point(layout.labels_at(at)) for at in range(layout.points)],
        sample_of(variable, array.transpose(AXIS, ...), dataset, _TAKEOFF),
    )
    wording = Wording(words, estimates.points, estimates.of if has_intervals else None)
    points = "one point" if layout.points == 1 else f"{layout.points:,} points"
    paragraphs = (
        f"This checks {variable} by t = {options.until:g}, at {points}, with "
        f"{options.replicates:,} replicates.{' Intervals are at 95%.' * has_intervals}",
        *wording.paragraphs(verdicts),
        *(f"{check} is left out, since {why}." for check, why in left_out.items()),
    )
    holds = {check: verdict.holds for check, verdict in verdicts.items()}
    return Findings(holds, _table(dataset, array, variable), dataset, paragraphs, estimates)
