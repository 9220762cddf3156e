"""`explain`: one agent's tension, term by term."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._adapters.topic_values import read_topics
from .._simulation import Simulation
from .._simulation.internal_api import institutions_in, locked, step_at, topology_of
from .._support import checks


def _neighbours(sim: Simulation, at: int) -> pd.DataFrame:
    topology, rules, topics = topology_of(sim), sim.rules, read_topics(sim.topics)
    others, weights = topology.open_links_from(at)
    beliefs, flags = sim.belief_by_topic.reshape(len(topics.names), -1), sim.radical.ravel()
    exposed = rules["j_plus"] if flags[at] else rules.get("j_exposed", rules["j_plus"])
    coupling = np.where(flags[others], exposed, rules["j_plus" if flags[at] else "j_minus"])
    gaps = topics.mean((beliefs[:, others] - beliefs[:, [at]]) ** 2)
    nodes = topology.nodes
    labels = [divmod(k, sim.shape[-1]) if nodes is None else nodes[k] for k in others.tolist()]
    columns = {"kind": "neighbour", "belief": topics.mean(beliefs[:, others])}
    columns |= {"radical": flags[others], "weight": weights, "tension": weights * coupling * gaps}
    return pd.DataFrame(columns, pd.Index(labels, dtype=object, tupleize_cols=False))


def _institutions(sim: Simulation, at: int) -> pd.DataFrame:
    topics, rows = read_topics(sim.topics), {}
    own = sim.belief_by_topic.reshape(len(topics.names), -1)[:, at]
    pairs = zip(institutions_in(sim.rules["institution"]), sim.reached, strict=True)
    for number, (each, reached) in enumerate(pairs):
        stance = np.array(topics.position_on_each("stance", each.stance))
        is_acting = step_at(each.start, sim.dt) <= sim.steps < step_at(each.stop, sim.dt)
        is_felt = is_acting and (each.coverage == 1 or (reached is not None and reached.flat[at]))
        term = each.strength * topics.mean(((own - stance) / each.breadth) ** 2) - each.strength
        row = "institution", topics.mean(stance), False, float(is_felt), term if is_felt else 0.0
        rows[f"institution {number}"] = row
    columns = ["kind", "belief", "radical", "weight", "tension"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), dtype=object), columns)


def explain(sim: Simulation, agent: Any) -> pd.DataFrame:
    """Split one agent's tension into the terms of its neighbours and of the institutions.

    The largest term is not a cause: without that neighbour, everything before would have differed
    too. To test a cause, run a copy of the simulation without it.

    Parameters
    ----------
    sim : Simulation
        As it stands.
    agent : (int, int) or node
        A lattice's (row, col), or a network's node.

    Returns
    -------
    pandas.DataFrame
        A row for each neighbour, by its label, and then for "institution 0" and any others, as
        ``kind`` says. ``tension`` adds up to the agent's in `Simulation.tension`. ``belief`` and
        ``radical`` are a neighbour's, and ``weight`` is its link's. An institution has its stance
        as its belief, and a weight of 1 if it now acts on this agent, or else 0.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=5, institution=rc.Institution(2), rng=1)
    >>> terms = rc.explain(sim, (2, 3))
    >>> print(len(terms), terms.tension.sum().round(9) == sim.tension[2, 3].round(9))
    9 True
    """
    if not isinstance(sim, Simulation):
        raise TypeError(f"sim must be a Simulation, not {checks.short_repr(sim)}")
    with locked(sim):
        try:
            at = topology_of(sim).position(agent)
        except (TypeError, ValueError) as error:
            raise type(error)(str(error).replace("site", "agent", 1)) from None
        neighbours, institutions = _neighbours(sim, at), _institutions(sim, at)
    parts = [each for each in (neighbours, institutions) if len(each)]
    return pd.concat(parts or [neighbours]).rename_axis("source")
