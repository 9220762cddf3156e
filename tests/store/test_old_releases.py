"""Stores of format 1: they open, resume and grow."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import radcore as rc
from counting import counting_runs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = Path(__file__).parents[1] / "data"
OLD = {"until": 0.2, "every": 0.1, "replicates": 2}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "a #%20'; ü.sqlite"


def test_version_1_opens_and_resumes(store):
    shutil.copy(DATA / "store-v1.sqlite", store)
    study = {"size": 6, "until": 0.2, "every": 0.1, "replicates": 2, "breadth": 0.5}
    loaded = rc.load_sweep(store)
    axes = {"strength": [0, 2], "plant": [None, 0.9]}
    assert counting_runs(rc.sweep, axes, store=store, **study)[1] == 0
    assert loaded.equals(rc.sweep(axes, rng=7, **study))
    assert loaded.attrs["method"] == "fixed"
    grown = {"strength": [0, 1, 2], "plant": [None, 0.9]}
    assert rc.sweep(grown, store=store, **study).equals(rc.sweep(grown, rng=7, **study))
    assert rc.load_sweep(store).sel(strength=[0, 2]).equals(loaded)


KILLED_MIGRATION = """
import functools, os, sqlite3, sys, radcore as rc
class Dying(sqlite3.Connection):
    def executemany(self, statement, rows):
        if "INTO study" in statement:
            self.execute("PRAGMA cache_size = 1")
            self.execute("INSERT INTO study VALUES ('spill', zeroblob(500000))")
            os._exit(9)
        return super().executemany(statement, rows)
sqlite3.connect = functools.partial(sqlite3.connect, factory=Dying)
axes = {"strength": [0, 2], "plant": [None, 0.9]}
rc.sweep(axes, size=6, until=0.2, every=0.1, replicates=2, breadth=0.5, store=sys.argv[1])
"""


def test_a_kill_during_a_migration_loses_nothing(tmp_path):
    path = shutil.copy(DATA / "store-v1.sqlite", tmp_path)
    assert subprocess.call([sys.executable, "-c", KILLED_MIGRATION, path]) == 9
    assert os.path.exists(f"{path}-journal")
    assert rc.load_sweep(path).identical(rc.load_sweep(DATA / "store-v1.sqlite"))


def old_build(rng, graph, source, j_plus):
    return rc.Simulation.from_graph(graph, radical={0: True}, rng=rng, j_plus=j_plus)


def test_version_1_with_a_build_resumes_and_grows(tmp_path):
    measured = []

    def measure(sim):
        measured.append(1)
        return {"tensest": sim.tension.max()}

    store = shutil.copy(DATA / "store-v1-build.sqlite", tmp_path)
    axes = {"graph": [nx.star_graph(3), nx.path_graph(5), nx.cycle_graph(6)], "j_plus": [0.3, 0.6]}
    study = OLD | {"source": Path("a.txt"), "measure": measure}
    with pytest.raises(ValueError, match="start differs"):
        rc.sweep(
            axes,
            build=lambda rng, **point: old_build(rng.spawn(1)[0], **point),
            store=store,
            **study,
        )
    measured.clear()
    grown = rc.sweep(axes, build=old_build, store=store, **study)
    assert len(measured) == 4 + 4  # new runs, and the sample
    assert grown.equals(rc.sweep(axes, build=old_build, rng=7, **study))
    assert rc.load_sweep(store).equals(grown)


def test_version_1_with_objects_on_an_axis_finds_them_in_any_order(tmp_path):
    def build(rng, source, shape):
        return rc.Simulation.from_graph(shape(int(source.stem)), rng=rng)

    store = shutil.copy(DATA / "store-v1-objects.sqlite", tmp_path)
    axes = {"source": [Path("6"), Path("5"), Path("4")], "shape": [nx.path_graph, nx.cycle_graph]}
    for _ in range(2):
        grown = rc.sweep(axes, build=build, store=store, **OLD)
        assert rc.load_sweep(store).identical(grown)
    assert grown.equals(rc.sweep(axes, build=build, rng=7, **OLD))


def test_version_1_keeps_its_store_id_and_its_budget_search(tmp_path):
    def build(rng, n):
        raise AssertionError

    build.store_id = "mine"
    store = shutil.copy(DATA / "store-v1-table.sqlite", tmp_path)
    table = pd.DataFrame({"n": [4, 5]}, index=["a", "b"])
    ds, runs = counting_runs(rc.sweep, table, build=build, store=store, **OLD)
    assert ds.done.all()
    assert runs == 0
    store = shutil.copy(DATA / "store-v1-budget.sqlite", tmp_path)
    search = {"stances": [0], "breadths": [1, 2], "replicates": 2, "fresh_replicates": 2}
    found = rc.best_institution(2, size=5, until=0.1, store=store, **search)
    assert found.check.equals(rc.best_institution(2, size=5, until=0.1, rng=1, **search).check)
