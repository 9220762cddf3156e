"""Made-up people, and the rules of reading in plain Python."""

import collections
import warnings

import numpy as np
import pandas as pd

import radcore as rc

BELIEF = {"trust": (1, 5), "faith": (7, 1)}


def tables(seed, count=30, ids=None):
    """Return ties with repeats, reverses and loops, and a complete survey."""
    rng = np.random.default_rng(seed)
    ids = np.array(list(ids or range(101, 101 + count)))
    ends = ids[rng.integers(len(ids), size=(2, 4 * len(ids)))]
    ties = pd.DataFrame({"from": ends[0], "to": ends[1]})
    ties["hours"] = rng.integers(1, 40, len(ties)) / 10
    people = pd.DataFrame({"id": ids, "trust": rng.integers(1, 6, len(ids))})
    people["faith"] = rng.integers(1, 8, len(ids))
    people["town"] = rng.choice(["Aš", "Le Puy", "Växjö"], len(ids))
    people["share"] = rng.integers(1, 100, len(ids)) / 100
    return ties, people


def network(seed=0, count=30, **keywords):
    return rc.Network(*tables(seed, count), **{"belief": BELIEF, "weight": "hours"} | keywords)


def quietly(*arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return rc.Network(*arguments, **keywords)


def expected_links(rows, directed):
    totals = collections.defaultdict(float)
    for source, target, weight in rows:
        if source != target and weight > 0:
            totals[source, target] += weight
    if directed:
        return dict(totals)
    links = {}
    for (i, j), weight in totals.items():
        links[i, j] = links[j, i] = (weight + totals.get((j, i), weight)) / 2
    return links


def links_of(net):
    graph = net.simulation(rng=0).to_networkx().to_directed()
    return {(i, j): weight for i, j, weight in graph.edges(data="weight")}
