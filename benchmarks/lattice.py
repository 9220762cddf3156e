"""N = 100 to t = 50 on one core, against the Numba baseline."""

from functools import partial
from unittest import mock

import numpy as np

import baseline
import radcore as rc
from harness import interleave, ratio, require, seconds, show
from radcore._support import kernels
from workloads import WORKLOADS

TARGETS = {"seeded": 15, "calm": 12, "contested": 3}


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


def main():
    state = start()
    for name, rules in WORKLOADS.items():
        require_same_state(product(state, 500, **rules), baseline.run(*state, 500, **rules))
        contenders = {"numba": partial(baseline.run, *state, 50_000, **rules)}
        for simd in kernels.AVAILABLE:
            contenders[simd] = partial(product, state, 50_000, simd, **rules)
        times, results = interleave(contenders, 5)
        best = kernels.SIMD
        require_same_outcome(results[best], results["numba"])
        note = seconds(times, best, "numba")
        show(f"{name}: speed over Numba", ratio(times, "numba", best), TARGETS[name], note=note)
        for simd in kernels.AVAILABLE:
            if simd != best:
                least = 0.6 if simd == "avx2" else None
                show(f"{name}: {simd}'s share of {best}'s speed", ratio(times, best, simd), least)
