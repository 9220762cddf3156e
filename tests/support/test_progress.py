"""The progress bar."""

import subprocess
import sys

import radcore as rc

SMALL = {"size": 12, "until": 1, "replicates": 3, "rng": 1}


def test_a_bar_shows_only_when_asked_for(capsys):
    rc.Simulation(5).run(1)
    assert capsys.readouterr().err == ""
    rc.Simulation(5).run(1, progress=True)
    assert "1000/1000" in capsys.readouterr().err


def test_the_bar_shows_time_left(capsys):
    rc.sweep(progress=True, **SMALL)
    assert "3/3 [00:0" in capsys.readouterr().err


def python(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True, timeout=100)


def test_a_bar_leaves_the_start_method_open():
    assert "ok" in python(
        "import multiprocessing, radcore; radcore.Simulation(5).run(1, progress=True)\n"
        "multiprocessing.set_start_method('spawn'); print('ok')"
    )
