"""On worker processes of a real cluster, on loopback."""

import os
import signal
import threading
import time

import networkx as nx
import pytest

import radcore as rc
from radcore._cli import main

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("dask")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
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
    monkeypatch.setattr("radcore._studies.runs.run_one", None)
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
    from radcore._studies.runs import run_batch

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
