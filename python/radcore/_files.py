"""Writing files so that a failure leaves the old one as it was."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

from ._checks import shown

PathLike: TypeAlias = str | os.PathLike[str]


def path_of(name: str, path: object) -> str:
    """Return a path argument as text."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {shown(path)}")
    if not (text := os.fsdecode(path)):
        raise ValueError(f"{name} must be a file's path, not ''")
    return os.path.expanduser(text)


def require_writable(path: str) -> None:
    """Fail before long work, not after it."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "expected a file, not a folder", path)
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", path)
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise PermissionError(errno.EACCES, "no permission to write", path)


@contextmanager
def replacing(path: PathLike) -> Iterator[str]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success."""
    named = path_of("path", path)
    require_writable(named)
    if os.path.exists(named) and not os.path.isfile(named):
        # A device or pipe, such as standard output, must not be replaced.
        yield named
        return
    target = os.path.realpath(named)
    name = f".radcore-{os.urandom(6).hex()}{os.path.splitext(named)[1]}"
    scratch = os.path.join(os.path.dirname(target), name)
    try:
        yield scratch
        with open(scratch, "r+b") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(scratch, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, named) from error
    finally:
        with suppress(OSError):
            os.remove(scratch)
