"""Limits, signals and folders: what would fail at the end fails at the start."""

import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

import radcore as rc
from radcore._cli import main
from radcore._support import files as files
from radcore._support import machine

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
GIB = 2**30


def python(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True, timeout=100)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/jobs/7/step",
            {
                "jobs/7/step/memory.max": "max",
                "jobs/7/step/cpu.max": "max 100000",
                "jobs/7/memory.max": GIB,
                "jobs/7/memory.current": GIB * 3 // 4,
                "jobs/7/memory.stat": f"anon 5\nactive_file {GIB // 8}\ninactive_file {GIB // 8}",
                "jobs/cpu.max": "50000 100000",
            },
        ),
        ("0::/", {"memory.max": GIB, "memory.high": GIB // 2, "cpu.max": "100000 100000"}),
        (
            "5:memory:/jobs/7\n3:cpu,cpuacct:/jobs/7\n0::/",
            {
                "memory/jobs/7/memory.limit_in_bytes": GIB,
                "memory/jobs/7/memory.usage_in_bytes": GIB // 2,
                "cpu/jobs/cpu.cfs_quota_us": 100000,
                "cpu/jobs/cpu.cfs_period_us": 100000,
                "cpu/cpu.cfs_quota_us": -1,
                "cpu/cpu.cfs_period_us": 100000,
            },
        ),
    ],
)
def test_nested_cgroups_limit_memory_and_cores(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"own": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "own")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    assert (machine.usable_memory(), machine.usable_cores()) == (GIB / 2, 1)
    with pytest.raises(MemoryError, match="537 MB is free"):
        rc.Simulation(8000)


@pytest.mark.skipif(sys.platform != "linux", reason="others do not enforce these limits")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_an_rlimit_is_seen_before_any_work(limit):
    assert "size=16000 needs" in python(
        f"import resource, radcore; resource.setrlimit(resource.{limit}, (6 * 10**9,) * 2)\n"
        "try: radcore.Simulation(16000)\nexcept MemoryError as error: print(error)"
    )


def test_limits_hold_without_posix_calls(monkeypatch):
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda self: [3], raising=False)
    assert machine.usable_cores() == 1
    with pytest.raises(MemoryError, match="raise every"):
        rc.sweep(every=1e-12)


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "PYTHON_CPU_COUNT"])
def test_the_environment_limits_the_cores(monkeypatch, name):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(machine, "_cgroups", lambda _: [])
    for text, cores in {"3": 3, "99": 8, "0": 8, "default": 8, "": 8, "-1": 8}.items():
        monkeypatch.setenv(name, text)
        assert rc.info()["cores"] == cores


def test_a_bar_leaves_the_start_method_open():
    assert "ok" in python(
        "import multiprocessing, radcore; radcore.Simulation(5).run(1, progress=True)\n"
        "multiprocessing.set_start_method('spawn'); print('ok')"
    )


@posix_only
def test_sigterm_saves_the_checkpoint(tmp_path):
    script = (
        "import sys, radcore._cli as cli, radcore._simulation.run.runner as runner\n"
        "runner.INTERRUPT_CHECK.set(lambda: print(flush=True))\n"
        "sys.exit(cli.main(['run', '--j-plus', '0.1', '--until', '1e7', '--checkpoint', 'a.npz']))"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stdout=-1) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGTERM)
        assert child.wait() == 130
    assert rc.Simulation.load(tmp_path / "a.npz").steps > 0


@posix_only
def test_sigterm_ends_a_sweep_like_ctrl_c(tmp_path):
    (tmp_path / "a.toml").write_text("replicates = 10000")
    command = [sys.executable, "-m", "radcore", "sweep", "a.toml"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=-1, text=True) as child:
        while not (tmp_path / "a.sqlite").exists():
            time.sleep(0.02)
        child.send_signal(signal.SIGTERM)
        assert "run again to resume" in child.stderr.read()
    assert not (tmp_path / "a.sqlite-lock").exists()


def test_a_folder_that_takes_no_new_file_is_found_before_the_run(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    path = tmp_path / "a.npz"
    rc.Simulation(3).save(path)
    monkeypatch.setattr(files, "open", refuse, raising=False)
    monkeypatch.setattr(rc.Simulation, "run", lambda *_, **__: pytest.fail("it ran"))
    assert main(["run", "--checkpoint", str(path)]) == 1
    assert "its folder takes no new file" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["x" * 300, "folder/"])
def test_an_impossible_name_is_found_before_the_run(tmp_path, monkeypatch, name):
    monkeypatch.setattr(rc.Simulation, "run", lambda *_, **__: pytest.fail("it ran"))
    assert main(["run", "--checkpoint", f"{tmp_path}/{name}"]) == 1
