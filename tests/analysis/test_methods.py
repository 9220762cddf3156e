"""`describe`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc

SMALL = {"size": 5, "until": 0.1, "replicates": 3, "rng": 77}
RULES = {"j_minus": 0.0123456789012345, "j_plus": 0.77, "turnover": 0.25, "max_iter": 90}
OF_RULES = ("J₋ = 0.0123456789012345", "J₊ = 0.77", "turnover was 0.25", "in a step was 90")
CAVEAT = "seems to join several sweeps"


def missing_from(source, *phrases):
    text = rc.describe(source)
    return [each for each in phrases if each not in text]


def test_a_plain_study_reads_as_a_paragraph_of_a_paper():
    ds = rc.sweep({"strength": [0, 2]}, stance=-0.5, **SMALL)
    assert rc.describe(ds).partition(f"using radcore {rc.__version__}. ")[2] == (
        "Agents lived on a periodic 5 × 5 lattice, each linked to its eight neighbours, and "
        "started with random beliefs. One radical, of belief 0.9, was placed at the centre. The "
        "initial ratio of red to blue agents was R(0) = 3/7. The sensitivity among non-radicals "
        "was J₋ = 0.03, the sensitivity with a radical was J₊ = 0.6, the pacification threshold "
        "was D = 0.1 and the radicalization threshold was E = 1. There was an institution with "
        "stance φ₀ = −0.5 and breadth ℓ = 1. We varied the institution's strength λ₀ over 0 and 2. "
        "No extension of the original model was used. Time was advanced by the original scheme of "
        "equal steps (radcore's fixed method) with a step of 0.001, up to t = 0.1. We ran 3 "
        "replicates at each of 2 points, with seeds derived from the master seed 77. A replicate "
        "had the same seed at every point."
    )


def test_a_simulation_has_its_rules_and_what_it_cannot_know():
    sim = rc.Simulation((5, 7), rng=12, institution=rc.Institution(2, -0.5, stop=3), **RULES)
    sim.run(0.5)
    assert not missing_from(
        sim,
        *(*OF_RULES, "φ₀ = −0.5", "stopping time of 3", "D = 0.1", "Chuang, D'Orsogna and Chou"),
        *("75(1), 19-37, 2017", "periodic 5 × 7 lattice", "0.001, up to t = 0.5", "seed 12"),
        *("turnover of agents and an institution that acts for a limited time", "[A simulation"),
    )
    assert "No extension" in rc.describe(rc.Simulation(4))


def test_a_society_names_its_extensions():
    sim = rc.Simulation.from_graph(
        nx.path_graph(3), normalize=True, openness=[0, 0.5, 1], topics=["a", "b"], rng=1
    )
    assert "undirected network of 3 agents and 2 links" in rc.describe(sim)
    sim.separate()
    assert not missing_from(
        sim, "sum to 8", "(from 0 to 1)", "2 topics (a and b)", "walls", "traits"
    )
    island = rc.Simulation.from_state(np.zeros((3, 3)), occupied=np.eye(3), periodic=False)
    assert "bounded 3 × 3 lattice of 3 agents" in rc.describe(island)


def test_a_study_has_every_value_that_is_not_a_default_also_from_a_file(tmp_path):
    axes = {"strength": np.linspace(0, 4, 21), "sway": [0, 1], "method": ["fixed", "graded"]}
    ds = rc.sweep(axes, **SMALL, **RULES)
    phrases = "21 evenly spaced values from 0 to 4", "step of 0.001 or 0.01", "sways beliefs"
    assert not missing_from(ds, *OF_RULES, *phrases, "3 replicates at each of 84 points")
    text = rc.describe(ds)
    assert not [each for each in ("[", "_", "none", "inf", "rewiring of") if each in text]
    rc.save_sweep(ds, tmp_path / "runs.nc")
    assert sorted(rc.describe(xr.load_dataset(tmp_path / "runs.nc"))) == sorted(text)
    part = rc.describe(ds.sel({"sway": 0, "method": "graded"}))
    assert not [each for each in ("sway", "fixed method", "[") if each in part]


def test_a_study_of_networks_gives_their_kind_and_size_also_from_its_files(tmp_path):
    def build(rng, people, j_plus):
        graph = nx.watts_strogatz_graph(people, 4, 0.1, seed=rng)
        return rc.Simulation.from_graph(graph, normalize=True, j_plus=j_plus, rng=rng)

    axes = {"people": [20, 40], "j_plus": [0.3, 0.6]}
    ds = rc.sweep(axes, build=build, until=0.1, rng=1, store=tmp_path / "runs.sqlite")
    rc.save_sweep(ds, tmp_path / "runs.nc")
    for each in (
        ds,
        rc.load_sweep(tmp_path / "runs.sqlite"),
        xr.load_dataset(tmp_path / "runs.nc"),
    ):
        assert not missing_from(
            each,
            "an undirected network of 20 to 40 agents and 40 to 80 links",
            *("sum to 8", "the parameter people over 20 and 40", "J₊ over 0.3 and 0.6"),
        )
    assert "those of the whole sweep" in rc.describe(ds.sel(people=20))


def test_a_study_says_what_its_functions_hide():
    def build(rng, j_plus, stance):
        return rc.Simulation(4, j_plus=0.5, pacify_below=rng.random(), rng=rng)

    hooks = {"act": lambda sim, rng: None, "act_every": 0.05, "stop_at": 0.9}
    table = pd.DataFrame({"j_plus": ["{low}", "%s"]})
    ds = rc.sweep(table, build=build, stance=0.4, until=0.1, **hooks)
    assert not missing_from(
        ds,
        *("the parameter j_plus over {low} and %s", "J₊ = 0.5", "we set stance = 0.4"),
        *("function build", "intervals of 0.05.]", "reached 0.9", "[Give the pacification"),
    )
    assert missing_from(ds, "No extension", "φ₀") == ["No extension", "φ₀"]


def test_topics_steps_and_institutions_are_given_by_their_values():
    one = rc.describe(rc.sweep(topics=["faith"], **SMALL))
    assert "one topic (faith)" in one
    assert "several topics" not in one
    counts = rc.sweep({"topics": [1, 2]}, **SMALL)
    assert "several topics" in rc.describe(counts)
    assert "several topics" not in rc.describe(counts.sel(topics=1))
    assert "time step over 0.001 and 0.005" in rc.describe(rc.sweep({"dt": [None, 0.005]}, **SMALL))
    two = [rc.Institution(1, stop=0.5), rc.Institution(2)]
    assert not missing_from(
        rc.sweep({"institution": [None, two]}, **SMALL),
        *("(1) no institution; and (2) 2 institutions, one with strength λ₀ = 1", "limited time"),
    )
    assert "J₊ over 0.1 and 0.3." in rc.describe(
        rc.sweep({"j_plus": np.float32([0.1, 0.3])}, **SMALL)
    )


@pytest.mark.parametrize("change", [{"size": 6}, {"rng": 1}, {"ratio": 1}])
@pytest.mark.parametrize("dim", ["j_plus", "study", "replicate"])
def test_joined_sweeps_get_a_caveat(change, dim):
    first = rc.sweep({"j_plus": [0.1]}, **SMALL)
    second = rc.sweep({"j_plus": [0.6 if dim == "j_plus" else 0.1]}, **SMALL | change)
    options = {"coords": "different", "compat": "equals", "data_vars": "all"}
    assert CAVEAT in rc.describe(xr.concat([first, second], dim, **options))
    assert CAVEAT not in rc.describe(first.isel(replicate=[2, 0]))


@pytest.mark.filterwarnings("ignore:.*tipping point lies outside")
def test_a_boundary_is_described_with_its_search():
    curve = rc.tipping_curve("strength", 0, 4, over={"j_plus": [0.5, 0.6]}, **SMALL)
    assert not missing_from(curve, "J₊ over 0.5 and 0.6", "strength λ₀, between 0 and 4", "median")
    assert missing_from(curve, "[", "no institution", "searched") == [
        "[",
        "no institution",
        "searched",
    ]


def test_missing_runs_and_the_version_that_ran_are_given():
    with pytest.warns(UserWarning, match="refuses"):
        ds = rc.sweep({"j_plus": [0, 1]}, **SMALL, errors="skip")
    ds = ds.assign_attrs(radcore_version="0.2.0")
    assert not missing_from(ds, "Of these 6 runs, 3 were not done", "radcore 0.2.0")
    with pytest.raises(TypeError, match="not a summary"):
        rc.describe(rc.summarize(ds))


def test_what_a_selection_or_a_file_has_lost_is_left_to_the_author(tmp_path):
    ds = rc.sweep({"j_plus": [0.1, 0.6]}, institution=rc.Institution(1, stop=0.05), **SMALL)
    assert "[Give the value of j_plus" in rc.describe(ds.sel(j_plus=0.1, drop=True))
    assert "6 runs, 3 were left out" in rc.describe(ds.where(ds.j_plus > 0.5))
    rc.save_sweep(ds, tmp_path / "a.nc")
    assert rc.describe(xr.load_dataset(tmp_path / "a.nc")) == rc.describe(ds)


def test_an_axis_is_not_taken_for_the_labels_of_a_measure():
    def measure(sim, gini_index):
        return {"share": {"north": gini_index, "south": 0}}

    text = rc.describe(
        rc.sweep({"gini_index": [1, 2]}, measure=measure, **SMALL).isel(share_index=0)
    )
    assert "the parameter gini_index over 1 and 2" in text
    assert "north" not in text
