"""`check_convergence`."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc
from radcore._analysis.verdicts import judge_differences, judge_value
from radcore._study import runs

SMALL = {"size": 8, "until": 1, "replicates": 3, "method": "graded", "rng": 1}
AXES = {"j_plus": [0.1, 0.6]}
ALL_HOLD = {"dt/4": True, "size*2": True, "until*2": True}


def given_size(rng, j_plus, size, method):
    return rc.Simulation(size, j_plus=j_plus, method=method, rng=rng)


def given_step(rng, j_plus, method, dt, size=8):
    return rc.Simulation(size, j_plus=j_plus, method=method, dt=dt, rng=rng)


@pytest.mark.parametrize(
    "study",
    [
        SMALL,
        SMALL | {"build": given_size},
        {k: v for k, v in SMALL.items() if k != "size"} | {"build": given_step, "dt": 0.01},
    ],
)
def test_each_check_is_the_sweep_that_it_names(study):
    found = rc.check_convergence(AXES, **study, every=0.25)
    changes = {"given": {}, "dt/4": {"dt": 0.0025}, "size*2": {"size": 16}, "until*2": {"until": 2}}
    assert found.dataset.check.values.tolist() == list(changes)
    assert found.dataset.t.values.tolist() == [1, 1, 1, 2]
    for check, change in changes.items():
        expected = rc.sweep(AXES, **SMALL | change).isel(t=-1)
        for name in ("polarity", "t80"):
            assert np.array_equal(found.dataset[name].sel(check=check), expected[name], True)
    row, fraction = found.table.loc[0.6, "size*2"], found.dataset.radical_fraction.sel(j_plus=0.6)
    assert row["shift"] == pytest.approx((fraction[2] - fraction[0]).mean())
    assert row["low"] < row["shift"] < row["high"]
    assert "also run with a quarter of the time step, twice" in rc.describe(found.dataset)
    assert "3 replicates at each of 2 points" in rc.describe(found.dataset)
    rc.plot.curve(found.dataset, "j_plus", by="check")
    plt.close("all")


@pytest.mark.slow
def test_a_ranking_that_turns_with_size_and_time_is_caught():
    study = {"strength": 2, "method": "graded", "until": 15, "rng": 1}
    found = rc.check_convergence({"stance": [0, -0.5]}, size=60, replicates=40, **study)
    assert found.holds["dt/4"]
    assert not found.holds["until*2"]
    assert "As given, the value at stance=-0.5 is 0." in " ".join(str(found).split())
    found = rc.check_convergence({"stance": [0, -0.5]}, size=30, replicates=100, **study)
    assert not found.holds["size*2"]


def nudge(sim, rng, is_on):
    if is_on:
        sim.edit(np.nextafter(sim.belief[0, 0], 0), where=(0, 0))


def test_the_effect_of_a_hook_that_does_next_to_nothing_is_caught():
    study = {"size": 40, "until": 3, "replicates": 40, "method": "graded", "rng": 1}
    found = rc.check_convergence({"is_on": [False, True]}, act=nudge, act_every=0.1, **study)
    assert not found.holds["dt/4"]
    assert "dt/4 fails: with a quarter of the time step" in str(found)


def test_a_sound_study_holds_and_says_what_it_could_not_test():
    study = SMALL | {"size": 12, "until": 5, "replicates": 10}
    assert rc.check_convergence(AXES, "takeoff", **study).holds == ALL_HOLD
    assert "more than half is kept" in str(rc.check_convergence(AXES, **study))
    assert "nothing to test" in str(rc.check_convergence({"threads": [1, 2]}, **study))


def test_one_point_is_judged_by_its_value():
    study = {"size": 60, "until": 3, "strength": 0.5, "method": "graded", "rng": 1}
    found = rc.check_convergence(**study)
    assert found.holds == {"dt/4": True, "size*2": False, "until*2": False}
    assert found.table.index.tolist() == ["given", *ALL_HOLD]
    assert (
        rc.check_convergence(**SMALL | {"size": 12, "replicates": 10}, j_plus=0.1).holds == ALL_HOLD
    )


def sound_study(rng, points, count, kind):
    """Runs as given, and under three checks that change nothing but the luck."""
    truth = rng.uniform(0, 1, (points, 1)) * rng.choice([0, 0.1, 0.3, 1]) + rng.choice([0.1, 0.5])
    shape = 4, points, count
    if kind == "smooth":
        return rng.normal(truth, 0.2, shape)
    if kind == "skewed":
        return truth * rng.exponential(1, shape)
    return 1.0 * (rng.random((4, 1, count) if kind == "paired flags" else shape) < truth)


@pytest.mark.parametrize("kind", ["smooth", "skewed", "flags", "paired flags"])
@pytest.mark.parametrize(
    ("points", "count"), [(1, 10), (2, 4), (2, 20), (5, 10), (25, 8), (25, 40)]
)
@pytest.mark.slow
def test_a_sound_study_seldom_fails(points, count, kind):
    rng, alarms, trials = np.random.default_rng(4), 0, 40 if points > 5 else 200
    for _ in range(trials):
        given, *checks = sound_study(rng, points, count, kind)
        alarms += any(
            (judge_differences(given, each) if points > 1 else judge_value(given, each, 3, 0)).lost
            for each in checks
        )
    assert alarms < 0.05 * trials


@pytest.mark.parametrize(("left", "is_lost"), [(1, 0), (0.6, 0), (3, 0), (0.4, 1), (0, 1), (-1, 1)])
def test_a_difference_is_lost_below_half_of_its_size(left, is_lost):
    noise = np.random.default_rng(5).normal(0, 0.01, (2, 2, 10))
    verdict = judge_differences(noise[0] + [[0], [1]], noise[1] + [[5], [5 + left]])
    assert (verdict.conclusions, verdict.lost, verdict.kept) == (1, is_lost, 1 - is_lost)


def network(rng, j_plus):
    sim = rc.Simulation.from_graph(nx.cycle_graph(12), radical={0}, j_plus=j_plus, rng=rng)
    sim.step(5)
    return sim


def test_a_check_that_cannot_be_made_is_left_out_and_named():
    def measure(sim):
        return {"steps": sim.steps}

    found = rc.check_convergence(AXES, build=network, measure=measure, until=0.1, rng=1)
    assert list(found.holds) == ["dt/4", "until*2"]
    assert "size*2 is left out, since build has no number called size" in str(found)
    assert found.dataset.steps[0, :, 0].values.tolist() == [100, 400, 200]
    found = rc.check_convergence(AXES, **SMALL, openness=np.ones((8, 8)))
    assert "size*2 is left out, since openness is given for each agent" in str(found)


@pytest.mark.parametrize("more", [{}, {"build": given_size}])
@pytest.mark.parametrize("axes", [AXES, pd.DataFrame(AXES, ["calm", "tense"])])
def test_it_resumes_from_one_store(tmp_path, monkeypatch, axes, more):
    study = SMALL | more | {"store": tmp_path / "checks.sqlite"}
    rc.check_convergence(axes, **study | {"replicates": 2})
    whole, done, run_one = rc.check_convergence(AXES, **SMALL), [], runs.run_one
    monkeypatch.setattr(runs, "run_one", lambda *call: done.append(call[2]) or run_one(*call))
    found = rc.check_convergence(axes, **study)
    assert sum(order.run_to_end for order in done) == 8
    assert np.array_equal(found.dataset.polarity, whole.dataset.polarity)
    assert np.array_equal(found.table, whole.table)


def test_it_runs_on_an_executor():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        found = rc.check_convergence(AXES, **SMALL, executor=executor)
    assert found.dataset.identical(rc.check_convergence(AXES, **SMALL).dataset)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variable": "polarty"}, "Did you mean 'polarity'"),
        ({"replicates": 1}, "replicates must be a whole number of at least 2"),
        ({"fields": True}, "fields must be False"),
        ({"stop_at": 0.5}, "variable='takeoff'"),
        ({"track": lambda sim, check: {}, "check": 1}, "must not be named 'check'"),
        ({"j_minus": 0.3}, "j_plus must be at least"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, change, message):
    with pytest.raises(ValueError, match=message):
        rc.check_convergence(AXES, **SMALL | change, store=tmp_path / "checks.sqlite")
    assert not list(tmp_path.iterdir())


def test_runs_that_stop_are_judged_by_taking_off():
    found = rc.check_convergence(AXES, "takeoff", **SMALL | {"until": 5, "stop_at": 0.3})
    assert found.table["mean"][0.6].tolist() == [1] * 4


def test_a_difference_that_only_a_check_shows_is_mentioned():
    study = SMALL | {"size": 20, "until": 2, "replicates": 10, "strength": 4, "breadth": 1.5}
    found = rc.check_convergence({"stop": [2, 100]}, **study)
    assert found.holds == ALL_HOLD
    assert "clear only with twice the time" in " ".join(str(found).split())


def test_the_verdicts_give_their_numbers():
    study = {"size": 8, "until": 1, "method": "graded", "replicates": 20, "rng": 1}
    alone = rc.check_convergence(variable="polarity", j_plus=0.1, **study)
    given, _, _, longer = alone.table["mean"]
    assert f"the value is {longer:.3g}, against {given:.3g} as given" in " ".join(
        str(alone).split()
    )
    three = rc.check_convergence({"ratio": [0.1, 0.5, 1]}, "mean_belief", j_plus=0.1, **study)
    lead = three.table["mean"].xs("given", level="check").iloc[[0, 2]].diff().iloc[1]
    text = " ".join(str(three).split())
    assert "each of the 3 clear differences. The largest change is in the value at" in text
    assert f"ratio=1 minus that at ratio=0.1, which is {lead:.2g}, against {lead:.2g}" in text
