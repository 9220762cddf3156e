"""What the fast paths assume of the rules."""

import re
from pathlib import Path

import pytest

import radcore as rc

ROOT = Path(__file__).parents[2]


def set_unchecked(sim, **changes):
    sim._runner.engine.set_rules(*sim._runner._step_rules._replace(**changes))


def test_the_kernel_refuses_rules_that_no_path_can_follow_and_keeps_its_own():
    sim, twin = rc.Simulation(8, rng=1), rc.Simulation(8, rng=1)
    with pytest.raises(ValueError, match="radicals_only_add_tension fails"):
        set_unchecked(sim, j_minus=0.6, j_plus=0.03)
    sim.step(300), twin.step(300)
    assert sim.belief.tobytes() == twin.belief.tobytes()


def test_the_flat_path_stands_aside_where_its_estimate_is_no_bound():
    engine = (sim := rc.Simulation(8, rng=1))._runner.engine
    engine.set_path("flat")
    for j_minus, is_flat in ((0.03, True), (-0.03, False)):
        set_unchecked(sim, j_minus=j_minus)
        engine.advance(engine.steps + 1, 10**9)
        assert engine.is_flat == is_flat


def test_the_manual_lists_every_assumption():
    source = (ROOT / "src/radcore/model/assumptions.pxd").read_text(encoding="utf-8")
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    rows = page.partition("## What the fast paths assume")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\w+)`", rows, re.M) == re.findall(r"inline bint (\w+)", source)
