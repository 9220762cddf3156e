"""Ctrl-C and SIGTERM end a command without losing its work."""

import signal
import subprocess
import sys
import time
from functools import partialmethod

import pytest

import radcore as rc
from command_line import radcore

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
LONG_RUN = "run --j-plus 0.1 --until 1e7 --checkpoint a.npz"
PRINTING_AS_IT_RUNS = """
import functools, runpy, radcore as rc
rc.Simulation.run = functools.partialmethod(rc.Simulation.run, act=lambda *_: print(flush=True))
runpy.run_module("radcore", run_name="__main__")
"""


@posix_only
def test_sigterm_saves_the_checkpoint(tmp_path):
    command = [sys.executable, "-c", PRINTING_AS_IT_RUNS, *LONG_RUN.split()]
    with subprocess.Popen(command, cwd=tmp_path, stdout=-1) as child:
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


def test_ctrl_c_saves_the_checkpoint(tmp_path, monkeypatch):
    def interrupt(sim, rng):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rc.Simulation, "run", partialmethod(rc.Simulation.run, act=interrupt))
    status, _, err = radcore(LONG_RUN)
    assert (status, rc.Simulation.load("a.npz").t) == (130, 1)
    assert "t = 1; use --resume a.npz" in err
