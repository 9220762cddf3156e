"""The command line: `radcore run`, `radcore info`, and how commands fail."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import radcore as rc
from cases import assert_same_state
from command_line import main, radcore


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_info_as_a_real_process():
    printed = subprocess.check_output([sys.executable, "-m", "radcore", "info"], text=True)
    assert f"version: {rc.__version__}\nsimd: {rc.info()['simd']}\n" in printed


def test_the_printed_seed_repeats_the_run():
    flags = "--size 8x9 --ratio 1/3 --plant none --j-minus 0.1 --strength 1 --stance -0.5"
    status, out, _ = radcore(f"run {flags} --until 1 --every 0.25 --csv a.csv")
    seed = int(out.split("seed")[1].split()[0])
    institution = rc.Institution(1, -0.5)
    sim = rc.Simulation(
        (8, 9), ratio=1 / 3, plant=None, j_minus=0.1, institution=institution, rng=seed
    )
    table = pd.read_csv("a.csv", dtype=object, na_filter=False).astype(float).set_index("t")
    assert status == 0
    assert table.equals(sim.run(1, every=0.25).to_pandas())


def test_a_resumed_run_is_an_unbroken_one_and_may_change_rules():
    radcore("run --size 12 --seed 1 --strength 1 --until 0.1 --checkpoint a.npz")
    assert radcore("run --resume a.npz --stance 0.2 --until 1 --checkpoint a.npz")[0] == 0
    sim = rc.Simulation(12, rng=1, institution=rc.Institution(1))
    sim.run(0.1)
    sim.configure(institution=rc.Institution(1, 0.2))
    sim.run(1)
    assert_same_state(rc.Simulation.load("a.npz"), sim)


def test_a_figure_and_an_animation():
    radcore("run --size 10 --rng 1 --until 1 --every 0.25 --figure a.png --animation a.gif")
    with Image.open("a.png") as figure, Image.open("a.gif") as film:
        assert (figure.width, film.n_frames) == (1400, 5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "command"),
        ("run --jplus 1", "Did you mean '--j-plus'"),
        ("run --ratio 1/0", "'1/0'"),
        ("run --size 2", "size"),
        ("run --size 1000000", "memory"),
        ("run --until none", "until"),
        ("run --stance 0.5", "give strength"),
        ("run --resume missing.npz", "missing.npz"),
        ("run --resume kept.csv", "not a radcore checkpoint"),
        ("run --resume kept.csv --size 5", "size cannot go with --resume"),
        ("run --resume kept.csv --csv kept.csv", "different files"),
        ("run --csv kept.csv --dt 1", "dt"),
        ("run --csv kept.csv --checkpoint no/such.npz", "folder does not exist"),
        ("run --csv kept.csv --figure a.doc", ".png"),
        ("run --csv kept.csv --animation a.avi", ".gif"),
        ("sweep missing.toml", "missing.toml"),
        ("sweep kept.csv", "not valid TOML"),
        ("sweep kept.csv --out kept.csv", "different files"),
        ("paper --figure 3", "Valid: 1b"),
        ("paper --out kept.csv", "kept.csv"),
    ],
)
def test_a_failure_is_one_line_and_harms_no_file(tmp_path, line, message):
    Path("kept.csv").write_text("a,b")
    status, out, err = radcore(line)
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.csv": "a,b"}


def graded(size=14, **rules):
    return rc.Simulation(size, rng=1, method="graded", **rules)


def test_the_graded_method_in_flags_and_study_files(capsys):
    flags = ["--size", "14", "--rng", "1", "--method", "graded", "--checkpoint", "a"]
    assert main(["run", *flags, "--until", "0.05"]) == 0
    assert main(["run", "--resume", "a", "--until", "1", "--csv", "a.csv"]) == 0
    table = pd.read_csv("a.csv")
    assert set(table.method) == {"graded"}
    assert table.polarity.iloc[-1] == pytest.approx(graded().run(1).polarity[-1], rel=1e-14)
    assert main(["run", "--resume", "a", "--method", "fixed"]) == 1
    assert "method must stay" in capsys.readouterr().err
    Path("a.toml").write_text('until = 0.1\n[fixed]\nsize = 5\nmethod = "graded"\n')
    assert main(["sweep", "a.toml", "--out", "b.csv"]) == 0
    assert set(pd.read_csv("b.csv").method) == {"graded"}


def test_the_nearest_flag_is_found_when_the_usage_is_coloured(monkeypatch):
    monkeypatch.setattr("argparse.ArgumentParser.format_usage", lambda _: "[\x1b[36m--size\x1b[0m]")
    assert "Did you mean '--size'" in radcore("run --sise 5")[2]
