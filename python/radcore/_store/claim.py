"""A file that names a store's writer, for disks whose locks do not reach other machines."""

import errno
import itertools
import json
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

# A writer renews its claim this often. One from another machine lapses if it stays the same for
# _LAPSE_SECONDS, which is measured here since two machines' clocks may differ.
_RENEW_SECONDS, _LAPSE_SECONDS = 1.0, 15.0


def busy_error(path: str, where: str = "") -> OSError:
    """Return the error for a store that has another writer."""
    reason = f"another sweep{where} is writing to this store; wait for it, or use another store"
    return OSError(errno.EBUSY, reason, path)


def _read(path: str) -> dict[str, Any]:
    """Return a claim. It is empty if there is none, or if it is damaged or being written."""
    with suppress(OSError, ValueError), open(path, "rb") as file:
        claim = json.loads(file.read(1000))
        return claim if isinstance(claim, dict) else {}
    return {}


def _is_running(claim: dict[str, Any]) -> bool:
    with suppress(psutil.Error, KeyError, TypeError, ValueError):
        process = psutil.Process(claim["pid"])
        is_same = abs(process.create_time() - claim["began"]) < 2
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _holder_of(path: str) -> str | None:
    """Return the machine of a writer who still holds the claim, if there is one."""
    if not (first := _read(path)):
        # Its writer may have only just made the file.
        time.sleep(0.2)
        first = _read(path)
    if not first or first.get("host") == socket.gethostname():
        return str(first["host"]) if _is_running(first) else None
    deadline = time.monotonic() + _LAPSE_SECONDS
    while time.monotonic() < deadline and os.path.exists(path):
        time.sleep(_RENEW_SECONDS / 5)
        if (now := _read(path)) not in (first, {}):
            return str(now.get("host"))
    return None


class _Claim:
    def __init__(self, store: str) -> None:
        self.store, self.path = store, os.path.realpath(store) + "-writer"
        self._own = {"host": socket.gethostname(), "pid": os.getpid(), "id": os.urandom(8).hex()}
        self._own["began"] = psutil.Process().create_time()
        self._renewals = itertools.count()

    def write(self, mode: str) -> None:
        with open(self.path, mode, encoding="utf-8") as file:
            json.dump(self._own | {"renewals": next(self._renewals)}, file)

    def take(self) -> None:
        try:
            self.write("x")
        except FileExistsError:
            if (host := _holder_of(self.path)) is not None:
                raise busy_error(self.store, f", on {host[:80]!r},") from None
            with suppress(OSError):
                self.write("w")
        except OSError:
            # A full disk is reported when the store itself is written.
            pass

    def is_lost(self) -> bool:
        return _read(self.path).get("id") not in (None, self._own["id"])

    def require_held(self) -> None:
        if self.is_lost():
            raise busy_error(self.store)

    def renew_until(self, ended: threading.Event) -> None:
        while not ended.wait(_RENEW_SECONDS) and not self.is_lost():
            with suppress(OSError):
                self.write("r+")


@contextmanager
def claiming(store: str) -> Iterator[Callable[[], None]]:
    """Be a store's only writer. Yield a check that no other has taken over during a long pause."""
    claim, ended = _Claim(store), threading.Event()
    renewing = threading.Thread(None, claim.renew_until, "radcore-claim", [ended], daemon=True)
    claim.take()
    try:
        renewing.start()
        yield claim.require_held
    finally:
        ended.set()
        try:
            if renewing.is_alive():
                renewing.join()
        finally:
            with suppress(OSError):
                if not claim.is_lost():
                    os.remove(claim.path)
