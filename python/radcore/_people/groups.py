"""Sums a simulation back to groups of people."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._simulation import Simulation
from .._support.checks import Floats, short_repr
from .._support.warn import warn
from .data import NetworkData
from .ties import as_list


def _states_of(sim: object, people: pd.Index[Any]) -> pd.DataFrame:
    """Return a row for each person, in their order."""
    if not isinstance(sim, Simulation):
        raise TypeError(f"sim must be a Simulation, not {short_repr(sim)}")
    states = None if sim.nodes is None else sim.to_pandas()
    if states is None or len(states) != len(people) or not people.isin(states.index).all():
        found = (
            "is a lattice"
            if sim.nodes is None
            else f"has {len(sim.nodes):,}: {short_repr(sim.nodes)}"
        )
        raise ValueError(
            f"sim must have this network's {len(people):,} people, as from its simulation(), but "
            f"{found}"
        )
    return states.reindex(people)


def _survey_weights(data: NetworkData, name: object) -> Floats:
    weights = data.numbers_in("weights", name, may_lack=True)
    if (is_wrong := (weights < 0) | np.isinf(weights)).any():
        at = int(is_wrong.argmax())
        raise ValueError(
            f"weights: the column {name!r} must hold finite numbers of at least 0, but person "
            f"{short_repr(data.graph.nodes[at])} has {weights[at]:g}"
        )
    if (is_blank := np.isnan(weights)).any():
        warn(
            f"{is_blank.sum():,} of {len(weights):,} people have no {name!r}, such as "
            f"{short_repr(data.graph.nodes[int(is_blank.argmax())])}. They count among the "
            "agents, but not in the shares and means"
        )
    return np.where(is_blank, 0, weights)


def summarize(data: NetworkData, sim: object, by: Any, weights: Any) -> pd.DataFrame:
    """Do the work of `Network.summarize`."""
    people = data.people
    states = _states_of(sim, people.index)
    columns = list(dict.fromkeys(data.find("by", each) for each in as_list(by)))
    weight = np.ones(len(people)) if weights is None else _survey_weights(data, weights)
    belief = states["belief"]
    shares = {"red_share": belief > 0, "mean_belief": belief, "radical_fraction": states["radical"]}
    if "onset" in states:
        shares |= {"ever_radical": states["onset"].notna(), "mean_onset": states["onset"].fillna(0)}
    terms = pd.DataFrame(shares).mul(weight, axis=0).assign(agents=1, weight=weight)
    keys = [people[name] for name in columns] or [pd.Series("all", people.index)]
    sums = terms.groupby(keys, dropna=False).sum()
    means = sums[list(shares)].div(sums["weight"], axis=0)
    if "onset" in states:
        means["mean_onset"] /= means["ever_radical"]
    return pd.concat([sums["agents"], means], axis=1)
