"""On worker processes of a real cluster, on loopback."""

import os
import random
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import radcore as rc
from command_line import main

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("dask")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def client():
    with (
        # Or on a busy machine Dask gives up on a worker that is slow to start again.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_the_dataset_is_the_local_one(client):
    graph = nx.karate_club_graph()

    def build(rng, stop):
        institution = rc.Institution(3, stop=stop)
        return rc.Simulation.from_graph(graph, radical={0: 1}, rng=rng, institution=institution)

    study = {"axes": {"stop": [0, 0.5]}, "until": 1, "rng": 1, "build": build}
    study["measure"] = lambda sim: {"tensest": sim.tension.max()}
    assert rc.sweep(**study, executor=client).identical(rc.sweep(**study))


def test_the_command_line_takes_a_scheduler(client, tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text("until = 1\nrng = 1\n[fixed]\nsize = 8\n")
    expected = rc.sweep(until=1, rng=1, size=8)
    # No run can then be made in this process.
    monkeypatch.setattr(rc.Simulation, "__init__", None)
    assert main(["sweep", str(tmp_path / "a.toml"), "--scheduler", client.scheduler.address]) == 0
    assert rc.load_sweep(tmp_path / "a.sqlite").identical(expected)


def test_a_worker_with_another_version_is_refused(client):
    def pretend(version):
        import radcore._version

        radcore._version.__version__ = version

    client.run(pretend, "0.0.1", workers=list(client.nthreads())[:1])
    try:
        with pytest.raises(RuntimeError, match=r"a worker has radcore 0\.0\.1"):
            rc.sweep(size=5, until=1, executor=client)
    finally:
        client.run(pretend, rc.__version__)


def test_a_worker_that_joins_later_is_checked_too():
    from radcore._sweep.execution.batch import run_batch

    with pytest.raises(RuntimeError, match=r"the sweep has 0\.0\.1"):
        run_batch("0.0.1", None, [])


def test_a_killed_worker_costs_no_run(client, tmp_path):
    store, victim, stored = tmp_path / "s.sqlite", min(client.run(os.getpid).values()), []
    study = {"size": 40, "until": 20, "j_plus": 0.1, "replicates": 60, "rng": 1}

    def kill_midway():
        while not stored or stored[-1] < 4:
            time.sleep(0.02)
            if store.exists() and store.stat().st_size:
                stored.append(int(rc.load_sweep(store).done.sum()))
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    killer = threading.Thread(target=kill_midway, daemon=True)
    killer.start()
    found = rc.sweep(**study, executor=client, store=store)
    killer.join()
    assert stored[-1] < 60
    assert found.identical(rc.sweep(**study))
    client.wait_for_workers(2)


@pytest.mark.slow
def test_only_the_run_that_ends_its_worker_is_blamed(client):
    def build(rng, k):
        if k == 70:
            os._exit(1)
        return rc.Simulation(3, rng=rng)

    with pytest.raises(
        rc.SweepError, match=r"1 run\(s\) failed.*\n.*k=70.*ends its worker"
    ) as caught:
        rc.sweep({"k": range(200)}, build=build, until=0, replicates=1, executor=client)
    assert caught.value.dataset.done.sum() == 199
    client.wait_for_workers(2)


def test_a_graph_is_pickled_once_and_each_run_has_its_own(client):
    pickled = []

    def note():
        pickled.append(1)

    class Marker:
        def __reduce__(self):
            note()
            return str, ()

    graph, marker = nx.path_graph(5000), Marker()

    def build(rng, own):
        own.remove_node(len(graph) - 1)
        return rc.Simulation(3, rng=rng) if marker == "" else None

    assert rc.sweep(build=build, own=graph, until=0, replicates=40, executor=client).done.all()
    assert len(pickled) == 1


def test_a_scheduler_without_radcore_is_named(client, monkeypatch):
    monkeypatch.setitem(sys.modules, "radcore._version", None)
    with pytest.raises(RuntimeError, match="the scheduler has no radcore"):
        rc.sweep(size=5, until=1, executor=client)


@pytest.mark.slow
def test_an_adaptive_cluster_starts_from_nothing_and_is_asked_to_grow():
    def adapt_once_40_are_wanted():
        for _ in range(600):
            if (wanted := cluster.sync(cluster.scheduler_comm.adaptive_target)) >= 40:
                break
            time.sleep(0.05)
        cluster.adapt(maximum=2, interval="100ms")
        return wanted

    study = {"size": 3, "until": 0.01, "replicates": 420, "rng": 1}
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as beside,
    ):
        wanted = beside.submit(adapt_once_40_are_wanted)
        assert rc.sweep(**study, executor=client).identical(rc.sweep(**study))
    assert wanted.result() >= 40


def test_shared_randomness_is_warned_of_on_a_cluster_too(client):
    with pytest.warns(UserWarning, match="the random module"):
        rc.sweep(
            build=lambda rng: rc.Simulation(3, rng=random.getrandbits(9)), until=0, executor=client
        )


def test_a_draw_that_changes_no_run_is_not_warned_of_on_a_cluster(client):
    """Dask's own threads draw on the random module while a run is being built."""

    def build(rng):
        random.random()
        return rc.Simulation(3, rng=rng)

    with warnings.catch_warnings(action="error", category=UserWarning):
        assert rc.sweep(build=build, until=0, executor=client).done.all()


def test_a_cluster_that_loses_all_its_workers_ends_the_sweep(monkeypatch, tmp_path):
    def build_or_exit(rng, k):
        if k % 4 == 3:
            os._exit(1)
        return rc.Simulation(3, rng=rng)

    monkeypatch.setattr("radcore._sweep.execution.cluster._QUIET_SECONDS", 0)
    study = {"build": build_or_exit, "until": 0, "replicates": 1, "store": tmp_path / "a"}
    with (
        # Dask then gives up on a worker before it has started again.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "0s"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        rc.sweep({"k": range(3)}, **study, executor=client)
        with pytest.raises(rc.SweepError, match="no worker is left") as caught:
            rc.sweep({"k": range(40)}, **study, executor=client)
    assert 3 <= caught.value.dataset.done.sum() == rc.load_sweep(tmp_path / "a").done.sum()


def test_a_cluster_that_may_still_grow_is_waited_for_with_a_warning(monkeypatch):
    monkeypatch.setattr("radcore._sweep.execution.cluster._QUIET_SECONDS", 0)
    messages = []

    def start_a_worker_when_asked(words, *_, **__):
        if "the sweep waits for one" in str(words):
            messages.append(words)
            cluster.scale(1)

    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        warnings.catch_warnings(action="always", category=UserWarning),
    ):
        warnings.showwarning = start_a_worker_when_asked
        assert rc.sweep(size=3, until=0, executor=client).done.all()
    assert len(messages) == 1


def test_a_client_that_is_closed_ends_the_sweep():
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        threading.Timer(1, client.close).start()
        with pytest.raises(rc.SweepError, match="0 of 10 runs finished"):
            rc.sweep(size=3, until=0, executor=client)


def test_dasks_own_limit_ends_the_wait_for_a_cluster_known_by_its_address():
    if "no-workers-timeout" not in dask.config.get("distributed.scheduler"):
        pytest.skip("this Dask has no such limit")
    # An older scheduler shuts down instead of failing the tasks.
    fails_tasks = hasattr(distributed.scheduler, "NoWorkerError")
    said = "no worker is left" if fails_tasks else "cancelled a run|cannot be reached"
    with (
        dask.config.set({"distributed.scheduler.no-workers-timeout": "1s"}),
        distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
        pytest.raises(rc.SweepError, match=said),
    ):
        rc.sweep(size=3, until=0, executor=client)
