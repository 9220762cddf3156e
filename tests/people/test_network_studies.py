import inspect
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from radcore._cli import main
from radcore._simulation.internal_api import topology_of
from radcore._study.options import SweepOptions
from radcore._study.plan import make_plan
from radcore._sweep import study_file
from surveys import BELIEF, network, quietly, tables

QUICK = {"method": "graded", "until": 0.5, "replicates": 3, "rng": 1}


def test_a_run_of_a_sweep_is_a_simulation_of_the_network():
    net = network()
    ds = rc.sweep({"strength": [0, 2]}, network=net, openness="share", fields=True, **QUICK)
    rules = {"institution": rc.Institution(2), "method": "graded", "openness": "share"}
    sim = net.simulation(rng=int(ds.seed[1]), **rules)
    sim.run(until=0.5)
    assert ds.belief.sel(strength=2, replicate=1, t=0.5).to_series().equals(sim.to_pandas().belief)
    assert not {"size", "ratio", "enclave_size", "topics", "overlap"} & ds.attrs.keys()
    assert "persuasion was set for each agent by the column share" in rc.describe(ds)


def test_the_runs_share_one_set_of_links():
    net = network()

    def measure(sim):
        return {"links": id(topology_of(sim).links.stacked)}

    ds = rc.sweep({"j_plus": [0.5, 0.6]}, network=net, measure=measure, workers=1, **QUICK)
    assert len(np.unique(ds.links)) == 1


def test_networks_and_the_lattice_on_one_axis():
    first, second = network(1), network(2, belief=None, radical={101})
    ds = rc.sweep({"network": [first, second, None]}, size=5, ratio=1, **QUICK)
    for at, keywords in enumerate(({"network": first}, {"network": second, "ratio": 1})):
        alone = rc.sweep(**keywords, **QUICK)
        np.testing.assert_array_equal(ds.polarity[at], alone.polarity)
    np.testing.assert_array_equal(ds.polarity[2], rc.sweep(size=5, ratio=1, **QUICK).polarity)
    assert rc.compare(ds, "network", baseline=second).attrs["baseline"] == repr(second)
    words = rc.describe(ds)
    assert "(2) The society was a network of 30 people" in words
    assert "(3) Agents lived on a periodic 5 × 5 lattice" in words
    assert words.count("drawn at random for each seed, became a radical") == 1
    plan = make_plan({"network": [first]}, {}, SweepOptions())
    assert len(pickle.dumps(plan.order(0, 0))) < 300


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"size": 30}, "size must be left out for this network"),
        ({"ratio": 1}, "ratio must be left out"),
        ({"stance": {"land": 0}, "strength": 1}, "unknown topic 'land'"),
        ({"network": "ties.csv"}, "network must be a radcore.Network"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        rc.sweep(**{"network": network()} | keywords, store="runs.sqlite")
    assert not Path("runs.sqlite").exists()


def test_a_hook_keeps_its_own_parameter_called_network():
    def measure(sim, network=0):
        return {"own": network, "agents": sim.belief.size}

    ds = rc.sweep({"network": [1, 2]}, size=5, measure=measure, **QUICK)
    assert ds.own[:, 0].values.tolist() == [1, 2]
    assert "periodic 5 × 5 lattice" in rc.describe(ds)
    with pytest.warns(UserWarning, match="network goes to measure alone"):
        rc.sweep(network=network(), size=5, measure=lambda sim, network: {}, **QUICK)


def _changed_networks():
    ties, people = tables(0)
    keywords = {"belief": BELIEF, "weight": "hours"}
    yield rc.Network(ties.assign(hours=ties.hours.where(ties.index != 5, 9)), people, **keywords)
    yield rc.Network(ties, people.assign(trust=people.trust[::-1].to_numpy()), **keywords)
    yield rc.Network(ties, people.assign(share=0.5), **keywords)
    yield network(belief=BELIEF | {"trust": (5, 1)})
    yield network(belief=BELIEF | {"trust": (1, 6)})
    yield from (network(directed=True), network(normalize=False), network(radical={101}))


def test_a_store_knows_the_data_by_its_content():
    first = rc.sweep(network=network(), store="runs.sqlite", **QUICK)
    for frame, name in zip(tables(0), ("ties.csv", "people.csv"), strict=True):
        frame.iloc[::-1].to_csv(name, index=False)
    same = rc.Network("ties.csv", "people.csv", belief=BELIEF, weight="hours")
    grown = rc.sweep(network=same, store="runs.sqlite", **QUICK | {"replicates": 4})
    assert grown.isel(replicate=slice(3)).identical(first)
    assert rc.describe(rc.load_sweep("runs.sqlite")) == rc.describe(grown)
    for changed in _changed_networks():
        with pytest.raises(ValueError, match="network was"):
            rc.sweep(network=changed, store="runs.sqlite", **QUICK)


def test_describe_says_how_the_people_links_and_beliefs_came_about():
    people = pd.DataFrame({"id": [1, 2, 3], "x": [1, None, 5], "y": [0.5, 1, 2]})
    ties = [(1, 2), (2, 1), (1, 2), (3, 3), (2, 4)]
    net = quietly(ties, people, belief={"x": (1, 5), "y": (2, 0)})
    account = rc.describe(net).partition(" [")[0]
    for words in (
        "a network of 4 people and 2 undirected links",
        "1 appeared only in the ties and 1 had no link",
        "Of the 5 listed ties, 1 repeated another",
        "x (on a scale from 1 to 5) and y (on a scale from 2 to 0)",
        "The answers on y were mapped to that range linearly",
        "lacked an answer (2 on x and 1 on y)",
    ):
        assert words in account
    ds = rc.sweep({"network": [net, network()]}, **QUICK)
    built = rc.sweep(build=lambda rng: net.simulation(rng=rng), until=0.1, replicates=2, rng=1)
    for source in (net.simulation(rng=1), ds, ds.isel(network=0), built):
        assert account in rc.describe(source)
        assert "periodic" not in rc.describe(source)
        assert "seems to join" not in rc.describe(source)
    rc.save_sweep(ds, "runs.nc")
    assert rc.describe(xr.load_dataset("runs.nc")) == rc.describe(ds)


def test_ids_stay_text_in_exports():
    net = rc.Network([("007", "=1+1"), ("007", "7")])
    ds = rc.sweep(network=net, fields=True, store="runs.sqlite", **QUICK)
    rc.save_sweep(ds, "runs.nc")
    net.simulation(rng=1).save("start.npz")
    found = (xr.load_dataset("runs.nc").node, rc.load_sweep("runs.sqlite").node)
    for ids in (*(each.values.tolist() for each in found), rc.Simulation.load("start.npz").nodes):
        assert ids == ["007", "7", "=1+1"]


def _analyses(**keywords):
    axes, study = {"strength": [0, 4]}, QUICK | {"network": network(), "replicates": 6} | keywords
    variants = {"bounded": {"ignore_beyond": 0.5}, "one way": {"network": network(directed=True)}}
    yield rc.sweep({"network": [network(1), network(2)]}, **QUICK, **keywords)
    yield rc.check_convergence(axes, **study)
    yield rc.check_rules(axes, variants=variants, **study)
    yield rc.tipping_point("j_plus", 0.03, 2, **study)
    yield rc.best_institution(2, stances=[0], breadths=[1, 2], fresh_replicates=4, **study)


def test_every_analysis_takes_a_network():
    _, convergence, rules, tipping, best = _analyses()
    plain = rc.sweep({"strength": [0, 4]}, network=network(), **QUICK | {"replicates": 6})
    for found in (convergence, rules):
        given = found.dataset.radical_fraction.sel(check="given")
        np.testing.assert_array_equal(given, plain.radical_fraction[..., -1])
    assert list(convergence.holds) == ["dt/4", "until*2"]
    assert list(rules.holds) == ["bounded", "one way"]
    assert 0.03 < tipping.estimate.value < 2
    alone = rc.sweep(network=network(), strength=2, **QUICK | {"replicates": 6})
    np.testing.assert_array_equal(best.search.polarity.sel(stance=0, breadth=1), alone.polarity)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Port 8787")
def test_dask_gives_the_same():
    from distributed import Client

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    with Client(dashboard_address=None, **options) as client:
        there = list(_analyses(executor=client))
    here = list(_analyses())
    assert there[0].identical(here[0])
    assert list(map(repr, there[1:])) == list(map(repr, here[1:]))


STUDY = """
until = 0.5
replicates = 3
rng = 1
[network]
ties = "data/ties.csv"
people = "data/people.csv"
belief = { trust = [1, 5], faith = [7, 1] }
weight = "hours"
missing = [-99]
[fixed]
method = "graded"
openness = "share"
[axes]
strength = [0, 2]
"""


@pytest.fixture
def folder():
    (data := Path("paper/data")).mkdir(parents=True)
    for frame, name in zip(tables(0), ("ties.csv", "people.csv"), strict=True):
        frame.to_csv(data / name, index=False)
    Path("paper/study.toml").write_text(STUDY)


@pytest.mark.usefixtures("folder")
def test_a_study_file_names_its_data(capsys):
    assert main(["sweep", "paper/study.toml", "--dry-run"]) == 0
    assert main(["sweep", "paper/study.toml"]) == 0
    assert capsys.readouterr().out.count("A network of 30 people") == 2
    expected = rc.sweep({"strength": [0, 2]}, network=network(), openness="share", **QUICK)
    assert rc.load_sweep("paper/study.sqlite").identical(expected)
    assert main(["sweep", "paper/study.toml", "--out", "paper/data/ties.csv"]) == 1
    assert "must be different files" in capsys.readouterr().err
    with open("paper/data/ties.csv", "a") as file:
        file.write("101,102,1\n")
    assert main(["sweep", "paper/study.toml"]) == 1
    assert "network was" in capsys.readouterr().err


def test_a_study_file_has_the_keys_of_the_class():
    assert tuple(inspect.signature(rc.Network).parameters) == study_file._NETWORK_KEYS


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("weight", "wieght", "Did you mean 'weight'"),
        ('ties = "data/ties.csv"', "", "must have the path of its ties"),
        ('"data/ties.csv"', "5", "ties must be a file's path"),
        ("[1, 5]", "(1, 5)", "square brackets"),
        ("data/ties", r"data\ies", "Write a path with /"),
        ("[fixed]", "", "method belongs under"),
        ("strength = [0, 2]", "network = [1]", "a table of its own"),
    ],
)
def test_mistakes_in_a_study_file(capsys, old, new, words):
    Path("paper/study.toml").write_text(STUDY.replace(old, new))
    assert main(["sweep", "paper/study.toml"]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.usefixtures("folder")
def test_the_command_run(capsys):
    flags = ["run", "--ties", "paper/data/ties.csv", "--people", "paper/data/people.csv"]
    flags += ["--belief", "trust=1,5", "--belief", "faith=7,1", "--weight", "hours", "--directed"]
    flags += ["--missing", "-99", "--openness", "share", "--rng", "1", "--until", "0.1"]
    assert main([*flags, "--checkpoint", "end.npz", "--figure", "end.png"]) == 0
    sim = network(directed=True).simulation(rng=1, openness="share")
    sim.run(until=0.1)
    assert rc.Simulation.load("end.npz").to_pandas().equals(sim.to_pandas())
    for wrong, words in (
        ([*flags, "--csv", "paper/data/people.csv"], "must be different files"),
        ([*flags, "--size", "5"], "size must be left out"),
        ([*flags, "--belief", "town"], "--belief must name each column once"),
        (["run", "--people", "people.csv"], "--people needs --ties"),
    ):
        assert main(wrong) == 1
        assert words in capsys.readouterr().err
