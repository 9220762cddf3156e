"""Reactions and `j_exposed` as parameters of studies, study files and commands."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import radcore as rc
from cases import assert_same_state
from command_line import main

SMALL = {"size": 8, "until": 0.5, "replicates": 2, "method": "graded", "rng": 1}
BOUNDED = rc.Reactions(ignore_beyond=0.5)


def polarities(*axes, **study):
    return rc.sweep(*axes, **SMALL | study).polarity.isel(t=-1).to_numpy().tolist()


def test_fields_objects_and_tables_agree_with_single_runs():
    ds = rc.sweep({"ignore_beyond": [0.5, math.inf]}, j_exposed=0.3, radical_to_ally=0, **SMALL)
    objects = [rc.Reactions(radical_to_ally=0, ignore_beyond=each) for each in (0.5, math.inf)]
    expected = [
        [
            rc.Simulation(8, method="graded", rng=int(seed), reactions=each, j_exposed=0.3)
            .run(0.5)
            .polarity[-1]
            for seed in ds.seed
        ]
        for each in objects
    ]
    assert expected[0] != expected[1]
    assert ds.polarity.isel(t=-1).to_numpy().tolist() == expected
    assert polarities({"reactions": objects}, j_exposed=0.3) == expected
    assert polarities(pd.DataFrame({"reactions": objects, "j_exposed": 0.3})) == expected
    on_top = {"reactions": rc.Reactions(radical_to_ally=0, ignore_beyond=0.1), "j_exposed": 0.3}
    assert polarities({"ignore_beyond": [0.5, math.inf]}, **on_top) == expected


def test_a_blank_j_exposed_in_a_table_is_none():
    assert polarities(pd.DataFrame({"j_exposed": [None, 0.1]})) == polarities(
        {"j_exposed": [None, 0.1]}
    )


def test_every_point_is_checked_first():
    with pytest.raises(ValueError, match=r"j_exposed must be from .* \(at j_plus=0.2\)"):
        rc.sweep({"j_plus": [0.6, 0.2]}, j_exposed=0.3, **SMALL)
    with pytest.raises(ValueError, match=r"radical_to_ally must be .*not 2"):
        rc.sweep({"radical_to_ally": [1, 2]}, **SMALL)


def test_a_store_tells_reactions_apart(tmp_path):
    study = SMALL | {"store": tmp_path / "a.sqlite"}
    first = rc.sweep(reactions=BOUNDED, **study)
    assert rc.load_sweep(study["store"]).identical(first)
    for other in ({}, {"reactions": rc.Reactions(ignore_beyond=0.4)}):
        with pytest.raises(ValueError, match="reactions was Reactions"):
            rc.sweep(**other, **study)
    # At its default, this field undoes what the object says.
    with pytest.raises(ValueError, match="ignore_beyond was not given and is now inf"):
        rc.sweep(reactions=BOUNDED, ignore_beyond=math.inf, **study)


def test_at_their_defaults_they_leave_no_trace(tmp_path):
    study = SMALL | {"store": tmp_path / "a.sqlite"}
    assert rc.sweep(**study).identical(rc.sweep(j_exposed=None, tolerant_to_ally=1, **study))


def test_a_store_notices_that_build_has_other_reactions(tmp_path):
    def sweep(reactions):
        def build(rng):
            return rc.Simulation(5, reactions=reactions, rng=rng)

        return rc.sweep(build=build, until=0.1, rng=1, store=tmp_path / "a.sqlite")

    assert sweep(BOUNDED).attrs["ignore_beyond"] == 0.5
    with pytest.raises(ValueError, match="differs in its rules"):
        sweep(rc.Reactions(ignore_beyond=0.6))


def test_exports_keep_them(tmp_path):
    ds = rc.sweep({"repel_beyond": [1, math.inf]}, reactions=BOUNDED, j_exposed=0.3, **SMALL)
    rc.save_sweep(ds, tmp_path / "a.csv")
    row = pd.read_csv(tmp_path / "a.csv").iloc[-1]
    assert (row.repel_beyond, row.reactions, row.j_exposed) == (math.inf, repr(BOUNDED), 0.3)
    rc.save_sweep(ds, tmp_path / "a.nc")
    assert rc.describe(xr.load_dataset(tmp_path / "a.nc")) == rc.describe(ds)


def test_a_tipping_point_in_j_exposed_lies_between_calm_and_spread():
    study = {"size": 15, "until": 5, "method": "graded", "rng": 1}
    found = rc.tipping_point("j_exposed", 0.03, 0.6, replicates=11, **study)
    around = [found.estimate.value - 0.02, found.estimate.value + 0.02]
    shares = rc.summarize(rc.sweep({"j_exposed": around}, replicates=11, **study)).takeoff_share
    assert shares.isel(t=-1, j_exposed=0) < 0.5 < shares.isel(t=-1, j_exposed=1)


def test_the_best_institution_is_sought_under_them():
    search = {"stances": [0], "breadths": [1], "fresh_replicates": 2} | SMALL
    by_field, by_object, plain = (
        rc.best_institution(1, **search | rules).check.polarity.to_numpy()
        for rules in ({"ignore_beyond": 0.5}, {"reactions": BOUNDED}, {})
    )
    assert np.array_equal(by_field, by_object)
    assert not np.array_equal(by_field, plain)


@pytest.mark.parametrize(
    "text",
    [
        '[fixed]\nradical_to_ally = "1/4"\n[axes]\nignore_beyond = [0.5, inf]',
        '[fixed.reactions]\nradical_to_ally = 0.25\n[axes]\nignore_beyond = [0.5, "inf"]',
        "[axes]\nreactions = [{radical_to_ally = 0.25, ignore_beyond = 0.5}, "
        "{radical_to_ally = 0.25}]",
    ],
)
def test_a_study_file_takes_fields_or_tables(text, tmp_path):
    (path := tmp_path / "study.toml").write_text(f"until = 0.05\nreplicates = 1\nrng = 1\n{text}")
    assert main(["sweep", str(path)]) == 0
    study = {"radical_to_ally": 0.25, "until": 0.05, "replicates": 1, "rng": 1}
    expected = rc.sweep({"ignore_beyond": [0.5, math.inf]}, **study)
    assert np.array_equal(rc.load_sweep(tmp_path / "study.sqlite").polarity, expected.polarity)


def test_flags_set_them_and_change_those_of_a_checkpoint(tmp_path):
    path = str(tmp_path / "a.npz")
    flags = "run --size 8 --rng 1 --until 0.1 --ignore-beyond 0.5 --j-exposed 0.3 --checkpoint"
    assert main([*flags.split(), path]) == 0
    flags = "run --until 0.2 --radical-to-ally -1/2 --j-exposed none --checkpoint"
    assert main([*flags.split(), path, "--resume", path]) == 0
    sim = rc.Simulation(8, rng=1, reactions=BOUNDED, j_exposed=0.3)
    sim.run(0.1)
    sim.configure(reactions=rc.Reactions(ignore_beyond=0.5, radical_to_ally=-0.5), j_exposed=None)
    sim.run(0.2)
    assert rc.Simulation.load(path).rules == sim.rules
    assert_same_state(rc.Simulation.load(path), sim)


def built(rng, cut_off=0.5):
    return rc.Simulation(5, reactions=rc.Reactions(ignore_beyond=cut_off), j_exposed=0.3, rng=rng)


@pytest.mark.parametrize(
    "make",
    [
        lambda: built(1),
        lambda: rc.sweep(ignore_beyond=0.5, j_exposed=0.3, **SMALL),
        lambda: rc.sweep(reactions=BOUNDED, j_exposed=0.3, **SMALL),
        lambda: rc.sweep(build=built, until=0.1),
    ],
)
def test_describe_gives_them_however_they_were_set(make):
    text = rc.describe(make())
    assert "beyond which neighbours did not attract each other was 0.5" in text
    assert "sensitivity of non-radicals to radicals was 0.3" in text
    assert "bounded confidence" in text
    assert "other reactions" not in text
    assert "[Give" not in text


def test_describe_gives_those_that_vary():
    text = rc.describe(rc.sweep({"reactions": [None, rc.Reactions(radical_to_ally=0)]}, **SMALL))
    assert "(2) the paper's but with the rate k of a radical agent towards a tolerant ally" in text
    assert "extended with other reactions" in text
    text = rc.describe(rc.sweep({"ignore_beyond": [0.1, 0.2]}, reactions=BOUNDED, **SMALL))
    assert "over 0.1 and 0.2" in text
    assert "was 0.5" not in text
    text = rc.describe(rc.sweep({"cut_off": [0.1, 0.2]}, build=built, until=0.1))
    assert "[Give the reactions, which differed" in text
    assert "No extension" in rc.describe(rc.sweep(reactions=rc.Reactions(), **SMALL))


@pytest.mark.parametrize(
    "measure",
    [lambda sim, reactions: {"got": reactions}, lambda sim, reactions=0: {"got": reactions}],
)
@pytest.mark.filterwarnings("error")
def test_a_hook_keeps_a_parameter_whose_name_the_model_has_gained(measure):
    ds = rc.sweep({"reactions": [3, 4]}, measure=measure, **SMALL)
    assert ds.got.isel(replicate=0).to_numpy().tolist() == [3, 4]
    assert "the parameter reactions over 3 and 4" in rc.describe(ds)
    assert "No extension" in rc.describe(ds)


@pytest.mark.parametrize(
    "measure", [lambda sim, ignore_beyond: {"got": ignore_beyond}, lambda sim, **got: {"got": 0.5}]
)
def test_a_hook_that_may_keep_one_by_accident_gets_a_warning(measure):
    with pytest.warns(UserWarning, match="ignore_beyond goes to measure, .* not to the model"):
        ds = rc.sweep(ignore_beyond=0.5, measure=measure, **SMALL)
    assert ds.polarity.isel(t=-1).to_numpy().tolist() == polarities()
    assert "did with ignore_beyond, which the model did not get" in rc.describe(ds)


def test_describe_tells_whether_build_passed_a_value_on():
    def passes_on(rng, ignore_beyond):
        return built(rng, ignore_beyond)

    study = {"axes": {"ignore_beyond": [0.5, math.inf]}, "until": 0.1}
    assert "did not get" not in rc.describe(rc.sweep(build=passes_on, **study))
    assert "did not get" in rc.describe(rc.sweep(build=lambda rng, **_: built(rng), **study))
    assert "over J₊ itself and 0.2" in rc.describe(rc.sweep({"j_exposed": [None, 0.2]}, **SMALL))
