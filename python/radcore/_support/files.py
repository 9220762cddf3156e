"""Atomic writes: a failure leaves the old file as it was."""

import errno
import os
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

from .checks import short_repr

PathLike: TypeAlias = str | os.PathLike[str]

# A process on another machine cannot be looked up, so its temporary file counts as abandoned once
# it has not changed for this long.
_ABANDONED_SECONDS = 600


def path_of(name: str, path: object) -> str:
    """Return a path argument as text."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {short_repr(path)}")
    if not (text := os.fsdecode(path)):
        raise ValueError(f"{name} must be a file's path, not ''")
    return os.path.expanduser(text)


def _temporary_prefix(path: str) -> str:
    name = os.path.normcase(os.path.basename(os.path.realpath(path)))
    return f".radcore-{zlib.crc32(os.fsencode(name)):08x}-"


def _this_machine() -> str:
    import socket

    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"


def temporary_path_beside(path: str) -> str:
    """Return an unused path in the same folder, with the same suffix.

    Its name identifies the target file and the writing process, so that it can be removed if that
    process is killed.
    """
    writer = f"{_this_machine()}-{os.getpid()}-{os.urandom(4).hex()}"
    name = f"{_temporary_prefix(path)}{writer}{os.path.splitext(path)[1]}"
    return os.path.join(os.path.dirname(os.path.realpath(path)), name)


def _is_abandoned(temporary: str) -> bool:
    import psutil

    _, _, machine, process, _ = os.path.basename(temporary).split("-", 4)
    written = os.path.getmtime(temporary)
    if machine != _this_machine():
        return time.time() - written > _ABANDONED_SECONDS
    try:
        writer = psutil.Process(int(process))
        # A process that started after the file was written has only reused the process ID.
        return writer.status() == psutil.STATUS_ZOMBIE or writer.create_time() > written + 60
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _clear_abandoned(path: str) -> None:
    """Remove the temporary files that killed writers of this file have left."""
    folder, prefix = os.path.dirname(os.path.realpath(path)), _temporary_prefix(path)
    with suppress(OSError):
        for name in [each for each in os.listdir(folder) if each.startswith(prefix)]:
            with suppress(OSError, ValueError):
                if _is_abandoned(temporary := os.path.join(folder, name)):
                    os.remove(temporary)


def require_writable(path: str) -> None:
    """Fail before long work, not after it."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise IsADirectoryError(errno.EISDIR, "expected a file, not a folder", path)
    temporary = temporary_path_beside(path)
    if not os.path.exists(path) and not os.path.isdir(os.path.dirname(temporary)):
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", path)
    if os.name == "nt" and len(os.path.basename(path)) > 255:
        # Windows may report such a file as merely absent.
        raise OSError(errno.ENAMETOOLONG, "its name is too long", path)
    with suppress(FileNotFoundError):
        # This also refuses a name that is too long.
        mode = os.stat(path).st_mode
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "no permission to write", path)
        if not stat.S_ISREG(mode):
            return
    _clear_abandoned(path)
    # A replacement or a journal is a new file, and only trying tells on every system.
    try:
        open(temporary, "xb").close()
        os.remove(temporary)
    except OSError as error:
        raise OSError(
            error.errno, f"its folder takes no new file ({error.strerror})", path
        ) from None


@contextmanager
def atomic_write(path: PathLike) -> Iterator[str]:
    """Yield a temporary path with the same suffix, which replaces `path` on success."""
    path_text = path_of("path", path)
    require_writable(path_text)
    if os.path.exists(path_text) and not os.path.isfile(path_text):
        # A device or pipe, such as standard output, must not be replaced.
        yield path_text
        return
    target, temporary = os.path.realpath(path_text), temporary_path_beside(path_text)
    try:
        yield temporary
        with open(temporary, "r+b") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path_text) from error
    finally:
        with suppress(OSError):
            os.remove(temporary)
