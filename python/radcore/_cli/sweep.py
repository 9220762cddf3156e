"""`radcore sweep`: a study from a TOML file."""

import argparse
import os
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

import radcore as rc

from .._support import checks, machine
from .._support.files import path_of
from .paths import require_distinct

if TYPE_CHECKING:
    import xarray as xr

    from .._study.plan import Plan

HELP = "run a study from a TOML file; run it again to resume"
_ROWS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("study", help="the TOML file")
    parser.add_argument("--store", metavar="FILE", help="where runs are kept (STUDY as .sqlite)")
    parser.add_argument(
        "--out",
        metavar="FILE",
        action="append",
        default=[],
        help="export as .nc, .csv or .parquet; repeatable",
    )
    parser.add_argument("--workers", metavar="N", type=int, help="threads (one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--errors", metavar="WORD", help="collect, raise or skip; overrides the file"
    )
    parser.add_argument("--dry-run", action="store_true", help="count and forecast; write nothing")


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _dry_run(plan: "Plan", store: str, workers: int) -> None:
    from .._store.store import Store
    from .._study.results import Results
    from .._study.settings import Settings
    from .._sweep import forecast
    from .._sweep.run_plan import seed_for

    layout, stored = plan.layout, 0
    runs = layout.points * layout.replicates
    if os.path.exists(store):
        with Store.reading(store) as opened:
            results = Results(layout, Settings.of(plan, seed_for(plan, opened)), [])
            opened.require_same(results.settings)
            opened.fill(results)
        stored = int(results.done.sum())
    extent = f"{layout.points:,} points x {layout.replicates:,} replicates"
    print(f"{runs:,} runs ({extent}), {stored:,} stored", flush=True)
    left, memory = runs - stored, forecast.peak_bytes(plan, workers)
    seconds = forecast.seconds_per_run(plan) * left / min(workers, left) if left else 0
    print(f"time: roughly {_duration(seconds)} on {workers} worker(s) like this machine's cores")
    print(f"memory: about {machine.format_bytes(memory)}, beside Python's own")


def _executor(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ModuleNotFoundError("--scheduler needs radcore's dask extra (distributed)") from None
    client: AbstractContextManager[Any] = Client(address, timeout=10, set_as_default=False)
    return client


def _print_summary(dataset: "xr.Dataset") -> None:
    names = ["radical_fraction_mean", "radical_fraction_std", "takeoff_share", "t80_mean"]
    summary = rc.summarize(dataset.isel(t=[-1]))[names]
    table = summary.to_dataframe([str(dim) for dim in summary[names[0]].dims]).reset_index()
    print(table.to_string(index=False, max_rows=_ROWS_SHOWN, float_format="{:.4g}".format))
    print(f"{int(dataset.done.sum()):,} runs from rng = {dataset.attrs['rng']}")


def execute(args: argparse.Namespace) -> None:
    """Check the study, and then forecast it or run it."""
    from .._parameters import checked
    from .._store.export import require_exportable
    from .._study.options import SweepOptions
    from .._study.plan import make_plan
    from .._study.replicates import root_seed
    from .._sweep.study_file import read_study

    study = path_of("study", args.study)
    store = os.path.splitext(study)[0] + ".sqlite" if args.store is None else args.store
    store = path_of("--store", store)
    written = [("--store", store), *(("--out", path) for path in args.out)]
    require_distinct([("the study", study), *written])
    for path in args.out:
        require_exportable(path_of("--out", path))
    workers = None if args.workers is None else checks.integer("--workers", args.workers, 1)
    flags = {} if args.errors is None else {"errors": checked("errors", args.errors)}
    try:
        axes, fixed, settings, data_files = read_study(study)
        settings |= flags
        root = root_seed(settings.pop("rng", None))
        plan = make_plan(axes, fixed, SweepOptions(**settings, rng=root))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{study}: {error}") from None
    for name, path in data_files.items():
        require_distinct([(f"the file of {name}", path), *written])
    if data_files:
        print(fixed["network"], flush=True)
    if args.dry_run:
        _dry_run(plan, store, workers or machine.usable_cores())
        return
    with _executor(args.scheduler) as executor:
        options = {"rng": root, "workers": workers, "executor": executor, "store": store}
        try:
            dataset = rc.sweep(axes, **options | settings | fixed)
        except KeyboardInterrupt as interrupt:
            words = str(interrupt), f"finished runs are in {store}; run again to resume"
            raise KeyboardInterrupt("; ".join(filter(None, words))) from None
    for path in args.out:
        rc.save_sweep(dataset, path)
    _print_summary(dataset)
    for path in (store, *args.out):
        print(f"wrote {path}")
