"""An object of each public class, whose pickle is in tests/data, and what is asked of it."""

import kept_societies as societies
import kept_studies as studies
import kept_studies_3 as studies_3
import numpy as np
from facts import facts

import radcore as rc


def _records(build):
    return build(1).run(0.2, every=0.1, fields=True, track=studies.track)


def _failing(rng, j_plus):
    if j_plus > 0.5:
        raise ValueError("too tense")
    return societies.torus(rng, j_plus=j_plus)


def _sweep_error():
    try:
        rc.sweep({"j_plus": [0.2, 0.6]}, build=_failing, until=0.1, replicates=1, rng=1)
    except rc.SweepError as error:
        # They hold tracebacks, with the writer's folders.
        error.__notes__ = []
        return error


OBJECTS = {
    "allocation": lambda: studies.budget(None),
    "convergence-warning": lambda: rc.ConvergenceWarning("1 step(s)"),
    "estimate": lambda: rc.Estimate(0.5, 0.25, 0.75),
    "institution": lambda: rc.Institution(2, 0.25, 1.5, 0.1, 0.4, 0.5),
    "observables-network": lambda: _records(societies.rewiring),
    "observables-raster": lambda: _records(societies.raster),
    "simulation-network": lambda: societies.rewiring(1, openness=societies.SHARES.ravel()[:12]),
    "simulation-raster": lambda: societies.raster(1, turnover=1, openness=societies.SHARES),
    "sweep-error": _sweep_error,
    "territory": societies.territory,
    "tipping-point": lambda: studies.tipping(None),
}
OBJECTS_3 = {
    "convergence": lambda: studies_3.checks(None),
    "institution": lambda: rc.Institution(2, {"land": 0, "faith": -0.5}),
    "observables-arrays": lambda: societies.topics(1).run(
        0.2, every=0.1, fields=True, track=studies_3.histogram
    ),
    "simulation-map": lambda: societies.topics_on_a_map(1),
    "simulation-network": lambda: societies.topics_on_a_network(1),
}


def in_use(value):
    """Describe an object, and what it gives when it is used. A simulation is run on."""
    found = {"class": type(value).__name__, "as it is": facts(value)}
    if isinstance(value, rc.Simulation):
        found["run on"] = facts(value.run(1, every=0.25, fields=True).to_xarray())
    elif isinstance(value, rc.Observables):
        found["exported"] = facts(value.to_xarray())
    elif isinstance(value, rc.Territory):
        found["used"] = facts(societies.on_territory(value))
    elif isinstance(value, Exception):
        found |= {"message": str(value), "dataset": facts(getattr(value, "dataset", None))}
    return found


def links_of(sim):
    graph = sim.to_networkx()
    links = sorted(graph.edges(data="weight"))
    ends = np.array([str(facts(link[:2])) for link in links])
    weights = np.array([link[2] for link in links], float)
    return facts({"directed": graph.is_directed(), "ends": ends, "weights": weights})
