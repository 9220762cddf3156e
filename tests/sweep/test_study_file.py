"""Study files, through `radcore sweep`."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from command_line import main, radcore

STUDY = (Path(__file__).parents[1] / "data" / "study-v1.toml").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def expected():
    """The same study, from Python."""
    axes = {"j_plus": [0.1, 0.2, 0.3, 0.4], "plant": [None, 0.9]}
    fixed = {"size": (6, 8), "ratio": 3 / 7, "institution": [rc.Institution(1, stop=0.1)]}
    return rc.sweep(axes, replicates=2, until=0.5, every=0.25, rng=1, **fixed)


def test_a_study_file_runs_exports_and_resumes(expected):
    Path("a.toml").write_text(STUDY, encoding="utf-8")
    status, out, _ = radcore("sweep a.toml --dry-run")
    assert (status, out.splitlines()[0]) == (0, "16 runs (8 points x 2 replicates), 0 stored")
    assert "time: roughly" in out
    assert "memory: about" in out
    assert not Path("a.sqlite").exists()
    assert radcore("sweep a.toml --out a.nc --out a.csv --workers 1")[0] == 0
    assert xr.load_dataset("a.nc").identical(expected)
    assert len(pd.read_csv("a.csv")) == 48
    assert "16 stored" in radcore("sweep a.toml --dry-run")[1]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_file_reads_the_same_however_it_was_saved(expected, encoding, newline):
    Path("a.toml").write_bytes(STUDY.replace("\n", newline).encode(encoding))
    assert radcore("sweep a.toml")[0] == 0
    assert rc.load_sweep("a.sqlite").identical(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("version = 2", "newer"),
        ("replicate = 2", "Did you mean 'replicates'"),
        ("size = 5", "size belongs under [fixed]"),
        ("[fixed]\nuntil = 5", "until belongs at the top"),
        ("[axis]", "Did you mean 'axes'"),
        ("[axes]\njplus = [1]", "Did you mean 'j_plus'"),
        ("[axes]\nj_plus = 1", "axes.j_plus must be a list"),
        ("[axes]\nj_plus = []", "'j_plus' must have at least one"),
        ("[axes]\nj_plus = {start = 1, stop = 2}", "axes.j_plus must have start, stop and count"),
        ("[axes]\nj_plus = {start = 1, stop = 2, cout = 3}", "Did you mean 'count'"),
        ("[axes]\nj_plus = {start = 1, stop = 2, count = 1e12}", "axes.j_plus.count"),
        ("[fixed]\nratio = 3/7", "needs quotes"),
        ("[fixed]\nratio = '0,5'", "ratio must be a number"),
        ("[fixed]\nratio = true", "ratio must be"),
        ("[fixed.institution]\nstance = 0", "must have a strength"),
        ("replicates = 1_000_000_000", "at most 100,000,000 runs"),
    ],
)
def test_a_bad_study_file_names_the_key(text, message):
    Path("a.toml").write_text(text)
    status, _, err = radcore("sweep a.toml")
    assert (status, err.count("\n")) == (1, 1)
    assert message in err
    assert not Path("a.sqlite").exists()


@pytest.mark.parametrize("text", ["until = ", "[fixed\nratio = '3/7'", "until 5  # or 3/7"])
def test_only_a_fraction_gets_the_hint_on_fractions(text):
    Path("a.toml").write_text(text)
    err = radcore("sweep a.toml")[2]
    assert "not valid TOML" in err
    assert "fraction" not in err


@pytest.mark.parametrize(
    ("text", "words"),
    [("```toml\nuntil = 1\n```\n", "'```toml'. Leave out"), ("rng = 1\nuntil: 1\n", "'until: 1'")],
)
def test_a_line_that_is_not_toml_is_shown(tmp_path, capsys, text, words):
    (tmp_path / "a.toml").write_text(text)
    assert main(["sweep", str(tmp_path / "a.toml")]) == 1
    assert f"The line is {words}" in capsys.readouterr().err


@pytest.mark.parametrize(("line", "flag"), [('errors = "skip"', ""), ("", "--errors skip")])
def test_refused_points_can_be_skipped(line, flag, tmp_path):
    study = f"{line}\nuntil = 0.1\n[fixed]\nsize = 4\n[axes]\nj_plus = [0, 0.6]\n"
    (tmp_path / "study.toml").write_text(study)
    assert radcore(f"sweep study.toml {flag} --dry-run")[0] == 0
    assert radcore(f"sweep study.toml {flag}")[0] == 0
    assert rc.load_sweep("study.sqlite").done.sum("replicate").values.tolist() == [0, 10]
