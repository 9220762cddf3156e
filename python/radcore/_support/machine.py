"""The cores and memory that this process may use."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import TypeVar

_Result = TypeVar("_Result")
# Allocations up to this size are not worth checking against the free memory.
_NEGLIGIBLE_BYTES = 64 * 2**20
_MEMBERSHIP, _CGROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"
# For cgroups v2 and v1: the limit's file, the usage's file, and the page cache's key in
# memory.stat, where {} is "" or "in".
_MEMORY_FILES = (
    ("memory.max", "memory.current", "{}active_file"),
    ("memory.high", "memory.current", "{}active_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_{}active_file"),
)


def _text_of(path: str | Path) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def _numbers_in(path: Path) -> list[int]:
    return [int(word) for word in _text_of(path).split() if word.isdigit()]


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's cgroup and of all above it, since each can limit it."""
    path_by_mount = {"": "/", controller: "/"}
    for line in _text_of(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        path_by_mount |= dict.fromkeys(path_by_mount.keys() & controllers.split(","), path)
    for mount, path in path_by_mount.items():
        group = PurePosixPath(path.lstrip("/"))
        yield from (Path(_CGROUPS, mount, each) for each in (group, *group.parents))


def usable_cores() -> int:
    """Count the cores that affinity, cgroups, Slurm and PYTHON_CPU_COUNT allow."""
    if affinity := getattr(os, "sched_getaffinity", None):
        cores = len(affinity(0))
    else:
        import psutil

        # macOS has no affinity.
        affinity = getattr(psutil.Process(), "cpu_affinity", None)
        cores = len(affinity()) if affinity else os.cpu_count() or 1
    for group in _cgroups("cpu"):
        files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        quota = [number for name in files for number in _numbers_in(group / name)]
        if len(quota) == 2:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    settings = (os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "PYTHON_CPU_COUNT"))
    return min([cores, *(int(each) or cores for each in settings if each.strip().isdecimal())])


def side_by_side(is_worth_threads: bool, *tasks: Callable[[], _Result]) -> list[_Result]:
    """Return the results of some tasks, which may each get a thread."""
    if not is_worth_threads or (cores := usable_cores()) == 1:
        return [task() for task in tasks]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(cores) as pool:
        return [each.result() for each in list(map(pool.submit, tasks))]


def _free_in_cgroups() -> Iterator[int]:
    for group in _cgroups("memory"):
        for limit, usage, cache in _MEMORY_FILES:
            for limit_bytes in _numbers_in(group / limit):
                words = _text_of(group / "memory.stat").split()
                stat = dict(zip(words[::2], words[1::2], strict=False))
                reclaimable = sum(int(stat.get(cache.format(kind), 0)) for kind in ("", "in"))
                yield limit_bytes - max(sum(_numbers_in(group / usage)) - reclaimable, 0)


def usable_memory() -> float:
    """Return the bytes that the machine, this process's cgroups and its rlimits still allow."""
    import psutil

    free = [psutil.virtual_memory().available, *_free_in_cgroups()]
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        for limit, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit_bytes := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                free.append(limit_bytes - getattr(used, field, 0))
    return float(max(min(free), 0))


def format_bytes(size: float) -> str:
    """Format a number of bytes in a suitable unit."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise MemoryError for an allocation that would get the process killed."""
    if size > _NEGLIGIBLE_BYTES and size > (usable := usable_memory()):
        raise MemoryError(
            f"{what} needs {format_bytes(size)} of memory, but "
            f"{format_bytes(usable)} is free; {remedy}"
        )


def how_many_fit(size: float, wanted: int) -> int:
    """Return how many objects of `size` bytes fit in memory: at least 1, at most `wanted`."""
    if size * wanted <= _NEGLIGIBLE_BYTES:
        return wanted
    return max(1, min(wanted, int(usable_memory() / size)))
