"""Do divisions that cut across each other calm a society?"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import radcore as rc

COUNTS, OVERLAPS = [1, 2, 3, 5, 8], [0, 0.5]
REGIMES = {
    "no radicals": {"plant": None},
    "planted": {},
    "spontaneous": {"plant": None, "j_minus": 0.12, "j_plus": 0.4},
}


def onset_from_the_start_alone(seed, **start):
    """The J₋ at which the tensest agent of the random start reaches its threshold of 1."""
    return 1 / rc.Simulation(j_minus=1, j_plus=1, rng=seed, **start).tension.max()


def onset(ax, size, study):
    """Find the J₋ from which radicals arise by themselves, and what averaging alone predicts."""
    for overlap in OVERLAPS:
        estimates, predictions = [], []
        for count in COUNTS:
            start = {"size": size, "topics": count, "overlap": overlap, "plant": None}
            found = rc.tipping_point("j_minus", 0.03, 0.13, j_plus=0.4, until=3, **start, **study)
            seeds = found.thresholds.seed.values.tolist()
            predicted = np.median([onset_from_the_start_alone(seed, **start) for seed in seeds])
            print(f"onset, {count} topics, overlap {overlap}: {found.estimate}; {predicted:.3g}")
            estimates.append(found.estimate)
            predictions.append(predicted)
        value, low, high = np.transpose(estimates)
        style, label = "s--" if overlap else "o-", f"overlap {overlap}"
        ax.errorbar(COUNTS, value, (value - low, high - value), fmt=style, ms=3, label=label)
        (crosses,) = ax.plot(COUNTS, predictions, "kx", zorder=3)
    ax.set(xlabel="topics", ylabel="$J_-$ at which radicals arise", title="onset")
    crosses.set_label("averaging alone")
    ax.legend(frameon=False)


def spread(ax, size, study):
    axes = {"topics": COUNTS, "overlap": OVERLAPS}
    ds = rc.sweep(axes, size=size, until=30, every=0.1, **study)
    rc.plot.curve(ds, "topics", "t80", by="overlap", error="ci", ax=ax)
    ax.set_title("spread from a planted radical")
    table = rc.summarize(ds.sel(t=0.1)).to_dataframe()
    print(table.filter(regex="t80_|radical_fraction_mean").round(2).to_string())


def alignment(ax, size, study):
    axes = {"topics": COUNTS[1:], "overlap": OVERLAPS}
    runs = [rc.sweep(axes, size=size, until=30, **rules, **study) for rules in REGIMES.values()]
    ds = xr.concat(runs, "regime").assign_coords(regime=list(REGIMES))
    rc.plot.curve(ds.sel(overlap=0), "topics", "alignment", by="regime", error="ci", ax=ax)
    ax.set_title("alignment, without overlap")
    ax.get_legend().set_title(None)
    table = rc.summarize(ds).to_dataframe().filter(regex="alignment_(mean|low|high)")
    print(table.unstack("t").round(2).to_string())


def main(size=100, replicates=40):
    study = {"method": "graded", "replicates": replicates, "rng": 1}
    figure, panels = plt.subplots(1, 3, figsize=(9, 3), layout="constrained")
    for draw, ax in zip((onset, spread, alignment), panels, strict=True):
        draw(ax, size, study)
        ax.set_xticks(COUNTS)
    figure.savefig("topics.png", dpi=120)


if __name__ == "__main__":
    main()
