"""Gives each run its own copy of the arguments of `build`, and of hooks that are objects."""

import functools
import io
import pickle
import types
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._people.network import Network
from .._simulation import Institution, Reactions, Simulation
from .fingerprint import is_graph

_IMMUTABLE = type(None), int, float, str, bytes, np.generic, Institution, Reactions, Network
_BY_IDENTITY: tuple[object, ...] = (object.__hash__,)


def _holds_data(value: Any, depth: int = 3) -> bool:
    """Return whether an array, table, graph or partial lies within `depth` levels of a value."""
    if isinstance(value, type | types.ModuleType | types.FunctionType):
        return False
    if hasattr(value, "shape") or is_graph(value) or isinstance(value, functools.partial):
        return not isinstance(value, np.generic)
    inner = value if isinstance(value, list | tuple | dict) else getattr(value, "__dict__", ())
    parts = inner.values() if isinstance(inner, dict) else inner
    return depth > 0 and any(_holds_data(part, depth - 1) for part in parts)


def _is_shared(value: Any) -> bool:
    """Return whether runs share a value, rather than get a copy of it.

    They share networks, read-only memory maps, and objects that are compared by identity and hold
    no data.
    """
    if isinstance(value, Network):
        return True
    if isinstance(value, np.ndarray):
        return isinstance(value, np.memmap) and not value.flags.writeable
    by_identity = isinstance(value, type) or type(value).__hash__ in _BY_IDENTITY
    return by_identity and not (isinstance(value, Simulation) or _holds_data(value))


def _objects_behind(function: Any) -> list[Any]:
    """List the objects in whose attributes a callable can keep state."""
    if isinstance(function, functools.partial):
        inner = function.func, *function.args, *function.keywords.values()
        return [function, *(each for part in inner for each in _objects_behind(part))]
    if isinstance(function, types.MethodType):
        return [] if isinstance(function.__self__, type) else [function, function.__self__]
    is_object = isinstance(getattr(type(function), "__call__", None), types.FunctionType)  # noqa: B004
    return [function] if is_object and not isinstance(function, type) else []


def _shared_at(position: int) -> Any:
    """Mark a shared object in a pickle. `_SharingUnpickler` replaces this by a look-up."""


class _SharingPickler(pickle.Pickler):
    """Pickles shared objects as positions in `shared`. Those in `copied` are never shared."""

    shared: list[Any]
    copied: list[Any]

    def reducer_override(self, value: Any) -> Any:
        if (
            value is _shared_at
            or any(value is each for each in self.copied)
            or not _is_shared(value)
        ):
            return NotImplemented
        self.shared.append(value)
        return _shared_at, (len(self.shared) - 1,)


class _SharingUnpickler(pickle.Unpickler):
    """Reads what `_SharingPickler` wrote."""

    shared: list[Any]

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _shared_at.__name__):
            return self.shared.__getitem__
        return super().find_class(module, name)


class _Snapshot:
    """A value as it was when the sweep began. Pickle is several times faster than `deepcopy`."""

    def __init__(self, value: Any, copied: list[Any]) -> None:
        pickler = _SharingPickler(buffer := io.BytesIO(), 4)
        self.shared = pickler.shared = []
        pickler.copied = copied
        pickler.dump(value)
        self._pickled = buffer.getvalue()

    def copy(self) -> Any:
        unpickler = _SharingUnpickler(io.BytesIO(self._pickled))
        unpickler.shared = self.shared
        return unpickler.load()


def snapshot(value: Any, copied: Sequence[Any] = ()) -> Any:
    """Return a snapshot of a value, or the value itself if it is immutable or cannot be copied."""
    if isinstance(value, _IMMUTABLE):
        return value
    try:
        copy = _Snapshot(value, list(copied))
        # Make sure that it can be unpickled too.
        copy.copy()
    except MemoryError:
        raise
    except Exception:
        return value
    return copy


def snapshot_function(function: Any) -> Any:
    """Apply `snapshot` to a partial, a method or a callable object, but not a plain function."""
    return snapshot(function, behind) if (behind := _objects_behind(function)) else function


def snapshot_together(functions: Mapping[str, Any]) -> Any:
    """Return one snapshot of functions that have an object in common; None if they have none."""
    behind = [each for function in functions.values() for each in _objects_behind(function)]
    return snapshot(dict(functions), behind) if len(set(map(id, behind))) < len(behind) else None


def shared_parts(value: Any) -> list[Any]:
    """List the objects that all runs share, given a result of `snapshot`."""
    return value.shared if isinstance(value, _Snapshot) else [value]


def restore(value: Any) -> Any:
    """Return one run's copy, given a result of `snapshot`."""
    return value.copy() if isinstance(value, _Snapshot) else value
