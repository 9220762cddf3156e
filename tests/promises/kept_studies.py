"""The studies whose stores are in tests/data. Add to these, and change none."""

import sqlite3
from contextlib import closing
from pathlib import Path

import kept_societies as societies

import radcore as rc

# An entry for each run that is done to its end.
FINISHED = []


def measure(sim):
    FINISHED.append(sim.t)
    return {"radicals": sim.radical.sum()}


def track(sim):
    return {"reds": (sim.belief > 0).sum()}


def act(sim, rng):
    sim.edit(belief=0, radical=False, where=sim.radical & (rng.random(sim.shape) < 0.5))


def from_files(rng, town, settings):
    ratio, j_plus = (float(path.read_text(encoding="utf-8")) for path in (town, settings))
    return societies.torus(rng, ratio=ratio, j_plus=j_plus)


def _sweep(build, store, grown, **more):
    axes = {"j_plus": [0.2, 0.6, 0.4] if grown else [0.2, 0.6]}
    more |= {"until": 0.4, "every": 0.2, "replicates": 6 if grown else 5, "rng": 1}
    return rc.sweep(axes, build=build, measure=measure, store=store, **more)


def hooks(store, grown=False):
    return _sweep(societies.traits, store, grown, track=track, act=act, act_every=0.1)


def fields(store, grown=False):
    return _sweep(societies.torus, store, grown, fields=True)


def raster(store, grown=False):
    return _sweep(societies.raster, store, grown, fields=True, stop_at=0.5, turnover=1)


def network(store, grown=False):
    return _sweep(societies.rewiring, store, grown, fields=True)


def paths(store, grown=False):
    """Writes its inputs below the working folder."""
    Path("inputs").mkdir(exist_ok=True)
    values = {"north": "0.5", "south": "2", "east": "1", "settings": "0.4"}
    *towns, settings = files = [Path("inputs", f"{name}.txt") for name in values]
    for path, text in zip(files, values.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    more = {"build": from_files, "measure": measure, "until": 0.4, "rng": 1, "store": store}
    axes = {"town": towns if grown else towns[:2]}
    return rc.sweep(axes, settings=settings, replicates=6 if grown else 5, **more)


def tipping(store, grown=False):
    more = {"size": 6, "until": 1, "method": "graded", "measure": measure, "rng": 1}
    return rc.tipping_point("j_plus", 0.04, 1, replicates=7 if grown else 6, store=store, **more)


def _counted(rng):
    FINISHED.append(0)
    return societies.torus(rng, method="graded")


def budget(store, grown=False):
    """It takes no measure, so each start counts as a run."""
    candidates = {"stances": [-0.5, 0, 0.5] if grown else [-0.5, 0], "breadths": [1, 2]}
    seeds = {"replicates": 6, "fresh_replicates": 7 if grown else 6, "rng": 1}
    return rc.best_institution(2, **candidates, **seeds, until=1, build=_counted, store=store)


SWEEPS = {each.__name__: each for each in (hooks, fields, raster, network, paths)}
STUDIES = SWEEPS | {"tipping": tipping, "budget": budget}
# Each export, and the study that it is of.
EXPORTS = {
    "sweep-v1-hooks.csv": "hooks",
    "sweep-v1-hooks.nc": "hooks",
    "sweep-v1-network.nc": "network",
    "sweep-v1-raster.nc": "raster",
}


def rows_of(store, columns="rowid, point, replicate, series, t80, measures"):
    with closing(sqlite3.connect(store)) as connection:
        return connection.execute(f"SELECT {columns} FROM runs ORDER BY rowid").fetchall()


def start_digests(build, folder):
    """Return the `start` that a store keeps of a society, without `act` and with it."""
    found = {}
    for name, more in {"plain": {}, "with act": {"act": act}}.items():
        store = Path(folder, f"{build.__name__} {name}.sqlite")
        rc.sweep(build=build, until=0.2, replicates=1, rng=1, store=store, **more)
        [(found[name],)] = rows_of(store, "start")
    return found
