"""`best_institution`."""

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import radcore as rc


def test_the_budget_goes_to_the_best_candidate_and_is_measured_on_fresh_seeds(tmp_path):
    society = {"size": 12, "until": 2, "rng": 1, "store": tmp_path / "s"}
    grid = {"stances": [0.9, -0.1], "breadths": [0.25, 2], "replicates": 3, "fresh_replicates": 5}
    found = rc.best_institution(8, **grid, **society)
    assert found.institution == rc.Institution(4, -0.1, 2)
    assert found.check.seed.size == 5
    assert not set(found.check.seed.to_numpy()) & set(found.search.seed.to_numpy())
    treated, untreated = (
        np.array([
            rc.Simulation(12, rng=seed, institution=each).run(2).radical_fraction[-1]
            for seed in found.check.seed.to_numpy()
        ])
        for each in (found.institution, None)
    )  # fmt: skip
    assert (found.treated.value, found.untreated.value) == (treated.mean(), untreated.mean())
    assert found.effect.low < found.effect.value == (treated - untreated).mean() < found.effect.high
    xr.testing.assert_identical(rc.best_institution(8, **grid, **society).check, found.check)


def test_the_budget_search_takes_any_society():
    def build(rng):
        return rc.Simulation.from_graph(nx.karate_club_graph(), radical={0: True}, rng=rng)

    found = rc.best_institution(20, stances=[0], breadths=[2], until=1, build=build, rng=1)
    assert found.effect.high < 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"budget": 0}, "budget"),
        ({"breadths": [0]}, "breadths"),
        ({"stances": []}, "stances"),
        ({"sise": 5}, "'size'"),
    ],
)
def test_a_bad_budget_search(keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rc.best_institution(**{"budget": 1} | keywords)


def test_the_effect_has_the_interval_of_compare():
    found = rc.best_institution(2, stances=[0], breadths=[1], size=8, until=2, rng=1)
    compared = rc.compare(found.check, "budget").isel(budget=1, t=-1)
    kinds = ("difference", "low", "high")
    assert list(found.effect) == [compared[f"radical_fraction_{each}"] for each in kinds]
