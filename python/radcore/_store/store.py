"""A study and its finished runs, in an open file."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._study.frames import BY_TOPIC, FILL_VALUES, Frames, Reader
from .._study.layout import Layout, require_run_limit
from .._study.plan import result_bytes
from .._study.results import Results
from .._study.runs import Outcome, record_times
from .._study.settings import Settings
from .._support import checks
from .._support.machine import format_bytes, require_memory
from .._version import __version__
from . import file, old_releases, rows
from .rows import Run

# Runs are read in pages of about this size.
_PAGE_BYTES = 200_000
_ROOM_FOR_A_KEY = 1000


def _value(connection: sqlite3.Connection, query: str) -> Any:
    return connection.execute(query).fetchone()[0]


class Store:
    """A study and its finished runs. `settings` is None until a study has been recorded."""

    def __init__(self, opened: file.File) -> None:
        self.path, self._file = opened.path, opened
        self.settings: Settings | None = None
        self.versions: list[str] = []
        # For each axis, a map from the tokens of format 1 to the current ones.
        self.renamed: dict[str, dict[str, str]] = {}
        # Format 2 stored only the digest of a run's rules. This maps such digests to the rules.
        self._old_rules: dict[str, str] = {}
        self.count = self._last_row = self._version = 0
        self.triggers: list[str] = []
        if problem := opened.read(self._read_study):
            raise ValueError(problem)

    @classmethod
    @contextmanager
    def reading(cls, path: str) -> Iterator["Store"]:
        """Open a store that a sweep may be writing to."""
        with file.reading(path) as opened:
            yield cls(opened)

    @classmethod
    @contextmanager
    def writing(cls, path: str) -> Iterator["Store"]:
        """Open or create a store, as its only writer."""
        with file.writing(path) as opened:
            if triggers := (store := cls(opened)).triggers:
                raise ValueError(
                    f"{path} has the trigger {checks.short_repr(triggers[0])}, which a sweep would "
                    "set off; drop it first"
                )
            yield store

    def _read_study(self, connection: sqlite3.Connection) -> str:
        """Load the study. Return an error message if this is no store that we can read, else ""."""
        # The query takes the read lock. The size is needed too, since SQLite takes a file of one
        # byte for an empty one.
        pages = _value(connection, "PRAGMA page_count")
        size = file.size_of(connection)
        if not pages and not size:
            return ""
        if _value(connection, "PRAGMA application_id") != rows.APPLICATION_ID:
            return f"{self.path} is not a radcore sweep store, but some other file"
        if (version := _value(connection, "PRAGMA user_version")) > rows.VERSION:
            return (
                f"{self.path}: store format version {version} is newer than version "
                f"{rows.VERSION}, which radcore {__version__} reads; upgrade radcore"
            )
        # A user may turn on the write-ahead log, and the last pages can then still be in the log.
        is_logged = _value(connection, "PRAGMA journal_mode") == "wal"
        if size < pages * _value(connection, "PRAGMA page_size") and not is_logged:
            raise sqlite3.DatabaseError("its end is cut off")
        # A user may add to the file, but a view that replaces one of our tables would run their SQL
        # when it is read.
        query = (
            "SELECT type, name FROM sqlite_master "
            "WHERE lower(tbl_name) IN ('study', 'runs', 'frames')"
        )
        kinds = connection.execute(query).fetchall()
        if version < 1 or any(kind == "view" for kind, _ in kinds):
            raise sqlite3.DatabaseError("its tables are not ours")
        self.triggers = [name for kind, name in kinds if kind == "trigger"]
        self._load(rows.read_study(connection, version), version)
        self._count_runs(connection)
        return ""

    def _load(self, study: dict[str, Any], version: int) -> None:
        study = old_releases.upgraded(study) if version == 1 else study
        self.settings, self.layout = Settings(**study["settings"]), Layout(**study["layout"])
        self.versions = [str(each) for each in study["radcore_versions"]]
        self.renamed, self._version = study["renamed"], version
        self._old_rules = study["old_rules"] if version > 2 else {}

    def _count_runs(self, connection: sqlite3.Connection) -> None:
        # Count through the index, so that we notice rows which a damaged table has lost.
        query = "SELECT count(*), coalesce(max(rowid), 0) FROM runs WHERE point >= ''"
        self.count, self._last_row = connection.execute(query).fetchone()
        if _value(connection, "SELECT coalesce(max(rowid), 0) FROM runs") != self._last_row:
            raise sqlite3.DatabaseError("its index and its runs disagree")

    @property
    def study(self) -> Settings | None:
        """The settings that a sweep must match, or None while no run has finished."""
        return self.settings if self.count else None

    def differences_from(self, settings: Settings) -> list[str]:
        """Return a message for each difference between these settings and the stored ones."""
        if self.study is None:
            return []
        ignored = old_releases.values_with_old_tokens(settings, self.study)
        return list(settings.differences(self.study, ignored))

    def require_same(self, settings: Settings) -> None:
        """Refuse the settings of another study."""
        if differences := self.differences_from(settings):
            raise self.mismatch_error("; ".join(differences))

    def require_room_for(self, results: Results, topics: int) -> None:
        """Refuse, before any run starts, frames or series that are too large for a row."""
        cells = math.prod(map(len, results.axes.values()))
        sizes = {
            f"a frame of {cells:,} agents (fields=True)": (
                8 * cells * topics,
                "leave out fields or store",
            ),
            f"a run of {len(results.times):,} records": (32 * len(results.times), "raise every"),
        }
        limit = self._file.longest_row() - _ROOM_FOR_A_KEY
        for what, (size, remedy) in sizes.items():
            if size > limit:
                raise ValueError(
                    f"{what} takes {format_bytes(size)}, but a store holds at most "
                    f"{format_bytes(limit)} for each; {remedy}"
                )

    def mismatch_error(self, reason: str) -> ValueError:
        """Return the error for a store whose runs belong to another study."""
        return ValueError(
            f"{self.path} holds another study: {reason}. Use those settings, or another store"
        )

    def learn_rules(self, stored: Outcome, again: Outcome) -> None:
        """Take the rules that a run of format 2 lacks from a repeat of it with the same rules."""
        digest = stored.digest_of("rules")
        if not stored.rules and digest and digest == again.digest_of("rules"):
            rules = json.loads(again.rules or "{}")
            # Runs with the same rules may have other societies.
            rules.pop("society", None)
            self._old_rules[digest] = json.dumps(rules)

    def record_study(
        self, settings: Settings, layout: Layout, all_runs_checked: bool = False
    ) -> None:
        """Record a new study, or add the points and replicates of a matching one."""
        if stored := self.study:
            layout = layout.merged(self.layout)
            require_run_limit(layout.points, layout.replicates)
            hooks = settings.hooks if all_runs_checked else stored.hooks
            settings = replace(settings, functions=stored.functions, hooks=hooks)
        self._write_description(settings, layout, [*(self.versions if stored else []), __version__])

    def copy_study_from(self, other: "Store") -> None:
        """Give an empty store the study of another."""
        assert other.settings is not None
        self._write_description(other.settings, other.layout, other.versions)

    def _write_description(self, settings: Settings, layout: Layout, versions: list[str]) -> None:
        versions = list(dict.fromkeys(versions))
        study = {"settings": asdict(settings), "layout": asdict(layout), "renamed": self.renamed}
        with self._file.transaction() as connection:
            rows.upgrade(connection)
            rows.write_study(
                connection, study | {"radcore_versions": versions, "old_rules": self._old_rules}
            )
        self.settings, self.layout, self.versions = settings, layout, versions
        self._version = rows.VERSION

    def commit(self, runs: Sequence[Run]) -> None:
        """Store runs, all or none."""
        with self._file.transaction() as connection:
            rows.write_runs(connection, runs)

    @cached_property
    def _record_count(self) -> int:
        assert self.settings is not None
        require_memory(
            result_bytes(1, self.settings), f"one run of {self.path}", "it may be damaged"
        )
        return len(record_times(self.settings.until, self.settings.every))

    def _select(
        self, condition: str, values: Sequence[Any], connection: sqlite3.Connection
    ) -> list[tuple[int, Run]]:
        """Return the row ID and the run of each row that meets an SQL condition."""
        runs = []
        for row, *columns in connection.execute(
            f"SELECT rowid, {rows.COLUMNS[self._version]} FROM runs WHERE {condition}", values
        ):
            run = rows.with_onsets(rows.read_run(columns, self._record_count), connection)
            run = run._replace(key=old_releases.current_key(run.key, self.renamed))
            if self._old_rules and not run.outcome.rules:
                rules = self._old_rules.get(run.outcome.digest_of("rules"), "")
                run = run._replace(outcome=run.outcome._replace(rules=rules))
            if not self.layout.find(run.key) or run.replicate >= self.layout.replicates:
                raise sqlite3.DatabaseError("a run belongs to no point")
            runs.append((row, run))
        return runs

    def run_at(self, row: int) -> Run:
        """Return the run in a row."""
        return self._file.read(
            lambda connection: self._select("rowid = ?", [row], connection)[0][1]
        )

    def frames_of(self, name: str, wanted: Sequence[tuple[str, int, int]]) -> Iterator[Any]:
        """Yield a frame for each (point's key, replicate, record). All must be stored."""
        for each in wanted:
            yield self._file.read(partial(rows.read_frame, name, *each))

    def run_with_frames_at(self, row: int) -> Run:
        """Return the run in a row, with its frames."""
        key, replicate, outcome = run = self.run_at(row)
        if self.settings is None or not self.settings.frame:
            return run
        records = np.flatnonzero(~np.isnan(outcome.series[:, 0])).tolist()
        wanted = [(key, replicate, record) for record in records]
        names = [*FILL_VALUES, BY_TOPIC] if len(outcome.topic_names()) > 1 else FILL_VALUES
        fields: Any = {name: np.array(list(self.frames_of(name, wanted))) for name in names}
        frames = Frames({}, min(records, default=0), **fields)
        return run._replace(outcome=outcome._replace(frames=frames))

    def rows_by_point(self) -> dict[str, list[int]]:
        """Return the row IDs of each stored point, in the order of the replicates."""
        query = "SELECT point, group_concat(rowid) FROM runs GROUP BY point"
        return self._file.read(
            lambda connection: {
                old_releases.current_key(key, self.renamed): [int(row) for row in listed.split(",")]
                for key, listed in connection.execute(query)
            }
        )

    def runs(self) -> Iterator[Run]:
        """Yield the runs that were there on opening. Read in pages, since a read blocks writes."""
        last = seen = 0
        while seen < self.count:
            bounds = last, self._last_row, _PAGE_BYTES // (32 * self._record_count) + 1
            page = self._file.read(
                partial(self._select, "rowid > ? AND rowid <= ? ORDER BY rowid LIMIT ?", bounds)
            )
            for row, run in page:
                if row <= last:
                    raise sqlite3.DatabaseError("its runs are out of order")
                last, seen = row, seen + 1
                yield run
            if not page or seen > self.count:
                raise sqlite3.DatabaseError("its index and its runs disagree")

    def fill(self, results: Results) -> None:
        """Add to `results` the stored runs that belong to its layout."""
        layout = results.layout
        for key, replicate, outcome in self.runs():
            for point in layout.find(key) if replicate < layout.replicates else ():
                results.add(point * layout.replicates + replicate, outcome)


def frame_reader(path: str, results: Results) -> Reader:
    """Return a function that reads frames from the store, opening it at each call."""
    path, layout = os.path.abspath(path), results.layout

    def read(name: str, wanted: Sequence[tuple[int, int]]) -> Iterator[Any]:
        with Store.reading(path) as store:
            if store.study is None or store.differences_from(results.settings):
                raise ValueError(f"{path} no longer holds the study whose {name} is asked for")
            for run, record in wanted:
                point, replicate = divmod(run, layout.replicates)
                if np.isnan(results.series[0, run, record]):
                    yield None
                else:
                    yield from store.frames_of(name, [(layout.key(point), replicate, record)])

    return read
