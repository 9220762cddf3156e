"""Rules that differ by agent."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd

import radcore as rc
from cases import assert_same_state


def network(**rules):
    graph = nx.relabel_nodes(nx.cycle_graph(5), dict(enumerate("edcba")))
    return rc.Simulation.from_graph(graph, [0.1, 0.2, 0.3, -0.4, -0.5], **rules)


def test_traits_go_by_their_labels_and_are_copied(tmp_path):
    given = pd.Series([0, 0.1, 0.2, 0.3, 0.4], list("abcde"))
    graph = network().to_networkx()
    nx.set_node_attributes(graph, given.to_dict(), "open")
    for each in (given, given.to_dict(), given.to_xarray(), given[::-1].to_numpy(), "open"):
        sim = rc.Simulation.from_graph(graph, "belief", openness=each)
        assert sim.rules["openness"].tolist() == [0.4, 0.3, 0.2, 0.1, 0]
    assert not sim.rules["openness"].flags.writeable
    assert "openness by agent" in repr(sim)
    sim.save(tmp_path / "a.npz")
    twins = rc.Simulation.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(sim))
    sim.run(1)
    assert sim.belief[-1] == -0.5
    for twin in twins:
        twin.run(1)
        assert_same_state(sim, twin)


def test_a_trait_may_be_anything_in_an_empty_cell():
    land = np.arange(400).reshape(20, 20) % 37 > 0
    belief = np.random.default_rng(0).uniform(-0.1, 0.1, land.shape)
    sim = rc.Simulation.from_state(belief, occupied=land, openness=np.where(land, belief + 0.5, 9))
    sim.copy().run(1)
    assert np.isfinite(sim.run(1).mean_belief).all()
