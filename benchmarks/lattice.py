"""N = 100 to t = 50 on one core, against Numba and Halide."""

from functools import partial
from unittest import mock

import numpy as np

import baseline
import halide_baseline
import radcore as rc
from harness import interleave, ratio, require, seconds, show
from radcore._support import kernels
from workloads import WORKLOADS

TARGETS = {"seeded": 15, "calm": 20, "contested": 3}
PEERS = {"Numba": baseline.run, "Halide": halide_baseline.run}


def start(size=100, rng=1):
    sim = rc.Simulation(size, rng=rng)
    return sim.belief, sim.radical


def product(state, steps, simd=kernels.SIMD, **rules):
    """From arrays to arrays, like the peers. `simd` sets what RADCORE_SIMD sets."""
    if "strength" in rules:
        fields = {name: rules.pop(name) for name in ("strength", "stance", "breadth")}
        rules["institution"] = rc.Institution(**fields)
    with mock.patch.object(kernels, "SIMD", simd):
        sim = rc.Simulation.from_state(*state, **rules)
    sim.step(steps)
    return sim.belief, sim.radical


def require_same_state(ours, theirs):
    require(np.abs(ours[0] - theirs[0]).max() < 1e-9, "beliefs")
    require(np.array_equal(ours[1], theirs[1]), "flags")


def require_same_outcome(ours, theirs):
    """Contested runs amplify rounding, so long runs are compared by their observables."""
    require(abs(ours[1].mean() - theirs[1].mean()) < 0.005, "radical fraction")
    require(abs(ours[0].mean() - theirs[0].mean()) < 0.005, "mean belief")
    require(abs(ours[0].std() - theirs[0].std()) < 0.005, "polarity")


def peers_on(state, steps, checked_steps, rules):
    """Compile the peers and check them on a few steps. Return their runs, by name."""
    ours = product(state, checked_steps, **rules)
    for run in PEERS.values():
        require_same_state(ours, run(*state, checked_steps, **rules))
    return {name: partial(run, *state, steps, **rules) for name, run in PEERS.items()}


def over_fastest(times, ours):
    """The ratio to the fastest peer, and its name."""
    return min((ratio(times, name, ours), name) for name in PEERS)


def show_gains(what, times, ours, target):
    note = seconds(times, ours, "Numba")
    show(f"{what}: speed over Numba", ratio(times, "Numba", ours), target, note=note)
    gain, name = over_fastest(times, ours)
    show(f"{what}: over the fastest peer", gain, note=name)


def main():
    state = start()
    for name, rules in WORKLOADS.items():
        contenders = peers_on(state, 50_000, 500, rules)
        for simd in kernels.AVAILABLE:
            contenders[simd] = partial(product, state, 50_000, simd, **rules)
        times, results = interleave(contenders, 5)
        best = kernels.SIMD
        for peer in PEERS:
            require_same_outcome(results[best], results[peer])
        show_gains(name, times, best, TARGETS[name])
        for simd in kernels.AVAILABLE:
            if simd != best:
                least = 0.6 if simd == "avx2" else None
                show(f"{name}: {simd}'s share of {best}'s speed", ratio(times, best, simd), least)
