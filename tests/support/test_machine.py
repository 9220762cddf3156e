"""Limits of memory, cores and instruction sets."""

import os
import re
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

import radcore as rc
from radcore._study.options import SweepOptions
from radcore._study.plan import make_plan
from radcore._support import machine
from radcore._sweep.execution.choice import workers_for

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


@pytest.mark.filterwarnings("error::UserWarning")
def test_no_more_threads_than_lattices_fit_in_memory(monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 64)
    monkeypatch.setattr(machine, "usable_memory", lambda: 1e9)
    assert workers_for(make_plan({"size": [10, (4000, 3000)]}, {}, SweepOptions())).capacity() == 3


def test_an_instruction_set_that_is_not_there(monkeypatch):
    monkeypatch.setenv("RADCORE_SIMD", "avx1024")
    printed = python(
        "import radcore\ntry: radcore.Simulation(3)\nexcept ValueError as error: print(error)"
    )
    assert re.search("RADCORE_SIMD.*baseline.*avx1024", printed)
