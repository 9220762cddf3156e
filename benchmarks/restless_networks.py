"""A random search for the slowest network and rules, on one core."""

import numpy as np

import graphs
from harness import interleave, ratio, seconds, show
from network import start, with_peer
from restless import SEARCHED, random_work


def random_network_work(rng):
    nodes = int(rng.choice([30, 100, 300, 1000, 5000, 30_000]))
    degree = int(min(rng.choice([2, 4, 8, 20, 60, 200]), nodes // 2, 10**6 // nodes))
    steps = int(np.clip(4e7 / (nodes * degree), 200, 50_000))
    kind = str(rng.choice(list(graphs.KINDS)))
    return (kind, nodes, degree, int(rng.integers(1000))), steps, random_work(rng)[2]


def timed(graph, steps, rules, rounds):
    matrix = graphs.shuffled(*graph)
    return interleave(with_peer(matrix, start(matrix), steps, 3, rules), rounds)[0]


def main(seed=None):
    # New cases each time, so that the kernel cannot be tuned to them.
    seed = seed or np.random.SeedSequence().entropy % 10**6
    rng = np.random.default_rng(seed)
    works = [random_network_work(rng) for _ in range(SEARCHED)]
    speeds = np.array([ratio(timed(*work, 1), "Numba", "ours") for work in works])
    show(f"{SEARCHED} random cases: the median", np.median(speeds), note=f"seed {seed}")
    # Timed afresh, since the lowest of many single timings is partly bad luck.
    again = {at: timed(*works[at], 5) for at in speeds.argsort()[:8]}
    for at in sorted(again, key=lambda at: ratio(again[at], "Numba", "ours"))[:3]:
        print("  Kind, nodes, degree and seed {}, {} steps, {}".format(*works[at]))
        note = seconds(again[at], "ours", "Numba")
        show("among the worst: speed over Numba", ratio(again[at], "Numba", "ours"), 3, note=note)
