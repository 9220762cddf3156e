"""Chooses the agents whom an institution reaches."""

import numpy as np

from ..._support.checks import Flags, Floats
from ..._support.seeds import uniform
from .start import mark_lowest


def highest(
    values: Floats, occupied: Flags | None, coverage: float, bits: "np.random.BitGenerator"
) -> Flags:
    """Mark the share `coverage` of the agents with the highest values. Ties fall at random.

    The draws do not depend on the coverage, so a larger one reaches all whom a smaller one does.
    """
    is_agent = np.ones(values.shape, np.bool_) if occupied is None else occupied
    values = values[is_agent]
    keys, count = uniform(bits, values.shape), round(coverage * values.size)
    if count:
        least = np.partition(values, -count)[-count]
        keys[values > least], keys[values < least] = 0, 2
    reached = np.zeros(is_agent.shape, np.bool_)
    reached[is_agent] = mark_lowest(keys, count)
    return reached
