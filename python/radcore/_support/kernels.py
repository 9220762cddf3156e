"""Chooses the compiled kernel for this processor's instruction set, once, at import."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._version import __version__
from . import machine

_MODULES = {"baseline": "_core", "avx2": "_core_avx2", "avx512": "_core_avx512"}
AVAILABLE = [
    name
    for name in list(_MODULES)[: _core.simd_level() + 1]
    if find_spec(f"radcore.{_MODULES[name]}")
]
SIMD = os.environ.get("RADCORE_SIMD", "").strip().lower() or AVAILABLE[-1]

Engine: TypeAlias = _core.Engine
SparseRows: TypeAlias = _core.SparseRows
StackedLinks: TypeAlias = _core.StackedLinks
release_free_memory = _core.release_free_memory

# The least work per step that is worth another thread, in units of one calm agent's update.
MIN_WORK_PER_THREAD = 100_000
# How often a thread tries for a signal before it sleeps. This takes about 50 microseconds: longer
# than most gaps between jobs, and little to waste on a busy core.
SPINS = 4000
# Tests force a path with "listed", "flat", "steady" or "turns". No result changes.
PATH = "auto"


def core() -> Any:
    """Return the kernel of the chosen instruction set."""
    # This is raised here because at import the command line could only show a traceback.
    if SIMD not in AVAILABLE:
        raise ValueError(
            f"RADCORE_SIMD must be one of {', '.join(AVAILABLE)} on this machine, not {SIMD!r}"
        )
    return import_module(f"radcore.{_MODULES[SIMD]}")


def module_of(value: object) -> Any:
    """Return the kernel that made an object, since no other can use it."""
    modules = (import_module(f"radcore.{_MODULES[name]}") for name in (SIMD, *AVAILABLE))
    return next(each for each in modules if type(value) in vars(each).values())


def contiguous(array: Any) -> Any:
    """Return an array C-contiguous and aligned, as the kernel needs it. None stays None."""
    return None if array is None else np.require(array, requirements=["C", "A"])


def info() -> dict[str, Any]:
    """Describe this installation, for bug reports and methods sections.

    Returns
    -------
    dict
        ``version``; ``simd``, the instruction set in use; ``simd_available``, those that
        ``RADCORE_SIMD`` may name; ``cores`` that the process may use; ``bounds_checked``;
        and the ``python``, ``numpy`` and ``platform`` that it runs on.

    Examples
    --------
    >>> import radcore as rc
    >>> rc.info()["version"] == rc.__version__
    True
    """
    import platform

    core()
    return {
        "version": __version__,
        "simd": SIMD,
        "simd_available": list(AVAILABLE),
        "cores": machine.usable_cores(),
        "bounds_checked": _core.bounds_checked(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "platform": f"{sys.platform} {platform.machine()}",
    }
