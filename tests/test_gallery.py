"""The gallery's headline numbers are those that its examples give, at their real size."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import radcore as rc

ROOT = Path(__file__).parents[1]
GALLERY = " ".join((ROOT / "docs/gallery.md").read_text(encoding="utf-8").split())
# The gallery's words for each finding, about the size of its difference and that interval.
QUOTED = {
    "enclaves slow a planted radical": "lower the radical fraction by {}.",
    "enclaves lower where it ends": "a fraction that ends {} lower",
    "the best buy beats a neutral one": "a fraction {} lower than a neutral",
    "turnover wears it down": "raises the share by {} on this lattice",
}


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def printed_by(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example(name)["main"]()
    plt.close("all")
    return capsys.readouterr().out


def in_words(value, low, high):
    return f"{value:.2f} ({low:.2f} to {high:.2f})"


@pytest.mark.parametrize(
    "name", [*list(QUOTED)[:-1], pytest.param(list(QUOTED)[-1], marks=pytest.mark.slow)]
)
def test_a_difference(name):
    (found,) = (each for each in example("check_findings")["findings"](100) if each[0] == name)
    _, axes, variable, rest = found
    ds = rc.sweep(axes, **{"replicates": 80, "method": "graded", "rng": 1} | rest)
    effect = rc.compare(ds, *axes).isel({**dict.fromkeys(axes, 1), "t": -1})
    value, *ends = (abs(effect[f"{variable}_{k}"].item()) for k in ("difference", "low", "high"))
    assert QUOTED[name].format(in_words(value, *sorted(ends))) in GALLERY


def test_the_best_use_of_a_budget(tmp_path, monkeypatch, capsys):
    text = printed_by("budget", tmp_path, monkeypatch, capsys)
    strength, stance, breadth, *treated = map(float, re.findall(r"-?\d\.\d+", text)[:6])
    assert f"stance −{-stance}, breadth {breadth} and strength {strength:.2f}" in GALLERY
    quoted = re.search(r"at t = 20 is (\S+) \((\S+) to (\S+)\), against 1.00", GALLERY).groups()
    assert list(map(float, quoted)) == pytest.approx(treated, abs=0.0051)


def test_the_delay_after_a_withdrawal(tmp_path, monkeypatch, capsys):
    rows = printed_by("withdrawal", tmp_path, monkeypatch, capsys).splitlines()[2:]
    early, late, _, swayed = (float(row.split()[-1]) for row in rows[:4])
    assert f"about {early - 5:.0f} to {late - 20:.1f} time units later" in GALLERY
    assert f"sooner, after about {swayed - 5:.0f}." in GALLERY


@pytest.mark.slow
def test_the_parameters_that_matter_most(tmp_path, monkeypatch, capsys):
    rows = map(str.split, printed_by("sobol", tmp_path, monkeypatch, capsys).splitlines()[1:])
    alone, in_all = map(float, re.search(r"about (\S+) of the var.*?about (\S+)", GALLERY).groups())
    for name, first, _, total, _ in rows:
        expected = (alone, in_all) if name in ("j_plus", "strength") else (0, 0)
        assert (float(first), float(total)) == pytest.approx(expected, abs=0.08)
