"""`sweep` and `load_sweep`."""

from collections.abc import Callable, Collection, Mapping
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from .._simulation.internal_api import RunOptions, warn_unconverged
from .._store.store import Store, frame_reader
from .._study.frames import Frames
from .._study.plan import Plan, claimed_by, make_plan, replicate_seeds, root_seed
from .._study.results import Results
from .._study.runs import Build, Failure, Measure, Outcome, VersionError
from .._study.settings import Settings
from .._support import checks
from .._support.checks import Flags
from .._support.files import PathLike, path_of
from .._support.seeds import Rng, fresh_seed
from .._version import __version__
from .execution.dispatch import carry_out
from .execution.workers import ExecutorError, Workers, workers_for
from .recheck import Recheck
from .running import Study

_COLLECT, _NONE, _ONE, _FALSE = map(checks.default, ("collect", None, 1.0, False))


def settings_for(plan: Plan, root: int | None, store: Store | None) -> Settings:
    """Describe a plan; without a root seed of its own it takes the store's, or a new one."""
    if root is None:
        root = store.settings.rng if store and store.settings else fresh_seed()
    return Settings.of(plan, root)


def sweep(
    axes: Mapping[str, Any] | pd.DataFrame | None = None,
    *,
    replicates: int = 10,
    until: float = 50,
    every: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Any = None,
    store: PathLike | None = None,
    progress: bool | None = None,
    build: Build | None = None,
    measure: Measure | None = None,
    errors: str = _COLLECT,
    track: Measure | None = _NONE,
    act: Callable[..., object] | None = _NONE,
    act_every: float = _ONE,
    stop_at: float | None = _NONE,
    fields: bool = _FALSE,
    **fixed: Any,
) -> xr.Dataset:
    """Run every combination of the axes, `replicates` times each.

    Parameters
    ----------
    axes : dict of lists, or DataFrame
        Any keywords of `Simulation` or fields of `Institution`. A DataFrame has a point a row.
    replicates : int
        Runs at each point. Replicate r has the same seed at every point.
    until, every : float
        As in `Simulation.run`.
    rng : int, SeedSequence, Generator or None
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
        ``build(rng, **point)`` returns the Simulation to run. `rng` is
        ``numpy.random.default_rng(seed)``, and `point` holds the axes' values and `fixed`,
        which may then have any names. Each run gets its own copy of graphs and arrays.
    measure : callable, optional
        ``measure(sim)`` returns a dict of further numbers at the end of a run.
    errors : {"collect", "raise"}
        After a failed run, warn and finish the others; or stop at once.
    track, act, act_every
        As in `Simulation.run`. Each tracked name becomes a variable over time. Each run gets its
        own copy of a function that is an object.
    stop_at : float, optional
        End a run at this radical fraction. Its later records are nan, and ``t_stop`` says when.
    fields : bool
        Also keep ``belief`` and ``radical`` at each record. With a store they stay there, and
        are read when selected. The masks ``recorded`` and ``occupied`` say where they count.
    **fixed
        Values that all runs share.

    Returns
    -------
    xarray.Dataset
        The four observables over (*axes, replicate, t); ``t80``, ``done`` and any measures over
        (*axes, replicate); the coordinate ``seed``; and the other settings as attributes.

    Raises
    ------
    SweepError
        If any run failed.

    Examples
    --------
    >>> ds = sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=5, rng=1)
    >>> ds.radical_fraction.dims
    ('j_plus', 'replicate', 't')
    """
    given = {"errors": errors, "track": track, "act": act, "act_every": act_every}
    given |= {"stop_at": stop_at, "fields": fields}
    plan = plan_for(axes, replicates, until, every, build, measure, store, **given, **fixed)
    return carried_out(plan, rng, workers, executor, store, progress)


def _fixed_by_first_release(store: PathLike | None) -> Collection[str]:
    """Name the fixed values of a study that release 0.1, which had no options, has begun."""
    # Whatever is wrong with the store is reported when it is opened for the runs.
    with suppress(OSError, TypeError, ValueError), Store.reading(path_of("store", store)) as opened:
        if opened.study is not None and opened.versions[0] == "0.1.0":
            return opened.study.tokens
    return ()


def plan_for(
    axes: object,
    replicates: object,
    until: object = 50,
    every: object = None,
    build: Build | None = None,
    measure: Measure | None = None,
    store: PathLike | None = None,
    /,
    **others: Any,
) -> Plan:
    """Tell the options of `sweep` from its fixed values."""
    others = {name: each for name, each in others.items() if not isinstance(each, checks.Default)}
    options = {name: others[name] for name in ("errors", *RunOptions._fields) if name in others}
    claimed = claimed_by(build, options, partial(_fixed_by_first_release, store))
    options = {name: each for name, each in options.items() if name not in claimed}
    fixed = {name: each for name, each in others.items() if name not in options}
    return make_plan(axes, fixed, replicates, until, every, build, measure, **options)


def _first_frames(plan: Plan, team: Workers, root: int) -> Frames:
    """Start a few runs, to learn of what cells or nodes the frames will be."""
    points, seed = plan.layout.points, int(replicate_seeds(root, 1)[0])
    orders = [plan.order(point, seed, False) for point in sorted({0, points // 2, points - 1})]
    starts = carry_out(team, orders)
    found = [each.frames for each in starts if isinstance(each, Outcome) and each.frames]
    if not found and isinstance(starts[0], Failure):
        error = ValueError(f"no run can be started: {starts[0].summary}")
        error.add_note(starts[0].trace)
        raise error
    for each in found:
        each.along(found[0].axes)
    return found[0]


def carried_out(
    plan: Plan,
    rng: Rng = None,
    workers: int | None = None,
    executor: Any = None,
    store: PathLike | None = None,
    progress: bool | None = None,
    wanted: Flags | None = None,
) -> xr.Dataset:
    """Do a plan's runs, or those that are `wanted`, unless they are in the store."""
    progress = None if progress is None else checks.switch("progress", progress)
    opening = nullcontext() if store is None else Store.writing(path_of("store", store))
    team, root = workers_for(executor, workers, plan), root_seed(rng)
    with opening as opened:
        settings, axes = settings_for(plan, root, opened), None
        if plan.job.conduct.fields:
            frames = _first_frames(plan, team, settings.rng)
            settings, axes = Settings.of(plan, settings.rng, frames), frames.axes
        if opened is not None and opened.study is not None:
            plan = plan.with_tokens_of(opened.layout)
            settings = settings.with_tokens_of(opened.study, plan.constants())
        results = Results(plan.layout, settings, [__version__], axes)
        study, covers_hooks = Study(plan, results, opened, team), False
        try:
            if opened is not None:
                opened.require_room_for(results)
                results.read_frames = frame_reader(opened.path, results)
                if opened.study is not None:
                    opened.require_same(settings)
                    (recheck := Recheck(plan, settings, opened, team)).run()
                    covers_hooks = recheck.covers_hooks
                    opened.fill(results)
                opened.enter(settings, plan.layout, covers_hooks)
                results.versions = opened.versions
            elif axes:
                results.make_room_for_frames()
            study.finish(progress, wanted)
        except (ExecutorError, VersionError) as error:
            raise study.error(str(error)) from error
    if results.unconverged_runs:
        warn_unconverged(f"{results.unconverged_runs:,} run(s)")
    return results.dataset()


def load_sweep(store: PathLike) -> xr.Dataset:
    """Read what a store holds so far, even while a sweep is writing to it.

    The dataset spans every value and replicate that the store has been asked for.
    ``done`` marks the runs that have finished; the rest are nan.
    """
    with Store.reading(path_of("store", store)) as opened:
        if opened.settings is None:
            raise ValueError(f"{opened.path} is empty: no sweep has been stored in it")
        results = Results(opened.layout, opened.settings, opened.versions)
        results.read_frames = frame_reader(opened.path, results)
        opened.fill(results)
    return results.dataset()
