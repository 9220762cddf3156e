"""Interrupts, threads and forks."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state

CALM = {"j_minus": 0.01, "j_plus": 0.1}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call", [lambda sim: sim.run(1e9, every=1e5), lambda sim: sim.step(10**12)]
)
def test_ctrl_c_leaves_a_whole_step(threads, call):
    sim = rc.Simulation(600, rng=1, threads=threads, **CALM)

    def interrupt():
        while not sim.steps:
            threading.Event().wait(0.01)
        signal.raise_signal(signal.SIGINT)

    # A shell ignores SIGINT on behalf of its background jobs.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        call(sim)
    signal.signal(signal.SIGINT, previous)
    sim.step(3)
    unbroken = rc.Simulation(600, rng=1, **CALM)
    unbroken.step(sim.steps)
    assert_same_state(sim, unbroken)


def test_threads_that_drive_one_simulation_take_turns():
    sim = rc.Simulation(40, rng=1)

    def drive(_):
        for _ in range(50):
            sim.step(7)
            sim.configure(j_plus=0.6)
            sim.reconnect()
            assert np.abs(sim.copy().belief).max() <= 1

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(drive, range(3)))
    alone = rc.Simulation(40, rng=1)
    alone.step(3 * 50 * 7)
    assert_same_state(sim, alone)


@pytest.mark.parametrize("threads", [2, 10**6])
def test_a_large_lattice_has_the_same_bits_on_threads(threads):
    sims = [rc.Simulation((700, 500), rng=1, threads=count) for count in (1, threads)]
    records = [sim.run(0.1, every=0.02).to_pandas() for sim in sims]
    assert records[0].equals(records[1])
    assert_same_state(*sims)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_work_in_a_child_after_fork(eager_threads, tmp_path):
    sim = rc.Simulation(100, rng=1, threads=3)
    sim.step(50)
    if not (child := os.fork()):
        try:
            signal.alarm(60)
            sim.step(50)
            sim.save(tmp_path / "child.npz")
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    sim.step(50)
    assert_same_state(rc.Simulation.load(tmp_path / "child.npz"), sim)
