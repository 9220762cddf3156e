"""Measures how segregated the sects are."""

import math

import numpy as np

from .._support.checks import Floats
from .._support.warn import warn
from .topics import Topics
from .topology import Topology


def segregation(topology: Topology, belief: Floats) -> float:
    """Return 1 − (weight of links across the sects) / (that weight if links ignored sect)."""
    sects = belief > 0, belief < 0
    mixing = np.array([[topology.weight_between(a, b) for b in sects] for a in sects], np.float64)
    leaving, arriving = mixing.sum(axis=1), mixing.sum(axis=0)
    by_chance = leaving[0] * arriving[1] + leaving[1] * arriving[0]
    if not by_chance:
        return math.nan
    return float(1 - (mixing[0, 1] + mixing[1, 0]) * mixing.sum() / by_chance)


def warn_if_topics_cancel(what: str, topics: Topics, by_topic: Floats, remedy: str) -> None:
    """Warn if the mean over topics varies far less than that of unrelated topics would."""
    beliefs = by_topic[:, ~np.isnan(by_topic[0])]
    shares = np.divide(topics.weights, sum(topics.weights))
    if_unrelated = shares**2 @ beliefs.var(axis=1)
    # In a small society, unrelated topics can cancel a good deal by chance.
    if topics.mean(beliefs).var() < (0.5 - beliefs.shape[1] ** -0.5) * if_unrelated - 1e-20:
        warn(
            f"{what} is of each agent's mean belief, in which the topics largely cancel, since "
            f"those who are red on one are blue on another; {remedy}"
        )
