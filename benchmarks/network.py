"""The typical study on shuffled networks of 5,000 nodes, normalized, to t = 10, on one core."""

from functools import partial
from itertools import cycle
from statistics import median

import networkx as nx
import numpy as np

import graphs
import network_baseline
import radcore as rc
from harness import interleave, ratio, require, seconds, show
from lattice import require_same_outcome, require_same_state
from workloads import typical_study

ROUNDS = 2


def start(matrix, rng=1):
    """Random beliefs, and one radical."""
    sim = rc.Simulation.from_graph(matrix, normalize=True, rng=rng)
    sim.plant(0)
    return sim.belief, sim.radical


def simulation(matrix, state, **rules):
    if "strength" in rules:
        fields = {name: rules.pop(name) for name in ("strength", "stance", "breadth")}
        rules["institution"] = rc.Institution(**fields)
    return rc.Simulation.from_graph(matrix, *state, normalize=True, **rules)


def product(matrix, state, steps, **rules):
    """From a matrix and arrays to arrays, like the peer."""
    sim = simulation(matrix, state, **rules)
    sim.step(steps)
    return sim.belief, sim.radical


def with_peer(matrix, state, steps, checked_steps, rules):
    """Compile the peer and check it on a few steps. Return both runs, by name."""
    ours, theirs = partial(product, matrix, state), partial(network_baseline.run, matrix, *state)
    require_same_state(ours(checked_steps, **rules), theirs(checked_steps, **rules))
    return {"ours": partial(ours, steps, **rules), "Numba": partial(theirs, steps, **rules)}


def typical():
    totals = {name: np.zeros(ROUNDS) for name in ("ours", "Numba", "graded")}
    gains, differences = {kind: [] for kind in graphs.KINDS}, []
    for seed, (rules, kind) in enumerate(zip(typical_study(), cycle(graphs.KINDS))):
        state = start(matrix := graphs.shuffled(kind, 5000, rng=seed), seed)
        graded = partial(product, matrix, state, 1000, method="graded", **rules)
        contenders = with_peer(matrix, state, 10_000, 20, rules) | {"graded": graded}
        times, results = interleave(contenders, ROUNDS)
        for name in totals:
            totals[name] += times[name]
        gains[kind].append(ratio(times, "Numba", "ours"))
        differences.append(results["ours"][1].mean() - results["Numba"][1].mean())
    # Contested runs amplify rounding, so the contenders can only agree in their statistics.
    require(np.abs(differences).mean() < 0.005, "radical fraction")
    note = seconds(totals, "ours", "Numba")
    show("the same steps: speed over Numba", ratio(totals, "Numba", "ours"), 10, note=note)
    note = ", ".join(f"{kind} {min(each):.3g}" for kind, each in gains.items())
    show("the least of those runs", min(map(min, gains.values())), 4, note=note)
    note = seconds(totals, "graded")
    show("graded over Numba's fixed steps", ratio(totals, "Numba", "graded"), note=note)


def in_ring_order():
    state = start(matrix := graphs.ring(100_000))
    times, results = interleave(with_peer(matrix, state, 10_000, 200, {}), 2)
    require_same_outcome(*results.values())
    note = seconds(times, "ours", "Numba")
    show(
        "100,000 nodes in ring order, no institution", ratio(times, "Numba", "ours"), 6.9, note=note
    )


def setting_up():
    """What a run of a sweep costs before its first step."""
    graph, runs = nx.watts_strogatz_graph(5000, 8, 0.1, seed=1), 48

    def build(rng, strength, graph=graph):
        rules = {"institution": rc.Institution(strength, -0.4), "method": "graded", "rng": rng}
        return rc.Simulation.from_graph(graph, radical={0}, normalize=True, **rules)

    study = partial(rc.sweep, {"strength": [0, 1, 2, 3]}, build=build, replicates=runs // 4)
    study = partial(study, workers=1, progress=False, rng=1)
    times, _ = interleave({until: partial(study, until=until) for until in (0, 10)}, 5)
    first, whole = (1000 * median(times[until]) / runs for until in (0, 10))
    show("a sweep over a networkx graph: ms to set a run up", first, note=f"{whole:.3g} in all")


def main():
    typical()
    in_ring_order()
    setting_up()
