"""`describe`."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from radcore._simulation.parameters import defaults_of

SMALL = {"size": 5, "until": 0.1, "replicates": 3, "rng": 77}
RULES = {"j_minus": 0.0123456789012345, "j_plus": 0.77, "turnover": 0.25, "max_iter": 90}


def says(text, name, value):
    return re.search(rf"\b{name}\b[^;=]* = {re.escape(str(value))}[ ;.]", text)


def test_a_simulation_has_every_rule_and_what_it_cannot_know():
    sim = rc.Simulation((5, 7), rng=12, institution=rc.Institution(2, -0.5, stop=3), **RULES)
    sim.run(0.5)
    text = rc.describe(sim)
    for name, value in (RULES | {"stance": -0.5, "stop": 3, "pacify_below": 0.1}).items():
        assert says(text, name, value), name
    for words in (
        *("Chuang, D'Orsogna and Chou", "75(1), 19-37, 2017", f"radcore {rc.__version__}"),
        *("periodic 5 × 7 lattice", "fixed method", "dt = 0.001, to t = 0.5", "seed 12"),
        *("turnover of agents and an institution that acts for a limited time", "[A simulation"),
    ):
        assert words in text
    assert "No extension" in rc.describe(rc.Simulation(4))


def test_a_society_names_its_extensions():
    sim = rc.Simulation.from_graph(
        nx.path_graph(3), normalize=True, openness=[0, 0.5, 1], topics=["a", "b"], rng=1
    )
    assert "3 agents and 4 open links" in rc.describe(sim)
    sim.separate()
    for words in ("sum to 8", "(from 0 to 1)", "several topics", "walls", "differ in their traits"):
        assert words in rc.describe(sim)
    island = rc.Simulation.from_state(np.zeros((3, 3)), occupied=np.eye(3), periodic=False)
    assert "bounded 3 × 3 lattice of 3 agents" in rc.describe(island)


def test_a_study_has_every_value_in_effect_also_from_a_file(tmp_path):
    axes = {"strength": np.linspace(0, 4, 21), "sway": [0, 1], "method": ["fixed", "graded"]}
    ds = rc.sweep(axes, **SMALL, **RULES)
    text = rc.describe(ds)
    left = defaults_of("start", "rules", "institution").keys() - {"threads", "institution"}
    assert [name for name in left - {"topics", "overlap"} if name not in text] == []
    assert all(says(text, name, value) for name, value in RULES.items())
    for words in (
        *("21 evenly spaced values from 0 to 4", "3/7 (0.4286)", "dt = 0.001 or 0.01"),
        *("3 replicates at each of 84 points", "rng = 77", "same seed", "sways beliefs"),
    ):
        assert words in text
    assert "[" not in text
    assert "_version" not in text
    rc.save_sweep(ds, tmp_path / "runs.nc")
    assert sorted(rc.describe(xr.load_dataset(tmp_path / "runs.nc"))) == sorted(text)
    part = rc.describe(ds.sel({"sway": 0, "method": "graded"}))
    assert says(part, "sway", 0)
    assert "sways" not in part
    assert "fixed method" not in part


def test_a_study_says_what_its_functions_hide():
    def build(rng, j_plus):
        return rc.Simulation(4, j_plus=0.5, pacify_below=rng.random(), rng=rng)

    hooks = {"act": lambda sim, rng: None, "act_every": 0.05, "stop_at": 0.9}
    table = pd.DataFrame({"j_plus": ["{low}", "%s"]})
    text = rc.describe(rc.sweep(table, build=build, until=0.1, **hooks))
    for words in (
        *("j_plus over {low} and %s", "J₊ (j_plus) = 0.5", "[Your function build"),
        *("intervals of 0.05. radcore cannot know", "share 0.9", "stored: pacify_below.]"),
    ):
        assert words in text
    assert "No extension" not in text
    assert "lattice" not in text


def test_missing_runs_and_the_version_that_ran_are_given():
    with pytest.warns(UserWarning, match="refuses"):
        ds = rc.sweep({"j_plus": [0, 1]}, **SMALL, errors="skip")
    text = rc.describe(ds.assign_attrs(radcore_version="0.2.0"))
    assert "Of these 6 runs, 3 were not done" in text
    assert "radcore 0.2.0" in text
    with pytest.raises(TypeError, match="not a summary"):
        rc.describe(rc.summarize(ds))
