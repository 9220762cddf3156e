"""Each way in which results leave radcore. Files are written to the working folder."""

from pathlib import Path

import kept_societies as societies
import kept_studies as studies
import kept_studies_3 as studies_3
import pandas as pd
from commands import radcore
from facts import facts, facts_in

import radcore as rc

_TABLE = pd.DataFrame({"j_plus": [0.2, 0.2, 0.6, 0.6], "strength": [0, 1, 0, 1]})


def _records(sim, **more):
    obs = sim.run(0.2, every=0.1, fields=True, **more)
    return facts({"to_pandas": obs.to_pandas(), "to_xarray": obs.to_xarray()})


def _sweep(axes=None, **more):
    axes = {"j_plus": [0.2, 0.6], "strength": [0, 1]} if axes is None else axes
    return rc.sweep(axes, size=6, until=0.4, every=0.2, replicates=3, rng=1, **more)


def _saved(dataset, name):
    rc.save_sweep(dataset, name)
    return facts_in(Path(name))


def _netcdf():
    import h5netcdf  # noqa: F401

    return _saved(_sweep(), "sweep.nc")


def _run_csv(*flags):
    radcore("run", "--rng", "1", "--csv", "run.csv", *flags)
    columns = facts_in(Path("run.csv"))
    # Scripts read this table by position, so it may not even gain a column.
    return {"header": list(columns), "columns": columns}


# A start of one's own took no rng in 0.1.
def _map(belief):
    where = {"occupied": societies.OCCUPIED, "periodic": False}
    return rc.Simulation.from_state(belief, societies.RADICAL, **where)


def _network():
    import networkx as nx

    graph = nx.from_pandas_adjacency(societies.links(directed=False))
    return rc.Simulation.from_graph(graph, radical={"a": True}, weight="weight", rng=1)


_FIRST = {
    "lattice": lambda: _records(societies.torus(1)),
    "map": lambda: _records(_map(societies.BELIEF)),
    "raster": lambda: _records(_map(societies.PROJECTED)),
    "network": lambda: _records(_network()),
    "sweep": lambda: facts(_sweep()),
    "sweep of a table": lambda: facts(_sweep(pd.DataFrame({"j_plus": [0.2, 0.6]}, ["a", "b"]))),
    "sweep with defaults": lambda: facts(rc.sweep(size=4, rng=1)),
    "summarize": lambda: facts(rc.summarize(_sweep(measure=studies.measure))),
    "save_sweep to csv": lambda: _saved(_sweep(), "sweep.csv"),
    "save_sweep to netcdf": _netcdf,
    "save_sweep of a summary": lambda: _saved(rc.summarize(_sweep()), "summary.csv"),
    "run --csv with defaults": _run_csv,
}
_SECOND = {
    "tracked": lambda: _records(societies.graded(1), track=studies.track),
    "sweep over methods": lambda: facts(_sweep({"method": ["fixed", "graded"]})),
    "sweep of a raster": lambda: facts(studies.raster(None)),
    "summarize with stop_at": lambda: facts(rc.summarize(_sweep(stop_at=0.5))),
    "summarize with hooks": lambda: facts(rc.summarize(studies.hooks(None))),
    "tipping_point": lambda: facts(studies.tipping(None)),
    "territory": lambda: facts(societies.on_territory(societies.territory())),
    "run --csv, graded": lambda: _run_csv("--method", "graded", "--size", "6", "--until", "1"),
}
_THIRD = {
    "topics": lambda: _records(societies.topics(1), track=studies_3.histogram),
    "compare": lambda: facts(rc.compare(_sweep(measure=studies.measure), "strength", 1)),
    "compare a table": lambda: facts(rc.compare(_sweep(_TABLE), "strength")),
    "patterns": lambda: facts(rc.patterns(societies.walled_network(1))),
    "run --csv, topics": lambda: _run_csv("--topics", "2", "--size", "6", "--until", "1"),
}
EXPORTS = {"0.1": _FIRST, "0.2": _FIRST | _SECOND, "0.3": _FIRST | _SECOND | _THIRD}
