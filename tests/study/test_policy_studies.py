"""Coverage, targets and onsets wherever a study is described."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from command_line import main
from surveys import network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"method": "graded", "until": 1.5, "replicates": 2, "rng": 1}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_whole_policy_study():
    net = network(count=60)
    axes = {
        "target": ["random", "links", "tension", "share"],
        "coverage": [0.05, 0.2],
        "start": [0, 1],
    }
    study = QUICK | {"network": net, "strength": 4, "breadth": 2, "keep_onsets": True}
    rc.sweep(axes | {"coverage": [0.2]}, store="runs.sqlite", **study)
    ds = rc.sweep(axes, store="runs.sqlite", **study)
    assert ds.identical(rc.sweep(axes, **study))
    assert ds.identical(rc.load_sweep("runs.sqlite"))
    institution = rc.Institution(4, 0, 2, start=1, coverage=0.2, target="share")
    rules = {"institution": institution, "method": "graded", "keep_onsets": True}
    sim = net.simulation(rng=int(ds.seed[1]), **rules)
    sim.run(until=1.5)
    found = ds.onset.sel(target="share", coverage=0.2, start=1, replicate=1)
    assert found.to_series().equals(sim.to_pandas()["onset"])
    assert "node" not in (*rc.summarize(ds).dims, *rc.compare(ds, "target").dims)
    words = rc.describe(ds)
    assert "coverage (the share of agents reached) over 0.05 and 0.2" in words
    assert "those with the most tension from their neighbours (target tension)" in words
    assert "an institution that reaches only some agents" in words
    assert "onset" not in words
    assert main(["salvage", "runs.sqlite", "saved.sqlite"]) == 0
    assert rc.load_sweep("saved.sqlite").identical(ds)


def test_onsets_in_exports():
    ds = rc.sweep({"j_plus": [0.5, 0.6]}, size=(4, 5), keep_onsets=True, **QUICK)
    assert ds.onset.dims == ("j_plus", "replicate", "row", "col")
    with pytest.warns(UserWarning, match="runs.csv leaves out the onsets"):
        rc.save_sweep(ds, "runs.csv")
    assert len(pd.read_csv("runs.csv")) == 8
    rc.save_sweep(ds[["onset"]], "onsets.csv")
    np.testing.assert_allclose(pd.read_csv("onsets.csv").onset, ds.onset.to_numpy().ravel())
    rc.save_sweep(ds, "runs.nc")
    assert xr.load_dataset("runs.nc").onset.equals(ds.onset)


@pytest.mark.parametrize("fields", [False, True])
def test_onsets_from_build_go_by_label(fields):
    def build(rng, nodes):
        graph = nx.path_graph(rng.permutation(list(nodes)).tolist())
        return rc.Simulation.from_graph(
            graph, radical={"a"}, j_plus=0.03, keep_onsets=True, rng=rng
        )

    study = {"build": build, "until": 0.01, "replicates": 5, "rng": 1, "fields": fields}
    ds = rc.sweep(nodes="abcd", store="runs.sqlite", **study)
    assert ds.onset.notnull().sum("replicate").to_series().to_dict() == {"a": 5} | dict.fromkeys(
        "bcd", 0
    )
    assert rc.load_sweep("runs.sqlite").onset.equals(ds.onset)
    with pytest.raises((rc.SweepError, ValueError), match="same cells or nodes"):
        rc.sweep({"nodes": ["abc", "abd"]}, **study)


def test_the_name_onset_is_taken_only_where_onsets_are_kept():
    study = QUICK | {"size": 5, "measure": lambda sim: {"onset": 1}}
    assert rc.sweep(**study).onset.sum() == 2
    with pytest.raises(rc.SweepError, match="onset"):
        rc.sweep(keep_onsets=True, **study)


def test_hooks_keep_their_own_parameters():
    def act(sim, rng, target, coverage=0):
        sim.edit(belief=coverage, where=[target])

    def measure(sim):
        return {"whole": sim.reached[0].all()}

    study = QUICK | {"size": 5, "strength": 1, "act": act, "measure": measure, "target": (0, 0)}
    ds = rc.sweep({"coverage": [-0.5, 0.5]}, **study)
    assert ds.whole.all()
    assert "reached only some" not in rc.describe(ds)


@pytest.mark.parametrize(
    ("axes", "hook"),
    [
        ({"coverage": [0.1]}, {"measure": lambda sim, coverage: {}}),
        ({"target": ["tension"]}, {"act": lambda sim, rng, target: None}),
    ],
)
def test_a_hook_that_takes_the_institutions_reach_gets_a_warning(axes, hook):
    with pytest.warns(UserWarning, match="and not to the institution"):
        rc.sweep(axes, size=5, strength=1, **hook, **QUICK)


def test_a_series_is_not_taken_for_the_column_of_its_name():
    net = network()
    study = QUICK | {"network": net, "strength": 1, "coverage": 0.2, "store": "runs.sqlite"}
    ds = rc.sweep(target=-net.people.share, **study)
    assert "those highest in [your values]" in rc.describe(ds)
    assert rc.sweep(target=-net.people.share[::-1], **study).identical(ds)


def test_values_by_cell_cannot_be_doubled():
    study = QUICK | {"size": 5, "strength": 1, "target": np.arange(25).reshape(5, 5)}
    assert "size*2" not in rc.check_convergence({"coverage": [0, 0.5]}, **study).holds


def test_a_store_tells_targets_apart():
    study = QUICK | {"size": 5, "store": "runs.sqlite"}
    values = np.arange(25).reshape(5, 5)
    whole = rc.Institution(2, coverage=0.5, target=values)
    rc.sweep(institution=whole, **study)
    rc.sweep(institution=rc.Institution(2, coverage=0.5, target=values.tolist()), **study)
    for changed in (
        {"institution": rc.Institution(2, coverage=0.5, target=values.T)},
        {"institution": whole, "coverage": 1},
        {"institution": whole, "keep_onsets": True},
    ):
        with pytest.raises(ValueError, match="holds another study"):
            rc.sweep(**changed, **study)


def test_a_store_notices_that_build_targets_others():
    def builder(sign):
        institution = rc.Institution(2, coverage=0.5, target=sign * np.arange(25).reshape(5, 5))
        return lambda rng: rc.Simulation(5, institution=institution, rng=rng)

    ds = rc.sweep(build=builder(1), until=0.1, store="runs.sqlite")
    assert "took those highest in [your values]" in rc.describe(ds)
    with pytest.raises(ValueError, match="differs in its rules"):
        rc.sweep(build=builder(-1), until=0.1, store="runs.sqlite")


def test_the_checks_and_the_search_for_enough_coverage():
    study = QUICK | {"size": 12, "strength": 6, "breadth": 2, "target": "tension", "replicates": 6}
    found = rc.check_convergence({"coverage": [0, 0.5]}, keep_onsets=True, **study)
    assert list(found.holds) == ["dt/4", "size*2", "until*2"]
    tipping = rc.tipping_point("coverage", 0, 1, **study)
    assert 0 < tipping.estimate.value < 1
    ends = rc.sweep({"coverage": [0, 1]}, **study).radical_fraction[..., -1].mean("replicate")
    assert ends[0] > 0.1 > ends[1]


def test_the_cost_counts_the_coverage():
    search = {"stances": [0], "breadths": [2], "replicates": 2, "fresh_replicates": 2, "until": 1}
    society = {"size": 8, "method": "graded", "rng": 1}
    found = rc.best_institution(2, coverage=0.25, target="tension", **search, **society)
    assert found.institution == rc.Institution(4, 0, 2, coverage=0.25, target="tension")
    alone = rc.sweep(institution=found.institution, replicates=2, until=1, **society)
    np.testing.assert_array_equal(found.search.polarity.squeeze(), alone.polarity)

    def build(rng, coverage):
        return rc.Simulation(coverage, rng=rng)

    assert rc.best_institution(2, build=build, coverage=5, **search).institution == rc.Institution(
        1, 0, 2
    )
    with pytest.raises(ValueError, match="coverage must be above 0"):
        rc.best_institution(2, coverage=0, **search)


def test_study_files_and_flags():
    Path("study.toml").write_text(
        'until = 1.5\nreplicates = 2\nrng = 1\n[fixed]\nsize = 6\nmethod = "graded"\n'
        "keep_onsets = true\ninstitution = { strength = 4, coverage = 0.5 }\n"
        '[axes]\ntarget = ["links", "tension"]'
    )
    assert main(["sweep", "study.toml"]) == 0
    study = QUICK | {"size": 6, "institution": rc.Institution(4, coverage=0.5), "keep_onsets": True}
    assert rc.load_sweep("study.sqlite").identical(
        rc.sweep({"target": ["links", "tension"]}, **study)
    )
    flags = "run --size 6 --strength 4 --coverage 1/2 --target tension --keep-onsets --until 0.1"
    assert main([*flags.split(), "--checkpoint", "end.npz"]) == 0
    sim = rc.Simulation.load("end.npz")
    assert sim.rules["institution"] == rc.Institution(4, coverage=0.5, target="tension")
    assert (sim.reached[0].sum(), sim.onset[3, 3]) == (18, 0)
