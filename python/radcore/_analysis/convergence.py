"""`check_convergence`: repeats a study with a shorter step, a larger lattice and a longer time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._parameters import PARAMETERS
from .._simulation.internal_api import institutions_in
from .._society.grid import require_lattice_fits
from .._study import variations
from .._study.plan import Plan
from .._study.variations import LARGER, WORDS
from .._support import checks
from .checking import Findings, plan_to_check, run_checks


class Convergence(Findings):
    """What `check_convergence` found."""


def _why_not_larger(plan: Plan) -> str:
    """Return why the size cannot be doubled, or "" if it can."""
    build = plan.options.build
    if build is None and any(each is not None for each in plan.values_of("network")):
        return "a network has the size that its data gives it"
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
    given = plan.values_of("institution") if build is None else []
    targets = [each.target for value in given for each in institutions_in(value)]
    if build is None and not all(isinstance(k, str) for k in targets + plan.values_of("target")):
        return "target is given for each agent"
    try:
        for size in sizes if build is None else ():
            require_lattice_fits(np.broadcast_to(variations.doubled(size), 2).tolist(), "that")
    except (MemoryError, ValueError):
        return "a lattice of twice the size is too large for this machine"
    return ""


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
    plan = plan_to_check(axes, variable, as_in_sweep)
    left_out = {LARGER: reason} if (reason := _why_not_larger(plan)) else {}
    words = {check: each for check, each in WORDS.items() if check not in left_out}
    found = run_checks(plan, variable, list(words), words, left_out, has_intervals=False)
    return Convergence(**vars(found))
