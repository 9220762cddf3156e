"""Sweeps on threads and on the executors of `concurrent.futures`."""

import subprocess
import sys
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import radcore as rc
from counting import CountingExecutor

SMALL = {"size": 12, "until": 1, "replicates": 3, "rng": 1}
AXES = {"strength": [0, 2], "stance": [-0.5, 0, 0.5]}


def test_the_dataset_is_the_same_on_every_executor_and_worker_count():
    expected = rc.sweep(AXES, workers=1, **SMALL)
    for workers in (2, 3):
        assert rc.sweep(AXES, workers=workers, **SMALL).identical(expected)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert rc.sweep(AXES, executor=executor, **SMALL).identical(expected)
    assert not [each for each in threading.enumerate() if "radcore" in each.name]


def test_a_million_runs_start_at_once_through_a_bounded_queue():
    class Stalled(CountingExecutor):
        def submit(self, *arguments):
            self.submitted += 1
            if self.submitted == 1:
                self.first = Future()
                threading.Timer(0.3, self.first.set_exception, [KeyboardInterrupt()]).start()
                return self.first
            return Future()

    axes = {"j_minus": np.linspace(0, 0.1, 1000), "j_plus": np.linspace(0.1, 1, 1000)}
    with Stalled(2) as executor, pytest.raises(KeyboardInterrupt):
        rc.sweep(axes, size=3, replicates=1, executor=executor)
    assert executor.submitted == 4


def test_an_executor_that_has_shut_down():
    with ThreadPoolExecutor() as executor:
        pass
    with pytest.raises(rc.SweepError, match="refused work"):
        rc.sweep(executor=executor, **SMALL)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text("import radcore as rc\nprint(int(rc.sweep(size=5, until=1).done.sum()))\n")
    assert subprocess.check_output([sys.executable, script], text=True, timeout=120).strip() == "10"


def test_a_pool_that_reports_no_workers_once_it_is_shut_down():
    (pool := ThreadPoolExecutor()).shutdown()
    pool._max_workers = 0
    with pytest.raises(rc.SweepError, match="refused work"):
        rc.sweep(size=4, until=0, executor=pool)
