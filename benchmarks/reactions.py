"""Other rules, over Numba's time for as many steps of the paper's. One core."""

from functools import partial
from itertools import cycle

import numpy as np

import baseline
import graphs
import lattice
import network
import network_baseline
import radcore as rc
from harness import interleave, show
from workloads import typical_study

ENTRIES = list(vars(rc.Reactions()))[:8]
CHANGES = {f"{name}=0": {"reactions": rc.Reactions(**{name: 0})} for name in ENTRIES} | {
    "ignore_beyond=0.5": {"reactions": rc.Reactions(ignore_beyond=0.5)},
    "repel_beyond=1": {"reactions": rc.Reactions(repel_beyond=1)},
    "j_exposed=midway": {"j_exposed": 0.315},
}
RANDOM_TABLES = 4  # for each run of the study
STEPS = 10_000


def random_change(rng):
    """Any table, and each cut-off half of the time."""
    cut_offs = {k: rng.uniform(0.1, 2) for k in ("ignore_beyond", "repel_beyond")}
    table = dict(zip(ENTRIES, rng.uniform(-1, 1, 8), strict=True))
    table |= {name: each for name, each in cut_offs.items() if rng.random() < 0.5}
    return {"reactions": rc.Reactions(**{name: round(k, 2) for name, k in table.items()})}


def on_a_lattice(seed, _kind):
    state = lattice.start(rng=seed)
    return partial(lattice.product, state), partial(baseline.run, *state)


def on_a_network(seed, kind):
    state = network.start(matrix := graphs.shuffled(kind, 5000, rng=seed), seed)
    return partial(network.product, matrix, state), partial(network_baseline.run, matrix, *state)


def study(what, society, least, rng):
    """The typical study to t = 10, under each change."""
    peer, named, random = [], {name: [] for name in CHANGES}, []
    for seed, (rules, kind) in enumerate(zip(typical_study(), cycle(graphs.KINDS))):
        ours, theirs = society(seed, kind)
        lattice.require_same_state(ours(20, **rules), theirs(20, **rules))
        changes = CHANGES | {k: random_change(rng) for k in range(RANDOM_TABLES)}
        runs = {name: partial(ours, STEPS, **rules, **each) for name, each in changes.items()}
        times, _ = interleave({"Numba": partial(theirs, STEPS, **rules)} | runs, 1)
        peer += times["Numba"]
        for name in CHANGES:
            named[name] += times[name]
        random += [(peer[-1] / times[k][0], kind, changes[k]) for k in range(RANDOM_TABLES)]
    for name, spent in named.items():
        note = f"the least of its runs {np.divide(peer, spent).min():.3g}"
        show(f"{what}, {name}", sum(peer) / sum(spent), least, note=note)
    gains = [gain for gain, *_ in random]
    show(f"{what}, {len(random)} random tables: the median", np.median(gains), least)
    gain, kind, change = random[np.argmin(gains)]
    note = f"{kind}, " * (society is on_a_network) + repr(change["reactions"])
    show("... the worst", gain, least, note=note)


def main():
    # New tables each time, so that the kernel cannot be tuned to them.
    rng = np.random.default_rng()
    study("lattice", on_a_lattice, 2.5, rng)
    study("network", on_a_network, 4, rng)
