"""Sweeps, stores and exports with several topics."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from command_line import radcore

SMALL = {"size": 6, "replicates": 2, "until": 0.2, "every": 0.1, "rng": 1, "dt": 0.01}
TOPICS = [{"land": 1}, {"faith": 2, "land": 1}, ["tax", "faith"]]


def test_topics_and_overlap_are_axes():
    ds = rc.sweep({"topics": [1, 2, 3], "overlap": [0, 0.5]}, **SMALL)
    run = ds.sel(topics=3, overlap=0.5, replicate=1)
    obs = rc.Simulation(6, topics=3, overlap=0.5, dt=0.01, rng=int(run.seed)).run(0.2, every=0.1)
    assert np.array_equal(run.alignment, obs.alignment)
    assert np.array_equal(run.polarity, obs.polarity)
    assert ds.alignment.sel(topics=1).isnull().all()
    assert ds.format_version == 2
    summary = rc.summarize(ds.sel(topics=[2, 3]))
    assert 0 <= summary.alignment_low.min() < summary.alignment_high.max() <= 1


def test_a_sweep_of_one_topic_says_nothing_of_topics():
    ds = rc.sweep({}, **SMALL, fields=True)
    assert ds.format_version == 1
    assert not {"topics", "overlap", "alignment", "topic"} & {*ds.attrs, *ds.variables}
    assert ds.identical(rc.sweep({}, **SMALL, fields=True, topics=1, overlap=0))
    assert rc.sweep({}, **SMALL, topics=2).overlap == 0


@pytest.mark.parametrize("is_stored", [False, True])
def test_frames_lie_over_all_the_topics_of_a_study(tmp_path, is_stored):
    store = tmp_path / "runs.sqlite" if is_stored else None
    ds = rc.sweep({"topics": TOPICS}, **SMALL, fields=True, store=store, workers=2)
    assert ds.topics.values.tolist() == ["{'land': 1}", "{'faith': 2, 'land': 1}", "[tax, faith]"]
    assert ds.topic.values.tolist() == ["land", "faith", "tax"]
    assert ds.belief_by_topic.dims == ("topics", "replicate", "t", "topic", "row", "col")
    for at, topics in enumerate(TOPICS):
        run = ds.belief_by_topic.isel(topics=at, replicate=1)
        sim = rc.Simulation(6, topics=topics, dt=0.01, rng=int(run.seed))
        expected = sim.run(0.2, every=0.1, fields=True).belief_by_topic
        assert np.array_equal(run.sel(topic=list(topics)), expected)
        assert run.drop_sel(topic=list(topics)).isnull().all()
    assert "topic" not in rc.summarize(ds).dims
    rc.save_sweep(ds, tmp_path / "runs.nc")
    assert xr.load_dataset(tmp_path / "runs.nc").belief_by_topic.equals(ds.belief_by_topic)


def test_frames_after_a_stop_are_nan():
    ds = rc.sweep({}, **SMALL, topics=2, j_minus=0.5, stop_at=0.5, fields=True)
    assert ds.belief_by_topic.isnull().all(["topic", "row", "col"]).equals(ds.alignment.isnull())
    assert ds.alignment.isnull().any()


def test_a_store_grows_from_one_topic_to_several_and_is_salvaged(tmp_path):
    study = SMALL | {"fields": True, "store": tmp_path / "runs.sqlite"}
    rc.sweep({"topics": [1]}, **study)
    grown = rc.sweep({"topics": [1, 3]}, **study)
    assert grown.identical(rc.sweep({"topics": [1, 3]}, **SMALL, fields=True))
    assert radcore(f"salvage {study['store']} {tmp_path / 'new.sqlite'}")[0] == 0
    assert rc.load_sweep(tmp_path / "new.sqlite").identical(grown)


def test_a_store_knows_its_topics_and_stances_in_any_container(tmp_path):
    study = SMALL | {"store": tmp_path / "runs.sqlite", "strength": 2}
    first = rc.sweep({"stance": [[0.5, 0], {"a": 0, "b": 1}]}, **study, topics={"a": 2, "b": 1})
    axes = {"stance": [np.array([0.5, 0]), pd.Series({"a": 0, "b": 1})]}
    assert rc.sweep(axes, **study, topics=pd.Series({"a": 2.0, "b": 1})).done.all()
    assert rc.load_sweep(study["store"]).sizes == first.sizes
    with pytest.raises(ValueError, match=r'topics was {"a": 2, "b": 1} and is now {"a": 1'):
        rc.sweep(axes, **study, topics={"a": 1, "b": 1})


def test_a_csv_has_alignment_and_keeps_names_as_text(tmp_path):
    ds = rc.sweep({}, **SMALL, topics=["=1+1", "land"])
    rc.save_sweep(ds, tmp_path / "runs.csv")
    table = pd.read_csv(tmp_path / "runs.csv")
    assert table.alignment.tolist() == pytest.approx(ds.alignment.values.ravel())
    assert (table.topics[0], table.format_version[0]) == ("[=1+1, land]", 2)


def network(rng, order, weight=1):
    belief = {"a": {node: node / 10 for node in order}, "b": {node: -node / 10 for node in order}}
    return rc.Simulation.from_graph(nx.path_graph(order), belief, topics={"a": weight, "b": 1})


def test_a_built_network_has_its_frames_by_node_and_its_topics_in_the_attributes():
    ds = rc.sweep({"order": [[1, 2, 3], [3, 1, 2]]}, build=network, until=0, fields=True)
    assert (ds.belief_by_topic.sel(topic="b") == -ds.node / 10).all()
    assert ds.topics == "{'a': 1.0, 'b': 1.0}"


def test_a_store_notices_that_build_has_changed_a_weight(tmp_path):
    study = {"until": 0, "store": tmp_path / "runs.sqlite"}
    rc.sweep({}, build=lambda rng: network(rng, [1, 2, 3]), **study)
    with pytest.raises(ValueError, match="differs in its rules"):
        rc.sweep({}, build=lambda rng: network(rng, [1, 2, 3], 2), **study)


def test_a_parameter_of_build_cannot_take_a_name_that_the_topics_need():
    def build(rng, topic, topics):
        return rc.Simulation(4, topics=topics, rng=rng)

    assert rc.sweep({"topic": [0]}, build=build, topics=2, until=0).topics == 2
    assert rc.sweep({"topic": [0]}, build=build, topics=1, until=0, fields=True).done.all()
    with pytest.raises(ValueError, match="must not be named 'topic'"):
        rc.sweep({"topic": [0]}, build=build, topics=2, until=0, fields=True)


@pytest.mark.parametrize(
    ("axes", "fixed", "message"),
    [
        ({"topics": [2, 3]}, {"strength": 1, "stance": [0, 0]}, "makes 3, not 2.*topics=3"),
        ({"topics": [2, 17]}, {}, "topics must be"),
        ({"topics": ["faith", "land"]}, {}, "topics must be"),
        ({"overlap": [0, 2]}, {"topics": 2}, "overlap must be"),
        ({"plant": [{"a": 1}]}, {"topics": ["a", "b"]}, "missing for topic 'b'"),
    ],
)
def test_a_bad_point_is_refused_before_a_store_is_made(tmp_path, axes, fixed, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rc.sweep(axes, **fixed, store=tmp_path / "runs.sqlite")
    assert not list(tmp_path.iterdir())
