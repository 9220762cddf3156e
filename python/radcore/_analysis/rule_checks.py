"""`check_rules`: repeats a study with one of the model's rules changed at a time."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from .._parameters import MODEL_DEFAULTS, defaults_of
from .._study.fields import fields_of
from .._study.hook_values import keywords_of_build
from .._study.input_copies import restore, snapshot
from .._study.plan import Plan, describe_point
from .._study.runs import Outcome
from .._study.values import label, token
from .._study.variants import DEFAULT_VARIANTS, Variant, is_midway
from .._study.variations import GIVEN, WORDS
from .._support import checks
from .._sweep.execution.batch import Failure
from .._sweep.execution.choice import workers_for
from .._sweep.execution.dispatch import run_orders
from .checking import Findings, plan_to_check, run_checks
from .wording import listed

_SET_AFTERWARDS = defaults_of("rules", "institution", "reactions").keys() - {
    "method",
    "dt",
    "keep_onsets",
}


def _names_at_the_start(plan: Plan) -> Collection[str]:
    """Return the names whose values go to the making of a run, or to its hooks."""
    if plan.options.build is None:
        return [*MODEL_DEFAULTS, *plan.fixed]
    return [*keywords_of_build(plan.options.build).named, *plan.fixed]


def _words_for(parameter: str, value: object) -> str:
    is_unprintable = (text := str(label(value))).startswith("<")
    return f"[your other values of {parameter}]" if is_unprintable else f"{parameter} = {text}"


def _read_variant(name: object, changes: object, plan: Plan) -> Variant:
    if not isinstance(name, str) or not name or name in (GIVEN, *WORDS):
        raise ValueError(
            f"a variant's name must be text other than {', '.join((GIVEN, *WORDS))}; not "
            f"{checks.short_repr(name)}"
        )
    if not isinstance(changes, Mapping):
        raise TypeError(
            f"variants[{name!r}] must be a dict of parameters and their values, such as "
            f"{{'ignore_beyond': 0.5}}, not {checks.short_repr(changes)}"
        )
    at_the_start = _names_at_the_start(plan)
    rules: dict[str, Any] = {}
    values: dict[str, Any] = {}
    for parameter, value in changes.items():
        for axis in sorted(plan.axes.keys() & {parameter, *fields_of([parameter])}):
            raise ValueError(
                f"variants[{name!r}] must not set {parameter}, since {axis} is an axis of the study"
            )
        if parameter in at_the_start and not is_midway(parameter, value):
            values[parameter] = snapshot(value)
        elif parameter in _SET_AFTERWARDS:
            rules[parameter] = snapshot(value)
        else:
            valid = dict.fromkeys([*at_the_start, *sorted(_SET_AFTERWARDS)])
            raise ValueError(
                f"in variants[{name!r}]: {checks.unknown_name('parameter', parameter, valid)}"
            )
    words = listed(list(map(_words_for, changes, changes.values())) or ["no change"])
    return Variant(name, words, rules, values)


def _read_variants(variants: object, plan: Plan) -> list[Variant]:
    if not isinstance(variants, Mapping) or not variants:
        raise (ValueError if isinstance(variants, Mapping) else TypeError)(
            "variants must be None or a dict of changes by name, such as "
            f"{{'bounded': {{'ignore_beyond': 0.5}}}}, not {checks.short_repr(variants)}"
        )
    return [_read_variant(name, changes, plan) for name, changes in variants.items()]


def _on_the_axis(variant: Variant) -> str | Variant:
    return variant.name if variant is DEFAULT_VARIANTS.get(variant.name) else variant


def _changes_a_hook(variant: Variant, plan: Plan) -> bool:
    taken = {name for names in plan.job.hook_values.by_hook.values() for name in names}
    return any(
        token(restore(variant.values[name])) != token(plan.fixed[name])
        for name in taken & variant.values.keys()
    )


def _refusal(variant: Variant, where: str, failure: Failure) -> ValueError:
    reason = failure.summary.partition(": ")[2]
    error = ValueError(
        f"the variant {variant.name!r} cannot be run{' at ' * bool(where)}{where}: {reason}"
    )
    error.add_note(failure.trace)
    return error


def _pointless(variants: list[Variant], plan: Plan) -> dict[str, str]:
    """Say, from one start at each point, why some variants test nothing. Refuse a bad one."""
    both = plan.with_checks([GIVEN, *map(_on_the_axis, variants)])
    orders = [both.order(point, 0, run_to_end=False) for point in range(both.layout.points)]
    starts, count, reasons = run_orders(workers_for(both), orders), len(variants) + 1, {}
    # The study itself reports what fails as given.
    given = {k: each.start for k, each in enumerate(starts[::count]) if isinstance(each, Outcome)}
    for at, variant in enumerate(variants, 1):
        varied = {}
        for point in given:
            if isinstance(start := starts[point * count + at], Outcome):
                varied[point] = start.start
            elif not start.is_refusal:
                raise _refusal(variant, describe_point(plan.layout.labels_at(point)), start)
        if given and varied == given and not _changes_a_hook(variant, plan):
            reasons[variant.name] = "it equals the given rules"
        elif len({*varied.values()}) < len({given[point] for point in varied}):
            reasons[variant.name] = "it overrides what the study varies, and makes points the same"
    return reasons


def check_rules(
    axes: Mapping[str, Any] | pd.DataFrame | None = None,
    variable: str = "radical_fraction",
    *,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    **as_in_sweep: Any,
) -> Findings:
    """Test whether a study's conclusions depend on the model's rules.

    The study is run as given, and again on the same seeds under each *variant* of the rules. A
    variant fails if two points that clearly differ as given clearly lose more than half of that
    difference, or change places. With one point, it fails if the value clearly shifts by more than
    half. A variant is left out, and named, if it equals the given rules or makes points the same.

    Parameters
    ----------
    axes : dict of lists, or DataFrame, optional
        As in `sweep`. Keep to the points that your conclusion is about.
    variable : str, default "radical_fraction"
        What the conclusions are about: a variable of the sweep at its last record, or "takeoff".
    variants : dict of dicts, optional
        By name, the parameters to change and their values. By default there are eleven: each entry
        of k in `Reactions` at 0, such as "tolerant_to_ally=0"; "ignore_beyond=0.5";
        "repel_beyond=1"; and "j_exposed=midway", which is halfway between `j_minus` and `j_plus`.
        A rule that `build` does not take is set in the simulation that it returns.
    **as_in_sweep
        Such as `replicates`, `until`, `rng`, `executor`, `store`, hooks and fixed values. `every`
        is ignored.

    Returns
    -------
    object
        Print it for the verdicts in sentences, or draw it with `plot.checks`. ``holds`` has True or
        False for each variant that was run; True means that no failure was shown, which is easy
        with few replicates. ``table`` has each point's ``mean`` under each variant, and its
        ``shift`` from "given" with a 95% interval. ``dataset`` has the last record of every run,
        over the axis ``check`` too.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 5, "method": "graded", "rng": 1}
    >>> variants = {"unexposed": {"j_exposed": 0.03}}
    >>> rc.check_rules({"j_plus": [0.1, 0.6]}, variants=variants, **small).holds
    {'unexposed': False}
    """
    plan = plan_to_check(axes, variable, as_in_sweep)
    left_out: dict[str, str] = {}
    if variants is None:
        varied = plan.axes.keys() - plan.job.hook_values.for_hooks_alone
        left_out = {
            name: f"the study varies {rule}"
            for name, variant in DEFAULT_VARIANTS.items()
            for rule in varied & variant.rules.keys()
        }
        tried = [each for name, each in DEFAULT_VARIANTS.items() if name not in left_out]
    else:
        tried = _read_variants(variants, plan)
    left_out |= _pointless(tried, plan)
    tried = [each for each in tried if each.name not in left_out]
    changes, words = list(map(_on_the_axis, tried)), {each.name: each.words for each in tried}
    return run_checks(plan, variable, changes, words, left_out, has_intervals=True)
