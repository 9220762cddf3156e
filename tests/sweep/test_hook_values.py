"""Which of a study's values reach its hooks."""

import functools

import numpy as np
import pytest

import radcore as rc

SMALL = {"size": 8, "replicates": 2, "until": 2, "method": "graded", "rng": 1}


def programme(sim, rng, share):
    sim.edit(0, False, where=rng.random(sim.shape) < share)


def test_a_row_equals_the_same_run_made_alone(tmp_path):
    study = SMALL | {"act": programme, "store": tmp_path / "runs.sqlite"}
    rc.sweep({"share": [0.1]}, **study)
    ds = rc.sweep({"share": [0.1, 0.5]}, **study)
    for share in ds.share.values:
        sim = rc.Simulation(8, method="graded", rng=int(ds.seed[1]))
        obs = sim.run(2, act=functools.partial(programme, share=share))
        assert np.array_equal(ds.polarity.sel(share=share, replicate=1), obs.polarity)


def test_a_store_knows_a_hooks_fixed_value(tmp_path):
    study = SMALL | {"act": programme, "store": tmp_path / "runs.sqlite"}
    assert rc.sweep(share=0.1, **study).share == 0.1
    with pytest.raises(ValueError, match=r"share was 0\.1 and is now 0\.2"):
        rc.sweep(share=0.2, **study)


def named(rng, size):
    return rc.Simulation(size, rng=rng)


def passing_on(rng, **keywords):
    return rc.Simulation(rng=rng, **keywords)


def keeping(rng, **keywords):
    return rc.Simulation(keywords["size"], rng=rng)


def supplying(function):
    return functools.wraps(function)(lambda sim: function(sim, 9))


@pytest.mark.parametrize(
    ("measure", "values", "expected"),
    [
        (lambda sim, x: {"got": x}, {"x": 2}, 2),
        (lambda sim, *, x=1: {"got": x}, {"x": 2}, 2),
        (lambda sim, x=1: {"got": x}, {}, 1),
        (lambda sim, **more: {"got": sum(more.values())}, {"x": 2}, 2),
        (lambda sim, size: {"got": size + sim.shape[0]}, {}, 10),
        (lambda sim, size=1: {"got": size}, {}, 1),
        (lambda sim, x=1: {"got": x}, {"x": 2, "build": named}, 2),
        (lambda sim, size=1: {"got": size}, {"build": named}, 1),
        (lambda sim, x, size: {"got": x + size + sim.shape[0]}, {"x": 2, "build": passing_on}, 12),
        (lambda sim, x=1: {"got": x}, {"x": 2, "build": keeping}, 1),
        (supplying(lambda sim, size: {"got": size}), {}, 9),
    ],
)
def test_a_default_gives_way_only_to_a_name_that_nothing_else_takes(measure, values, expected):
    assert rc.sweep(size=5, until=0, replicates=1, measure=measure, **values).got == expected


def test_each_run_has_its_own_copy_of_a_value():
    def track(sim, seen):
        seen.append(sim.t)
        return {"calls": len(seen)}

    assert (rc.sweep(track=track, seen=[], **SMALL).calls == [1, 2]).all()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"act": programme}, r"act\(sim, rng, share\) needs a value for share"),
        ({"track": lambda sim, share=1: {}, "shaer": 1}, "'shaer'. Did you mean 'share'"),
        ({"track": lambda sim, seed: {}, "seed": 1}, "text other than"),
    ],
)
def test_a_missing_or_unknown_value_is_refused_before_any_run(tmp_path, values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rc.sweep(**SMALL, **values, store=tmp_path / "runs.sqlite")
    assert not list(tmp_path.iterdir())


def _passing_on(rng, **keywords):
    return rc.Simulation(5, rng=rng, **keywords)


@pytest.mark.parametrize(
    ("study", "name"),
    [
        ({"act": lambda sim, rng, strength: None, "size": 5}, "strength"),
        ({"act": lambda sim, rng, j_plus: None, "build": _passing_on}, "j_plus"),
        ({"measure": lambda sim, ratio: {}, "size": 5}, "ratio"),
    ],
)
def test_a_name_that_the_model_takes_too_is_warned_of(study, name):
    with pytest.warns(UserWarning, match=f"{name} goes both to (act|measure) and to the model"):
        ds = rc.sweep({name: [0.1, 4]}, until=1, rng=1, **study)
    plain = {key: each for key, each in study.items() if key not in ("act", "measure")}
    assert ds.equals(rc.sweep({name: [0.1, 4]}, until=1, rng=1, **plain))


@pytest.mark.filterwarnings("error")
def test_a_name_that_is_plainly_meant_for_both_is_not():
    ds = rc.sweep({"size": [4]}, measure=lambda sim, size: {"side": size}, until=0)
    assert (ds.side == 4).all()
    hooks = {"act": lambda sim, rng, ratio: None, "build": lambda rng, ratio: _passing_on(rng)}
    assert rc.sweep({"ratio": [1]}, until=0, **hooks).done.all()


def test_patterns_does_not_take_a_topic_that_is_meant_for_another_hook():
    ds = rc.sweep(
        {"topic": ["x"]}, act=lambda sim, rng, topic: None, track=rc.patterns, size=4, until=0
    )
    assert ds.morans_i.notnull().all()
