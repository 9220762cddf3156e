"""A simulation's state, which is a dict of plain data and arrays, as an .npz file.

docs/formats.md describes the file.
"""

import json
import zipfile
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._support import checks
from .._support.files import PathLike, atomic_write, path_of
from .._support.machine import require_memory
from .._version import __version__
from . import node_labels

_Result = TypeVar("_Result")
FORMAT = "radcore checkpoint"
# A state is written in the earliest of these versions that can hold it, which older releases read.
VERSION, TOPICS_VERSION, ONE_TOPIC_VERSION = 4, 3, 2


class _NewerFormatError(ValueError):
    """The checkpoint was written in a later format than this release reads."""


def require_known_format(state: dict[str, Any]) -> None:
    """Refuse another kind of file, or a later version."""
    if state["format"] != FORMAT:
        raise ValueError(f"its format is {checks.short_repr(state['format'])}")
    if checks.integer("version", state["version"], 1) > VERSION:
        raise _NewerFormatError(
            f"checkpoint format version {state['version']} is newer than version {VERSION}, "
            f"which radcore {__version__} reads; upgrade radcore"
        )


def write(state: dict[str, Any], path: PathLike) -> None:
    """Write a state to a file atomically."""
    arrays: dict[str, Any] = {k: v for k, v in state.items() if isinstance(v, np.ndarray)}
    header = {name: value for name, value in state.items() if name not in arrays}
    if "nodes" in header:
        header["nodes"] = node_labels.encode(header["nodes"])
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with atomic_write(path) as temporary, open(temporary, "wb") as file:
        np.savez(file, **arrays)


def _read_state(file: Any) -> dict[str, Any]:
    with zipfile.ZipFile(file) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if "header.npy" not in archive.namelist():
            raise ValueError("it has no header")
        require_memory(3 * size, "this checkpoint", "load it on a larger machine")
        # NumPy may not read a member to its end, and only there does zipfile test the checksum.
        if (member := archive.testzip()) is not None:
            raise ValueError(f"{member} fails its checksum")
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        state: dict[str, Any] = json.loads(arrays["header"].tobytes())
        require_known_format(state)
        state |= {name: arrays[name] for name in arrays if name != "header"}
    if "nodes" in state:
        state["nodes"] = node_labels.decode(state["nodes"])
    return state


def read(path: PathLike, from_state: Callable[[dict[str, Any]], _Result]) -> _Result:
    """Load what `write` stored. An error in `from_state` is reported as damage to the file."""
    path_text = path_of("path", path)
    with open(path_text, "rb") as file:
        try:
            return from_state(_read_state(file))
        except (_NewerFormatError, MemoryError) as error:
            error_type = MemoryError if isinstance(error, MemoryError) else ValueError
            raise error_type(f"{path_text}: {error}") from None
        except Exception as error:
            # Damage can surface as nearly any error from zipfile, zlib, NumPy or json.
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(
                f"{path_text} is not a radcore checkpoint, or is damaged or truncated: {reason}"
            ) from error
