"""Stored sweeps: workers, overhead, and cost as they grow."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np

import radcore as rc
from harness import in_new_process, interleave, ratio, require, reset_peak, resident, seconds, show
from radcore._store.store import Store

TINY = {"size": 3, "until": 0.001}


def stored(runs, workers=1, **options):
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store"
        return rc.sweep(
            replicates=runs, rng=1, workers=workers, store=store, progress=False, **options
        )


def bare_loop(runs, size=100, until=50):
    first = stored(1, **TINY).seed.item()
    sims = (rc.Simulation(size, rng=first + run) for run in range(runs))
    return [sim.run(until).polarity[-1] for sim in sims]


def growth(runs):
    """Milliseconds per run, and megabytes at the peak beside the result."""
    stored(10, **TINY)
    reset_peak()
    before, began = resident(), time.perf_counter()
    dataset = stored(runs, **TINY)
    elapsed = time.perf_counter() - began
    return 1e3 * elapsed / runs, (resident("VmHWM") - before - dataset.nbytes) / 1e6


def remote_run(sim):
    time.sleep(0.17)
    return {}


def on_160_workers(sync):
    """1,600 runs that each wait 0.17 s, as for another machine. A commit syncs up to four times."""
    commit = Store.commit

    def on_a_slow_disk(self, runs):
        time.sleep(4 * sync)
        commit(self, runs)

    if sync is None:
        return rc.sweep(replicates=1600, workers=160, measure=remote_run, progress=False, **TINY)
    with mock.patch.object(Store, "commit", on_a_slow_disk):
        return stored(1600, 160, measure=remote_run, **TINY)


def main():
    contenders = {"bare": partial(bare_loop, 24)} | {k: partial(stored, 24, k) for k in (1, 2)}
    times, results = interleave(contenders, 5)
    require(np.array_equal(results[2].polarity[:, -1], results["bare"]), "polarity")
    show("24 default runs: 2 workers over one", ratio(times, 1, 2), 1.8, note=seconds(times, 2, 1))
    show(
        "24 default runs: one worker's time over a bare loop's", ratio(times, 1, "bare"), most=1.05
    )

    contenders = {k: partial(stored, 10_000, k, **TINY) for k in (1, 2)}
    times, _ = interleave(contenders | {"bare": partial(bare_loop, 10_000, **TINY)}, 3)
    for workers in (1, 2):
        extra = median(a - b for a, b in zip(times[workers], times["bare"], strict=True)) / 10
        note = f"{median(times[workers]) / 10:.2f} ms in all"
        show(
            f"10,000 tiny runs, {workers} worker(s): ms of overhead each", extra, most=1, note=note
        )

    for runs in (10_000, 100_000) if sys.platform == "linux" else ():
        each, megabytes = in_new_process("sweeps", f"growth({runs})")
        show(f"{runs:,} tiny runs: ms each", each, note=f"{megabytes:.1f} MB beside the result")

    for sync in (0, 0.005):
        contenders = {"store": partial(on_160_workers, sync), "none": partial(on_160_workers, None)}
        times, _ = interleave(contenders, 3)
        what = f"160 workers: store over none, {1e3 * sync:g} ms more a sync"
        show(what, ratio(times, "store", "none"), most=1.25, note=seconds(times, "store", "none"))
