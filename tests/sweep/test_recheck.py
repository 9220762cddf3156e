"""A store judges functions by what they produce."""

import os
import random
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"size": (8, 9), "until": 3, "every": 0.5, "dt": 0.01, "replicates": 3, "rng": 1}
SHARE = 0.2


@pytest.fixture
def study(tmp_path):
    return {"until": 0.1, "replicates": 6, "store": tmp_path / "s"}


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
def test_another_start_is_refused_unless_build_has_the_store_id(study, change, part):
    outside, calls = {}, []

    def build(rng):
        return network(rng, **outside)

    def same_start(rng):
        calls.append("build")
        return network(rng, threads=2)

    def measure(sim):
        calls.append("measure")
        return {}

    # With a store_id it is not checked itself, and only tells which runs went to the end.
    measure.store_id = "log"
    study["measure"] = measure
    first = rc.sweep(build=build, **study)
    calls.clear()
    assert rc.sweep(build=same_start, **study).identical(first)
    assert calls == ["build"] * 3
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


def pacify(sim, rng):
    sim.edit(radical=False, where=rng.random(sim.shape) < SHARE)


@pytest.mark.parametrize("hook", ["track", "act"])
def test_a_hook_that_changes_a_single_run_is_detected(tmp_path, hook):
    def hooked(odd_seed):
        def function(sim, *rng):
            if rng and sim.seed == odd_seed:
                sim.edit(belief=0)
            return {"odd": sim.seed == odd_seed}

        study = SMALL | {"replicates": 30, "until": 1.5, "store": tmp_path / "a.sqlite"}
        return rc.sweep(**study, **{hook: function})

    ds = hooked(None)
    with pytest.raises(ValueError, match=f"seed={ds.seed.item(13)}.*set {hook}.store_id"):
        hooked(ds.seed.item(13))
    assert hooked(-1).identical(ds)


def test_a_global_that_a_hook_reads_is_part_of_it(tmp_path, monkeypatch):
    rc.sweep(**SMALL, act=pacify, store=tmp_path / "a.sqlite")
    monkeypatch.setitem(globals(), "SHARE", 0.9)
    with pytest.raises(ValueError, match="act does"):
        rc.sweep(**SMALL, act=pacify, store=tmp_path / "a.sqlite")
