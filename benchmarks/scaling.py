"""ns per agent and step when calm, beside the limit: one in-place pass a = a * c + d."""

from functools import partial
from statistics import median

import numba

import radcore as rc
from harness import interleave, ratio, show
from workloads import CALM


@numba.njit
def limit(belief, passes, c, d):
    for _ in range(passes):
        for i in range(belief.size):
            belief[i] = belief[i] * c + d


def main():
    for size in (30, 100, 300, 1000, 2000, 4000):
        sim, steps = rc.Simulation(size, rng=1, **CALM), 3 * 10**8 // size**2
        steps, belief = min(steps, 10_000), sim.belief.flatten()
        sim.step(), limit(belief, 1, 0.999, 0.001)
        contenders = {"ours": partial(sim.step, steps)}
        times, _ = interleave(
            contenders | {"limit": partial(limit, belief, steps, 0.999, 0.001)}, 5
        )
        ours, least = (median(times[name]) * 1e9 / steps / size**2 for name in ("ours", "limit"))
        show(
            f"N = {size}",
            ours,
            note=f"limit {least:.2f}; {ratio(times, 'ours', 'limit'):.1f} x that",
        )
