"""Files of format version 3. Never make them again: a difference is a fault."""

import shutil

import xarray as xr
from facts import DATA

import radcore as rc


def build(rng, stance):
    return rc.Simulation(4, rng=rng, j_plus=0.5, institution=rc.Institution(2, stance))


STUDY = {"axes": {"stance": [0, 0.5]}, "build": build, "until": 0.1, "rng": 1}


def test_a_store_with_the_rules_of_its_build_opens_and_grows(tmp_path):
    store = shutil.copy(DATA / "store-v3.sqlite", tmp_path)
    stored = rc.load_sweep(store)
    assert (stored.j_plus, stored.strength) == (0.5, 2)
    grown = rc.sweep(**STUDY, replicates=3, store=store)
    assert grown.equals(rc.sweep(**STUDY, replicates=3))
    assert grown.isel(replicate=[0, 1]).equals(stored)


TOPICS = {"faith": 2, "land": 1}
TOPIC_STUDY = {"axes": {"topics": [1, TOPICS]}, "size": 4, "until": 0.1, "rng": 1, "fields": True}


def society_with_topics():
    institution = rc.Institution(2, {"land": 0, "faith": -0.5})
    return rc.Simulation(6, topics=TOPICS, overlap=0.25, institution=institution, rng=1)


def test_a_checkpoint_with_topics_opens_and_goes_on():
    loaded, fresh = rc.Simulation.load(DATA / "checkpoint-v3-topics.npz"), society_with_topics()
    assert (loaded.topics, loaded.rules, loaded.steps) == (TOPICS, fresh.rules, 100)
    for sim in (loaded, fresh):
        sim.run(0.5)
    assert loaded.belief_by_topic.tobytes() == fresh.belief_by_topic.tobytes()


def test_a_store_with_topics_opens_and_grows(tmp_path):
    store = shutil.copy(DATA / "store-v3-topics.sqlite", tmp_path)
    assert rc.load_sweep(store).equals(rc.sweep(**TOPIC_STUDY, replicates=2))
    grown = rc.sweep(**TOPIC_STUDY, replicates=3, store=store)
    assert grown.equals(rc.sweep(**TOPIC_STUDY, replicates=3))


def test_an_export_with_topics_opens():
    exported = xr.load_dataset(DATA / "sweep-v2-topics.nc")
    assert exported.format_version == 2
    assert exported.equals(rc.sweep(**TOPIC_STUDY, replicates=2))
