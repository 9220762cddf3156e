"""The graded method: its steps, what counts as an upset, and its accuracy."""

import networkx as nx
import numpy as np
import pytest

import oracle
import radcore as rc
from cases import Case, assert_same_state


def graded(size=14, **rules):
    return rc.Simulation(size, rng=1, method="graded", **rules)


def test_each_method_has_its_own_default_step():
    assert (graded().dt, graded(dt=0.001).dt, rc.Simulation(3).dt) == (0.01, 0.001, 0.001)
    assert rc.Simulation.from_state(np.zeros((3, 3)), method="graded").dt == 0.01
    assert rc.Simulation.from_graph(nx.path_graph(3), method="graded").dt == 0.01


def test_a_graded_step_has_the_bits_of_its_parts_taken_as_fixed_steps(simd):
    rng = np.random.default_rng(1)
    belief, radical = rng.choice([-1.0, 0.0, 1.0], (20, 30)), rng.random((20, 30)) < 0.3
    sim = rc.Simulation.from_state(belief, radical, method="graded")
    _, radical = oracle.step(
        belief.ravel(), radical.ravel(), oracle.torus(20, 30), oracle.Rules(dt=0)
    )
    state = belief, radical.reshape(belief.shape)
    for steps, parts in ((1, 32), (2, 16), (4, 8), (8, 4), (16, 2), (40, 1)):
        chained = rc.Simulation.from_state(*state, dt=0.01 / parts)
        chained.step(steps * parts), sim.step(steps)
        state = chained.belief, chained.radical
        assert (sim.belief.tobytes(), sim.radical.tobytes()) == tuple(x.tobytes() for x in state)


def replant(sim):
    site = tuple(np.argwhere(sim.radical)[0])
    sim.plant(site, sim.belief[site])


@pytest.mark.parametrize(
    "call",
    [
        replant,
        lambda sim: sim.configure(),
        lambda sim: sim.configure(**sim.rules),
        lambda sim: sim.configure(threads=2),
        lambda sim: sim.configure(institution=rc.Institution(2, start=99)),
        lambda sim: sim.configure(institution=rc.Institution(2, start=0.1, stop=0.1)),
        lambda sim: sim.reconnect(),
        lambda sim: sim.run(sim.t, fields=True),
        lambda sim: (sim.tension, sim.copy(), sim.step(0)),
    ],
)
def test_a_call_that_changes_nothing_is_no_upset(call):
    sim, unbroken = graded(), graded()
    sim.step(5)
    call(sim)
    sim.step(40), unbroken.step(45)
    assert_same_state(sim, unbroken)


def test_walls_that_cut_nothing_are_no_upset():
    for sim in (graded(ratio=0, plant=None), graded(ratio=0, plant=-0.5)):
        unbroken = sim.copy()
        sim.step(2), sim.separate(), sim.step(2), sim.reconnect(), sim.step(2)
        unbroken.step(6)
        assert_same_state(sim, unbroken)


@pytest.mark.parametrize("cut", [3, 4, 5, 40, 41])
def test_an_institution_upsets_wherever_the_run_is_cut(cut):
    institution = rc.Institution(2, start=0.04, stop=0.4)
    case, sim = Case(graded(institution=institution), oracle.torus(14, 14)), graded()
    case.check_steps(80)
    sim.configure(institution=institution)
    sim.step(cut)
    sim = sim.copy()
    sim.step(80 - cut)
    assert_same_state(sim, case.sim)


def test_age_goes_on_while_a_society_is_frozen():
    sim = rc.Simulation.from_state(np.ones((4, 4)), method="graded")
    sim.step(100)
    assert sim.__getstate__()["age"] == 100


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sim: sim.configure(method="fixed"), "method must stay 'graded'.*'fixed'"),
        (lambda sim: sim.configure(method="grade"), "method 'grade'.*Valid: fixed, graded"),
        (lambda sim: sim.configure(method=["fixed"]), "unknown method"),
        (lambda sim: sim.configure(institution=rc.Institution(1, sway=95)), "dt.*0.01.*sway"),
        (lambda _: rc.Simulation.from_graph(nx.star_graph(101), method="graded"), "dt.*0.01"),
        (lambda _: rc.sweep({"method": ["fixed", None]}), "unknown method None"),
    ],
)
def test_a_refusal_leaves_the_run_as_it_was(call, message):
    sim, unbroken = graded(), graded()
    sim.step(3)
    with pytest.raises(ValueError, match=message):
        call(sim)
    sim.step(3), unbroken.step(6)
    assert_same_state(sim, unbroken)


def test_the_onset_is_that_of_the_converged_equations():
    """On these seeds, far finer steps give 20 runs with a radical and a mean of 0.214."""
    sims = (rc.Simulation(rng=k, method="graded", j_minus=0.045, plant=None) for k in range(40))
    fractions = np.array([sim.run(2).radical_fraction[-1] for sim in sims])
    assert np.count_nonzero(fractions) == 20
    assert fractions.mean() == pytest.approx(0.211, abs=0.001)
