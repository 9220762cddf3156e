"""Which parameters decide the radical fraction: Sobol indices with SALib."""

import matplotlib.pyplot as plt
import pandas as pd
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

import radcore as rc

BOUNDS = {"j_minus": [0.01, 0.06], "j_plus": [0.1, 0.8], "ratio": [0.1, 1], "strength": [0, 3]}


def main(size=30, replicates=4, samples=256):
    problem = {"num_vars": len(BOUNDS), "names": list(BOUNDS), "bounds": list(BOUNDS.values())}
    values = sample(problem, samples, calc_second_order=False, seed=1)
    points = pd.DataFrame(values, columns=problem["names"])
    ds = rc.sweep(points, size=size, replicates=replicates, until=5, method="graded", rng=1)
    outcome = ds.radical_fraction.isel(t=-1).mean("replicate").to_numpy()
    indices = analyze(problem, outcome, calc_second_order=False, seed=1)
    table = pd.DataFrame(indices, index=problem["names"])
    print(table.round(2))
    figure, ax = plt.subplots(figsize=(5, 2.6), layout="constrained")
    for shift, kind, look, label in ((-0.1, "S1", "o", "alone"), (0.1, "ST", "s", "in all")):
        places = [row + shift for row in range(len(table))]
        ax.errorbar(table[kind], places, xerr=table[f"{kind}_conf"], fmt=look, label=label)
    ax.set_yticks(range(len(table)), table.index)
    ax.set_xlabel("share of the variance in the radical fraction")
    ax.legend(frameon=False, loc="lower right", ncols=2)
    figure.savefig("sobol.png", dpi=120)


if __name__ == "__main__":
    main()
