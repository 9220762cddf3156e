"""Ctrl-C and SIGTERM end a command without losing its work."""

import signal
import subprocess
import sys
import time

import pytest

import radcore as rc
from radcore._cli import main
from radcore._simulation.run.runner import INTERRUPT_CHECK

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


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


@pytest.fixture
def radcore(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder; return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def test_ctrl_c_saves_the_checkpoint(radcore):
    def interrupt():
        raise KeyboardInterrupt

    outer = INTERRUPT_CHECK.set(interrupt)
    status, _, err = radcore("run --j-plus 0.1 --until 1e6 --checkpoint a.npz")
    INTERRUPT_CHECK.reset(outer)
    assert status == 130
    assert f"t = {rc.Simulation.load('a.npz').t:g}; use --resume a.npz" in err
