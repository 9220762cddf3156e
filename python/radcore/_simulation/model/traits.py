"""Traits: the rules that may differ from agent to agent."""

from collections.abc import Mapping
from typing import Any, TypeAlias, cast

import numpy as np

from ..._parameters import PARAMETERS, TRAITS, checked
from ..._society.topology import Topology
from ..._support import checks
from ..._support.checks import Floats
from ..._support.ranges import Number

Trait: TypeAlias = float | Floats


def _checked(name: str, given: Any, topology: Topology) -> Trait:
    if not (isinstance(given, np.ndarray) and given.ndim):
        return float(checked(name, given))
    values = checks.array(name, given, topology.shape)
    low, high, _ = cast(Number, PARAMETERS[name].allowed)
    # Adding 0.0 makes a copy, and turns -0.0 into 0.0.
    values = checks.in_range(name, values, low, high, topology.locate, topology.occupied) + 0.0
    if topology.occupied is not None:
        values[~topology.occupied] = np.nan
    values.flags.writeable = False
    return values


def checked_traits(given: Mapping[str, Any], topology: Topology) -> dict[str, Trait]:
    """Return each trait as a number, or as a read-only array with nan in empty cells."""
    traits = {name: _checked(name, given[name], topology) for name in TRAITS}
    low, high = traits["pacify_below"], traits["radicalize_above"]
    crossed = low > high
    if isinstance(crossed, np.ndarray) and crossed.any():
        at = int(crossed.argmax())
        low, high = (np.broadcast_to(each, topology.shape).flat[at] for each in (low, high))
        raise ValueError(
            f"pacify_below must be at most radicalize_above ({high}), not {low} at "
            f"{topology.locate(at)}"
        )
    return traits


def for_kernel(trait: Trait) -> tuple[float, Floats | None]:
    """Return a value that few agents lie below, and the array of values unless all are equal."""
    if isinstance(trait, float):
        return trait, None
    present = trait[~np.isnan(trait)]
    if present.min() == present.max():
        return float(present[0]), None
    rank = len(present) // 500
    usual = float(np.partition(present, rank)[rank])
    return usual, np.ascontiguousarray(np.nan_to_num(trait, nan=usual))


def are_equal(first: Trait, second: Trait) -> bool:
    """Return whether every agent has the same value in both."""
    return first is second or not np.any((first < second) | (first > second))
