"""Do the findings in this manual hold at another step, size and time?"""

import math

import matplotlib.pyplot as plt

import radcore as rc

SPONTANEOUS = {"j_minus": 0.06, "j_plus": 0.4, "plant": None}
CAMPAIGN = {"strength": 4, "breadth": 1.5}
BEST_BUY = rc.Institution(4 / 3, stance=-0.5, breadth=1.5)
NEUTRAL_BUY = rc.Institution(4 / 3, stance=0, breadth=1.5)


def walled(rng, size, method, walls):
    sim = rc.Simulation(size, method=method, rng=rng)
    if walls:
        sim.separate()
    return sim


def varied_thresholds(rng, size, method, strength):
    sim = rc.Simulation(size, method=method, institution=rc.Institution(strength), rng=rng)
    sim.configure(radicalize_above=rng.uniform(0.5, 1.5, sim.shape))
    return sim


def findings(size):
    """Yield each finding's name, its two settings, its variable and the rest of its study."""
    fraction, smaller = "radical_fraction", {"size": size * 3 // 5, "until": 30}
    yield "enclaves slow a planted radical", {"enclave_size": [0, 32]}, fraction, {"until": 10}
    yield "enclaves lower where it ends", {"enclave_size": [0, 32]}, fraction, {}
    yield "enclaves stop radicals arising", {"enclave_size": [0, 16]}, "takeoff", SPONTANEOUS
    yield "walls stop the spread", {"walls": [False, True]}, fraction, {"build": walled}
    yield "withdrawal undoes an institution", {"stop": [math.inf, 20]}, fraction, CAMPAIGN
    yield "sway has a lasting effect", {"sway": [0, 5]}, "takeoff", CAMPAIGN | {"stop": 20}
    yield "the best buy helps", {"institution": [None, BEST_BUY]}, fraction, {"until": 20}
    buys = {"institution": [NEUTRAL_BUY, BEST_BUY]}
    yield "the best buy beats a neutral one", buys, fraction, {"until": 20}
    varied = smaller | {"build": varied_thresholds}
    yield "an institution helps with varied E", {"strength": [0, 4]}, "takeoff", varied
    yield "turnover wears it down", {"turnover": [0, 0.1]}, "takeoff", smaller | {"strength": 4}
    arising = SPONTANEOUS | {"until": 3}
    yield "three topics stop radicals arising", {"topics": [1, 3]}, "takeoff", arising
    yield "overlap brings them back", {"overlap": [0, 0.5]}, "takeoff", arising | {"topics": 3}
    yield "five topics speed the spread", {"topics": [1, 5]}, fraction, {"until": 1}
    aligning = {"topics": 2, "until": 30}
    yield "spread aligns two topics", {"plant": [None, 0.9]}, "alignment", aligning
    yield "claim 12: strength 2.5 helps", {"strength": [0, 2.5]}, fraction, {}
    yield "claim 15: stance -0.5 beats 0", {"stance": [0, -0.5]}, fraction, {"strength": 2}


def main(size=100, replicates=80):
    figure, ax = plt.subplots(figsize=(7, 7), layout="constrained")
    names, looks = [], {"given": "ko", "dt/4": "C0s", "size*2": "C1^", "until*2": "C2D"}
    for row, (name, axes, variable, rest) in enumerate(findings(size)):
        study = {"size": size, "replicates": replicates, "method": "graded", "rng": 1} | rest
        found = rc.check_convergence(axes, variable, **study)
        (axis,) = axes
        effect = rc.compare(found.dataset, axis).isel({axis: 1})
        print(f"\n{name}\n{found}")
        for shift, (check, look) in enumerate(looks.items()):
            value, low, high = (
                effect[f"{variable}_{kind}"].sel(check=check).item()
                for kind in ("difference", "low", "high")
            )
            means = found.table["mean"].xs(check, level="check").round(3).tolist()
            print(f"  {check}: {value:.2f} ({low:.2f} to {high:.2f}), from the means {means}")
            bar, label = [[value - low], [high - value]], None if row else check
            ax.errorbar(value, row + 0.2 * shift - 0.3, xerr=bar, fmt=look, ms=3, lw=1, label=label)
        names.append(name)
    ax.axvline(0, color="0.4", lw=0.8)
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="difference between the two settings", ylim=(len(names) - 0.5, -0.5))
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    figure.savefig("check_findings.png", dpi=110)


if __name__ == "__main__":
    main()
