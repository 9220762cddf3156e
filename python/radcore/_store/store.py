"""A study and its finished runs, in an open file."""

import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._study.frames import FILL_VALUES, Frames, Reader
from .._study.layout import Layout, require_run_limit
from .._study.plan import result_bytes
from .._study.results import Results
from .._study.runs import Outcome, record_times
from .._study.settings import Settings
from .._support import checks
from .._support.machine import format_bytes, require_memory
from .._version import __version__
from . import file, format_1, rows
from .rows import Run

_PAGE_BYTES = 200_000
_ROOM_FOR_A_KEY = 1000


def _value(connection: sqlite3.Connection, query: str) -> Any:
    return connection.execute(query).fetchone()[0]


class Store:
    """`settings` is None until a study has been entered."""

    def __init__(self, opened: file.File) -> None:
        self.path, self._file = opened.path, opened
        self.settings: Settings | None = None
        self.versions: list[str] = []
        # For each axis, the present tokens of values that version 1 knew by others.
        self.renamed: dict[str, dict[str, str]] = {}
        # The rules of runs from version 2, which kept just their digests; by digest.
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
                    f"{path} has the trigger {checks.short_repr(triggers[0])}, "
                    "which a sweep would set "
                    "off; drop it first"
                )
            yield store

    def _read_study(self, connection: sqlite3.Connection) -> str:
        """Return why this file is not for us, if it is not."""
        # The query takes the lock. SQLite alone would take a file of one byte for empty.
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
        # With a write-ahead log, which a user may turn on, the last pages can still be in that.
        is_logged = _value(connection, "PRAGMA journal_mode") == "wal"
        if size < pages * _value(connection, "PRAGMA page_size") and not is_logged:
            raise sqlite3.DatabaseError("its end is cut off")
        # A user may add to the file; but a view in the place of a table would run when it is read.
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
        study = format_1.upgraded(study) if version == 1 else study
        self.settings, self.layout = Settings(**study["settings"]), Layout(**study["layout"])
        self.versions = [str(each) for each in study["radcore_versions"]]
        self.renamed, self._version = study["renamed"], version
        self._old_rules = study["old_rules"] if version > 2 else {}

    def _count_runs(self, connection: sqlite3.Connection) -> None:
        # By the index, so that rows which a damaged table has lost are missed.
        query = "SELECT count(*), coalesce(max(rowid), 0) FROM runs WHERE point >= ''"
        self.count, self._last_row = connection.execute(query).fetchone()
        if _value(connection, "SELECT coalesce(max(rowid), 0) FROM runs") != self._last_row:
            raise sqlite3.DatabaseError("its index and its runs disagree")

    @property
    def study(self) -> Settings | None:
        """The settings that bind: while no run has finished, they may still change."""
        return self.settings if self.count else None

    def differences_from(self, settings: Settings) -> list[str]:
        """Word each way in which the stored runs are plainly those of another study."""
        if self.study is None:
            return []
        ignored = format_1.values_with_old_tokens(settings, self.study)
        return list(settings.differences(self.study, ignored))

    def require_same(self, settings: Settings) -> None:
        """Refuse the settings of another study."""
        if differences := self.differences_from(settings):
            raise self.mismatch_error("; ".join(differences))

    def require_room_for(self, results: Results) -> None:
        """Refuse, before any run, what no row could hold."""
        cells = math.prod(map(len, results.axes.values()))
        sizes = {
            f"a frame of {cells:,} agents (fields=True)": (8 * cells, "leave out fields or store"),
            f"a run of {len(results.times):,} records": (32 * len(results.times), "raise every"),
        }
        most = self._file.longest_row() - _ROOM_FOR_A_KEY
        for what, (size, remedy) in sizes.items():
            if size > most:
                raise ValueError(
                    f"{what} takes {format_bytes(size)}, but a store holds at "
                    f"most {format_bytes(most)} "
                    f"for each; {remedy}"
                )

    def mismatch_error(self, reason: str) -> ValueError:
        """Word why the stored runs cannot be served."""
        return ValueError(
            f"{self.path} holds another study: {reason}. Use those settings, or another store"
        )

    def learn_rules(self, stored: Outcome, again: Outcome) -> None:
        """Take the rules that a stored run lacks from the same start, made again."""
        if not stored.rules and "" != stored.digest_of("rules") == again.digest_of("rules"):
            self._old_rules[stored.digest_of("rules")] = again.rules

    def record_study(
        self, settings: Settings, layout: Layout, all_runs_checked: bool = False
    ) -> None:
        """Record a study that has been found to match, or widen the stored one to it."""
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
    def _times(self) -> int:
        assert self.settings is not None
        require_memory(
            result_bytes(1, self.settings), f"one run of {self.path}", "it may be damaged"
        )
        return len(record_times(self.settings.until, self.settings.every))

    def _select(
        self, condition: str, values: Sequence[Any], connection: sqlite3.Connection
    ) -> list[tuple[int, Run]]:
        found = []
        for row, *columns in connection.execute(
            f"SELECT rowid, {rows.COLUMNS[self._version]} FROM runs WHERE {condition}", values
        ):
            run = rows.read_run(columns, self._times)
            run = run._replace(key=format_1.present_key(run.key, self.renamed))
            if self._old_rules and not run.outcome.rules:
                rules = self._old_rules.get(run.outcome.digest_of("rules"), "")
                run = run._replace(outcome=run.outcome._replace(rules=rules))
            if not self.layout.find(run.key) or run.replicate >= self.layout.replicates:
                raise sqlite3.DatabaseError("a run belongs to no point")
            found.append((row, run))
        return found

    def run_at(self, row: int) -> Run:
        """Return the run in a row."""
        return self._file.read(
            lambda connection: self._select("rowid = ?", [row], connection)[0][1]
        )

    def frames_of(self, name: str, wanted: Sequence[tuple[str, int, int]]) -> Iterator[Any]:
        """Yield a field for each point, replicate and record, all of which must be there."""
        for each in wanted:
            yield self._file.read(partial(rows.read_frame, name, *each))

    def run_with_frames_at(self, row: int) -> Run:
        """Return the run in a row, with its frames."""
        key, replicate, outcome = run = self.run_at(row)
        if self.settings is None or not self.settings.frame:
            return run
        records = np.flatnonzero(~np.isnan(outcome.series[:, 0])).tolist()
        wanted = [(key, replicate, record) for record in records]
        belief, radical = (np.array(list(self.frames_of(name, wanted))) for name in FILL_VALUES)
        frames = Frames({}, min(records, default=0), belief, radical)
        return run._replace(outcome=outcome._replace(frames=frames))

    def rows_by_point(self) -> dict[str, list[int]]:
        """List the rows of each stored point, by replicate."""
        query = "SELECT point, group_concat(rowid) FROM runs GROUP BY point"
        return self._file.read(
            lambda connection: {
                format_1.present_key(key, self.renamed): [int(row) for row in listed.split(",")]
                for key, listed in connection.execute(query)
            }
        )

    def runs(self) -> Iterator[Run]:
        """Yield the runs that were there on opening; in pages, as a reader holds up the writer."""
        last = seen = 0
        while seen < self.count:
            bounds = last, self._last_row, _PAGE_BYTES // (32 * self._times) + 1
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
        """Serve the stored runs that belong to a layout."""
        layout = results.layout
        for key, replicate, outcome in self.runs():
            for point in layout.find(key) if replicate < layout.replicates else ():
                results.add(point * layout.replicates + replicate, outcome)


def frame_reader(path: str, results: Results) -> Reader:
    """Return what reads the frames of some results, whenever they are asked for."""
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
