"""Can the parameters be recovered from a series of observations?

The observations are made up by the model itself, so the right answer is known. They are the radical
fraction and the mean belief over time, averaged over some communities. SciPy's optimiser fits them.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import least_squares

import radcore as rc

TRUTH = {"j_plus": 0.8, "strength": 1.0, "ratio": 0.45}
GRID = {
    "j_plus": np.linspace(0.55, 1.15, 13),
    "strength": np.linspace(0.4, 1.6, 13),
    "ratio": np.linspace(0.35, 0.55, 3),
}
COMMUNITIES = 10


def series_of(ds):
    """Put both observables of each run in one row. At t = 0 there is nothing to learn of J₊."""
    return np.concatenate([ds.radical_fraction[..., 1:], ds.mean_belief[..., 1:]], axis=-1)


def observe(values, count, study, rng):
    """Make up some independent sets of observations."""
    runs = series_of(rc.sweep(**values, **study, replicates=count * COMMUNITIES, rng=rng))
    return runs.reshape(count, COMMUNITIES, -1).mean(axis=1)


def fitter(study, replicates):
    """Return a function that fits a series. It reads the model's mean from one sweep."""
    runs = series_of(rc.sweep(GRID, **study, replicates=replicates, rng=2))
    model = RegularGridInterpolator(tuple(GRID.values()), runs.mean(axis=-2))
    noise = runs.std(axis=-2).mean(axis=(0, 1, 2)) + 1e-6
    bounds = np.array([axis[[0, -1]] for axis in GRID.values()]).T
    starts = np.linspace(*bounds, 7)[1:-1]

    def fit(series):
        def misfit(values):
            return (model(values)[0] - series) / noise

        fits = (least_squares(misfit, start, bounds=bounds, diff_step=0.01) for start in starts)
        return min(fits, key=lambda each: each.cost).x

    return fit


def with_combination(values):
    j_plus, strength, ratio = np.transpose(values)
    named = {"j_plus": j_plus, "strength": strength, "ratio": ratio}
    return named | {"(1 + strength) / j_plus": (1 + strength) / j_plus}


def main(size=40, replicates=40, samples=200):
    study = {"size": size, "until": 6, "every": 1, "method": "graded"}
    fit = fitter(study, replicates)
    best = fit(observe(TRUTH, 1, study, rng=1)[0])
    # The uncertainty: fit new observations that the best values make (a parametric bootstrap).
    again = observe(dict(zip(GRID, best, strict=True)), samples, study, rng=3)
    refits, truth = with_combination(list(map(fit, again))), with_combination(list(TRUTH.values()))
    for name, value in with_combination(best).items():
        estimate = rc.Estimate(value, *np.quantile(refits[name], [0.025, 0.975]))
        print(f"{name}: {estimate}; the truth is {truth[name]:.3g}")

    figure, ax = plt.subplots(figsize=(4.5, 3.4), layout="constrained")
    ax.plot(refits["j_plus"], refits["strength"], ".", alpha=0.4, label="fits to new observations")
    ridge = truth["(1 + strength) / j_plus"] * GRID["j_plus"] - 1
    ax.plot(GRID["j_plus"], ridge, "k--", lw=1, label="the true (1 + strength) / $J_+$")
    ax.plot(truth["j_plus"], truth["strength"], "k*", ms=12, label="the truth")
    ax.plot(*best[:2], "D", label="the best fit")
    ax.set(xlabel="$J_+$", ylabel="strength", ylim=(0.35, 1.65))
    ax.legend(frameon=False, fontsize=8, loc="lower right")
    figure.savefig("calibration.png", dpi=130)


if __name__ == "__main__":
    main()
