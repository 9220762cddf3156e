"""The typical study under institutions that reach only some, and with onsets kept."""

from functools import partial
from itertools import cycle, product

import numpy as np

import baseline
import graphs
import network
import network_baseline
import radcore as rc
from harness import interleave, ratio, seconds, show
from lattice import start
from workloads import typical_study

ROUNDS = 2
POLICIES = list(product((0.02, 0.05, 0.2, 0.5), ("random", "links", "tension")))


def run(make, steps, **rules):
    sim = make(rng=1, **rules)
    sim.step(steps)
    return sim.belief, sim.radical, sim.onset


def lattices():
    for seed, rules in enumerate(typical_study()):
        state = start(rng=seed)
        yield partial(rc.Simulation.from_state, *state), partial(baseline.run, *state), rules


def networks():
    for seed, (rules, kind) in enumerate(zip(typical_study(), cycle(graphs.KINDS))):
        state = network.start(matrix := graphs.shuffled(kind, 5000, rng=seed), seed)
        make = partial(rc.Simulation.from_graph, matrix, *state, normalize=True)
        yield make, partial(network_baseline.run, matrix, *state), rules


def study(name, societies, steps):
    """The peers know no coverage, so they take as many steps under the whole institution."""
    totals, gains = {}, []
    for (make, peer, rules), (coverage, target) in zip(societies, cycle(POLICIES)):
        peer(1, **rules)
        whole = rc.Institution(**rules)
        targeted = rc.Institution(**rules, coverage=coverage, target=target)
        graded = partial(run, make, steps // 10, method="graded", institution=whole)
        contenders = {
            "Numba": partial(peer, steps, **rules),
            "targeted": partial(run, make, steps, institution=targeted),
            "fixed": partial(run, make, steps, institution=whole),
            "fixed, onsets": partial(run, make, steps, institution=whole, keep_onsets=True),
            "graded": graded,
            "graded, onsets": partial(graded, keep_onsets=True),
        }
        times, _ = interleave(contenders, ROUNDS)
        totals = {k: totals.get(k, 0) + np.array(each) for k, each in times.items()}
        gains.append(ratio(times, "Numba", "targeted"))
    note = f"{seconds(totals, 'targeted', 'Numba')}; the least run gains {min(gains):.3g}"
    show(f"{name}, targeted: speed over Numba", ratio(totals, "Numba", "targeted"), 6, note=note)
    for method in ("fixed", "graded"):
        cost = ratio(totals, f"{method}, onsets", method)
        show(f"{name}, {method}: with onsets over without", cost, most=1.05)


def main():
    study("lattices", lattices(), 50_000)
    study("networks", networks(), 10_000)
