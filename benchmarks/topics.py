"""Three topics on one core, N = 100 to t = 50, against Numba; and the cost of each topic."""

import sys
from functools import partial

import radcore as rc
import topics_baseline
from harness import in_new_process, interleave, ratio, require, seconds, show
from lattice import require_same_outcome, require_same_state
from workloads import WORKLOADS

RULES = {
    "seeded": {},
    "spontaneous": {"j_minus": 0.12, "j_plus": 0.4},
    "contested": WORKLOADS["contested"],
}
COUNTS = (2, 3, 8, 16)


def keywords(rules):
    return {"institution": rc.Institution(**rules)} if "strength" in rules else rules


def product(state, steps, rules):
    sim = rc.Simulation.from_state(*state, topics=3, **keywords(rules))
    sim.step(steps)
    return sim.belief_by_topic, sim.radical


def against_numba(name, rules):
    sim = rc.Simulation(topics=3, plant=None if name == "spontaneous" else 0.9, rng=1)
    state = sim.belief_by_topic, sim.radical
    require_same_state(product(state, 300, rules), topics_baseline.run(*state, 300, **rules))
    for until in (50, 5):
        contenders = {
            "radcore": partial(product, state, 1000 * until, rules),
            "Numba": partial(topics_baseline.run, *state, 1000 * until, **rules),
        }
        times, results = interleave(contenders, 3)
        require_same_outcome(*results.values())
        require(results["radcore"][1].mean() > 0.1, "radicals must spread")
        gain, note = ratio(times, "Numba", "radcore"), seconds(times, *contenders)
        show(f"{name} to t = {until}: speed over Numba", gain, 2.5, note=note)


def run(topics, overlap, rules):
    rc.Simulation(topics=topics, overlap=overlap, rng=1, **keywords(rules)).step(5000)


def cost_of_a_topic(name, rules):
    """With an overlap of 1 every count of topics has the same history, and so the same work."""
    for overlap in (1, 0):
        times, _ = interleave({k: partial(run, k, overlap, rules) for k in (1, *COUNTS)}, 5)
        costs = [ratio(times, count, 1) / count for count in COUNTS]
        note = ", ".join(f"{cost:.2f} at {k}" for k, cost in zip(COUNTS, costs, strict=True))
        show(f"{name}, overlap {overlap}: most time for each topic", max(costs), note=note)


def frozen_society():
    sim = rc.Simulation.from_state([[[1] * 100] * 100] * 3, topics=3)
    times, _ = interleave({"frozen": partial(sim.step, 10**12)}, 3)
    show("seconds for 10^12 steps of a frozen society", max(times["frozen"]))


def main():
    for name, rules in RULES.items():
        against_numba(name, rules)
    for name, rules in RULES.items():
        cost_of_a_topic(name, rules)
    frozen_society()
    for count in (1, *COUNTS) if sys.platform == "linux" else ():
        _, stepping = in_new_process("overheads", f"bytes_per_agent(3000, 0.02, topics={count})")
        show(f"bytes per agent with {count} topic(s), stepping", stepping, most=16 * count)
