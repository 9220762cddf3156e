import math
import subprocess
import sys
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc

SMALL = {"size": 12, "until": 1, "replicates": 3, "rng": 1}
AXES = {"strength": [0, 2], "stance": [-0.5, 0, 0.5]}
OBSERVABLES = ["radical_fraction", "red_blue_ratio", "mean_belief", "polarity"]


def test_each_run_is_the_simulation_of_its_seed():
    ds = rc.sweep(AXES, every=0.3, j_plus=0.9, **SMALL)
    assert ds.polarity.dims == ("strength", "stance", "replicate", "t")
    assert ds.t.to_numpy().tolist() == [0, 0.3, 0.6, 0.9, 1]
    assert (ds.attrs["j_plus"], ds.attrs["dt"], ds.attrs["breadth"]) == (0.9, 0.001, 1)
    assert ds.attrs["radcore_version"] == rc.__version__
    assert 0 < ds.t80.count() < ds.t80.size
    for index in np.ndindex(ds.t80.shape):
        run = ds.isel(dict(zip(ds.t80.dims, index, strict=True)))
        institution = rc.Institution(run.strength.item(), run.stance.item())
        sim = rc.Simulation(12, rng=run.seed.item(), j_plus=0.9, institution=institution)
        np.testing.assert_equal(run.t80.item(), sim.copy().run(1, every=0.001).time_to(0.8))
        obs = sim.run(1, every=0.3)
        for name in OBSERVABLES:
            np.testing.assert_array_equal(run[name], getattr(obs, name))


def test_replicates_differ_repeat_and_keep_their_seeds_as_a_study_grows():
    first, second = (rc.sweep(size=5, until=0, replicates=8, rng=3) for _ in range(2))
    assert len(set(first.mean_belief.to_numpy().ravel())) == 8
    assert first.identical(second)
    grown = rc.sweep({"tol": [0, 0.1]}, size=5, until=0, replicates=11, rng=3)
    assert (grown.seed[:8] == first.seed).all()
    assert grown.seed.max() < 10**15
    assert not set(first.seed.to_numpy()) & set(rc.sweep(size=5, until=0, rng=4).seed.to_numpy())


@pytest.mark.parametrize(
    "rng", [None, np.random.default_rng(1), np.random.SeedSequence(1).spawn(1)[0]]
)
def test_the_recorded_rng_repeats_a_study(rng):
    ds = rc.sweep(**SMALL | {"rng": rng})
    assert ds.identical(rc.sweep(**SMALL | {"rng": ds.attrs["rng"]}))


def test_no_axes_means_just_the_replicates():
    assert rc.sweep({}, size=5, until=0.1, replicates=5).t80.sizes == {"replicate": 5}


def test_the_dataset_is_the_same_on_every_executor_and_worker_count():
    expected = rc.sweep(AXES, workers=1, **SMALL)
    for workers in (2, 3):
        assert rc.sweep(AXES, workers=workers, **SMALL).identical(expected)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert rc.sweep(AXES, executor=executor, **SMALL).identical(expected)
    assert not [each for each in threading.enumerate() if "radcore" in each.name]


def test_a_dataframe_gives_one_axis_of_points():
    points = pd.DataFrame({"size": [8, 12, 12], "plant": [None, 0.9, 0.9]}, index=["a", "b", "c"])
    ds = rc.sweep(points, until=1, replicates=3, rng=1)
    assert ds.t80.dims == ("point", "replicate")
    assert ds["size"].sel(point="a") == 8
    assert (ds.radical_fraction.sel(point="a") == 0).all()
    np.testing.assert_array_equal(ds.polarity.sel(point="c"), rc.sweep(**SMALL).polarity)


def test_runs_with_different_steps_share_their_times():
    ds = rc.sweep({"dt": [0.001, 0.07]}, every=0.05, **SMALL)
    sim = rc.Simulation(12, rng=ds.seed[0].item(), dt=0.07)
    expected = [sim.run(t).polarity[-1] for t in ds.t.to_numpy()]
    np.testing.assert_array_equal(ds.polarity.sel(dt=0.07, replicate=0), expected)


def test_fields_change_a_given_institution_and_lists_are_values():
    timed = rc.Institution(3, stop=0.2)
    by_field = rc.sweep({"stop": [0.2]}, institution=rc.Institution(3), **SMALL)
    by_value = rc.sweep({"institution": [None, timed, [timed, rc.Institution(0, sway=1)]]}, **SMALL)
    np.testing.assert_array_equal(by_field.polarity[0], by_value.polarity[1])
    assert len(set(by_value.polarity[:, 0, -1].to_numpy())) == 3


def test_build_and_measure():
    def build(rng, degree, nodes):
        graph = nx.watts_strogatz_graph(nodes, degree, 0.1, seed=rng)
        return rc.Simulation.from_graph(graph, radical={0: True}, rng=rng, normalize=True)

    def measure(sim):
        return {"index": sim.segregation, "steps": sim.steps}

    ds = rc.sweep({"degree": [4, 6]}, nodes=50, until=1, build=build, measure=measure, rng=1)
    sim = build(np.random.default_rng(ds.seed[2].item()), 6, 50)
    assert ds.polarity.sel(degree=6, replicate=2, t=1) == sim.run(1).polarity[-1]
    np.testing.assert_equal(ds["index"].sel(degree=6, replicate=2).item(), sim.segregation)
    assert (ds.steps == 1000).all()


def test_a_built_simulation_may_have_a_past_and_is_left_as_it_was():
    sim = rc.Simulation(8, rng=1)
    sim.run(0.5)
    ds = rc.sweep(build=lambda rng: sim, until=1, every=0.25, replicates=2)
    assert sim.t == 0.5
    np.testing.assert_array_equal(
        ds.polarity[1], [np.nan, np.nan, *sim.run(1, every=0.25).polarity]
    )


def test_one_failure_does_not_cost_the_other_runs():
    def build(rng, size):
        if size == 4:
            raise ZeroDivisionError("no luck")
        return rc.Simulation(size, rng=rng)

    with pytest.raises(rc.SweepError) as caught, pytest.warns(UserWarning, match="no luck"):
        rc.sweep({"size": [3, 4, 5]}, replicates=2, until=0.1, build=build, workers=1)
    ds = caught.value.dataset
    assert f"size=4, seed={ds.seed[0].item()}: ZeroDivisionError: no luck" in str(caught.value)
    assert ds.done.all("replicate").to_numpy().tolist() == [True, False, True]
    assert (ds.polarity.notnull().all("t") == ds.done).all()


@pytest.mark.parametrize("measure", [lambda s: 1, lambda s: {"t80": 1}, lambda s: {"a": "b"}])
def test_a_bad_measure(measure):
    with pytest.raises(rc.SweepError, match="measure must"):
        rc.sweep(measure=measure, errors="raise", **SMALL)


class CountingExecutor(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


@pytest.mark.parametrize(
    ("axes", "keywords", "message"),
    [
        ({"j_plus": []}, {}, "'j_plus'.*empty"),
        ({"j_plus": 0.5}, {}, "'j_plus' must be a list"),
        ({"j_plus": [0.5, 0.5]}, {}, "'j_plus'.*repeats 0.5"),
        ({"jplus": [1]}, {}, "Did you mean 'j_plus'"),
        ({}, {"replicate": 2}, "Did you mean 'replicates'"),
        ({"tol": [0]}, {"tol": 0}, "tol.*not both"),
        ({"j_minus": [0.01, 0.3, 0.02], "j_plus": [0.6, 0.2]}, {}, "j_minus=0.3, j_plus=0.2"),
        ({"ratio": [1, math.nan, 2]}, {}, "ratio.*nan"),
        ({"size": [5, 10**6]}, {}, "size=1000000"),
        ({"sway": [0, 2000]}, {"strength": 1}, "dt must be at most"),
        ({"stance": [0]}, {}, "give strength"),
        (pd.DataFrame({"dt": [0.01, 0.5]}), {}, "dt=0.5"),
        (pd.DataFrame({"dt": []}), {}, "a row"),
        ([1, 2], {}, "axes must be"),
        ({"ratio": range(10**12)}, {}, "at most 100,000,000 runs"),
        ({}, {"replicates": 0}, "replicates"),
        ({}, {"every": 1e-12}, "raise every"),
        ({}, {"workers": 0}, "workers"),
        ({}, {"executor": "dask"}, "executor"),
        ({"k": [1]}, {"build": lambda rng: None}, r"build\(rng, k=\.\.\.\)"),
        ({"seed": [1]}, {"build": lambda rng, seed: None}, "'seed'"),
    ],
)
def test_a_bad_plan_is_refused_before_the_first_run(tmp_path, axes, keywords, message):
    with (
        CountingExecutor() as executor,
        pytest.raises((ValueError, TypeError, MemoryError), match=message),
    ):
        rc.sweep(axes, **{"executor": executor, "store": tmp_path / "s"} | keywords)
    assert executor.submitted == 0
    assert not list(tmp_path.iterdir())


def test_a_million_runs_start_at_once_through_a_bounded_queue():
    class Stalled(CountingExecutor):
        def submit(self, *arguments):
            self.submitted += 1
            if self.submitted == 1:
                self.first = Future()
                threading.Timer(0.3, self.first.set_exception, [KeyboardInterrupt()]).start()
                return self.first
            return Future()

    axes = {"j_minus": np.linspace(0, 0.1, 1000), "j_plus": np.linspace(0.1, 1, 1000)}
    with Stalled(2) as executor, pytest.raises(KeyboardInterrupt):
        rc.sweep(axes, size=3, replicates=1, executor=executor)
    assert executor.submitted == 4


def test_an_executor_that_has_shut_down():
    with ThreadPoolExecutor() as executor:
        pass
    with pytest.raises(rc.SweepError, match="refused work"):
        rc.sweep(executor=executor, **SMALL)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text("import radcore as rc\nprint(int(rc.sweep(size=5, until=1).done.sum()))\n")
    assert subprocess.check_output([sys.executable, script], text=True, timeout=120).strip() == "10"


def test_one_warning_covers_all_unconverged_runs():
    with pytest.warns(rc.ConvergenceWarning, match=r"3 run\(s\)") as caught:
        rc.sweep(max_iter=1, **SMALL)
    assert len(caught) == 1


def test_the_bar_shows_time_left(capsys):
    rc.sweep(progress=True, **SMALL)
    assert "3/3 [00:0" in capsys.readouterr().err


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
