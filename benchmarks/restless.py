"""Work that never comes to rest, and a random search for the slowest, on one core."""

from functools import partial

import numpy as np

from harness import interleave, ratio, show
from lattice import over_fastest, peers_on, product, show_gains, start
from workloads import RESTLESS

SEARCHED = 150
TARGETS = {"chatter": 3, "dense": 4, "wide": 3, "small": 5, "strong": 3.3}


def timed(size, steps, rules, rounds):
    state = start(size)
    ours = {"ours": partial(product, state, steps, **rules)}
    return interleave(ours | peers_on(state, steps, 20, rules), rounds)[0]


def random_work(rng):
    size, j_minus = int(rng.choice([10, 20, 50, 100, 200, 400])), rng.uniform(0, 0.15)
    rules = {
        "j_minus": j_minus,
        "j_plus": j_minus + rng.choice([0, rng.uniform(0, 1)]),
        "pacify_below": rng.choice([0.1, rng.uniform(0, 1)]),
        "dt": rng.choice([0.001, 0.01, 0.05]),
        "strength": rng.choice([0, rng.uniform(0, 6), rng.uniform(0, 6)]),
        "stance": rng.uniform(-1, 1),
        "breadth": rng.uniform(0.2, 2.2),
    }
    steps = int(np.clip(2e7 / size**2, 500, 20_000))
    return size, steps, {name: round(float(value), 3) for name, value in rules.items()}


def main():
    for name, work in RESTLESS.items():
        show_gains(name, timed(*work, 9), "ours", TARGETS[name])
    # New cases each time, so that the kernel cannot be tuned to them.
    seed = np.random.SeedSequence().entropy % 10**6
    rng = np.random.default_rng(seed)
    works = [random_work(rng) for _ in range(SEARCHED)]
    times = [timed(*work, 1) for work in works]
    speeds = np.array([ratio(each, "Numba", "ours") for each in times])
    show(f"{SEARCHED} random cases: the median", np.median(speeds), note=f"seed {seed}")
    show("... over the fastest peer", np.median([over_fastest(each, "ours")[0] for each in times]))
    # Timed afresh, since the lowest of many single timings is partly bad luck.
    again = {at: timed(*works[at], 5) for at in speeds.argsort()[:8]}
    for at in sorted(again, key=lambda at: ratio(again[at], "Numba", "ours"))[:3]:
        print("  N = {}, {} steps, {}".format(*works[at]))
        show_gains("among the worst", again[at], "ours", 2.5)
