"""The store's tables: what goes into them, and the checks on what comes out."""

import json
import math
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._parameters import DEFAULT_DT
from .._simulation.internal_api import OBSERVABLE_NAMES
from .._study.frames import BY_TOPIC
from .._study.onsets import NAME as ONSET
from .._study.onsets import Onsets
from .._study.origins import HAS_ONSETS
from .._study.runs import Outcome
from . import old_releases

APPLICATION_ID = 0x52414443  # "RADC"
VERSION = 3
# The columns of `runs` in each version. They are named, since a user may have added others.
COLUMNS = {1: "point, replicate, series, t80, measures, unconverged"}
COLUMNS[2] = f"{COLUMNS[1]}, method, start, checksum"
COLUMNS[3] = f"{COLUMNS[2]}, rules"
_ONSET_AXES = "onset_axes"
_FIELDS = {"belief": "<f8", "radical": "?", BY_TOPIC: "<f8", ONSET: "<f8", _ONSET_AXES: "u1"}
# The statements that upgrade a store from each version to the next. An empty file is version 0.
_UPGRADES = (
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        "CREATE TABLE study (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """CREATE TABLE runs (
        point TEXT NOT NULL, replicate INTEGER NOT NULL, series BLOB NOT NULL, t80 REAL,
        measures TEXT NOT NULL, unconverged INTEGER NOT NULL, UNIQUE (point, replicate))""",
    ),
    (
        "ALTER TABLE runs ADD COLUMN method TEXT NOT NULL DEFAULT 'fixed'",
        "ALTER TABLE runs ADD COLUMN start TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE runs ADD COLUMN checksum INTEGER",
        "UPDATE runs SET checksum = checksum_of("
        "point, replicate, series, t80, measures, unconverged, method, start)",
        """CREATE TABLE frames (
        point TEXT NOT NULL, replicate INTEGER NOT NULL, record INTEGER NOT NULL,
        field TEXT NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL,
        UNIQUE (point, replicate, record, field))""",
    ),
    ("ALTER TABLE runs ADD COLUMN rules TEXT NOT NULL DEFAULT ''",),
)


class Run(NamedTuple):
    """A stored run: its point's key, its replicate and its outcome."""

    key: str
    replicate: int
    outcome: Outcome


def _checksum_of(*values: Any) -> int:
    checksum = 0
    for value in values:
        checksum = zlib.crc32(
            value if isinstance(value, bytes) else ascii(value).encode(), checksum
        )
    return checksum


def upgrade(connection: sqlite3.Connection) -> None:
    """Bring the tables to this version, as part of the caller's transaction."""
    connection.create_function("checksum_of", -1, _checksum_of)
    for statements in _UPGRADES[connection.execute("PRAGMA user_version").fetchone()[0] :]:
        for statement in statements:
            connection.execute(statement)
    connection.execute(f"PRAGMA user_version = {VERSION}")


def write_study(connection: sqlite3.Connection, study: dict[str, Any]) -> None:
    """Write the description of the study."""
    rows = sorted((name, json.dumps(value)) for name, value in study.items())
    rows.append(("checksum", str(_checksum_of(*rows))))
    connection.executemany("INSERT OR REPLACE INTO study (name, value) VALUES (?, ?)", rows)


def read_study(connection: sqlite3.Connection, version: int) -> dict[str, Any]:
    """Undo `write_study`."""
    texts = dict(connection.execute("SELECT name, value FROM study"))
    checksum = texts.pop("checksum", None)
    if checksum != (str(_checksum_of(*sorted(texts.items()))) if version > 1 else None):
        raise sqlite3.DatabaseError("its description fails its checksum")
    return {name: json.loads(text) for name, text in texts.items()}


def write_runs(connection: sqlite3.Connection, runs: Sequence[Run]) -> None:
    """Insert runs and their frames. Those that are already stored are skipped."""
    for key, replicate, outcome in runs:
        t80 = None if math.isnan(outcome.t80) else float(outcome.t80)
        numbers = outcome.series.astype("<f8").tobytes(), t80, json.dumps(outcome.measures)
        row = key, replicate, *numbers, outcome.unconverged, outcome.method, outcome.start
        connection.execute(
            f"INSERT OR IGNORE INTO runs ({COLUMNS[VERSION]}) VALUES (?,?,?,?,?,?,?,?,?,?)",
            (*row, _checksum_of(*row, outcome.rules.encode()), outcome.rules),
        )
        if outcome.frames is not None or outcome.onsets is not None:
            connection.executemany(
                "INSERT OR IGNORE INTO frames (point, replicate, record, field, data, checksum) "
                "VALUES (?,?,?,?,?,?)",
                _frame_rows(key, replicate, outcome),
            )


def _frames_of(outcome: Outcome) -> Iterator[tuple[int, str, NDArray[Any]]]:
    if (frames := outcome.frames) is not None:
        for name, field in frames.fields().items():
            yield from ((record, name, each) for record, each in enumerate(field, frames.first))
    if (onsets := outcome.onsets) is not None:
        agents = json.dumps([onsets.labelled_axes(), onsets.crs]).encode()
        yield from ((0, ONSET, onsets.values), (0, _ONSET_AXES, np.frombuffer(agents, np.uint8)))


def _frame_rows(key: str, replicate: int, outcome: Outcome) -> Iterator[tuple[Any, ...]]:
    for record, name, frame in _frames_of(outcome):
        row = key, replicate, record, name, frame.astype(_FIELDS[name]).tobytes()
        yield *row, _checksum_of(*row)


def with_onsets(run: Run, connection: sqlite3.Connection) -> Run:
    """Add to a run any onsets that it has."""
    if f'"{HAS_ONSETS}": true' not in run.outcome.rules:
        return run
    values, agents = (
        read_frame(k, run.key, run.replicate, 0, connection) for k in (ONSET, _ONSET_AXES)
    )
    axes, crs = json.loads(agents.tobytes())
    onsets = Onsets(axes, values.reshape(tuple(map(len, axes.values()))), crs)
    return run._replace(outcome=run.outcome._replace(onsets=onsets))


def read_frame(
    name: str, key: str, replicate: int, record: int, connection: sqlite3.Connection
) -> NDArray[Any]:
    """Return one frame as a flat array."""
    frame_key = key, replicate, record, name
    query = "SELECT data, checksum FROM frames WHERE (point, replicate, record, field) = (?,?,?,?)"
    row = connection.execute(query, frame_key).fetchone()
    if row is None or row[1] != _checksum_of(*frame_key, row[0]):
        raise sqlite3.DatabaseError("a frame is missing, or fails its checksum")
    return np.frombuffer(row[0], _FIELDS[name])


def read_run(row: Sequence[Any], times: int) -> Run:
    """Undo `write_runs` for one row of any version."""
    key, replicate, blob, t80, measures, unconverged, *later = row
    defaults: list[Any] = [*old_releases.MISSING_COLUMNS, ""]
    method, start, checksum, rules = later + defaults[len(later) :]
    if later and checksum != _checksum_of(*row[:8], rules.encode()):
        raise sqlite3.DatabaseError("a run fails its checksum")
    if (
        not (isinstance(key, str) and isinstance(replicate, int) and replicate >= 0)
        or method not in DEFAULT_DT
    ):
        raise sqlite3.DatabaseError("a run is malformed")
    series = np.frombuffer(blob, "<f8").reshape(times, len(OBSERVABLE_NAMES))
    numbers = {
        name: np.reshape(value, (times, *np.shape(value)[1:2])).astype(float).tolist()
        if type(value) is list
        else float(value)
        for name, value in json.loads(measures).items()
    }
    t80 = math.nan if t80 is None else float(t80)
    outcome = Outcome(series, t80, numbers, int(unconverged), method, start, rules=rules)
    return Run(key, replicate, outcome)
