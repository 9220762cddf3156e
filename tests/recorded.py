"""A spread of runs whose bits are recorded in data/digests*.json. It needs only NumPy.

The starts come from radcore's own seeds and from integer arithmetic, so no library can move them.
"""

import hashlib
import json
import multiprocessing
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import radcore as rc
from radcore._support import kernels

DIGESTS = {
    name: each
    for path in sorted((Path(__file__).parent / "data").glob("digests*.json"))
    for name, each in json.loads(path.read_text(encoding="utf-8")).items()
}

RULES = {
    "seeded": {},
    "calm": {"j_minus": 0.01, "j_plus": 0.1},
    "spontaneous": {"j_minus": 0.06, "j_plus": 0.4},
    "dense": {"j_minus": 0.1, "j_plus": 0.1},
    "contested": {"institution": rc.Institution(2, -0.5, 0.5)},
    "chatter": {"institution": rc.Institution(3.2, -0.4, 0.5)},
    "swayed": {"institution": rc.Institution(1, 0.2, sway=0.3)},
    "timed": {
        "institution": [rc.Institution(3, stop=1), rc.Institution(-0.5, 0.5, start=0.5, sway=1)]
    },
    "cut short": {"j_minus": 0.05, "max_iter": 2, "tol": 0.001},
    "two topics": {"topics": 2, "j_minus": 0.09, "j_plus": 0.4},
    "three topics": {
        "topics": {"a": 0.1, "b": 0.2, "c": 0.3},
        "institution": rc.Institution(2, [-0.5, 0, 0.3], 0.5, sway=0.1),
    },
    "sixteen topics": {"topics": 16, "turnover": 0.1},
    "rewired": {"rewiring": 0.5, "institution": rc.Institution(2, -0.5, 0.5)},
    "rewired topics": {"rewiring": 0.2, "turnover": 0.05, "topics": 2},
}


def noise(shape, seed):
    words = np.random.PCG64(seed).random_raw(int(np.prod(shape)))
    return (words >> np.uint64(11)).reshape(shape) * 2.0**-53


def a_map(**rules):
    shape = (45, 70)
    land, belief = noise(shape, 1) < 0.93, 2 * noise(shape, 2) - 1.2
    radical = noise(shape, 3) < 0.002
    if "topics" in rules:
        belief = 2 * noise((len(rc.Simulation(3, topics=rules["topics"]).topics), *shape), 2) - 1.2
        rules["rng"] = 8
    return rc.Simulation.from_state(
        belief.clip(-1, 1), radical, occupied=land, periodic=False, **rules
    )


def a_network(weighted, **rules):
    nodes = 1300
    source = np.repeat(np.arange(nodes), 4)
    far = (noise(source.shape, 4) * nodes).astype(int)
    target = np.where(noise(source.shape, 5) < 0.1, far, (source + [1, 2, 3, 4] * nodes) % nodes)
    row, col = np.append(source, target), np.append(target, source)
    data = 0.2 + noise(row.shape, 6) if weighted else np.ones(len(row))
    matrix = SimpleNamespace(shape=(nodes, nodes), nnz=len(row), row=row, col=col, data=data)
    matrix.tocoo = lambda: matrix
    return rc.Simulation.from_graph(
        matrix, radical={0: True, 700: True}, normalize=not weighted, rng=7, **rules
    )


def with_hubs(directed=False, weighted=False, **rules):
    """A third of the links are those of three nodes, and no two are parallel."""
    nodes = 700
    source = np.append(np.arange(1000) % 3, np.arange(2000) % nodes)
    target = (noise(source.shape, 9) * nodes).astype(int)
    keys = source * nodes + target
    if directed:
        keys[:500] = target[:500] * nodes + source[:500]
    row, col = np.divmod(np.unique(keys if directed else [keys, target * nodes + source]), nodes)
    data = 0.01 * (1 + (row + col) % 7) if weighted else np.ones(len(row))
    matrix = SimpleNamespace(shape=(nodes, nodes), nnz=len(row), row=row, col=col, data=data)
    matrix.tocoo = lambda: matrix
    return rc.Simulation.from_graph(matrix, radical={5}, normalize=not weighted, rng=7, **rules)


SOCIETIES = {
    "lattice": lambda **rules: rc.Simulation((61, 75), rng=1, **rules),
    "tiny": lambda **rules: rc.Simulation((3, 5), rng=2, **rules),
    "strip": lambda **rules: rc.Simulation((4, 1100), rng=3, enclave_size=3, **rules),
    "map": a_map,
    "network": lambda **rules: a_network(False, **rules),
    "weighted": lambda **rules: a_network(True, **rules),
    "hubs": with_hubs,
    "directed hubs": lambda **rules: with_hubs(directed=True, **rules),
    "weighted hubs": lambda **rules: with_hubs(weighted=True, **rules),
}


def digest(name, threads=1):
    """Run "society/rules/variant" through records, walls and a plant, and hash all that it gave."""
    society, rules, variant = name.split("/")
    step = {"method": "graded"} if variant == "graded" else {"dt": float(variant)}
    sim = SOCIETIES[society](threads=threads, **step, **RULES[rules])
    found = hashlib.sha256()
    upsets = (sim.separate, sim.reconnect, lambda: sim.plant(5 if sim.nodes else (1, 1), -0.7))
    for steps, upset in zip((1200, 100, 100, 600), (lambda: None, *upsets), strict=True):
        upset()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.ConvergenceWarning)
            obs = sim.run((sim.steps + steps) * sim.dt, every=50 * sim.dt)
        series = obs.radical_fraction, obs.red_blue_ratio, obs.mean_belief, obs.polarity
        series += () if obs.alignment is None else (obs.alignment, sim.belief_by_topic)
        for array in (*series, sim.belief, sim.radical, sim.tension):
            # The sign of a nan differs between processors.
            found.update(np.where(np.isnan(array), 9.0, array).tobytes())
    return found.hexdigest()[:16]


def has_its_bits(path, name):
    kernels.PATH = path
    return digest(name) == DIGESTS[name]


if __name__ == "__main__":
    runs = [(path, name) for path in ("listed", "flat", "steady") for name in DIGESTS]
    with multiprocessing.get_context("fork").Pool() as pool:
        passed = pool.starmap(has_its_bits, runs, chunksize=1)
    wrong = [run for run, has_passed in zip(runs, passed, strict=True) if not has_passed]
    print(rc.info(), *wrong, f"{len(runs) - len(wrong)} passed, {len(wrong)} failed", sep="\n")
    raise SystemExit(bool(wrong))
