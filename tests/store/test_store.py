import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import pytest

import radcore as rc
from counting import counting_runs

SMALL = {"size": 8, "until": 0.5, "replicates": 2}
AXES = {"j_plus": [0.2, 0.6], "ratio": [0.5, 1]}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def store(tmp_path):
    return tmp_path / "a #%20'; ü.sqlite"


def test_a_stored_study_loads_and_is_not_run_again(store):
    options = {"every": 0.2, "measure": lambda sim: {"x'); --": np.inf, "y": np.nan}, **SMALL}
    ds, runs = counting_runs(rc.sweep, AXES, store=store, **options)
    again, reruns = counting_runs(rc.sweep, AXES, store=store, **options)
    assert ds.identical(again)
    assert (runs, reruns) == (8, 4)  # some are done again, to check the measure
    assert ds.identical(rc.load_sweep(store))
    assert ds.identical(rc.sweep(AXES, rng=ds.attrs["rng"], **options))
    assert list(store.parent.iterdir()) == [store]


def test_a_grown_study_reuses_its_runs_without_an_rng(store):
    first, runs = counting_runs(rc.sweep, AXES, store=store, **SMALL)
    axes, options = {"ratio": [1.0, 2, 0.5], "j_plus": [0.6, 0.2]}, SMALL | {"replicates": 3}
    grown, more = counting_runs(rc.sweep, axes, store=store, threads=2, dt=0.001, **options)
    assert (runs, more) == (8, 10)
    assert grown.identical(rc.sweep(axes, rng=first.attrs["rng"], **options))


def test_a_smaller_or_other_study_loses_nothing(store):
    whole = rc.sweep(AXES, store=store, **SMALL)
    rc.sweep({"j_plus": [0.6], "ratio": [1]}, store=store, **SMALL | {"replicates": 1})
    assert rc.load_sweep(store).identical(whole)
    rc.sweep({"j_plus": [0.4], "ratio": [1]}, store=store, **SMALL)
    loaded = rc.load_sweep(store)
    assert loaded.done.all("replicate").to_numpy().tolist() == [[1, 1], [0, 1], [1, 1]]
    assert loaded.sel(j_plus=[0.2, 0.6]).identical(whole)


def test_a_table_grows_too(store):
    first = rc.sweep(pd.DataFrame({"tol": [0, 0.1, 0]}), store=store, **SMALL)
    assert rc.load_sweep(store).identical(first)
    table = pd.DataFrame({"tol": [0.2, 0]})
    with pytest.warns(UserWarning, match="other values at point 0.*numbered from 3"):
        second, runs = counting_runs(rc.sweep, table, store=store, **SMALL)
    assert runs == 2
    np.testing.assert_array_equal(second.polarity[1], first.polarity[0])
    assert rc.load_sweep(store).done.all()
    assert rc.load_sweep(store).tol.to_numpy().tolist() == [0, 0.1, 0, 0.2]


@pytest.mark.parametrize("index", [range(4), list("wxyz"), pd.date_range("2020", periods=4)])
@pytest.mark.parametrize("chunks", [(slice(2), slice(2, 4)), (slice(2, 4), slice(3))])
def test_a_table_swept_in_chunks_keeps_its_index(store, index, chunks):
    table = pd.DataFrame({"j_plus": [0.1, 0.2, 0.1, 0.4]}, index)
    for chunk in chunks:
        rc.sweep(table[chunk], store=store, rng=1, **SMALL)
    assert rc.load_sweep(store).sortby("point").identical(rc.sweep(table, rng=1, **SMALL))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"until": 1}, "until was 0.5 and is now 1.0"),
        ({"every": 0.1}, "every was None and is now 0.1"),
        ({"rng": 2}, "rng was 1 and is now 2"),
        ({"size": (8, 9)}, r"size was 8 and is now \[8, 9\]"),
        ({"dt": 0.01}, "dt was 0.001 and is now 0.01"),
        ({"method": "graded"}, 'method was "fixed" and is now "graded"'),
        ({"strength": 1}, "strength was not given and is now 1"),
        ({"axes": {"j_plus": [0.2]}}, "axes was"),
        ({"axes": pd.DataFrame(AXES)}, "given as a dict"),
        ({"measure": lambda sim: {}}, "measure was None"),
        ({"build": lambda rng, **point: rc.Simulation(rng=rng, **point)}, "build was None"),
    ],
)
def test_other_settings_are_refused_and_named(store, changes, message):
    study = {"axes": AXES, "rng": 1, "store": store, **SMALL}
    rc.sweep(**study)
    before = store.read_bytes()
    with pytest.raises(ValueError, match=message):
        rc.sweep(**study | changes)
    assert store.read_bytes() == before


STUDY = """
import signal, sys, radcore as rc
signal.signal(signal.SIGINT, signal.default_int_handler)
rc.sweep({"j_plus": [0.1, 0.15]}, size=40, until=20, replicates=40, store=sys.argv[1], workers=1)
"""


def stored_runs(store):
    with suppress(FileNotFoundError, ValueError):
        return int(rc.load_sweep(store).done.sum())
    return 0


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_after_a_kill_only_the_rest_is_run(store, name):
    study = {"axes": {"j_plus": [0.1, 0.15]}, "size": 40, "until": 20, "replicates": 40}
    with subprocess.Popen([sys.executable, "-c", STUDY, store], stderr=subprocess.DEVNULL) as child:
        while stored_runs(store) < 3:
            assert child.poll() is None
            time.sleep(0.02)
        with pytest.raises(OSError, match="another sweep is writing"):
            rc.sweep(**study, store=store)
        child.send_signal(getattr(signal, name))
    partial = rc.load_sweep(store)
    assert 3 <= partial.done.sum() < 80
    assert (partial.polarity.notnull().all("t") == partial.done).all()
    resumed, runs = counting_runs(rc.sweep, **study, store=store)
    assert runs == 80 - partial.done.sum()
    assert resumed.done.all()
    assert resumed.polarity.where(partial.done).equals(partial.polarity)


def test_an_interrupt_stops_runs_under_way_and_keeps_finished_ones(store):
    def build(rng, kind):
        if kind == "interrupt":
            time.sleep(0.5)
            raise KeyboardInterrupt
        dt = 1e-9 if kind == "endless" else 0.01
        return rc.Simulation(50, rng=rng, dt=dt)

    axes = {"kind": ["short", "endless", "interrupt"]}
    with pytest.raises(KeyboardInterrupt):
        rc.sweep(axes, build=build, until=1, replicates=1, workers=2, store=store)
    assert rc.load_sweep(store).done.to_numpy().ravel().tolist() == [True, False, False]


def test_a_second_writer_in_the_same_process(store):
    def build(rng):
        with pytest.raises(OSError, match="another sweep is writing"):
            rc.sweep(store=store, **SMALL)
        return rc.Simulation(3, rng=rng)

    assert rc.sweep(build=build, until=0, replicates=2, store=store).done.all()


FULL_DISK = """
import resource, sys, radcore as rc
resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))
try:
    rc.sweep(size=5, until=0.1, every=0.001, replicates=50, store=sys.argv[1])
except OSError as error:
    print(error)
"""


@posix_only
def test_a_full_disk_damages_nothing(store):
    printed = subprocess.check_output([sys.executable, "-B", "-c", FULL_DISK, store], text=True)
    assert "disk is full" in printed
    assert 0 < stored_runs(store) < 50
    assert rc.sweep(size=5, until=0.1, every=0.001, replicates=50, store=store).done.all()


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.write_text("my,precious\n1,2\n" * 20), "not a radcore sweep store"),
        (lambda path: path.write_text("x"), "not a radcore sweep store"),
        (lambda path: path.unlink() or execute(path, "CREATE TABLE mine (x)"), "some other file"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "version 99 is newer"),
        (lambda path: execute(path, "UPDATE runs SET series = x'00'"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1000]), "damaged.*radcore salvage"),
        (lambda path: execute(path, "UPDATE runs SET t80 = 0.25"), "damaged.*checksum"),
        (lambda path: execute(path, "DELETE FROM study"), "damaged"),
    ],
)
def test_a_file_that_is_not_a_store_is_left_alone(store, damage, message):
    rc.sweep(store=store, **SMALL)
    damage(store)
    before = store.read_bytes()
    with pytest.raises(ValueError, match=message):
        rc.load_sweep(store)
    with pytest.raises(ValueError, match=message):
        rc.sweep(store=store, **SMALL)
    assert store.read_bytes() == before


def test_a_missing_store_is_not_created_by_reading(store):
    with pytest.raises(FileNotFoundError):
        rc.load_sweep(store)
    assert not store.exists()
