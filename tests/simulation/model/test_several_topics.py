"""The start, the observables, the events and the checkpoints of a society with several topics."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import KINDS, assert_same_state, random_topics

pytestmark = pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")


@pytest.mark.parametrize("start", [{}, {"ratio": 2, "plant": None}])
def test_the_first_topic_starts_as_a_single_one_would(start):
    one, three = (rc.Simulation(60, rng=1, topics=count, **start) for count in (1, 3))
    assert one.belief.tobytes() == three.belief_by_topic[0].tobytes()
    reds = (three.belief_by_topic > 0).mean((1, 2))
    assert reds == pytest.approx([reds[0]] * 3, abs=0.04)
    assert three.alignment < 0.15


def test_enclaves_gather_whole_agents_by_their_mean_belief():
    mixed, gathered = (
        rc.Simulation(40, topics=3, plant=None, enclave_size=size, rng=1) for size in (0, 8)
    )
    agents = [sorted(each.belief_by_topic.reshape(3, -1).T.tolist()) for each in (mixed, gathered)]
    assert agents[0] == agents[1]
    assert gathered.segregation > mixed.segregation + 0.2


@pytest.mark.parametrize("overlap", [0, 0.25, 1])
def test_overlap_is_the_share_who_agree_with_themselves(overlap):
    for sim in (
        rc.Simulation(20, topics=3, overlap=overlap, plant=None, rng=1),
        rc.Simulation.from_graph(nx.cycle_graph(400), topics=3, overlap=overlap, rng=1),
    ):
        assert (np.ptp(sim.belief_by_topic, axis=0) == 0).mean() == overlap


def test_one_topic_ignores_overlap_and_records_nothing_more():
    sim = rc.Simulation(9, overlap=0.5, topics={"faith": 3}, rng=1)
    assert_same_state(sim, rc.Simulation(9, rng=1))
    obs = sim.run(0.1, fields=True, track=lambda _: {"alignment": 7, "topic": 1})
    assert np.isnan(sim.alignment)
    assert obs.alignment is None
    assert obs.belief_by_topic.shape == (2, 1, 9, 9)
    assert "belief_by_topic" not in obs.to_xarray()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_observables_go_by_the_mean_and_alignment_by_pairs(simd, kind, seed):
    rng = np.random.default_rng([seed, 40])
    case = KINDS[kind](rng, topics=random_topics(rng))
    obs = case.sim.run(5 * case.sim.dt, fields=True)
    by_topic, mean = case.state()[0], case.sim.belief[case.agents]
    assert mean == pytest.approx(np.average(by_topic, 0, list(case.topics.values())))
    assert (obs.mean_belief[-1], obs.polarity[-1]) == pytest.approx((mean.mean(), mean.std()))
    expected = np.nan
    if np.ptp(by_topic, axis=1).all():
        pairs = itertools.combinations(by_topic, 2)
        expected = np.mean([abs(np.corrcoef(*each)[0, 1]) for each in pairs])
    assert [obs.alignment[-1], case.sim.alignment] == pytest.approx([expected] * 2, nan_ok=True)
    frames = obs.to_xarray().belief_by_topic
    assert frames.topic.values.tolist() == list(case.topics)
    assert np.array_equal(frames[-1], case.sim.belief_by_topic, equal_nan=True)
    assert "alignment" in obs.to_pandas()


def test_alignment_is_nan_where_a_topic_does_not_vary():
    sim = rc.Simulation(7, topics=3, rng=1)
    sim.edit(0.1, topic=2)
    assert np.isnan(sim.alignment)


def test_turnover_draws_each_topic_afresh():
    sim = rc.Simulation(40, topics=2, overlap=1, openness=0, turnover=0.5, dt=0.01, rng=1)
    before = sim.belief_by_topic
    sim.run(1)
    is_new = before != sim.belief_by_topic
    assert np.array_equal(*is_new)
    assert is_new.mean() == pytest.approx(1 - np.exp(-0.5), abs=0.05)
    assert abs(np.corrcoef(sim.belief_by_topic[:, is_new[0]])[0, 1]) < 0.15


def test_walls_and_rewiring_go_by_the_mean():
    """On the first topic all are red. By the mean, every other agent is blue."""
    belief = [np.full(40, 0.2), np.resize([0.1, -0.9], 40)]
    sim = rc.Simulation.from_graph(nx.cycle_graph(40), belief, topics=2, openness=0, rng=1)
    walled = sim.copy()
    walled.separate()
    assert not walled.to_networkx().edges
    sim.configure(rewiring=5)
    sim.run(4)
    assert [(a - b) % 2 for a, b in sim.to_networkx().edges] == [0] * 40


def test_a_hook_reads_and_sets_a_topic():
    def act(sim, rng):
        sim.edit(sim.belief_by_topic[0], topic="land")

    sim = rc.Simulation(10, topics=["faith", "land"], rng=1)
    assert sim.run(1, act=act, act_every=0.5).alignment[-1] == pytest.approx(1)
    with pytest.raises(ValueError, match="alignment"):
        sim.run(2, track=lambda _: {"alignment": 0})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["fixed", "graded"])
def test_a_checkpoint_and_a_pickle_go_on_with_the_same_bits(tmp_path, kind, method):
    rng = np.random.default_rng(41)
    sim = KINDS[kind](rng, topics={7: 1, "é": 0.3}, method=method, turnover=0.2, rng=1).sim
    sim.configure(institution=rc.Institution(2, {"é": 0.5, 7: -1}))
    sim.step(3)
    sim.save(tmp_path / "run.npz")
    copies = rc.Simulation.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(sim))
    sim.step(200)
    for each in copies:
        assert (each.topics, each.rules) == (sim.topics, sim.rules)
        each.step(200)
        assert_same_state(each, sim)


@pytest.mark.parametrize(("topics", "version"), [(1, 2), ({"faith": 2}, 2), (2, 3)])
def test_only_several_topics_need_the_new_format(topics, version):
    assert rc.Simulation(4, topics=topics).__getstate__()["version"] == version
