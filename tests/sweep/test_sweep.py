import networkx as nx
import numpy as np
import pandas as pd
import pytest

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


def test_one_warning_covers_all_unconverged_runs():
    with pytest.warns(rc.ConvergenceWarning, match=r"3 run\(s\)") as caught:
        rc.sweep(max_iter=1, **SMALL)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error::UserWarning")
def test_t80_is_unknown_if_it_lies_in_a_runs_past():
    def build(rng, ahead):
        sim = rc.Simulation(10, rng=1, j_minus=0.06)
        sim.run(ahead)
        return sim

    t80 = rc.sweep({"ahead": [0, 8]}, build=build, until=9, replicates=1).t80.to_numpy().ravel()
    assert 0 < t80[0] < 8
    assert np.isnan(t80[1])
