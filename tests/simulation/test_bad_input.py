"""Each refusal names the argument and the value, and changes nothing."""

import math
import re

import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state

ZEROS = np.zeros((3, 4))


def marked(value):
    values = ZEROS.copy()
    values[1, 2] = value
    return values


def refused(words):
    return pytest.raises(
        (ValueError, TypeError, MemoryError), match=".*".join(map(re.escape, words))
    )


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"size": 2}, ["size", "at least 3", "2"]),
        ({"size": (5, 5, 5)}, ["size", "(rows, cols)"]),
        ({"size": 5.5}, ["size", "5.5"]),
        ({"size": "5"}, ["size", "'5'"]),
        ({"size": 10**7}, ["size=10000000"]),
        ({"size": 10**400}, ["size="]),
        ({"ratio": -1}, ["ratio", "-1"]),
        ({"plant": 1.5}, ["plant", "-1 to 1", "1.5"]),
        ({"plant": True}, ["plant", "True"]),
        ({"enclave_size": -2}, ["enclave_size", "-2"]),
        ({"rng": -1}, ["rng", "-1"]),
        ({"rng": "seed"}, ["rng", "Generator", "'seed'"]),
        ({"j_minus": math.nan}, ["j_minus", "nan"]),
        ({"j_plus": math.inf}, ["j_plus", "inf"]),
        ({"j_plus": 0.01}, ["j_plus", "j_minus (0.03)", "0.01"]),
        ({"pacify_below": 2}, ["pacify_below", "radicalize_above (1.0)", "2"]),
        ({"dt": 0}, ["dt", "above 0"]),
        ({"dt": 0.126}, ["dt", "0.125", "0.126"]),
        ({"dt": 0.12, "institution": rc.Institution(0, sway=2)}, ["dt", "0.1", "sway is 2"]),
        ({"tol": 2}, ["tol", "0 to 1", "2"]),
        ({"max_iter": 0}, ["max_iter", "0"]),
        ({"threads": 0}, ["threads", "0"]),
        ({"institution": 2.0}, ["institution", "Institution", "2.0"]),
        ({"jplus": 1}, ["'jplus'", "Did you mean 'j_plus'"]),
    ],
)
def test_a_bad_keyword(keywords, words):
    with refused(words):
        rc.Simulation(**keywords)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"belief": marked(math.nan)}, ["belief", "nan", "(1, 2)"]),
        ({"belief": marked(1.01)}, ["belief", "-1 to 1", "1.01", "(1, 2)"]),
        ({"belief": np.zeros((2, 9))}, ["belief", "3 x 3", "(2, 9)"]),
        ({"belief": np.zeros(9)}, ["belief", "2-D"]),
        ({"belief": [[0, 0, 0], [0]]}, ["belief", "rectangular"]),
        ({"belief": ZEROS + 1j}, ["belief", "real"]),
        ({"radical": marked(2)}, ["radical", "0 or 1", "2", "(1, 2)"]),
        ({"radical": marked(0.5)}, ["radical", "0.5"]),
        ({"radical": ZEROS.T}, ["radical", "(3, 4)", "(4, 3)"]),
        ({"occupied": ZEROS}, ["occupied", "empty"]),
        ({"periodic": "no"}, ["periodic", "'no'"]),
        ({"ocupied": ZEROS}, ["Did you mean 'occupied'"]),
    ],
)
def test_a_bad_state(keywords, words):
    with refused(words):
        rc.Simulation.from_state(**{"belief": ZEROS} | keywords)


@pytest.mark.parametrize(
    "fields",
    [
        {"breadth": 0},
        {"breadth": -1},
        {"stance": 2},
        {"strength": math.nan},
        {"sway": -1},
        {"start": -1},
    ],
)
def test_a_bad_institution(fields):
    ((name, value),) = fields.items()
    with refused([name, str(value)]):
        rc.Institution(**{"strength": 1} | fields)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim.run(0.005), ["until", "0.01", "0.005"]),
        (lambda sim: sim.run(math.inf), ["until", "inf"]),
        (lambda sim: sim.run(1e30), ["until", "1e+30"]),
        (lambda sim: sim.run(1, every=0), ["every", "0"]),
        (lambda sim: sim.run(1, stop_at=80), ["stop_at", "0 to 1", "80"]),
        (lambda sim: sim.run(1, progress="yes"), ["progress", "'yes'"]),
        (lambda sim: sim.run(1e11, every=0.001), ["every"]),
        (lambda sim: sim.run(1e4, every=0.01, fields=True), ["frames"]),
        (lambda sim: sim.step(-1), ["count", "-1"]),
        (lambda sim: sim.step(1.5), ["count", "1.5"]),
        (lambda sim: sim.plant((500, 0)), ["row", "499", "500"]),
        (lambda sim: sim.plant(3), ["site", "(row, col)"]),
        (lambda sim: sim.plant((0, 0), 2), ["belief", "2"]),
        (lambda sim: sim.configure(j_plus=1, tol=5), ["tol", "5"]),
        (lambda sim: sim.configure(j_plus=1, dt=0.01), ["dt", "0.001", "0.01"]),
        (lambda sim: sim.configure(institution=rc.Institution(1, sway=1e4)), ["dt", "sway"]),
        (lambda sim: sim.configure(jminus=0), ["Did you mean 'j_minus'"]),
    ],
)
def test_a_bad_call_changes_nothing(call, words):
    sim = rc.Simulation(500, rng=1)
    sim.step(10)
    twin = sim.copy()
    with refused(words):
        call(sim)
    assert sim.rules == twin.rules
    sim.step(), twin.step()
    assert_same_state(sim, twin)


def test_a_misspelt_or_read_only_attribute():
    sim = rc.Simulation(3)
    with pytest.raises(AttributeError, match="Did you mean 'belief'"):
        _ = sim.beleif
    with pytest.raises(AttributeError, match=r"configure\(j_plus"):
        sim.j_plus = 0.3
    with pytest.raises(AttributeError, match="read-only"):
        sim.t = 0
    with pytest.raises(AttributeError, match="Did you mean 'sweep'"):
        _ = rc.swep


def test_a_refusal_leaves_a_generator_untouched():
    rng = np.random.default_rng(1)
    with refused(["dt"]):
        rc.Simulation(rng=rng, dt=1)
    assert rng.random() == np.random.default_rng(1).random()
