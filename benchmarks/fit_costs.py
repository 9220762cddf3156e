"""Fits the constants of src/radcore/skipping/costs.pxd: python benchmarks/fit_costs.py.

It times short stretches of many runs on each path, and explains the times by the kernel's counts of
work. Nothing else should be running. The figures depend on the processor, and only choose between
paths, so change them only where `make bench` then gains.
"""

import itertools
import re
import time
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

import radcore as rc
from workloads import typical_study

COSTS = Path(__file__).parents[1] / "src/radcore/skipping/costs.pxd"
RULES = [{}, {"j_minus": 0.01, "j_plus": 0.1}, {"j_minus": 0.1, "j_plus": 0.1}]
RULES += [{"institution": rc.Institution(**each)} for each in typical_study()]
# With a longer step, more agents flip in each.
RULES += [each | {"dt": 0.01} for each in RULES]
SIZES, STRETCHES, STEPS, REPEATS = (12, 40, 100, 200), 8, 200, 5


def stretches(path, size, rules):
    """Yield the seconds that each stretch of a run takes, with its counts of work."""
    # As in societies/lattice.pxd, a row is padded to whole blocks of eight.
    blocks = size * -(-(size + 2) // 8)
    sims = [rc.Simulation(size, rng=1, **rules) for _ in range(REPEATS)]
    engines = [sim._runner.engine for sim in sims]
    for stretch in range(STRETCHES):
        before, seconds = engines[0].work_done(), []
        for engine in engines:
            engine.set_path(path)
            began = time.perf_counter()
            while engine.steps < (stretch + 1) * STEPS:
                engine.advance((stretch + 1) * STEPS, 2**62)
            seconds.append(time.perf_counter() - began)
        work = {name: each - before[name] for name, each in engines[0].work_done().items()}
        _, _, moving, watched = engines[0].duties()
        if work["steps"]:
            yield min(seconds), work | {"blocks": blocks, "moving": (moving + watched) * STEPS}


def timings(path):
    cases = itertools.product(SIZES, RULES)
    seconds, works = zip(*(each for case in cases for each in stretches(path, *case)), strict=True)
    return np.array(seconds), {name: np.array([each[name] for each in works]) for name in works[0]}


def fit(seconds, counts):
    """Return the seconds for each unit of work that give the least relative error."""
    relative = np.column_stack(list(counts.values())) / seconds[:, None]
    costs = nnls(relative, np.ones(len(seconds)))[0]
    print(f"  median error of the fit: {np.median(np.abs(relative @ costs - 1)):.0%}")
    return dict(zip(counts, costs, strict=True))


def main():
    seconds, work = timings("listed")
    kinds = {"unit": "diffusing", "STEP": "steps", "LISTED": "listed", "FLIP": "flips"}
    costs = fit(
        seconds, {name: work[kind] for name, kind in (kinds | {"REVIEW": "reviews"}).items()}
    )
    unit = costs.pop("unit")
    costs["REVIEW"] *= unit / costs["LISTED"]
    costs["MOTION"] = costs["LISTED"] * work["listed"].sum() / work["moving"].sum()

    seconds, work = timings("flat")
    by_block = {"MOVE": "steps", "SHORTLIST": "shortlists", "BULK": "bulk_renewals"}
    counts = {name: work[kind] * work["blocks"] for name, kind in by_block.items()}
    counts |= {"SINGLE_FLIP": work["single_renewals"], "NEAR_FLIP": work["flips"]}
    costs = fit(seconds, counts | {"STEP": work["steps"]}) | costs

    print(f"  one diffusing agent takes {unit * 1e9:.2f} ns\n  {'':<18}{'in use':>8}{'fitted':>8}")
    for name, value in re.findall(r"(\w+)_COST = (\d+)", COSTS.read_text(encoding="utf-8")):
        if name in costs:
            print(f"  {name + '_COST':<18}{value:>8}{costs[name] / unit:>8.0f}")


if __name__ == "__main__":
    main()
