"""No run sees another."""

import functools
import queue
import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.stats

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"until": 0, "replicates": 4}


def without_hub(rng, graph):
    graph = getattr(graph, "roads", graph)
    graph.remove_node(max(graph, key=graph.degree))
    return rc.Simulation.from_graph(graph, rng=rng, normalize=True)


def count_nodes(sim):
    return {"nodes": len(sim.nodes)}


class Town:
    def __init__(self, roads):
        self.roads = roads


@pytest.mark.parametrize(
    "given",
    [
        lambda graph: {"build": without_hub, "graph": graph},
        lambda graph: {"build": without_hub, "axes": {"graph": [graph]}},
        lambda graph: {"build": without_hub, "graph": Town(graph)},
        lambda graph: {"build": without_hub, "graph": SimpleNamespace(roads=graph)},
        lambda graph: {"build": functools.partial(without_hub, graph=graph)},
    ],
)
def test_each_run_has_its_own_graph(given):
    graph = nx.karate_club_graph()
    assert graph.degree[33] == 17
    assert (rc.sweep(**given(graph), measure=count_nodes, **QUICK).nodes == 33).all()
    assert len(graph) == 34


def test_processes_get_copies_too_and_what_cannot_be_pickled_fails_once():
    study = {"build": without_hub, "graph": nx.karate_club_graph(), "until": 0}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert (
            rc.sweep(**study, measure=count_nodes, replicates=30, executor=pool).nodes == 33
        ).all()
        with pytest.raises(rc.SweepError, match=r"picklable.*lambda.*; 0 of 2,000 runs"):
            rc.sweep(**study, measure=lambda sim: {}, replicates=2000, executor=pool)


@pytest.mark.parametrize("form", [np.array, pd.Series, list, lambda x: dict(enumerate(x))])
def test_each_run_has_its_own_array(form):
    def build(rng, belief):
        belief[0] /= 2
        return rc.Simulation.from_graph(nx.path_graph(2), belief)

    assert (rc.sweep(build=build, belief=form([1.0, 0.5]), **QUICK).mean_belief == 0.5).all()


def test_an_object_that_compares_by_identity_is_not_copied():
    node, log = object(), queue.Queue()

    def build(rng, graph, log):
        log.put(1)
        return rc.Simulation.from_graph(graph, radical={node: True}, rng=rng)

    assert (rc.sweep(build=build, graph=nx.path_graph([node, 1]), log=log, **QUICK).done).all()
    assert log.qsize() >= 4


def seeds_the_random_module(rng):
    random.seed(int(rng.integers(10**9)))
    return rc.Simulation.from_graph(nx.gnp_random_graph(9, 0.3), rng=rng)


SHARED = np.ones((3, 3))


def changes_a_global(rng):
    np.multiply(SHARED, 0.9, out=SHARED)
    return rc.Simulation.from_state(SHARED)


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        ({"build": seeds_the_random_module}, "the random module"),
        ({"build": lambda rng: rc.Simulation(3)}, "does not pass rng on"),
        ({"build": lambda rng: rc.Simulation(3, rng=np.random.default_rng())}, "cannot repeat"),
        ({"build": changes_a_global}, "changes something that all runs share"),
        (
            {
                "build": lambda rng, law: rc.Simulation.from_state(law.rvs((3, 3))),
                "law": scipy.stats.uniform(),
            },
            r"numpy\.random",
        ),
        (
            {"build": lambda rng, own: rc.Simulation(3, rng=own), "own": np.random.default_rng(1)},
            "draws on own, a generator|cannot repeat",
        ),
    ],
)
def test_other_randomness_is_warned_of(study, cause):
    with pytest.warns(UserWarning, match=cause):
        rc.sweep(**study, **QUICK)
