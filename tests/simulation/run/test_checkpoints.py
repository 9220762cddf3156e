import copy
import datetime
import json
import math
import os
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import KINDS, assert_same_state

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")
DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "state.npz"
    rc.Simulation(6, rng=1).save(path)
    return path


def rewrite(path, header=None, **arrays):
    with np.load(path) as file:
        contents = dict(file) | arrays
    fields = json.loads(contents["header"].tobytes()) | (header or {})
    np.savez(path, **contents | {"header": np.frombuffer(json.dumps(fields).encode(), np.uint8)})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_a_restart_has_the_bits_of_an_unbroken_run(tmp_path, kind, seed):
    rng = np.random.default_rng([seed, 20])
    case = KINDS[kind](rng, method=("fixed", "graded")[seed % 2])
    sim = case.sim
    sim.step(30)
    case.disturb(rng)
    sim.step(seed // 2)
    sim.save(tmp_path / "a")
    restarts = [rc.Simulation.load(tmp_path / "a"), pickle.loads(pickle.dumps(sim))]
    restarts += [sim.copy(), copy.deepcopy(sim)]
    for each in (sim, *restarts):
        each.step(60)
        each.reconnect()
        each.step(60)
        assert_same_state(each, sim)
        np.testing.assert_equal((each.rules, each.nodes), (sim.rules, sim.nodes))


def test_agents_between_the_thresholds_keep_their_flags(tmp_path):
    sim = rc.Simulation(30, rng=1, institution=rc.Institution(2, -0.5, 0.5))
    sim.run(1)
    between = (sim.tension > 0.1) & (sim.tension < 1)
    assert set(sim.radical[between]) == {False, True}
    sim.save(tmp_path / "a.npz")
    restart = rc.Simulation.load(tmp_path / "a.npz")
    sim.run(3), restart.run(3)
    assert_same_state(restart, sim)


def test_types_survive_two_round_trips(tmp_path):
    labels = ["1", 1, (1, ("a", 2.5)), frozenset({3}), b"x", datetime.date(2020, 1, 2), math.inf]
    institutions = [rc.Institution(0.1 + 0.2), rc.Institution(1, start=1, stop=2, sway=0.5)]
    first = sim = rc.Simulation.from_graph(
        nx.path_graph(labels), rng=2**100, institution=institutions
    )
    for _ in range(2):
        sim.save(tmp_path / "a.npz")
        sim = rc.Simulation.load(tmp_path / "a.npz")
    assert (sim.seed, sim.rules) == (2**100, first.rules)
    assert [(type(node), node) for node in sim.nodes] == [(type(node), node) for node in labels]
    assert (sim.radical.dtype, sim.belief.dtype) == (bool, float)


@pytest.mark.parametrize("kind", ["map", "network"])
def test_version_1_opens(kind):
    sim = rc.Simulation.load(DATA / f"checkpoint-v1-{kind}.npz")
    assert (sim.steps, sim.rules["method"]) == (20, "fixed")
    assert sim.rules["institution"] == rc.Institution(1, stance=0.25, stop=0.03, sway=0.5)
    assert sim.segregation > 0.5
    assert (
        sim.run(0.05).mean_belief[-1]
        == {"map": -0.1265703336483085, "network": -0.08001266191123857}[kind]
    )


def test_version_1_pickles_open():
    found = pickle.loads((DATA / "objects-v1.pickle").read_bytes())
    assert found["lattice"].run(0.05).mean_belief[-1] == -0.1389537930423753
    assert found["network"].run(0.05).mean_belief[-1] == -0.07921935838142627
    assert found["records"].to_xarray().polarity.sel(t=0.01) == 0.6394215976233416
    assert found["network records"].to_xarray().node.to_numpy().tolist() == list("abcd")
    assert found["institution"] == rc.Institution(2, -0.5)
    assert str(found["estimate"]) == "-0.94 (-1.19 to -0.686)"


def test_every_truncation_is_refused(saved):
    whole = saved.read_bytes()
    for length in range(0, len(whole), 97):
        saved.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="not a radcore checkpoint"):
            rc.Simulation.load(saved)


def test_a_foreign_file_is_refused(saved):
    np.savez(saved, belief=np.zeros((3, 3)))
    with pytest.raises(ValueError, match="not a radcore checkpoint"):
        rc.Simulation.load(saved)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"header": {"version": 99}}, "version 99 is newer"),
        ({"header": {"age": 1}}, "age"),
        ({"header": {"steps": -1}}, "steps"),
        ({"belief": np.full((6, 6), 7.0)}, "belief"),
        ({"radical": np.zeros((2, 2), bool)}, "radical"),
        ({"walls": np.ones((6, 6), np.uint8)}, "walls"),
    ],
)
def test_contents_are_checked(saved, changes, reason):
    rewrite(saved, **changes)
    with pytest.raises(ValueError, match=reason):
        rc.Simulation.load(saved)


@pytest.mark.parametrize("changes", [{"to": np.full(4, 9)}, {"starts": np.array([0, 3, 1, 4])}])
def test_links_are_checked(saved, changes):
    rc.Simulation.from_graph(nx.path_graph(3)).save(saved)
    rewrite(saved, **changes)
    with pytest.raises(ValueError, match="damaged"):
        rc.Simulation.load(saved)


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_loading_runs_no_code(saved, tmp_path):
    rewrite(saved, belief=np.array([MakesAFolder(tmp_path / "ran")], object))
    with pytest.raises(ValueError, match="not a radcore checkpoint"):
        rc.Simulation.load(saved)
    assert not (tmp_path / "ran").exists()


def test_a_failed_save_leaves_the_old_file_and_no_other(saved, monkeypatch):
    def half_written(file, **arrays):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(OSError, match=r"No space.*state\.npz"):
        rc.Simulation(5).save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_label_that_only_pickle_could_hold_is_refused(tmp_path):
    sim = rc.Simulation.from_graph(nx.path_graph([object(), object()]))
    with pytest.raises(TypeError, match="node label"):
        sim.save(tmp_path / "a.npz")
    assert sim.copy().nodes == sim.nodes
