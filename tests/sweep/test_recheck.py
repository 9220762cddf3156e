"""A store judges functions by what they produce."""

import enum
import os
import random
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path, PurePosixPath, PureWindowsPath

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr

import radcore as rc
from radcore._study import runs
from radcore._study.values import token

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def study(tmp_path):
    return {"until": 0.1, "replicates": 6, "store": tmp_path / "s"}


@pytest.fixture
def orders(monkeypatch):
    log, run_one = [], runs.run_one
    monkeypatch.setattr(runs, "run_one", lambda *given: log.append(given[2]) or run_one(*given))
    return log


def network(rng, nodes=4, share=0.1, radical=0, **rules):
    graph = nx.path_graph(nodes) if nodes == 4 else nx.cycle_graph(4)
    return rc.Simulation.from_graph(graph, rng.random(4) * share, {radical: 1}, **rules)


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"share": 0.7}, "beliefs"),
        ({"radical": 1}, "radicals"),
        ({"nodes": 0}, "links"),
        ({"tol": 0.1}, "rules"),
    ],
)
def test_another_start_is_refused_unless_vouched_for(study, orders, change, part):
    outside = {}

    def build(rng):
        return network(rng, **outside)

    first = rc.sweep(build=build, **study)
    orders.clear()
    assert rc.sweep(build=lambda rng: network(rng, threads=2), **study).identical(first)
    assert [order.run_to_end for order in orders] == [False] * 3
    outside |= change
    before = study["store"].read_bytes()
    with pytest.raises(ValueError, match=rf"seed=\d+, the start differs in its {part} ") as caught:
        rc.sweep(build=build, **study)
    assert study["store"].read_bytes() == before
    build.store_id = re.search("store_id = '(.*?)'", str(caught.value))[1]
    assert rc.sweep(build=build, **study).identical(first)
    build.store_id = "second version"
    with pytest.raises(ValueError, match="build differs in its store_id"):
        rc.sweep(build=build, **study)


def test_every_file_on_an_axis_is_checked(study, tmp_path):
    def build(rng, source):
        return network(rng, share=float(source.read_text()))

    paths = [tmp_path / f"{k}.txt" for k in range(20)]
    for path in paths:
        path.write_text("0.1")
    ds = rc.sweep({"source": paths}, build=build, **study)
    assert ds.source.to_numpy().tolist() == list(map(str, paths))
    paths[13].write_text("0.2")
    with pytest.raises(ValueError, match=r"13\.txt.*start differs"):
        rc.sweep({"source": paths}, build=build, **study)


def test_a_changed_build_is_refused_for_new_points_too(study):
    rc.sweep({"share": [0.1]}, build=network, **study)
    with pytest.raises(ValueError, match=r"share=0\.1.*start differs"):
        rc.sweep({"share": [0.2]}, build=lambda rng, share: network(rng, share=share / 2), **study)


def test_all_runs_can_be_checked(study, monkeypatch):
    study["replicates"] = 40
    ds = rc.sweep(build=network, **study)
    odd = np.random.default_rng(ds.seed[7].item()).bit_generator.state

    def build(rng):
        return network(rng, share=0.2 if rng.bit_generator.state == odd else 0.1)

    monkeypatch.setenv("RADCORE_RECHECK", "all")
    with pytest.raises(ValueError, match=f"seed={ds.seed[7].item()}, the start differs"):
        rc.sweep(build=build, **study)


@pytest.mark.parametrize("other", [{"a": 2}, {"b": 1}, {"a": 1, "b": 1}])
def test_another_measure_is_refused(study, other):
    rc.sweep(size=4, measure=lambda sim: {"a": 1}, **study)
    rc.sweep(size=4, measure=lambda sim: {"a": 2 - 1}, **study)
    with pytest.raises(ValueError, match=r"differs in the .*measure.*measure\.store_id"):
        rc.sweep(size=4, measure=lambda sim: other, **study)


def test_a_measure_that_cannot_repeat_itself_resumes(study):
    first = rc.sweep(size=4, measure=lambda sim: {"a": random.random()}, **study)
    with pytest.warns(UserWarning, match="measure cannot repeat itself"):
        assert rc.sweep(size=4, measure=lambda sim: {"a": random.random()}, **study).identical(
            first
        )


def test_a_build_that_cannot_repeat_itself_resumes_unless_its_rules_change(study):
    rules = {}

    def build(rng):
        return network(np.random.default_rng(), **rules)

    with pytest.warns(UserWarning, match="build cannot repeat itself"):
        first = rc.sweep(build=build, **study)
    with pytest.warns(UserWarning, match="build cannot repeat itself"):
        assert rc.sweep(build=build, **study).identical(first)
    rules["j_plus"] = 0.3
    with pytest.raises(ValueError, match="start differs in its rules"):
        rc.sweep(build=build, **study)


SCRIPT = """
import dataclasses, enum, pathlib, sys, networkx as nx, scipy.stats, radcore as rc
Kind = enum.Enum("Kind", "town city")
@dataclasses.dataclass
class Place:
    tags: set
def build(rng, law, other):
    print(end="+")
    noise = scipy.stats.uniform.rvs(0, 0.1, size=(5, 5), random_state=rng)
    return rc.Simulation.from_state(law.rvs(size=(5, 5), random_state=rng) / 2 + noise)
others = [Kind.town, pathlib.Path("a"), Place({"x", "y", "z"}), nx.path_graph(3)]
others += [lambda: 1, lambda: 2]
axes = {"law": [scipy.stats.uniform(-1, 2), scipy.stats.beta(2, 2)], "other": others}
rc.sweep(axes, build=build, until=0.01, replicates=5, store=sys.argv[1])
"""


def test_the_same_script_resumes_in_a_new_process(study):
    command = [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT, study["store"]]
    printed = [
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": k}) for k in "12"
    ]
    assert len(printed[0]) >= 60 > 10 > len(printed[1])
    ds = rc.load_sweep(study["store"])
    assert ds.law.to_numpy().tolist() == ["uniform(-1, 2)", "beta(2, 2)"]
    names = ["town", "a", "Graph with 3 nodes and 2 edges", "<lambda>", "<lambda> #2"]
    assert np.delete(ds.other.to_numpy(), 2).tolist() == names


class Town:
    def __init__(self, size):
        self.size, self.lock, self.itself = size, threading.Lock(), self


@pytest.mark.parametrize(
    "make",
    [
        Town,
        nx.path_graph,
        lambda n: nx.to_scipy_sparse_array(nx.path_graph(n)),
        lambda n: np.eye(2000) * n,
        lambda n: pd.DataFrame({"a": [n], "b": ["x"]}),
        lambda n: xr.DataArray([1], {"x": [n]}),
        lambda n: {"a", "b", n},
        lambda n: rc.Simulation(n, rng=1),
        lambda n: lambda: n,
        lambda n: Path(f"{n}/a"),
        lambda n: scipy.stats.norm(n),
        lambda n: enum.Enum("Kind", "a b c d")(n),
    ],
)
def test_a_token_follows_contents(make):
    used = make(3)
    getattr(used, "degree", None)
    assert token(used) == token(make(3)) != token(make(4))


def old_build(rng, graph, source, j_plus):
    return rc.Simulation.from_graph(graph, radical={0: True}, rng=rng, j_plus=j_plus)


OLD = {"until": 0.2, "every": 0.1, "replicates": 2}


def test_version_1_with_a_build_resumes_and_grows(tmp_path, orders):
    store = shutil.copy(DATA / "store-v1-build.sqlite", tmp_path)
    axes = {"graph": [nx.star_graph(3), nx.path_graph(5), nx.cycle_graph(6)], "j_plus": [0.3, 0.6]}
    study = OLD | {"source": Path("a.txt"), "measure": lambda sim: {"tensest": sim.tension.max()}}
    with pytest.raises(ValueError, match="start differs"):
        rc.sweep(
            axes,
            build=lambda rng, **point: old_build(rng.spawn(1)[0], **point),
            store=store,
            **study,
        )
    orders.clear()
    grown = rc.sweep(axes, build=old_build, store=store, **study)
    assert sum(order.run_to_end for order in orders) == 4 + 4  # new runs, and the sample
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


def test_version_1_keeps_its_store_id_and_its_budget_search(tmp_path, orders):
    def vouched(rng, n):
        raise AssertionError

    vouched.store_id = "mine"
    store = shutil.copy(DATA / "store-v1-table.sqlite", tmp_path)
    table = pd.DataFrame({"n": [4, 5]}, index=["a", "b"])
    assert rc.sweep(table, build=vouched, store=store, **OLD).done.all()
    assert not orders
    store = shutil.copy(DATA / "store-v1-budget.sqlite", tmp_path)
    search = {"stances": [0], "breadths": [1, 2], "replicates": 2, "fresh_replicates": 2}
    found = rc.best_institution(2, size=5, until=0.1, store=store, **search)
    assert found.check.equals(rc.best_institution(2, size=5, until=0.1, rng=1, **search).check)


def by_keywords(rng, **keywords):
    return rc.Simulation(6, ratio=keywords.get("stop_at", 1), j_plus=keywords["j_plus"], rng=rng)


def test_an_option_that_build_could_take_is_warned_of(tmp_path):
    for _ in range(2):
        with pytest.warns(UserWarning, match="stop_at is taken as sweep's own.*named stop_at"):
            ds = rc.sweep(build=by_keywords, j_plus=0.6, stop_at=0.5, store=tmp_path / "a")
    assert ds.t_stop.notnull().any()


def test_version_1_resumes_with_the_option_handed_to_build(tmp_path):
    def by_name(rng, stop_at, j_plus):
        return by_keywords(rng, stop_at=stop_at, j_plus=j_plus)

    store = shutil.copy(DATA / "store-v1-keywords.sqlite", tmp_path)
    for replicates in (3, 4):
        study = {"axes": {"j_plus": [0.3, 0.6]}, "stop_at": 0.5, "until": 1, "rng": 1}
        grown = rc.sweep(**study, replicates=replicates, build=by_keywords, store=store)
        assert grown.equals(rc.sweep(**study, replicates=replicates, build=by_name))


@pytest.mark.parametrize("written_by_release_2_on_windows", [False, True])
def test_a_path_is_the_same_on_every_system(study, monkeypatch, written_by_release_2_on_windows):
    def sweep(kind):
        def build(rng, source, others):
            return network(rng)

        axes = {"source": [kind("data/a.txt"), kind("b.txt")]}
        return rc.sweep(axes, build=build, others={"x": kind("c/d")}, fields=True, **study)

    with monkeypatch.context() as patch:
        if written_by_release_2_on_windows:
            patch.setattr(token, "__defaults__", (lambda path: ("WindowsPath", str(path)),))
        first = sweep(PureWindowsPath).load()
    for kind in (PurePosixPath, Path):
        np.testing.assert_array_equal(sweep(kind).belief, first.belief)
    assert rc.load_sweep(study["store"]).sizes["source"] == 2
