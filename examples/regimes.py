"""The paper's three regimes, from one start."""

import matplotlib.pyplot as plt

import radcore as rc

REGIMES = {"calm": (0.01, 0.1), "seeded": (0.03, 0.6), "spontaneous": (0.06, 0.4)}


def main(size=100):
    figure, axes = plt.subplots(1, 3, figsize=(8, 2.7), layout="constrained")
    for ax, (name, (j_minus, j_plus)) in zip(axes, REGIMES.items(), strict=True):
        sim = rc.Simulation(size, rng=1, j_minus=j_minus, j_plus=j_plus)
        print(name, sim.run(until=2))
        rc.plot.belief(sim, ax=ax, colorbar=ax is axes[-1])
        ax.set(title=f"{name}, $t$ = 2", xlabel="", ylabel="", xticks=[], yticks=[])
    figure.savefig("regimes.png", dpi=120)


if __name__ == "__main__":
    main()
