"""What `help()` shows of each public name is whole, true and brief."""

import copy
import doctest
import inspect
import pickle
import re

import matplotlib.pyplot as plt
import pytest

import radcore as rc
from public import CLASSES, FUNCTIONS, METHODS, TOP_LEVEL

EVERYTHING = {"radcore": rc} | TOP_LEVEL | METHODS


def section(function, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(function), re.M | re.S)
    return found[1] if found else ""


def stated_default(kind):
    if kind.endswith(", optional"):
        return "None"
    text = kind.partition(", default ")[2]
    return text and repr(eval(text, {"inf": float("inf")}))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described_with_its_default(name):
    entries = re.findall(
        r"^(\S.*?)(?: : (.*))?\n +\S", section(FUNCTIONS[name], "Parameters"), re.M
    )
    stated = [(each, stated_default(kind)) for names, kind in entries for each in names.split(", ")]
    assert stated == [
        (
            "**" * (each.kind is each.VAR_KEYWORD) + each.name,
            "" if each.default is each.empty else repr(each.default),
        )
        for each in inspect.signature(FUNCTIONS[name]).parameters.values()
        if each.name != "self"
    ]


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - CLASSES.keys()))
def test_what_is_returned_is_described(name):
    returns = inspect.signature(FUNCTIONS[name]).return_annotation not in (None, "None")
    assert bool(re.fullmatch(r"\S.*(\n +\S.*)+", section(FUNCTIONS[name], "Returns"))) == returns


@pytest.mark.parametrize("name", EVERYTHING)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(EVERYTHING[name].__doc__, {}, name, None, 0)
    try:
        assert doctest.DebugRunner().run(example).attempted
    except doctest.UnexpectedException as error:
        raise error.exc_info[1] from None
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source} gave {failure.got}")
    finally:
        plt.close("all")


@pytest.mark.parametrize("name", TOP_LEVEL | METHODS)
def test_its_source_is_found_and_its_signature_names_nothing_private(name):
    own_name = name.rpartition(".")[2]
    assert re.search(rf"(class|def) {own_name}\b", inspect.getsource(EVERYTHING[name]))
    if name in FUNCTIONS:
        assert "._" not in str(inspect.signature(FUNCTIONS[name]))


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_names_no_private_module(protocol):
    sim, estimate = rc.Simulation(3, institution=rc.Institution(1)), rc.Estimate(1, 0, 2)
    allocation = rc.Allocation(rc.Institution(1), estimate, estimate, estimate, None, None)
    others = rc.TippingPoint(estimate, None), rc.SweepError("a"), rc.ConvergenceWarning("b")
    for value in (sim, sim.run(0), allocation, *others):
        data = pickle.dumps(value, protocol)
        # Once Dask is imported, tblib pickles all exceptions.
        assert b"radcore._" not in data or b"tblib" in data
        for twin in (pickle.loads(data), copy.copy(value), copy.deepcopy(value)):
            assert (type(twin), repr(twin)) == (type(value), repr(value))
