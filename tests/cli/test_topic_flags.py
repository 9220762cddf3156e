"""Several topics on the command line and in study files."""

from pathlib import Path

import pandas as pd
import pytest

import radcore as rc
from cases import assert_same_state
from command_line import radcore


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("flags", "topics"),
    [
        ("--topics 2 --stance -0.5,1/2 --plant 1=0,0=1", 2),
        ("--topics faith,land --stance land=0.5,faith=-0.5 --plant 1,0", ["faith", "land"]),
        ("--topics faith=2,land=1/2 --stance -.5,.5 --plant 1,0", {"faith": 2, "land": 0.5}),
    ],
)
def test_a_run_is_the_same_as_in_python(flags, topics):
    common = "--size 8 --until 0.1 --rng 1 --overlap 0.5 --strength 2"
    status, out, _ = radcore(f"run {common} {flags} --checkpoint run.npz --csv run.csv")
    institution = rc.Institution(2, [-0.5, 0.5])
    sim = rc.Simulation(8, topics=topics, overlap=0.5, plant=[1, 0], institution=institution, rng=1)
    sim.run(0.1)
    assert status == 0
    assert_same_state(rc.Simulation.load("run.npz"), sim)
    assert f"alignment         {sim.alignment:.4f}" in out
    assert pd.read_csv("run.csv").alignment.iloc[-1] == pytest.approx(sim.alignment)
    assert radcore("run --resume run.npz --until 0.2 --strength 1 --figure run.png")[0] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--topics faith", "a count such as 3, names such as"),
        ("--topics 2,1", "a count such as 3, names such as"),
        ("--topics faith=2,land", "must name each topic once"),
        ("--topics a=1,a=2", "must name each topic once"),
        ("--topics a=0,b=1", "the weight of 'a'"),
        ("--topics 3 --strength 1 --stance 0,1", "makes 3, not 2"),
        ("--strength 1 --stance 0,1", "makes 1, not 2"),
    ],
)
def test_a_bad_flag_gets_one_line(flags, message):
    status, _, error = radcore(f"run {flags}")
    assert (status, error.count("\n")) == (1, 1)
    assert message in error


STUDY = """until = 0.1
replicates = 2
rng = 1
[fixed]
size = 5
topics = {"égalité" = 2, land = "1/2"}
plant = [1, "1/2"]
[axes]
overlap = [0, 1]
institution = [{strength = 2, stance = {land = 0, "égalité" = 1}}, {strength = 1, stance = [0, 1]}]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_file_is_the_same_as_in_python(encoding):
    Path("study.toml").write_text(STUDY, encoding)
    assert radcore("sweep study.toml")[0] == 0
    institutions = [rc.Institution(2, {"land": 0, "égalité": 1}), rc.Institution(1, [0, 1])]
    expected = rc.sweep(
        {"overlap": [0, 1], "institution": institutions},
        topics={"égalité": 2, "land": 0.5},
        **{"size": 5, "plant": [1, 0.5], "until": 0.1, "replicates": 2, "rng": 1},
    )
    assert rc.load_sweep("study.sqlite").identical(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [(STUDY, "save the file as UTF-8"), ('[axes]\ntopics = ["faith", "land"]', "not 'faith'")],
)
def test_names_that_would_be_misread_are_refused(text, message):
    Path("study.toml").write_text(text, "cp1252")
    assert message in radcore("sweep study.toml")[2]
