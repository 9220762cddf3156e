"""`track` and `act` in one run."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state


def small(**rules):
    return rc.Simulation(12, rng=1, dt=0.01, **rules)


def pacify(sim, rng):
    sim.edit(0.0, False, where=rng.random(sim.shape) < 0.2)


def test_track_is_called_at_each_record_and_reaches_the_exports():
    def track(sim):
        return {"when": sim.t, "radicals": sim.radical.sum()} | ({"late": 1} if sim.t else {})

    sim, plain = small(), small()
    obs = sim.run(20, every=0.5, stop_at=0.3, track=track)
    assert obs.t[-1] == plain.run(20, stop_at=0.3).t[-1]
    assert_same_state(sim, plain)
    for each in (
        obs.tracked,
        obs.to_pandas(),
        obs.to_xarray(),
        pickle.loads(pickle.dumps(obs)).tracked,
    ):
        assert np.array_equal(each["when"], obs.t)
        assert np.array_equal(each["radicals"] / 144, obs.radical_fraction)
        assert np.isnan(each["late"]).sum() == 1


@pytest.mark.parametrize("method", ["fixed", "graded"])
def test_act_is_the_same_as_acting_between_runs(method):
    def act(sim, rng):
        sim.edit(radical=False, where=sim.belief > 0.5)
        sim.configure(j_plus=0.4 + sim.t / 10)
        sim.separate() if sim.t == 1 else sim.reconnect()

    hooked, by_hand = small(method=method, turnover=0.2), small(method=method, turnover=0.2)
    obs = hooked.run(2, every=0.5, act=act, act_every=0.5)
    for row, until in enumerate((0.5, 1, 1.5, 2), 1):
        assert by_hand.run(until).polarity[-1] == obs.polarity[row]
        if until < 2:
            act(by_hand, None)
    assert_same_state(hooked, by_hand)


def test_the_draws_of_act_do_not_depend_on_how_a_run_is_cut():
    whole, cut, draws = small(), small(), []
    whole.run(3, act=pacify, act_every=0.25)
    for until in (0.25, 0.3, 1, 1, 3):
        cut.run(until, act=pacify, act_every=0.25)
        cut = cut.copy()
    assert_same_state(whole, cut)
    small().run(3.5, act=lambda sim, rng: draws.append((sim.t, rng.random())))
    assert [t for t, _ in draws] == [1, 2, 3]
    assert len({draw for _, draw in draws}) == 3


def test_stop_at_sees_whole_steps_only():
    sim = small(j_plus=0.1, pacify_below=0)
    obs = sim.run(5, stop_at=0.9, act=lambda sim, rng: sim.edit(radical=True))
    assert obs.t[-1] == 1.01


@pytest.mark.parametrize("hook", ["track", "act"])
def test_an_error_reaches_the_caller_and_leaves_a_usable_simulation(hook):
    error, sim, twin = LookupError("mine"), small(turnover=0.5), small(turnover=0.5)

    def fail(sim, *_):
        if sim.t == 1:
            raise error
        return {}

    with pytest.raises(LookupError) as caught:
        sim.run(2, every=1, **{hook: fail})
    assert caught.value is error
    with ThreadPoolExecutor() as pool:
        pool.submit(sim.run, 2).result(30)
    twin.run(2)
    assert_same_state(sim, twin)


def test_a_hook_may_call_back_even_through_another_thread():
    def track(sim):
        with pytest.raises(RuntimeError, match="must not step"):
            sim.step()
        with ThreadPoolExecutor() as pool:
            twin = pool.submit(sim.copy).result(30)
        return {"ahead": twin.run(2).polarity[-1]}

    obs = small().run(2, every=1, track=track)
    assert (obs.tracked["ahead"] == obs.polarity[-1]).all()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"track": lambda sim: {"polarity": 1}}, "track must name .* not 'polarity'"),
        ({"track": lambda sim: {"x": "1"}}, "a number for 'x'"),
        ({"track": lambda sim: 1}, "dict of numbers, not 1"),
        ({"track": {}}, "track must be a function"),
        ({"act": pacify, "act_every": 0}, "act_every must be"),
        ({"act": pacify, "act_every": 0.001}, "at least dt"),
    ],
)
def test_a_bad_hook_changes_nothing(keywords, words):
    sim = small()
    with pytest.raises((TypeError, ValueError), match=words):
        sim.run(2, **keywords)
    assert_same_state(sim, small())


@pytest.mark.parametrize("is_saved", [False, True])
def test_act_is_not_repeated_after_an_interrupt_before_its_step(is_saved, tmp_path, monkeypatch):
    times = []

    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    def act(sim, rng):
        times.append(sim.t)
        if len(times) == 1:
            monkeypatch.setattr(type(sim._runner), "_advance_kernel", interrupt)

    sim = rc.Simulation(5, rng=1)
    with pytest.raises(KeyboardInterrupt):
        sim.run(3, act=act)
    assert sim.t == 1
    if is_saved:
        sim.save(tmp_path / "a.npz")
        sim = rc.Simulation.load(tmp_path / "a.npz")
    sim.run(3, act=act)
    assert times == [1, 2]


def test_an_interrupt_inside_act_says_that_it_will_be_called_again():
    def act(sim, rng):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        rc.Simulation(5, rng=1).run(2, act=act)
    assert "act was cut short" in caught.value.__notes__[0]
