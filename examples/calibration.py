"""Can the parameters be recovered from a series of observations?

The observations are made up by the model itself, so the right answer is known. They are the radical
fraction and the mean belief over time, averaged over some communities. We fit by simulation: try
many random values, and keep those whose series come nearest (approximate Bayesian computation).

Multiplying J₋, J₊, D, E and strength by one number changes nothing, so only their ratios can be
fitted. Here J₋, D and E stay at their defaults, which sets the scale of the other two.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import radcore as rc

TRUTH = {"j_plus": 0.8, "strength": 1.0, "ratio": 0.45}
RANGES = {"j_plus": (0.55, 1.15), "strength": (0.4, 1.6), "ratio": (0.35, 0.55)}
COMBINATION = "(1 + strength) / j_plus"
SHARE_KEPT = 0.02


def series_of(table, study):
    """Return each point's mean over its communities. At t = 0 there is nothing to learn of J₊."""
    means = rc.sweep(table, **study)[["radical_fraction", "mean_belief"]].mean("replicate")
    return np.hstack([means.radical_fraction[:, 1:], means.mean_belief[:, 1:]])


def with_combination(table):
    return table.drop(columns="rng").assign(**{COMBINATION: (1 + table.strength) / table.j_plus})


def main(size=40, replicates=10, samples=3000):
    study = {"size": size, "replicates": replicates, "until": 6, "every": 1, "method": "graded"}
    truth = pd.DataFrame([TRUTH | {"rng": 0}])
    draws = np.random.default_rng(1)
    tried = pd.DataFrame({name: draws.uniform(*ends, samples) for name, ends in RANGES.items()})
    # Each point needs seeds of its own. With shared ones, all would have the same luck, and the
    # values that are kept would claim more certainty than the observations give.
    tried["rng"] = range(1, samples + 1)
    simulated, observed = series_of(tried, study), series_of(truth, study)
    distances = np.linalg.norm((simulated - observed) / (simulated.std(axis=0) + 1e-9), axis=1)
    kept = with_combination(tried.iloc[distances.argsort()[: max(2, round(SHARE_KEPT * samples))]])
    true = with_combination(truth).iloc[0]
    for name, values in kept.items():
        estimate = rc.Estimate(*values.quantile([0.5, 0.025, 0.975]))
        print(f"{name}: {estimate}; the truth is {true[name]:.3g}")

    figure, ax = plt.subplots(figsize=(4.5, 3.4), layout="constrained")
    ax.plot(tried.j_plus, tried.strength, ".", color="0.85", ms=2, label="tried")
    ax.plot(kept.j_plus, kept.strength, ".", label="kept")
    ends = np.array(RANGES["j_plus"])
    ax.plot(ends, true[COMBINATION] * ends - 1, "k--", lw=1, label="true (1 + strength) / $J_+$")
    ax.plot(true.j_plus, true.strength, "k*", ms=12, label="the truth")
    ax.set(xlabel="$J_+$", ylabel="strength", ylim=(0.35, 1.65))
    ax.legend(fontsize=8, loc="lower right")
    figure.savefig("calibration.png", dpi=130)


if __name__ == "__main__":
    main()
