"""24 runs (N = 100, to t = 50) under institutions drawn from the ranges of Figure 9."""

from functools import partial
from statistics import median

import numpy as np

from harness import interleave, ratio, require, show
from lattice import PEERS, peers_on, product, start
from workloads import typical_study

ROUNDS = 2
PAIRS = {
    ("Numba", "fixed"): ("the same steps: speed over Numba", 18),
    ("Halide", "fixed"): ("the same steps: speed over Halide", None),
    ("fixed", "graded"): ("the method: graded over fixed", 3.3),
    ("Numba", "graded"): ("both: graded over Numba's fixed steps", 100),
    ("Halide", "graded"): ("both: graded over Halide's fixed steps", None),
}


def main():
    totals = {name: np.zeros(ROUNDS) for name in (*PEERS, "fixed", "graded")}
    gains, differences = [], []
    for seed, rules in enumerate(typical_study()):
        state = start(rng=seed)
        contenders = peers_on(state, 50_000, 200, rules) | {
            "fixed": partial(product, state, 50_000, **rules),
            "graded": partial(product, state, 5_000, method="graded", **rules),
        }
        times, results = interleave(contenders, ROUNDS)
        for name in totals:
            totals[name] += times[name]
        gains.append([ratio(times, *pair) for pair in PAIRS])
        differences.append([results["fixed"][1].mean() - results[k][1].mean() for k in PEERS])
    # Contested runs amplify rounding, so the contenders can only agree in their statistics.
    require(np.abs(differences).mean(axis=0).max() < 0.005, "radical fraction")
    for (pair, (what, target)), each in zip(PAIRS.items(), np.transpose(gains), strict=True):
        spent = " vs ".join(f"{median(totals[name]):.3g} s" for name in pair[::-1])
        note = f"{spent}; single runs from {each.min():.3g} to {each.max():.3g}"
        show(what, ratio(totals, *pair), target, note=note)
