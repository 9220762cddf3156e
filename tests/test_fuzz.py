"""Our own valid files, damaged at random: each gives the right data or a clear refusal.

RADCORE_FUZZ_CASES sets the number of damaged copies of each file.
"""

import os
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from cases import assert_same_state
from command_line import radcore

CASES = int(os.environ.get("RADCORE_FUZZ_CASES", "250"))
DATA = Path(__file__).parent / "data"


def damaged_copies(path):
    whole = path.read_bytes()
    # Much of a database is empty, so aim at what is not.
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for seed in range(CASES):
        rng, data = np.random.default_rng(seed), bytearray(whole)
        at = int(rng.choice(used) if seed % 3 else rng.integers(len(data)))
        length, other = int(2 ** rng.uniform(0, 12)), int(rng.choice(used))
        match rng.integers(8):
            case 0 | 1 | 2:
                data[at] ^= 1 << rng.integers(8)
            case 3:
                data[at] = rng.integers(256)
            case 4:
                del data[at:]
            case 5:
                data[at : at + length] = bytes(len(data[at : at + length]))
            case 6:
                piece = whole[other : other + length]
                data[at : at + len(piece)] = piece
            case 7:
                data[at : at + rng.integers(3)] = rng.bytes(rng.integers(3))
        path.write_bytes(data)
        yield seed


def read_or_refuse(read, path):
    try:
        return read(path)
    except (ValueError, MemoryError, OSError) as error:
        message = str(error)
    assert path.name in message
    return None


@pytest.mark.parametrize("kind", ["map", "network", "version 1"])
def test_checkpoints(tmp_path, kind):
    belief = np.random.default_rng(1).uniform(-1, 1, (30, 30))
    sim = {
        "map": lambda: rc.Simulation.from_state(belief, occupied=belief < 0.9, method="graded"),
        "network": lambda: rc.Simulation.from_graph(nx.karate_club_graph(), rng=1),
        "version 1": lambda: rc.Simulation.load(DATA / "checkpoint-v1-map.npz"),
    }[kind]()
    path = tmp_path / "state.npz"
    if kind == "version 1":
        path.write_bytes((DATA / "checkpoint-v1-map.npz").read_bytes())
    else:
        sim.separate(), sim.step(3), sim.save(path)
    sim.step(5)
    for _ in damaged_copies(path):
        if found := read_or_refuse(rc.Simulation.load, path):
            found.step(5)
            assert_same_state(found, sim)
            assert (found.rules, found.nodes, found.seed) == (sim.rules, sim.nodes, sim.seed)


def test_stores(tmp_path):
    path = tmp_path / "runs.sqlite"
    study = {"size": 4, "until": 0.1, "every": 0.01, "replicates": 20, "rng": 1, "workers": 1}
    whole = rc.sweep({"j_plus": [0.2, 0.6]}, measure=lambda sim: {"a": 1}, store=path, **study)
    for seed in damaged_copies(path):
        found = read_or_refuse(rc.load_sweep, path)
        assert found is None or found.identical(whole), seed


def test_stores_with_fields(tmp_path):
    path = tmp_path / "runs.sqlite"
    path.write_bytes((DATA / "store-v2.sqlite").read_bytes())
    whole = rc.load_sweep(path).load()
    for seed in damaged_copies(path):
        found = read_or_refuse(lambda path: rc.load_sweep(path).load(), path)
        assert found is None or found.identical(whole), seed


def test_stores_of_version_1_never_crash(tmp_path):
    """They have no checksums, so a changed digit goes unseen."""
    path = tmp_path / "runs.sqlite"
    path.write_bytes((DATA / "store-v1.sqlite").read_bytes())
    for seed in damaged_copies(path):
        found = read_or_refuse(rc.load_sweep, path)
        assert found is None or found.done.sum() <= 8, seed


def test_study_files(tmp_path, monkeypatch):
    """A changed digit is another valid study, so this asks only for a plan or a message."""
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "study.toml"
    path.write_bytes((DATA / "study-v1.toml").read_bytes())
    for seed in damaged_copies(path):
        status, out, err = radcore("sweep study.toml --dry-run")
        if status:
            assert re.match(r"radcore: error: (study\.toml: \S+ |.* of memory)", err), seed
        else:
            assert re.match(r"[1-9][\d,]* runs ", out), seed
