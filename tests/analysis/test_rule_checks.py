"""`check_rules`, and `plot.checks`."""

import math
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import radcore as rc
from radcore._study import runs

SMALL = {"size": 8, "until": 1, "replicates": 3, "method": "graded", "rng": 1}
AXES = {"j_plus": [0.1, 0.6]}
ENTRIES = list(vars(rc.Reactions()))[:8]
DEFAULTS = [*(f"{k}=0" for k in ENTRIES), "ignore_beyond=0.5", "repel_beyond=1", "j_exposed=midway"]


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    plt.close("all")


def lattice(rng, j_plus, size, method):
    return rc.Simulation(size, j_plus=j_plus, method=method, rng=rng)


def text_of(found):
    return " ".join(str(found).split())


def last_polarity(axes, **study):
    return rc.sweep(axes, **study).polarity.isel(t=-1)


@pytest.mark.parametrize("how", [{}, {"build": lattice}])
@pytest.mark.parametrize("axes", [AXES, pd.DataFrame(AXES)])
def test_each_variant_is_the_sweep_that_it_names(how, axes):
    found = rc.check_rules(axes, **SMALL | how)
    assert list(found.holds) == DEFAULTS
    assert found.dataset.check.values.tolist() == ["given", *DEFAULTS]
    for check in ("given", *DEFAULTS[:-1]):
        name, _, value = check.partition("=")
        expected = last_polarity(AXES, **SMALL, **{name: float(value)} if value else {})
        assert np.array_equal(found.dataset.polarity.sel(check=check), expected)
    midway = pd.DataFrame(AXES).assign(j_exposed=lambda table: (table.j_plus + 0.03) / 2)
    assert np.array_equal(found.dataset.polarity.isel(check=-1), last_polarity(midway, **SMALL))
    text = rc.describe(found.dataset)
    assert "in turn: tolerant agents unmoved by tolerant allies; " in text
    assert "3 replicates at each of 2 points" in text


def test_a_variant_adds_to_the_given_reactions():
    found = rc.check_rules(AXES, reactions=rc.Reactions(ignore_beyond=0.7), **SMALL)
    expected = last_polarity(AXES, ignore_beyond=0.7, radical_to_ally=0, **SMALL)
    assert np.array_equal(found.dataset.polarity.sel(check="radical_to_ally=0"), expected)
    assert "did not attract each other was 0.7" in rc.describe(found.dataset)


def test_an_institutions_effect_is_found_to_rest_on_averaging():
    study = {"size": 30, "until": 10, "replicates": 12, "method": "graded", "rng": 1}
    variants = {"bounded": {"ignore_beyond": 0.5}, "aloof": {"radical_to_ally": 0}}
    found = rc.check_rules({"strength": [0, 2]}, stance=-0.5, variants=variants, **study)
    assert found.holds == {"bounded": False, "aloof": True}
    effect = rc.compare(found.dataset, "strength", baseline=2).sel(strength=0)
    for check in ("given", *variants):
        ends = (
            effect[f"radical_fraction_{k}"].sel(check=check) for k in ("difference", "low", "high")
        )
        assert "{:.2g} ({:.2g} to {:.2g})".format(*map(float, ends)) in text_of(found)
    assert "bounded fails: with ignore_beyond = 0.5, more than half is lost" in text_of(found)
    assert "in turn: ignore_beyond = 0.5; and radical_to_ally = 0." in rc.describe(found.dataset)


def test_one_point_has_its_value_with_an_interval():
    found = rc.check_rules(variants={"shielded": {"j_exposed": 0.03}}, **SMALL | {"replicates": 12})
    assert found.holds == {"shielded": False}
    assert re.search(r"the value is \S+ \(\S+ to \S+\), against \S+ \(\S+ to \S+\)", text_of(found))


def bounded(rng):
    reactions = rc.Reactions(ignore_beyond=0.5, radical_to_ally=0)
    return rc.Simulation(6, j_minus=0.1, j_plus=0.1, reactions=reactions, rng=rng)


@pytest.mark.parametrize(
    "study",
    [
        {"build": bounded},
        {"size": 6, "j_minus": 0.1, "j_plus": 0.1, "ignore_beyond": 0.5, "radical_to_ally": 0},
    ],
)
def test_a_variant_that_equals_the_given_rules_is_left_out_and_named(study):
    found = rc.check_rules(until=0.1, replicates=2, **study)
    equal = {"ignore_beyond=0.5", "radical_to_ally=0", "j_exposed=midway"}
    assert set(DEFAULTS) - found.holds.keys() == equal
    for name in equal:
        assert f"{name} is left out, since it equals the given rules" in text_of(found)


def test_all_may_be_left_out():
    found = rc.check_rules(AXES, variants={"same": {"tolerant_to_ally": 1}, "none": {}}, **SMALL)
    assert found.holds == {}
    assert "same is left out" in text_of(found)
    rc.plot.checks(found)


def test_a_rule_that_the_study_varies_is_not_overwritten():
    axes = {"ignore_beyond": [0.2, math.inf]}
    assert "ignore_beyond=0.5 is left out, since the study varies" in text_of(
        rc.check_rules(axes, **SMALL)
    )
    with pytest.raises(
        ValueError, match="must not set ignore_beyond, since ignore_beyond is an axis"
    ):
        rc.check_rules(axes, variants={"a": {"ignore_beyond": 1}}, **SMALL)


def with_cut_off(rng, cut_off):
    return rc.Simulation(5, reactions=rc.Reactions(ignore_beyond=cut_off), rng=rng)


@pytest.mark.parametrize(
    "study",
    [
        {"axes": {"reactions": [rc.Reactions(ignore_beyond=0.3), None]}, "size": 5},
        {"axes": {"cut_off": [0.3, 2]}, "build": with_cut_off},
    ],
)
def test_nor_is_one_that_it_varies_in_another_way(study):
    found = rc.check_rules(until=0.1, replicates=2, **study)
    assert set(DEFAULTS) - found.holds.keys() == {"ignore_beyond=0.5"}
    assert "left out, since it overrides what the study varies" in text_of(found)


@pytest.mark.parametrize(
    ("fields", "whole"),
    [
        ({"ignore_beyond": 0.3}, {"reactions": None}),
        ({"ignore_beyond": 0.3}, {"reactions": rc.Reactions(radical_to_ally=0)}),
        ({"strength": 2, "breadth": 0.5}, {"institution": None}),
        ({"strength": 2, "breadth": 0.5}, {"institution": rc.Institution(4), "stance": 0.5}),
    ],
)
def test_a_whole_object_replaces_the_fields_that_the_study_gives(fields, whole):
    found = rc.check_rules(AXES, variants={"a": whole}, **SMALL, **fields)
    assert np.array_equal(found.dataset.polarity[:, 1], last_polarity(AXES, **SMALL, **whole))
    with pytest.raises(ValueError, match=f"since {next(iter(fields))} is an axis"):
        rc.check_rules({next(iter(fields)): [1, 2]}, variants={"a": whole}, **SMALL)


@pytest.mark.parametrize("axes", [None, {"j_plus": [0.5, 2]}])
def test_a_variant_that_leaves_nothing_to_compare_does_not_hold(axes):
    study = SMALL | {"until": 10, "replicates": 20}
    found = rc.check_rules(axes, "t80", variants={"shielded": {"j_exposed": 0.03}}, **study)
    assert found.holds == {"shielded": False}
    assert "shielded cannot be confirmed" in text_of(found)


def ring(rng, strength, degree=4):
    graph, institution = nx.watts_strogatz_graph(40, degree, 0), rc.Institution(strength)
    return rc.Simulation.from_graph(graph, radical={0}, institution=institution, rng=rng)


def test_a_value_goes_to_build_if_it_takes_it_and_otherwise_to_its_simulation():
    study = {"axes": {"strength": [0, 1]}, "until": 0.2, "replicates": 2, "rng": 1}
    variants = {"both": {"degree": 6, "stance": 0.5, "j_exposed": "midway"}}

    def changed(rng, strength):
        sim = ring(rng, strength, 6)
        sim.configure(institution=rc.Institution(strength, 0.5), j_exposed=0.315)
        return sim

    found = rc.check_rules(build=ring, variants=variants, **study)
    assert np.array_equal(found.dataset.polarity[:, 1], last_polarity(build=changed, **study))


def test_a_variant_may_change_only_the_value_of_a_hook():
    def measure(sim, scale):
        return {"scaled": scale * sim.belief.std()}

    variants = {"twice": {"scale": 2}, "same": {"scale": 1}}
    found = rc.check_rules(AXES, "scaled", variants=variants, measure=measure, scale=1, **SMALL)
    assert list(found.holds) == ["twice"]
    assert np.array_equal(found.dataset.scaled[:, 1], 2 * found.dataset.scaled[:, 0])


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        (["ignore_beyond=0.5"], "variants must be None or a dict"),
        ({}, "variants must be None or a dict"),
        ({"ignore_beyond": 0.5}, r"variants\['ignore_beyond'\] must be a dict"),
        ({"given": {"j_minus": 0}}, "name must be text other than given"),
        ({"a": {"ignore_beyound": 1}}, r"variants\['a'\]: .*Did you mean 'ignore_beyond'"),
        ({"a": {"radical_to_ally": 2}}, "'a' cannot be run at j_plus=0.1: radical_to_ally must"),
        ({"a": {"j_exposed": 0.3}}, "'a' cannot be run at j_plus=0.1: j_exposed must be from"),
    ],
)
@pytest.mark.parametrize("how", [{}, {"build": lattice}])
def test_a_bad_variant_is_refused_before_any_run(variants, message, how, tmp_path):
    with pytest.raises((ValueError, TypeError), match=message):
        rc.check_rules(AXES, variants=variants, store=tmp_path / "a.sqlite", **SMALL | how)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("how", [{}, {"build": lattice}])
def test_both_checks_share_a_store_which_knows_a_variant_by_its_values(how, tmp_path, monkeypatch):
    study = SMALL | how | {"store": tmp_path / "a.sqlite"}
    first = rc.check_rules(AXES, **study)
    rc.check_convergence(AXES, **study)
    for cut_off in (0.2, 0.3):
        found = rc.check_rules(AXES, variants={"mine": {"ignore_beyond": cut_off}}, **study)
        expected = last_polarity(AXES, ignore_beyond=cut_off, **SMALL)
        assert np.array_equal(found.dataset.polarity.sel(check="mine"), expected)
    text = rc.describe(rc.load_sweep(study["store"]))
    assert "[your variant mine #2]" in text
    assert "No extension" not in text
    monkeypatch.setattr(runs, "run_at_times", None)
    assert rc.check_rules(AXES, **study).dataset.equals(first.dataset)


def test_processes_give_the_same_and_the_result_can_be_pickled():
    study = SMALL | {"variants": {"a": {"reactions": rc.Reactions(repel_beyond=0.5)}}}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = rc.check_rules(AXES, executor=pool, **study)
    assert str(pickle.loads(pickle.dumps(found))) == str(rc.check_rules(AXES, **study))


@pytest.mark.parametrize("check", [rc.check_rules, rc.check_convergence])
def test_the_forest_plot_shows_what_compare_finds(check):
    found = check({"j_plus": [0.1, 0.6]}, "polarity", **SMALL | {"replicates": 8})
    ax, effect = rc.plot.checks(found), rc.compare(found.dataset, "j_plus").isel(j_plus=1)
    dots = sorted(map(tuple, np.vstack([each.get_xydata()[:, ::-1] for each in ax.lines[2:]])))
    assert [x for _, x in dots] == pytest.approx(effect.polarity_difference.to_numpy())
    bars = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_allclose(bars.T, [effect.polarity_low, effect.polarity_high])
    labels = [f"{name}{'' if holds else ' (fails)'}" for name, holds in found.holds.items()]
    assert [each.get_text() for each in ax.get_yticklabels()] == ["given", *labels]
    assert ax.get_xlabel() == "polarity at j_plus=0.6\nminus that at j_plus=0.1"


def test_the_forest_plot_takes_one_point_or_many_and_keeps_text_as_text():
    variants = {r"$\bad{$": {"repel_beyond": 1}}
    ax = rc.plot.checks(rc.check_rules(variants=variants, **SMALL))
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == "radical fraction"
    ax = rc.plot.checks(rc.check_rules({"strength": range(9)}, variants=variants, **SMALL))
    assert ax.get_legend().get_title().get_text() == "the 5 largest of 8"
    with pytest.raises(TypeError, match="found must be the result of check_rules"):
        rc.plot.checks(rc.sweep(**SMALL))
