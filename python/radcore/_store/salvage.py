"""Copies what can still be read of a damaged store into a new one."""

import errno
import os
import sqlite3
import tempfile
from contextlib import closing, suppress

from .._support.files import atomic_write
from . import file
from .store import Store

# Row IDs have no gaps, so this many unreadable rows after the last readable one mean the end.
_LONGEST_GAP = 20_000


class _DamagedStore(Store):
    """A store that is read row by row, without its index."""

    def _count_runs(self, connection: sqlite3.Connection) -> None:
        """Skip the count, since it uses the index, which may be damaged."""


def _pad_to_stated_size(path: str) -> None:
    """Pad a truncated file with zeros to the size in its header, so that SQLite reads it."""
    with open(path, "r+b") as opened:
        header = opened.read(32)
        # SQLite writes its largest page size as 1.
        page_size = 65536 if header[16:18] == b"\0\1" else int.from_bytes(header[16:18])
        stated = page_size * int.from_bytes(header[28:32])
        if os.path.getsize(path) < stated < 2**40:
            opened.truncate(stated)


def salvage(damaged: str, new: str) -> int:
    """Copy the readable runs into a new store, and return how many there are."""
    if os.path.exists(new):
        raise FileExistsError(errno.EEXIST, "the new store must not exist yet", new)
    with tempfile.TemporaryDirectory() as folder:
        _pad_to_stated_size(copy := file.copy_with_journal(damaged, folder))
        with closing(file.connect(copy, "rw")) as connection:
            try:
                source = _DamagedStore(file.File(damaged, connection))
            except sqlite3.Error as error:
                raise ValueError(f"nothing can be kept of {damaged}: {error}") from error
            if source.settings is None:
                raise ValueError(f"nothing can be kept of {damaged}: it is empty")
            with atomic_write(new) as temporary, Store.writing(temporary) as store:
                store.copy_study_from(source)
                return _copy_runs(source, store)


def _copy_runs(source: Store, store: Store) -> int:
    first = last_read = count = 0
    while first - last_read < _LONGEST_GAP:
        runs = []
        for row in range(first, first + 100):
            with suppress(sqlite3.Error):
                runs.append(source.run_with_frames_at(row))
                last_read = row
        store.commit(runs)
        first, count = first + 100, count + len(runs)
    return count
