"""The store's SQLite file: opening, locking, and errors that name their cause."""

import errno
import os
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import TypeVar

from .._support.files import require_writable, temporary_path_beside
from .._support.warn import warn
from .claim import busy_error, claiming

# SQLite waits for a lock in C, where Ctrl-C is not seen, so it waits briefly and we retry. The user
# is warned after _WARN_AFTER_SECONDS, and we give up after _BUSY_SECONDS.
_BRIEF_SECONDS, _WARN_AFTER_SECONDS, _BUSY_SECONDS = 0.2, 1.5, 120
_LOCK_FAILURES = {
    getattr(sqlite3, f"SQLITE_{name}")
    for name in ("BUSY", "IOERR_LOCK", "IOERR_RDLOCK", "IOERR_UNLOCK", "IOERR_CHECKRESERVEDLOCK")
}
_Result = TypeVar("_Result")


def address_of(path: PurePath, mode: str) -> str:
    """Return SQLite's URI for a path. It allows no host, so a Windows share goes into the path."""
    rest = path.as_uri().removeprefix("file://")
    return f"file://{rest if rest.startswith('/') else '//' + rest}?mode={mode}"


def connect(path: str, mode: str, timeout: float = _BRIEF_SECONDS) -> sqlite3.Connection:
    """Open a database, with explicit transactions only."""
    address = address_of(Path(path).resolve(), mode)
    connection = sqlite3.connect(address, timeout=timeout, isolation_level=None, uri=True)
    connection.execute("PRAGMA trusted_schema = OFF")
    return connection


def size_of(connection: sqlite3.Connection) -> int:
    """Return the size of a connection's file, whose path need not be valid UTF-8."""
    connection.text_factory = bytes
    try:
        return os.path.getsize(connection.execute("PRAGMA database_list").fetchone()[2])
    finally:
        connection.text_factory = str


def _create(path: str) -> None:
    """Create an empty file under the umask. SQLite would never make it group-writable."""
    with suppress(FileExistsError):
        open(os.path.realpath(path), "xb").close()


def _code_of(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0)


def _take_lock(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA journal_mode = MEMORY")
    connection.execute("BEGIN EXCLUSIVE")


def _file_system_of(path: str) -> str:
    """Describe the file system of a path, for a message."""
    import psutil

    above = {str(each) for each in Path(path).resolve().parents}
    mounts = [each for each in psutil.disk_partitions(all=True) if each.mountpoint in above]
    mount = max(mounts, key=lambda each: len(each.mountpoint), default=None)
    return "" if mount is None else f" ({mount.fstype} at {mount.mountpoint})"


def _require_locks(path: str) -> None:
    """Raise OSError if the file system has no locks, which shows when a new file is locked."""
    temporary = temporary_path_beside(path)
    try:
        with closing(connect(temporary, "rwc", timeout=0)) as connection:
            _take_lock(connection)
    except sqlite3.Error as error:
        if _code_of(error) in _LOCK_FAILURES:
            reason = (
                f"its file system{_file_system_of(path)} does not support locks; keep the store on "
                "one that does, such as a local disk"
            )
            raise OSError(errno.ENOLCK, reason, path) from error
    finally:
        with suppress(OSError):
            os.remove(temporary)


@contextmanager
def explaining_errors(path: str) -> Iterator[None]:
    """Turn SQLite's errors, and those of damaged contents, into ones that name the file."""
    try:
        yield
    except sqlite3.Error as error:
        code, reassurance = _code_of(error) & 255, "; the runs stored so far are kept"
        if _code_of(error) in _LOCK_FAILURES:
            _require_locks(path)
            raise OSError(
                errno.EBUSY, f"another program has locked it{reassurance}", path
            ) from error
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            reason = f"the disk is full or failing ({error}){reassurance}"
            raise OSError(errno.ENOSPC, reason, path) from error
        if code == sqlite3.SQLITE_TOOBIG:
            raise ValueError(f"a run is too large for {path}; raise every{reassurance}") from error
        if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise OSError(errno.EACCES, f"it cannot be opened ({error})", path) from error
        raise ValueError(
            f"{path} is not a radcore sweep store, or is damaged: {error}. To keep the runs that "
            "can still be read, use `radcore salvage STORE NEW_STORE`"
        ) from error


def _retry_while_locked(path: str, attempt: Callable[[], _Result]) -> _Result:
    """Call `attempt` until no other program has the file locked."""
    began, is_stopping = time.monotonic(), isinstance(sys.exception(), KeyboardInterrupt)
    reason, has_warned = f"waiting for another program to release its lock on {path}", False
    while True:
        try:
            try:
                return attempt()
            except sqlite3.Error as error:
                waited = time.monotonic() - began
                if _code_of(error) & 255 != sqlite3.SQLITE_BUSY or waited > _BUSY_SECONDS:
                    raise
                _require_locks(path)
            if is_stopping:
                raise KeyboardInterrupt
            if waited > _WARN_AFTER_SECONDS and not has_warned:
                warn(f"{reason}; close it there, or end its transaction")
                has_warned = True
        except KeyboardInterrupt:
            if time.monotonic() - began < _BRIEF_SECONDS / 2:
                raise
            raise KeyboardInterrupt(f"stopped while {reason}") from None


def _identity(path: str) -> tuple[int, int] | None:
    """Return what changes when a file is replaced, or None if there is no file."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_ctime_ns


def _try_lock(lock_path: str) -> sqlite3.Connection | None:
    """Lock this file. Return None if its last holder has just removed it."""
    _create(lock_path)
    identity = _identity(lock_path)
    with ExitStack() as undo:
        lock = undo.enter_context(closing(connect(lock_path, "rwc", timeout=0)))
        _take_lock(lock)
        if identity is None or _identity(lock_path) != identity:
            return None
        undo.pop_all()
    return lock


@contextmanager
def _writer_lock(path: str) -> Iterator[None]:
    """Hold a lock that ends with the process. It is on a separate file, so readers can go on."""
    lock_path = os.path.realpath(path) + "-lock"
    try:
        while (lock := _try_lock(lock_path)) is None:
            pass
    except sqlite3.OperationalError as error:
        if _code_of(error) != sqlite3.SQLITE_BUSY:
            raise
        _require_locks(path)
        raise busy_error(path) from None
    try:
        yield
    finally:
        # Remove the file before unlocking it, since by then another process may hold it. Windows is
        # the exception, as it cannot remove an open file.
        if sys.platform == "win32":
            lock.close()
        with suppress(OSError):
            os.remove(lock_path)
        lock.close()


def copy_with_journal(path: str, folder: str) -> str:
    """Copy a database into a folder, with its rollback journal or write-ahead log."""
    path, copy = os.path.realpath(path), os.path.join(folder, "store")
    for suffix in ("-journal", "-wal"):
        with suppress(FileNotFoundError):
            shutil.copyfile(path + suffix, copy + suffix)
    return shutil.copyfile(path, copy)


class File:
    """An open database, whose reads and writes wait for locks."""

    def __init__(
        self,
        path: str,
        connection: sqlite3.Connection,
        require_claim: Callable[[], None] = lambda: None,
    ) -> None:
        self.path, self._connection, self._require_claim = path, connection, require_claim

    def longest_row(self) -> int:
        """Return SQLite's limit on the bytes in one row."""
        return self._connection.getlimit(sqlite3.SQLITE_LIMIT_LENGTH)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Write all or nothing. Any wait for readers happens at the start."""
        self._require_claim()
        with self._connection:
            _retry_while_locked(self.path, lambda: self._connection.execute("BEGIN EXCLUSIVE"))
            yield self._connection

    def read(self, query: Callable[[sqlite3.Connection], _Result]) -> _Result:
        """Run `query` in one transaction. Errors in parsing the contents count as damage."""

        def attempt() -> _Result:
            with self._connection:
                self._connection.execute("BEGIN")
                return query(self._connection)

        try:
            return _retry_while_locked(self.path, attempt)
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise sqlite3.DatabaseError(f"its contents are invalid ({error!r:.200})") from error


class _Reader(File):
    """A database that is never written to, not even to roll back an unfinished commit.

    If locks do not work between machines, that commit may still be in progress.
    """

    def __init__(self, path: str, cleanup: ExitStack) -> None:
        super().__init__(path, cleanup.enter_context(closing(connect(path, "ro"))))
        self._cleanup = cleanup

    def _signature(self) -> list[tuple[int, int] | None]:
        """Return the sizes and modification times of the database and its journal."""
        signature: list[tuple[int, int] | None] = []
        for suffix in ("", "-journal"):
            try:
                status = os.stat(os.path.realpath(self.path) + suffix)
                signature.append((status.st_size, status.st_mtime_ns))
            except FileNotFoundError:
                signature.append(None)
        return signature

    def read(self, query: Callable[[sqlite3.Connection], _Result]) -> _Result:
        deadline = time.monotonic() + _BUSY_SECONDS
        while True:
            before = self._signature()
            try:
                return super().read(query)
            except sqlite3.Error as error:
                if time.monotonic() > deadline or not self._is_worth_retrying(error, before):
                    raise

    def _is_worth_retrying(
        self, error: sqlite3.Error, before: list[tuple[int, int] | None]
    ) -> bool:
        time.sleep(0.02)
        if self._signature() != before:
            return True
        if _code_of(error) != sqlite3.SQLITE_READONLY_ROLLBACK:
            return False
        # The writer was killed, or is slow. Roll back its unfinished commit in a copy.
        folder = self._cleanup.enter_context(tempfile.TemporaryDirectory())
        copy = copy_with_journal(self.path, folder)
        if self._signature() == before:
            self._connection = self._cleanup.enter_context(closing(connect(copy, "rw")))
        else:
            shutil.rmtree(folder)
        return True


@contextmanager
def reading(path: str) -> Iterator[File]:
    """Open a file that a sweep may be writing to."""
    if not os.path.isfile(path):
        raise FileNotFoundError(errno.ENOENT, "no such store", path)
    with explaining_errors(path), ExitStack() as cleanup:
        yield _Reader(path, cleanup)


@contextmanager
def writing(path: str) -> Iterator[File]:
    """Open or create a file, as its only writer."""
    require_writable(path)
    with explaining_errors(path), _writer_lock(path), claiming(path) as require_claim:
        _create(path)
        with closing(connect(path, "rw")) as connection:
            yield File(path, connection, require_claim)
