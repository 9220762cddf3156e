"""The cores and memory that this process may use."""

import math
import os
from contextlib import suppress

# Less than this is not worth the look-up.
_SURELY_FITS = 64 * 2**20


def _words_of(path: str) -> list[str]:
    try:
        with open(path, encoding="ascii") as file:
            return file.read().split()
    except OSError:
        return []


def usable_cores() -> int:
    """Count the cores that affinity and any container quota leave to this process."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    quota = _words_of("/sys/fs/cgroup/cpu.max")
    if len(quota) == 2 and quota[0].isdigit():
        cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def usable_memory() -> float:
    """Return the bytes that can be had. Windows, which never overcommits, gives inf."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    meminfo = _words_of("/proc/meminfo")
    if "MemAvailable:" in meminfo:
        limits.append(1024 * int(meminfo[meminfo.index("MemAvailable:") + 1]))
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        limits += [int(word) for word in _words_of(path) if word.isdigit()]
    return min(limits)


def in_bytes(size: float) -> str:
    """Write a size in the unit that suits it."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse at once what the system would otherwise kill the process for."""
    if size > _SURELY_FITS and size > (usable := usable_memory()):
        raise MemoryError(
            f"{what} needs {in_bytes(size)} of memory, but {in_bytes(usable)} is free; {remedy}"
        )
