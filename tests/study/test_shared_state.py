"""A hook's state is copied for each run, or else is warned of."""

import functools
import itertools
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STUDY = {"size": 4, "until": 0.3, "act_every": 0.1, "replicates": 3, "openness": 0, "rng": 1}


class Once:
    def __init__(self):
        self.used, self.lock = False, threading.Lock()

    def __call__(self, sim, rng):
        if not self.used:
            sim.edit(belief=0.5)
        self.used = True


class Counter:
    __slots__ = ("calls",)

    def __init__(self):
        self.calls = 0

    def __call__(self, sim):
        self.calls += 1
        return {"calls": self.calls}

    def build(self, rng):
        return rc.Simulation(2 + self(None)["calls"], rng=rng)


@pytest.mark.parametrize("form", [lambda f: f, lambda f: f.__call__, functools.partial])
def test_each_run_gets_the_object_as_it_was_given(form, tmp_path):
    act = Once()
    for _ in range(2):
        ds = rc.sweep(**STUDY, act=form(act), store=tmp_path / "a")
        assert (ds.mean_belief.isel(t=-1) == 0.5).all()
    assert not act.used


def test_track_measure_and_build_are_copied_too():
    assert (rc.sweep(**STUDY, track=Counter()).calls == [1, 2]).all()
    assert (rc.sweep(**STUDY, measure=Counter()).calls == 1).all()
    ds = rc.sweep(build=Counter().build, until=0, measure=lambda sim: {"side": sim.shape[0]})
    assert (ds.side == 3).all()


def by_closure():
    used = False

    def act(sim, rng):
        nonlocal used
        if not used:
            used = True

    return act


def by_default():
    return lambda sim, rng, seen=[]: seen or seen.append(1)


def by_class():
    class Campaign:
        used = False

        def __call__(self, sim, rng):
            Campaign.used = True

    return Campaign()


def by_inner_object():
    return functools.partial(lambda sim, rng, counter: counter.build(rng), counter=Holder())


class Holder:
    def build(self, rng):
        self.used = True


def by_iterator(make):
    values = make()
    return lambda sim, rng: next(values)


def by_generator():
    own = np.random.default_rng(1)
    return lambda sim, rng: own.random()


ROUNDS = {"done": 0}


def count_round():
    ROUNDS["done"] += 1


def by_global(sim, rng):
    count_round()


class Tally:
    def __init__(self):
        self.seen = []

    def update(self):
        self.seen.append(1)
        return len(self.seen)


def by_updating(tally):
    return lambda sim, rng: tally.update() and None


def by_growing(seen):
    def act(sim, rng):
        seen.append(sim.t)
        sim.edit(radical=len(seen) > 3)

    return act


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (by_closure, "used"),
        (by_default, "a default of <lambda>"),
        (by_class, "Campaign"),
        (by_inner_object, "an object"),
        (lambda: by_iterator(itertools.count), "values"),
        (lambda: by_iterator(lambda: iter(range(99))), "values"),
        (lambda: by_iterator(lambda: (k for k in range(99))), "values"),
        (by_generator, "own"),
        (lambda: by_updating(Tally()), "tally"),
        (lambda: by_growing([]), "seen"),
        (lambda: by_global, "ROUNDS"),
    ],
)
def test_shared_state_that_changes_is_warned_of(make, name):
    with pytest.warns(UserWarning, match=f"act uses {name}, which all runs share"):
        rc.sweep(**STUDY, act=make())


def test_shared_state_is_warned_of_in_other_processes_too():
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.warns(UserWarning, match="act uses ROUNDS"),
    ):
        rc.sweep(**STUDY, act=by_global, executor=pool)


def test_a_log_and_data_that_is_only_read_are_not_warned_of():
    log, by_seed, graph, table = [], {}, nx.path_graph(3), np.array([np.nan, 1])

    def measure(sim):
        log.append(sim.t)
        by_seed[sim.seed] = []
        by_seed[sim.seed].append(sim.t)
        by_seed.setdefault(sim.seed, []).append(sim.t)
        return {"degree": graph.degree[1] * table[1]}

    assert (rc.sweep(**STUDY, measure=measure).degree == 2).all()
    assert len(log) == len(by_seed) == 3


def test_a_list_is_not_taken_for_a_log_without_the_source_to_show_it():
    exec(
        "def act(sim, rng):\n    seen or seen.append(1)",
        scope := {"seen": [], "__name__": "__main__"},
    )
    with pytest.warns(UserWarning, match="act uses seen"):
        rc.sweep(**STUDY, act=scope["act"])


class Programme:
    def build(self, rng):
        self.spent = 10
        return rc.Simulation(4, rng=rng)

    def act(self, sim, rng):
        self.spent += 1

    def measure(self, sim):
        return {"spent": self.spent}


def test_the_methods_of_one_object_share_one_copy_in_each_run():
    given = Programme()
    ds = rc.sweep(build=given.build, act=given.act, measure=given.measure, until=3, replicates=3)
    assert ds.spent.values.tolist() == [12] * 3
    assert not vars(given)
