"""Does segregation help or harm, and when?"""

import matplotlib.pyplot as plt
import pandas as pd

import radcore as rc

REGIMES = {"seeded": {}, "spontaneous": {"j_minus": 0.06, "j_plus": 0.4, "plant": None}}


def build(rng, regime, walls, enclave_size, size):
    sim = rc.Simulation(size, rng=rng, enclave_size=enclave_size, **REGIMES[regime])
    if walls == "walls":
        sim.separate()
    return sim


def main(size=100, replicates=20):
    axes = {"regime": list(REGIMES), "walls": ["open", "walls"]}
    axes["enclave_size"] = [0, 1, 2, 4, 8, 16, 32]
    ds = rc.sweep(axes, build=build, size=size, replicates=replicates, until=10, rng=1)
    figure, panels = plt.subplots(1, 2, figsize=(7, 3), layout="constrained", sharey=True)
    for ax, regime in zip(panels, REGIMES, strict=True):
        rc.plot.curve(ds.sel(regime=regime), "enclave_size", by="walls", error="ci", ax=ax)
        ax.set_title(regime)
        ax.get_legend().set_title(None)
    figure.savefig("segregation.png", dpi=120)
    final = rc.summarize(ds).isel(t=-1).to_dataframe()
    with pd.option_context("display.precision", 3):
        print(final.filter(regex="radical_fraction_(mean|low|high)").to_string())


if __name__ == "__main__":
    main()
