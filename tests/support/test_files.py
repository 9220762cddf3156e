"""Writing files: what a killed writer leaves behind, and paths that are refused early."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import radcore as rc
from command_line import main

# Stops with its scratch file written, until it is killed or its input ends.
SLOW_WRITER = """
import os, sys, radcore as rc
os.fsync = lambda _: print(flush=True) or sys.stdin.read()
"""


def writer(folder, call):
    command = [sys.executable, "-c", SLOW_WRITER + call]
    child = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    child.stdout.readline()
    return child


@pytest.mark.parametrize(
    "call", ["rc.Simulation(3).save('a.npz')", "rc.save_sweep(rc.sweep(size=3, until=0), 'a.csv')"]
)
def test_the_next_save_clears_what_a_kill_has_left(tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    with writer(tmp_path, call) as child:
        child.kill()
    assert len(os.listdir()) == 1
    exec(call)
    assert [name[:2] for name in os.listdir()] == ["a."]


def test_a_save_that_is_under_way_is_left_alone(tmp_path):
    with writer(tmp_path, "rc.Simulation(4).save('a.npz')") as child:
        rc.Simulation(3).save(tmp_path / "a.npz")
    assert child.returncode == 0
    assert rc.Simulation.load(tmp_path / "a.npz").shape == (4, 4)


def test_a_folder_that_takes_no_new_file_is_found_before_the_run(tmp_path, monkeypatch, capsys):
    def refuse_new(file, *arguments, **options):
        if Path(file).parent == tmp_path and not os.path.exists(file):
            raise PermissionError(13, "Permission denied")
        return real_open(file, *arguments, **options)

    path, real_open = tmp_path / "a.npz", open
    rc.Simulation(3).save(path)
    monkeypatch.setattr("builtins.open", refuse_new)
    monkeypatch.setattr(rc.Simulation, "run", lambda *_, **__: pytest.fail("it ran"))
    assert main(["run", "--checkpoint", str(path)]) == 1
    assert "its folder takes no new file" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["x" * 300, "folder/"])
def test_an_impossible_name_is_found_before_the_run(tmp_path, monkeypatch, name):
    monkeypatch.setattr(rc.Simulation, "run", lambda *_, **__: pytest.fail("it ran"))
    assert main(["run", "--checkpoint", f"{tmp_path}/{name}"]) == 1
