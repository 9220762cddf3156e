"""A progress bar that imports tqdm only when it is shown."""

import sys
import threading
import time
from typing import Any, Self

from . import checks

_LONG_SECONDS = 2.0
_BAR_LOCK = threading.RLock()


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """A progress bar, as a context manager.

    It is shown at once if `mode` is True, never if False, and for long work in a terminal or
    notebook if None.
    """

    def __init__(self, mode: bool | None, total: int, unit: str, done: int = 0) -> None:
        self._total, self._unit = total, unit
        self._bar: Any = None
        self._show_at: float | None = None
        if mode is None:
            self._show_at = time.monotonic() + _LONG_SECONDS if _is_interactive() else None
        elif checks.boolean("progress", mode):
            self._show_at = time.monotonic()
        self.update(done)

    def update(self, done: int) -> None:
        """Set the total amount of work done so far."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._show_at is not None and time.monotonic() >= self._show_at:
            from tqdm import tqdm

            # By default tqdm starts a monitor thread, which would outlive the call, and creates a
            # lock, which would fix the start method of multiprocessing.
            bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
            bar.set_lock(_BAR_LOCK)
            self._bar = bar(total=self._total, initial=done, unit=self._unit, miniters=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
