"""The studies whose stores of release 0.3 are in tests/data. Add to these, and change none."""

import kept_societies as societies
import numpy as np
import pandas as pd
from kept_studies import measure

import radcore as rc

_SHORT = {"until": 0.4, "every": 0.2, "rng": 1}


def _sweep(axes, store, grown, **more):
    more = {"measure": measure, "replicates": 6 if grown else 5} | _SHORT | more
    return rc.sweep(axes, store=store, **more)


def programme(sim, rng, share, belief_after=0.25):
    sim.edit(belief_after, False, where=sim.radical & (rng.random(sim.shape) < share))


def histogram(sim, bins=2):
    return {"counts": np.histogram(sim.belief, bins, (-1, 1))[0]}


def parameters(store, grown=False):
    """Hooks with parameters of their own: required, with a default, and left at a default."""
    axes = {"share": [0.2, 0.9, 0.5] if grown else [0.2, 0.9]}
    hooks = {"act": programme, "act_every": 0.1, "track": histogram}
    return _sweep(axes, store, grown, size=5, bins=3, **hooks)


def outreach(sim, rng, coverage, strength, target=0.0, network="none"):
    sim.edit(target * strength / len(network), where=rng.random(sim.shape) < coverage)


def likely_names(store, grown=False):
    """Names that the model may gain. `strength` goes to an institution as well."""
    axes = {"coverage": [0.2, 0.9, 0.5] if grown else [0.2, 0.9]}
    values = {"strength": 2, "target": 0.5, "network": "radio"}
    return _sweep(axes, store, grown, size=5, act=outreach, act_every=0.1, **values)


def table(store, grown=False):
    points = pd.DataFrame(
        {
            "plant": [0.9, None, -0.5],
            "j_plus": np.float32([0.1, 0.6, 0.3]),
            "method": ["graded", "fixed", "graded"],
        },
        ["a", "b", "c"],
    )
    return _sweep(points if grown else points[:2], store, grown, size=5)


def topic_fields(store, grown=False):
    axes = {"j_plus": [0.2, 0.6, 0.4] if grown else [0.2, 0.6]}
    return _sweep(axes, store, grown, build=societies.topics, fields=True)


def network(store, grown=False):
    axes = {"j_plus": [0.2, 0.6, 0.4] if grown else [0.2, 0.6]}
    return _sweep(axes, store, grown, build=societies.topics_on_a_network)


def checks(store, grown=False):
    more = {"size": 5, "until": 0.4, "method": "graded", "measure": measure, "rng": 1}
    return rc.check_convergence(
        {"j_plus": [0.1, 0.9]}, replicates=4 if grown else 3, store=store, **more
    )


def boundary(store, grown=False):
    more = {"size": 6, "until": 1, "method": "graded", "measure": measure, "rng": 1}
    more |= {"over": {"strength": [0, 0.25]}, "replicates": 7 if grown else 6}
    return rc.tipping_curve("j_plus", 0.04, 1.5, store=store, **more)


SWEEPS = {
    each.__name__.replace("_", "-"): each
    for each in (parameters, likely_names, table, topic_fields, network)
}
STUDIES = SWEEPS | {"checks": checks, "boundary": boundary}
# Each export, and the study that it is of.
EXPORTS = {
    "sweep-v1-parameters.csv": "parameters",
    "sweep-v1-table.nc": "table",
    "sweep-v2-network.csv": "network",
    "sweep-v2-topic-fields.nc": "topic-fields",
}
