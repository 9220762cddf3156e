"""Which of the model's rules do the paper's main conclusions rest on?"""

import matplotlib.pyplot as plt

import radcore as rc

# Each conclusion has its two settings, and the rest of its study.
CONCLUSIONS = {
    "one seed spreads": ({"plant": [None, 0.9]}, {}),
    "a larger majority holds it back": ({"ratio": [1, 0.2]}, {"until": 10}),
    "a strong institution beats a weak one": ({"strength": [1, 4]}, {}),
    "neutral beats the majority's stance": ({"stance": [-0.5, 0]}, {"strength": 4}),
    "neutral beats the minority's stance": ({"stance": [0.5, 0]}, {"strength": 4}),
}


def main(size=100, replicates=40):
    figure, panels = plt.subplots(3, 2, figsize=(10, 10), layout="constrained")
    panels[-1, -1].remove()
    for ax, (name, (axes, rest)) in zip(panels.flat, CONCLUSIONS.items(), strict=False):
        study = {"size": size, "replicates": replicates, "method": "graded", "rng": 1} | rest
        found = rc.check_rules(axes, **study)
        print(f"\n{name}\n{found}\n{found.table['mean'].unstack(0).round(2)}")
        rc.plot.checks(found, ax=ax).set_title(name, loc="right")
    figure.savefig("check_rules.png", dpi=100)


if __name__ == "__main__":
    main()
