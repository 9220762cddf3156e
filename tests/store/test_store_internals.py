"""What no public call can bring about: races for the writer's lock, and paths on Windows."""

import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

import networkx as nx
import numpy as np
import pytest

import radcore as rc
from radcore._store import file
from radcore._study.values import token

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@pytest.mark.parametrize(
    ("path", "address"),
    [(r"\\lab\runs\a b", "file:////lab/runs/a%20b?mode=ro"), (r"C:\a", "file:///C:/a?mode=ro")],
)
def test_windows_paths_have_no_authority(path, address):
    assert file.address_of(PureWindowsPath(path), "ro") == address


@posix_only
@pytest.mark.parametrize("moment", ["removal", "locking"])
def test_there_is_one_writer_however_they_follow_each_other(tmp_path, monkeypatch, moment):
    def enter(stack):
        with suppress(OSError):
            stack.enter_context(file.writing(str(tmp_path / "s")))
            return 1
        return 0

    def second_comes(path):
        monkeypatch.undo()
        writers.append(enter(later))
        os.remove(path)

    def first_leaves(connection):
        monkeypatch.undo()
        first.close()
        file._take_lock(connection)

    writers = []
    with ExitStack() as first, ExitStack() as later:
        assert enter(first)
        if moment == "removal":
            monkeypatch.setattr(os, "remove", second_comes)
            first.close()
        else:
            monkeypatch.setattr(file, "_take_lock", first_leaves)
            writers.append(enter(later))
        assert sum(writers) + enter(later) == 1


@pytest.fixture
def study(tmp_path):
    return {"until": 0.1, "replicates": 6, "store": tmp_path / "s"}


def network(rng, nodes=4, share=0.1, radical=0, **rules):
    graph = nx.path_graph(nodes) if nodes == 4 else nx.cycle_graph(4)
    return rc.Simulation.from_graph(graph, rng.random(4) * share, {radical: 1}, **rules)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("written_by_release_2_on_windows", [False, True])
def test_a_path_is_the_same_on_every_system(study, monkeypatch, written_by_release_2_on_windows):
    def sweep(kind):
        def build(rng, source, others):
            return network(rng)

        axes = {"source": [kind("data/a.txt"), kind("b.txt")]}
        return rc.sweep(axes, build=build, others={"x": kind("c/d")}, fields=True, **study)

    with monkeypatch.context() as patch:
        if written_by_release_2_on_windows:
            patch.setattr(token, "__defaults__", (lambda path: ("WindowsPath", str(path)),))
        first = sweep(PureWindowsPath).load()
    for kind in (PurePosixPath, Path):
        np.testing.assert_array_equal(sweep(kind).belief, first.belief)
    assert rc.load_sweep(study["store"]).sizes["source"] == 2
