"""The store's file: readers, locks, permissions and damage."""

import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import time
import warnings
from contextlib import closing

import pytest

import radcore as rc
from command_line import main

STUDY = {"size": 5, "until": 0.1, "every": 0.01, "replicates": 60, "rng": 1}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_reader_leaves_an_unfinished_commit_alone(tmp_path):
    """To a reader that sees no lock, a live journal looks like the one that a kill leaves."""
    whole, seen = rc.sweep(store=tmp_path / "s", **STUDY), tmp_path / "seen"
    seen.mkdir()
    with closing(sqlite3.connect(tmp_path / "s")) as writer:
        writer.execute("PRAGMA cache_size = 1")
        writer.execute("UPDATE runs SET series = zeroblob(9000)")
        for name in ("s", "s-journal"):
            shutil.copy(tmp_path / name, seen)
    before = contents(seen)
    assert rc.load_sweep(seen / "s").identical(whole)
    assert contents(seen) == before
    assert rc.sweep(store=seen / "s", **STUDY).identical(whole)


@pytest.mark.parametrize("code", ["BUSY", "IOERR_LOCK", "IOERR_RDLOCK"])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, code):
    """SQLite reports ENOLCK as busy, and ENOSYS as an I/O error."""

    class Lockless(sqlite3.Connection):
        def execute(self, statement, *_):
            if statement.startswith("PRAGMA trusted_schema"):  # which needs no lock
                return
            error = sqlite3.OperationalError("no lock")
            error.sqlite_errorcode = getattr(sqlite3, f"SQLITE_{code}")
            raise error

    rc.sweep(store=tmp_path / "s", **STUDY)
    monkeypatch.setattr(sqlite3, "connect", lambda *_, **__: Lockless(":memory:"))
    for call in (lambda: rc.sweep(store=tmp_path / "s"), lambda: rc.load_sweep(tmp_path / "s")):
        with pytest.raises(OSError, match=r"file system.* does not support locks"):
            call()


@posix_only
def test_a_store_follows_the_umask(tmp_path):
    previous = os.umask(0o002)
    try:
        rc.sweep(store=tmp_path / "s", **STUDY)
    finally:
        os.umask(previous)
    assert stat.S_IMODE((tmp_path / "s").stat().st_mode) == 0o664


def test_one_commit_serves_all_that_has_arrived(tmp_path, monkeypatch):
    sizes, pending, connect = [], [], sqlite3.connect

    def commit_slowly(statement):
        if "INTO runs" in statement:
            pending.append(statement)
        elif statement == "COMMIT" and pending:
            sizes.append(len(pending))
            pending.clear()
            time.sleep(0.1)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(commit_slowly)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    rc.sweep(store=tmp_path / "s", workers=30, **STUDY | {"replicates": 100})
    assert sum(sizes) == 100
    assert len(sizes) < 20


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE VIEW mine AS SELECT point, t80 FROM runs",
        "ALTER TABLE runs ADD COLUMN note TEXT",
        "PRAGMA journal_mode = WAL",
        "VACUUM",
    ],
)
def test_a_store_that_the_user_has_added_to_opens_and_grows(tmp_path, statement):
    path = tmp_path / "s"
    rc.sweep(store=path, **STUDY | {"replicates": 2})
    with closing(sqlite3.connect(path, isolation_level=None)) as held_open:
        held_open.execute(statement)
        held_open.execute("SELECT * FROM runs").fetchall()
        whole = rc.sweep(store=path, **STUDY)
        assert rc.load_sweep(path).identical(whole)
        assert main(["salvage", str(path), str(tmp_path / "new")]) == 0
    assert rc.load_sweep(tmp_path / "new").identical(rc.sweep(**STUDY))


def test_no_sql_from_the_file_is_run(tmp_path):
    whole = rc.sweep(store=(path := tmp_path / "s"), **STUDY)
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("CREATE TRIGGER mine AFTER INSERT ON runs BEGIN DELETE FROM runs; END")
        assert rc.load_sweep(path).identical(whole)
        with pytest.raises(ValueError, match="has the trigger 'mine'"):
            rc.sweep(store=path, **STUDY)
        connection.execute("ALTER TABLE study RENAME TO other")
        connection.execute("CREATE VIEW Study AS SELECT * FROM other")
    with pytest.raises(ValueError, match="tables are not ours"):
        rc.load_sweep(path)


@pytest.mark.skipif(sys.platform != "linux", reason="others want their names in Unicode")
def test_a_folder_whose_name_is_not_utf8(tmp_path):
    (folder := tmp_path / os.fsdecode(b"caf\xe9")).mkdir()
    study = {"build": lambda rng, source: rc.Simulation(3, rng=rng), "source": folder, "until": 0}
    ds = rc.sweep(**study, store=folder / "s")
    assert rc.load_sweep(folder / "s").identical(ds)
    rc.save_sweep(ds, folder / "a.csv")
    assert "caf\\udce9" in (folder / "a.csv").read_text()


def test_a_frame_that_no_row_can_hold_is_refused_before_any_run(tmp_path, monkeypatch):
    def limited(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 10_000)
        return connection

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", limited)
    study = {"until": 0, "fields": True, "store": tmp_path / "s"}
    with pytest.raises(ValueError, match=r"frame of 1,600 agents.*at most 9 kB"):
        rc.sweep(size=40, measure=lambda sim: pytest.fail("it ran"), **study)
    assert rc.sweep(size=30, **study).belief.notnull().all()


WAITING = """
import signal, sqlite3, sys, radcore as rc
signal.signal(signal.SIGINT, signal.default_int_handler)
held = []
def measure(sim):
    if not held:
        held.append(sqlite3.connect(sys.argv[1], isolation_level=None))
        held[0].execute("BEGIN")
        held[0].execute("SELECT * FROM runs").fetchall()
    return {}
rc.sweep(size=3, until=0, measure=measure, workers=1, store=sys.argv[1])
"""


@posix_only
def test_a_wait_for_a_lock_is_warned_of_and_ends_on_ctrl_c(tmp_path):
    command = [sys.executable, "-c", WAITING, tmp_path / "s"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        assert "waiting for another program to release its lock" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt: stopped while waiting" in child.communicate(timeout=60)[1]


def test_a_sweep_goes_on_once_a_lock_is_released(tmp_path):
    rc.sweep(store=(path := tmp_path / "s"), **STUDY | {"replicates": 1})
    with closing(sqlite3.connect(path)) as reader, warnings.catch_warnings(action="always"):
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchall()
        warnings.showwarning = lambda *_, **__: reader.rollback()
        assert rc.sweep(store=path, **STUDY).done.all()
