"""The manual's example, on a real SLURMCluster over mocks of sbatch and scancel."""

import os
import re
import sys
import time
from pathlib import Path

import pytest
from distributed import Client

import radcore as rc
from radcore._sweep.execution import cluster as cluster_module

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="the mocks are shell scripts"),
    pytest.mark.filterwarnings("ignore:no worker is left"),
]
MANUAL = Path(__file__).parents[3] / "docs/machines.md"
# A job is a process group, whose number is its id.
SBATCH = 'setsid bash "$1" </dev/null >/dev/null 2>&1 &\necho $! | tee -a jobs; sleep 0.2\n'
SCANCEL = 'kill -KILL -- "-$1" 2>/dev/null; true\n'


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Yield a function that makes a cluster on this machine's loopback address."""
    import dask
    from dask_jobqueue import SLURMCluster

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for name, script in (("sbatch", SBATCH), ("scancel", SCANCEL)):
        Path(name).write_text(f"#!/bin/bash\n{script}")
        Path(name).chmod(0o755)
    made = []

    def on_this_machine(**options):
        local = {"scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}}
        local["worker_extra_args"] = ["--host", "127.0.0.1", "--no-dashboard"]
        made.append(SLURMCluster(**options | local | {"cores": 2}))
        return made[-1]

    monkeypatch.setattr("dask_jobqueue.SLURMCluster", on_this_machine)
    quickly = {"distributed.deploy.lost-worker-timeout": "0.1s"}
    with dask.config.set(quickly | {"distributed.adaptive.interval": "0.2s"}):
        yield on_this_machine
    for each in made:
        each.close()
    end_all_jobs()


def end_all_jobs():
    for job in Path("jobs").read_text().split():
        os.system(f"scancel {job}")


def ending_the_jobs_once(sim):
    """Act as the time limit would, once the sweep has looked at its workers."""
    if not os.path.exists("ended"):
        time.sleep(3)
        Path("ended").touch()
        os.system('(for job in $(cat jobs); do setsid scancel "$job"; done) &')
        time.sleep(60)
    return {}


def on_a_worker():
    """Return a copy of the hook that is pickled by value, since workers cannot import the tests."""
    return type(ending_the_jobs_once)(ending_the_jobs_once.__code__, globals())


def test_the_example_outlasts_a_time_limit(slurm, monkeypatch):
    (code,) = re.findall(r"^```python cluster\n(.*?)^```", MANUAL.read_text("utf-8"), re.M | re.S)
    small, sweep = {"size": 5, "until": 0.1, "replicates": 4, "rng": 1}, rc.sweep
    with monkeypatch.context() as patch:
        patch.setattr(
            rc, "sweep", lambda axes, **given: sweep(axes, **given | small, measure=on_a_worker())
        )
        exec(code.replace("maximum_jobs=10", "maximum_jobs=1"), scope := {})
    Client.current().close()
    assert len(Path("jobs").read_text().split()) > 1
    assert scope["ds"].equals(rc.sweep(scope["axes"], **small))


def test_jobs_that_have_all_come_and_gone_end_the_sweep(slurm, monkeypatch):
    monkeypatch.setattr(cluster_module, "_QUIET_SECONDS", 0.5)
    (cluster := slurm(processes=2, memory="2GB")).scale(jobs=1)
    with Client(cluster) as client, pytest.raises(rc.SweepError, match="no worker is left"):
        rc.sweep(size=5, until=0.1, measure=on_a_worker(), executor=client)
    assert Path("ended").exists()
