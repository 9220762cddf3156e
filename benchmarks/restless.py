"""Work that never comes to rest, and a random search for the slowest, on one core."""

from functools import partial

import numpy as np

import baseline
from harness import interleave, ratio, seconds, show
from lattice import product, require_same_state, start
from workloads import RESTLESS

SEARCHED = 150


def gain(size, steps, rules, rounds):
    state = start(size)
    require_same_state(product(state, 20, **rules), baseline.run(*state, 20, **rules))
    contenders = {
        "ours": partial(product, state, steps, **rules),
        "numba": partial(baseline.run, *state, steps, **rules),
    }
    times, _ = interleave(contenders, rounds)
    return ratio(times, "numba", "ours"), seconds(times, "ours", "numba")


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
        speed, note = gain(*work, 9)
        show(f"{name}: speed over Numba", speed, 4 if name == "dense" else 3, note=note)
    rng = np.random.default_rng(0)
    works = [random_work(rng) for _ in range(SEARCHED)]
    speeds = np.array([gain(*work, 1)[0] for work in works])
    show(f"{SEARCHED} random cases: the median", np.median(speeds))
    # Timed afresh, since the lowest of many single timings is partly bad luck.
    worst = sorted((gain(*works[at], 5)[0], at) for at in speeds.argsort()[:5])
    for speed, at in worst[:3]:
        show("among the worst", speed, 2.5, note="N = {}, {} steps, {}".format(*works[at]))
