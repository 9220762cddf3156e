"""Carries out a plan: loads the runs that its store has, and does the others."""

from contextlib import nullcontext

import xarray as xr

from .._simulation import ConvergenceWarning
from .._store.store import Store, frame_reader
from .._study.frames import Frames
from .._study.layout import OWN_SEEDS
from .._study.plan import Plan
from .._study.replicates import root_seed
from .._study.results import Results
from .._study.runs import Outcome
from .._study.settings import Settings
from .._support.checks import Flags
from .._support.files import path_of
from .._support.seeds import fresh_seed
from .._support.warn import warn
from .._version import __version__
from .execution.batch import Failure, VersionError
from .execution.choice import workers_for
from .execution.dispatch import run_orders
from .execution.workers import ExecutorError, Workers
from .old_releases import with_tokens_of
from .recheck import Recheck
from .running import RunningSweep


def seed_for(plan: Plan, store: Store | None) -> int:
    """Return the plan's root seed if it has one, else the store's, else a new one."""
    if OWN_SEEDS in plan.layout.labels:
        # It is not used, so it must not make a store differ.
        return 0
    if (root := root_seed(plan.options.rng)) is not None:
        return root
    return store.settings.rng if store and store.settings else fresh_seed()


def _first_frames(plan: Plan, workers: Workers, root: int) -> tuple[Frames, int]:
    """Build a few runs, to learn the cells or nodes of the frames, and their most topics."""
    points, seed = plan.layout.points, int(plan.layout.seeds(root)[0, 0])
    orders = [
        plan.order(point, seed, run_to_end=False) for point in sorted({0, points // 2, points - 1})
    ]
    starts = run_orders(workers, orders)
    frames = [each.frames for each in starts if isinstance(each, Outcome) and each.frames]
    for point in range(1, points) if plan.options.errors == "skip" else ():
        if not frames:
            starts = run_orders(workers, [plan.order(point, seed, run_to_end=False)])
            frames = [each.frames for each in starts if isinstance(each, Outcome) and each.frames]
    if not frames and isinstance(starts[0], Failure):
        error = ValueError(f"no run can be started: {starts[0].summary}")
        error.add_note(starts[0].trace)
        raise error
    # This raises if the runs have different cells or nodes.
    for each in frames:
        each.aligned_to(frames[0].axes)
    return frames[0], max(len(each.topic_names()) for each in starts if isinstance(each, Outcome))


def _resume(plan: Plan, results: Results, store: Store, workers: Workers) -> None:
    """Load the stored runs if they match the plan, and record the plan in the store."""
    results.read_frames, all_runs_checked = frame_reader(store.path, results), False
    if store.study is not None:
        store.require_same(results.settings)
        recheck = Recheck(plan, results.settings, store, workers)
        recheck.run()
        all_runs_checked = recheck.all_runs_checked
        store.fill(results)
    store.record_study(results.settings, plan.layout, all_runs_checked)
    results.versions = store.versions


def run_plan(plan: Plan, wanted: Flags | None = None) -> xr.Dataset:
    """Do a plan's runs, or those that are `wanted`, unless they are in the store."""
    path = plan.options.store
    opening = nullcontext() if path is None else Store.writing(path_of("store", path))
    workers = workers_for(plan)
    with opening as store:
        root = seed_for(plan, store)
        frames, topics = _first_frames(plan, workers, root) if plan.options.fields else (None, 1)
        settings = Settings.of(plan, root, frames)
        if store is not None:
            plan, settings = with_tokens_of(store, plan, settings)
        results = Results(plan.layout, settings, [__version__], frames.axes if frames else None)
        sweep = RunningSweep(plan, results, store, workers)
        try:
            if store is not None:
                store.require_room_for(results, topics)
                _resume(plan, results, store, workers)
            elif frames:
                results.make_room_for_frames(topics)
            sweep.finish(wanted)
        except (ExecutorError, VersionError) as error:
            raise sweep.error(str(error)) from error
    if results.unconverged_runs:
        warn(
            f"max_iter cut the iteration short in {results.unconverged_runs:,} run(s); raise it, "
            "or use None",
            ConvergenceWarning,
        )
    return results.dataset()
