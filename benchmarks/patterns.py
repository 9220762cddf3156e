"""Clusters and patterns of a million agents, and of ten times as many."""

from functools import partial

import numpy as np
from scipy import sparse

import radcore as rc
from harness import interleave, ratio, seconds, show


def lattice(agents, rng):
    return rc.Simulation(round(agents**0.5), rng=rng)


def walled_map(agents, rng):
    belief = lattice(agents, rng).belief
    sim = rc.Simulation.from_state(belief, occupied=rng.random(belief.shape) < 0.9, periodic=False)
    sim.separate()
    return sim


def small_world(agents, rng):
    source = np.repeat(np.arange(agents), 4)
    near = (source + np.tile([1, 2, 3, 4], agents)) % agents
    target = np.where(rng.random(len(source)) < 0.1, rng.integers(0, agents, len(source)), near)
    links = sparse.coo_array((np.ones(len(source)), (source, target)), (agents, agents))
    return rc.Simulation.from_graph(links + links.T, normalize=True, rng=rng)


def main():
    rng = np.random.default_rng(1)
    for build, other in ((lattice, 10**7), (walled_map, 10**7), (small_world, 10**5)):
        sims = {agents: build(agents, rng) for agents in (10**6, other)}
        for share in (0.4, 1):
            for sim in sims.values():
                sim.edit(radical=rng.random(sim.shape) < share)
            for measure in (rc.clusters, rc.patterns):
                times, _ = interleave({k: partial(measure, sim) for k, sim in sims.items()}, 3)
                what = f"{build.__name__}, {share:.0%} radical: {measure.__name__}"
                growth = ratio(times, max(sims), min(sims))
                note = f"{growth:.1f} x for ten times the agents ({seconds(times, *sorted(sims))})"
                show(f"{what}, s", np.median(times[10**6]), most=1, note=note)
