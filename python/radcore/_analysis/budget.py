"""`best_institution`: the search for the best institution that a budget can buy."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._simulation import Institution, Simulation
from .._simulation.internal_api import institutions_in
from .._study.fields import with_reactions
from .._study.hook_values import keywords_of_build
from .._study.input_copies import restore, snapshot, snapshot_function
from .._study.layout import require_run_limit
from .._study.options import SweepOptions
from .._study.plan import make_plan
from .._study.runs import Build
from .._study.societies import new_simulation, unused_by_all
from .._support import checks
from .._support.files import PathLike
from .._support.pickling import pickled_by_public_name
from .._support.seeds import Rng
from .._sweep.run_plan import run_plan
from .intervals import SHARE, Estimate, Sample, difference_of, mean_of

_STANCES = (-0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
_BREADTHS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)


@pickled_by_public_name
@dataclass(frozen=True, eq=False)
class Allocation:
    """The best institution that a search found, and what it does on seeds that it has not seen.

    Attributes
    ----------
    institution : Institution
        The candidate with the lowest mean final radical fraction in the search.
    treated : Estimate
        The mean final radical fraction with it, on the fresh seeds.
    untreated : Estimate
        The same without it.
    effect : Estimate
        Their difference, seed by seed. Below 0, the institution helps.
    search : xarray.Dataset
        The sweep over ``stance`` and ``breadth``.
    check : xarray.Dataset
        The runs on fresh seeds, over ``budget``, which is 0 for doing nothing.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 2, "method": "graded", "rng": 1}
    >>> found = rc.best_institution(2, stances=[-0.5, 0], breadths=[1, 2], **small)
    >>> found.effect.high < 0
    True
    """

    institution: Institution
    treated: Estimate
    untreated: Estimate
    effect: Estimate
    search: xr.Dataset = field(repr=False)
    check: xr.Dataset = field(repr=False)


def _institution_for(budget: float, stance: float, breadth: float, **reach: Any) -> Institution:
    return Institution(budget / breadth / reach.get("coverage", 1), stance, breadth, **reach)


def _names_of_reach(build: Build | None, fixed: Collection[str]) -> list[str]:
    """List `coverage` and `target`, if they are given and `build` does not take them."""
    taken = None if build is None else keywords_of_build(build)
    names = [name for name in ("coverage", "target") if name in fixed]
    return [k for k in names if taken is None or not (taken.takes_any or k in taken.named)]


def _random_start(rng: np.random.Generator, **keywords: Any) -> Simulation:
    return new_simulation(with_reactions(keywords), rng, unused_by_all([keywords.get("network")]))


def _with_institution(
    build: Build,
    of_reach: Sequence[str],
    rng: np.random.Generator,
    /,
    budget: float,
    stance: float,
    breadth: float,
    **fixed: Any,
) -> Simulation:
    """Build a society, and add the institution to it unless the budget is 0."""
    reach = {name: fixed.pop(name) for name in of_reach}
    sim = build(rng, **fixed)
    if not isinstance(sim, Simulation):
        raise TypeError(f"build must return a Simulation, not {checks.short_repr(sim)}")
    if budget:
        sim = sim.copy()
        present = institutions_in(sim.rules["institution"])
        sim.configure(institution=[*present, _institution_for(budget, stance, breadth, **reach)])
    return sim


def _list_of_numbers(name: str, values: object) -> list[float]:
    numbers = checks.array(name, values)
    if numbers.ndim != 1 or not numbers.size:
        raise ValueError(f"{name} must be a list of numbers, not {checks.short_repr(values)}")
    return [float(each) for each in numbers]


def best_institution(
    budget: float,
    *,
    stances: Sequence[float] = _STANCES,
    breadths: Sequence[float] = _BREADTHS,
    replicates: int = 10,
    fresh_replicates: int = 40,
    until: float = 50,
    rng: Rng = None,
    workers: int | None = None,
    executor: Any = None,
    store: PathLike | None = None,
    progress: bool | None = None,
    build: Build | None = None,
    **fixed: Any,
) -> Allocation:
    """Find the institution that leaves the fewest radicals for its cost.

    Every candidate runs on the same seeds. The best of many looks better there than it is, so it
    is then measured on fresh ones, beside doing nothing. Intervals are at 95%.

    Parameters
    ----------
    budget : float
        The cost, ``strength · breadth · coverage``. It is proportional to the area over which G
        calms, and to the number of agents who are reached.
    stances : list of float, default (-0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
        The stances to try.
    breadths : list of float, default (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
        The breadths to try, each with every stance.
    replicates : int, default 10
        The number of seeds for the search.
    fresh_replicates : int, default 40
        The number of seeds for measuring the winner.
    until : float, default 50
        The model time at which radicals are counted.
    rng : int, SeedSequence or Generator, optional
        The source of the seeds. None takes the store's, or draws one.
    workers : int, optional
        The number of threads; by default one for each usable core. With an executor, how many
        workers to keep supplied.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run instead. The result does not depend on it.
    store : path, optional
        A SQLite file that takes runs as they finish. The same call then does only what is missing.
    progress : bool, optional
        Show a bar. By default, only on long work in a terminal or notebook.
    build : callable, optional
        ``build(rng, **fixed)`` returns the society: a network or a map, say.
    **fixed
        Without `build`, the society as keywords of `Simulation`, fields of `Reactions`, and
        `network`. Institutions that it has remain. `coverage` and `target` hold for every
        candidate, unless `build` takes them.

    Returns
    -------
    Allocation
        The best ``institution``, and its ``effect``.

    Examples
    --------
    >>> import radcore as rc
    >>> small = {"size": 15, "until": 2, "method": "graded", "rng": 1}
    >>> found = rc.best_institution(2, stances=[-0.5, 0], breadths=[1, 2], **small)
    >>> found.institution.strength * found.institution.breadth
    2.0
    """
    budget = checks.number("budget", budget, positive=True)
    axes = {
        "stance": _list_of_numbers("stances", stances),
        "breadth": _list_of_numbers("breadths", breadths),
    }
    reach = {name: fixed[name] for name in _names_of_reach(build, fixed)}
    if "coverage" in reach and not checks.number("coverage", reach["coverage"], 0, 1):
        raise ValueError(
            "coverage must be above 0 here, since the budget is spent on those reached"
        )
    # Check every candidate before any run.
    for stance in axes["stance"]:
        for breadth in axes["breadth"]:
            _institution_for(
                budget, stance, checks.number("each of breadths", breadth, positive=True), **reach
            )
    options = SweepOptions(replicates, until, None, rng, workers, executor, store, progress, build)
    search_replicates = options.replicates
    total = search_replicates + checks.integer("fresh_replicates", fresh_replicates, 2)
    require_run_limit(2, total)
    society = partial(_with_institution, build or _random_start, list(reach))
    # Build one society now, so that bad settings fail once and not in every run.
    copies = {name: restore(snapshot(value)) for name, value in fixed.items()}
    restore(snapshot_function(society))(
        np.random.default_rng(0), budget * bool(reach), 0, 1, **copies
    )
    vars(society)["store_id"] = getattr(build, "store_id", None)
    options = replace(options.with_fixed_seed(), build=society)

    search = run_plan(make_plan({"budget": [budget], **axes}, fixed, options)).isel(budget=0)
    scores = search.radical_fraction.isel(t=-1).mean("replicate").to_numpy()
    row, column = np.unravel_index(scores.argmin(), scores.shape)
    stance, breadth = axes["stance"][row], axes["breadth"][column]

    finalists = {"budget": [0.0, budget], "stance": [stance], "breadth": [breadth]}
    check = run_plan(make_plan(finalists, fixed, replace(options, replicates=total)))
    check = check.isel(stance=0, breadth=0, replicate=slice(search_replicates, None))
    untreated, treated = (
        Sample(each, SHARE, is_share=True) for each in check.radical_fraction.isel(t=-1).to_numpy()
    )
    estimates = mean_of(treated).estimate(), mean_of(untreated).estimate()
    effect = difference_of(treated, untreated).estimate()
    institution = _institution_for(budget, stance, breadth, **reach)
    return Allocation(institution, *estimates, effect, search, check)
