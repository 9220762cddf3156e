"""Public signatures and the manual say what the table of parameters says."""

import runpy
from pathlib import Path

import pytest

import radcore as rc
from public import FUNCTIONS, defaults_in
from radcore._parameters import PARAMETERS, defaults_of
from radcore._simulation.model.rules import RULE_NAMES

DOCS = Path(__file__).parents[2] / "docs"
OWN_DEFAULTS = {
    # None tells that none was given beside beliefs.
    ("Simulation.from_graph", "overlap"): "None",
    ("Simulation.from_graph", "ratio"): "None",
    # The column of a tie's far end, and no field of an institution.
    ("Network", "target"): "None",
    ("tipping_point", "replicates"): "40",
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_has_the_defaults_of_the_table(name):
    found = {k: v for k, v in defaults_in(FUNCTIONS[name]).items() if k in PARAMETERS}
    assert found == {k: OWN_DEFAULTS.get((name, k), repr(PARAMETERS[k].default)) for k in found}


def test_every_row_is_a_parameter_and_the_constructors_have_no_other():
    assert set(defaults_in(rc.Simulation)) == {*defaults_of("start", "rules"), "rng"}
    assert set(RULE_NAMES) == set(defaults_of("rules"))
    assert list(vars(rc.Institution(1))) == list(defaults_of("institution"))
    assert set(defaults_of("run", "study")) < {*defaults_in(rc.sweep), *defaults_in(rc.summarize)}


def test_the_manual_has_the_present_table():
    page = runpy.run_path(str(DOCS / "write_parameters.py"))["page"]()
    assert (DOCS / "parameters.md").read_text(encoding="utf-8") == page
