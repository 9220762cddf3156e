"""Measures how segregated the sects are."""

import math

import numpy as np

from ..._support.checks import Floats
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
