"""The reproduction: verdicts follow the data, and the command writes and resumes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from command_line import main
from radcore._paper import scale
from radcore._paper.checks import check, verdict
from radcore._paper.claims import CLAIMS
from radcore._study import runs

FULL = scale.FULL
REGIMES = ["calm", "seeded", "spontaneous"]


def invented(formulas, **coords):
    """A sweep of 40 equal replicates whose variables are functions of its coordinates."""
    grid = xr.Dataset(coords={k: list(v) for k, v in coords.items()} | {"replicate": range(40)})
    ones = xr.DataArray(1.0, grid.coords, list(grid.dims))
    if callable(formulas):
        formulas = {"radical_fraction": formulas}
    return xr.Dataset({name: formula(grid) * ones for name, formula in formulas.items()})


def final(formula, **coords):
    return invented(formula, t=[50], **coords)


def regimes(**changes):
    calm = lambda g: g.point == "calm"  # noqa: E731
    formulas = {
        "radical_fraction": lambda g: xr.where(calm(g), 1e-4, np.minimum((g.t / 10) ** 2, 1)),
        "polarity": lambda g: xr.where(calm(g), 0.5 - g.t / 125, 0.1 + abs(g.t - 5) / 50),
        "red_blue_ratio": lambda g: 1 / (1 + g.t),
        "mean_belief": lambda g: -0.2,
    }
    return invented(formulas | changes, point=REGIMES, t=range(51))


def onset(formula):
    return final(formula, j_plus=[0.1, 0.6], j_minus=[0.03, 0.04, 0.045, 0.05])


def unplanted(formula):
    return invented(formula, j_plus=[0.1, 0.2], j_minus=[0.06], t=[40, 50])


def spread(formula):
    return final(formula, ratio=[0.25, 1], j_plus=[0.25, 0.35, 0.4, 0.6])


def balance(formula):
    return final(formula, ratio=[0.2, 0.5, 0.75, 1])


def neutral(formula):
    return final(formula, strength=[0, 1.6, 2.5, 4])


def by_strength(formula):
    return final(formula, strength=FULL.strengths, breadth=FULL.breadths)


def by_stance(formula):
    return final(formula, stance=FULL.stances, breadth=FULL.breadths)


AS_THE_PAPER_SAYS = {
    "regimes": regimes(),
    "nucleation": invented({"coverage": lambda g: 1}),
    "onset": onset(lambda g: g.j_minus > 0.04),
    "unplanted": unplanted(lambda g: 0.1),
    "spread": spread(lambda g: g.j_plus - 0.25),
    "balance": balance(lambda g: np.minimum(g.ratio, 0.75)),
    "sizes": invented({"t80": lambda g: g["size"] / 10}, size=FULL.sizes),
    "pacification": final(lambda g: 0.7, pacify_below=[0, 0.1, 0.9]),
    "neutral": neutral(lambda g: np.exp(-g.strength)),
    "breadth_by_strength": by_strength(lambda g: np.exp(-g.strength * g.breadth)),
    "breadth_by_stance": by_stance(lambda g: xr.where(g.stance == 0, 1.0 * (g.breadth < 1), 0.8)),
    "strength_by_stance": final(lambda g: abs(g.stance), strength=[0, 2], stance=FULL.stances),
    "stances": final(lambda g: abs(g.stance), stance=[-0.5, 0, 0.5]),
}
CONTRARY = [
    (1, "partly", {"regimes": regimes(radical_fraction=lambda g: g.t / 50)}),
    (1, "partly", {"regimes": regimes(polarity=lambda g: np.exp(-g.t))}),
    (2, "not reproduced", {"regimes": regimes(mean_belief=lambda g: -0.2 - g.t / 100)}),
    (3, "partly", {"regimes": regimes(radical_fraction=lambda g: g.t / 50)}),
    (4, "partly", {"nucleation": invented({"coverage": lambda g: 0.1})}),
    (5, "partly", {"onset": onset(lambda g: g.j_minus > 0.03)}),
    (5, "partly", {"onset": onset(lambda g: (g.j_minus > 0.04) & (g.j_plus > 0.1))}),
    (6, "not reproduced", {"unplanted": unplanted(lambda g: g.t / 50)}),
    (7, "partly", {"spread": spread(lambda g: g.j_plus - 0.25 * (g.ratio < 1))}),
    (8, "not reproduced", {"balance": balance(lambda g: 1 - g.ratio)}),
    (9, "partly", {"sizes": invented({"t80": lambda g: g["size"] ** 2}, size=FULL.sizes)}),
    (
        10,
        "not reproduced",
        {"pacification": final(lambda g: g.pacify_below, pacify_below=[0, 0.1, 0.9])},
    ),
    (11, "not reproduced", {"neutral": neutral(lambda g: 1)}),
    (12, "not reproduced", {"neutral": neutral(lambda g: 1 - g.strength / 4)}),
    (13, "not reproduced", {"breadth_by_strength": by_strength(lambda g: g.strength * g.breadth)}),
    (14, "not reproduced", {"breadth_by_stance": by_stance(lambda g: abs(g.stance) * 2)}),
    (15, "partly", {"stances": final(lambda g: g.stance + 0.5, stance=[-0.5, 0, 0.5])}),
]


@pytest.mark.parametrize(("number", "expected", "changes"), CONTRARY)
def test_a_verdict_turns_on_contrary_data(number, expected, changes):
    for data, outcome in (
        (AS_THE_PAPER_SAYS, "reproduced"),
        (AS_THE_PAPER_SAYS | changes, expected),
    ):
        found = SimpleNamespace(**data, spread_onset=data["spread"], neutral_onset=data["neutral"])
        assert verdict(CLAIMS[number - 1].checks(found)) == outcome


@pytest.mark.parametrize("values", [[0, 1, 1, 0, 1], [1.0], [np.nan] * 3, [True] * 3])
def test_too_few_replicates_leave_a_claim_undecided(values):
    assert verdict([check("x", xr.DataArray(values, dims="replicate"), least=0.5)]) == "undecided"


def test_the_default_is_the_papers_scale():
    assert (FULL.size, len(CLAIMS)) == (100, 15)
    assert min(FULL.few, FULL.some, FULL.many) >= 10
    assert min(map(len, (FULL.strengths, FULL.stances, FULL.breadths))) >= 11


@pytest.mark.usefixtures("quick_pdfs")
def test_the_command_writes_everything_and_resumes(tmp_path, monkeypatch, capsys):
    grid = {
        "strengths": (0, 4),
        "stances": (-0.6, 0),
        "breadths": (0.2, 2),
        "time_steps": (0.05, 0.01),
    }
    monkeypatch.setattr(scale, "QUICK", scale.Scale("quick", 6, (4, 5, 6), 1, 1, 2, 2, **grid))
    assert main(["paper", "--quick", "--out", str(tmp_path)]) == 0
    assert "Cut to N = 6" in capsys.readouterr().out
    report = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert all(claim.statement in report for claim in CLAIMS)
    assert "| fixed, 0.05 |" in report
    assert (
        main(["paper", "--quick", "--out", str(tmp_path), "--figure", "8", "--method", "graded"])
        == 0
    )
    assert "graded method and dt = 0.01" in (tmp_path / "report-8.md").read_text(encoding="utf-8")
    assert set(pd.read_csv(tmp_path / "data" / "figure8a.csv").method) == {"graded"}
    for name in ("1b", "4", "5", "6", "7", "8", "9", "-dt"):
        assert f"(figure{name}.png)" in report
        assert (tmp_path / f"figure{name}.pdf").stat().st_size
    panels = ["1b", "4", "5", "6", "7", *(a + b for a in "89" for b in "abcd")]
    assert all(len(pd.read_csv(tmp_path / "data" / f"figure{name}.csv")) for name in panels)

    monkeypatch.setattr(runs, "run_one", None)
    assert main(["paper", "--quick", "--out", str(tmp_path), "--figure", "9"]) == 0
    single = (tmp_path / "report-9.md").read_text(encoding="utf-8")
    assert [claim.statement in single for claim in CLAIMS] == [False] * 10 + [True] * 5
    assert (tmp_path / "report.md").read_text(encoding="utf-8") == report
