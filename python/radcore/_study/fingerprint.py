"""Digests that are the same in every process: of a parameter's value, and of a run's start.

A *start digest* identifies a simulation as `build` returned it. It has one hash for each of
START_PARTS, separated by spaces.
"""

import enum
import functools
import hashlib
import marshal
import random
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import Any, TypeAlias

import numpy as np

from .._adapters.targets import TargetValues
from .._people.network import Network, data_of
from .._simulation import Simulation
from .._simulation.internal_api import start_parts

GENERATORS = np.random.Generator, np.random.RandomState, random.Random
_SCALARS = type(None), bool, int, float, complex, str


def is_graph(value: object) -> bool:
    """Recognize a networkx graph without importing the library."""
    return hasattr(value, "edges") and hasattr(value, "is_directed")


def is_frozen_distribution(value: object) -> bool:
    """Recognize a frozen distribution of SciPy's without importing the library."""
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "dist")


def _contents_of(value: Any) -> Any:
    """Return simpler data that wholly determines an array, graph or table; else None."""
    if isinstance(value, type):
        return None
    if isinstance(value, TargetValues):
        return value.digest
    if isinstance(value, Network):
        return data_of(value).digest
    if isinstance(value, np.ndarray):
        entries = value.tolist() if value.dtype.hasobject else value.tobytes()
        return value.dtype.str, value.shape, entries
    if is_graph(value):
        parts = value.graph, list(value.nodes(data=True)), list(value.edges(data=True))
        # This is much faster if all is plain data. Marshal's version 2 ignores object identity.
        with suppress(ValueError):
            return marshal.dumps(parts, 2)
        return parts
    if hasattr(value, "tocoo"):
        entries = value.tocoo()
        return entries.shape, entries.row, entries.col, entries.data
    # The block manager of pandas 2.1 has `to_dict` too.
    is_table = hasattr(type(value), "to_dict") and hasattr(type(value), "to_numpy")
    if is_table and type(value).__module__.startswith("pandas"):
        return value.index.tolist(), list(getattr(value, "columns", ())), value.to_numpy()
    return None


def closure_of(function: types.FunctionType) -> dict[str, Any]:
    """Return the variables of a function's closure, in order, without those not yet assigned."""
    variables = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            variables[name] = cell.cell_contents
    return variables


def _constants_of(function: types.FunctionType) -> list[Any]:
    """Return the scalar defaults and closure values, in which a factory's functions differ."""
    values = [*(function.__defaults__ or ()), *closure_of(function).values()]
    return [each for each in values if type(each) in _SCALARS]


def _identifying_parts(value: Any) -> Any:
    """Return data that identifies any other object, without its code, caches or random state."""
    if isinstance(value, types.FunctionType):
        return value.__qualname__, _constants_of(value)
    if isinstance(value, type | types.ModuleType):
        return value.__name__
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if isinstance(value, enum.Enum | np.generic):
        return str(value)
    if isinstance(value, Simulation):
        return start_digest(value)
    if is_frozen_distribution(value):
        return type(value.dist), value.args, value.kwds
    if isinstance(value, GENERATORS):
        return None
    if hasattr(value, "dims") and hasattr(value, "to_dict"):
        return value.to_dict(data="array")
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        # Locks, open files and the like hold nothing to compare.
        return None
    if isinstance(reduced, str):
        return reduced
    return [list(part) if isinstance(part, Iterator) else part for part in reduced[1:]]


# A function that returns the type name and the text by which a path is digested.
PathStyle: TypeAlias = Callable[[PurePath], tuple[str, str]]


def portable(path: PurePath) -> tuple[str, str]:
    """Write a path as Linux does, so that a store resumes on any system."""
    return "PosixPath", path.as_posix()


class Fingerprint:
    """The `digest` of a value. It is `complete` if equal digests imply equal contents."""

    def __init__(self, value: Any, path_style: PathStyle = portable) -> None:
        self.complete, self._path_style = True, path_style
        self.digest = self._digest_of([value], ())[:16]

    def _digest_of(self, value: Any, ancestors: tuple[int, ...]) -> str:
        if type(value) in _SCALARS:
            return repr(value)
        if id(value) in ancestors or len(ancestors) > 100:
            return "a cycle"
        ancestors += (id(value),)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        kind = type(value).__qualname__
        if isinstance(value, PurePath):
            kind, text = self._path_style(value)
            self.complete, parts = False, [repr(text)]
        elif type(value) in (set, frozenset):
            parts = sorted(self._digest_of(part, ancestors) for part in value)
        elif type(value) in (tuple, list, dict):
            items = value.items() if type(value) is dict else value
            parts = [self._digest_of(part, ancestors) for part in items]
        elif (data := _contents_of(value)) is not None:
            parts = [self._digest_of(data, ancestors)]
        else:
            self.complete, parts = False, [self._digest_of(_identifying_parts(value), ancestors)]
        return hashlib.sha256(repr((kind, parts)).encode()).hexdigest()


def code_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yield a code object, and those of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from code_in(constant)


def _used_by(function: types.FunctionType) -> list[Any]:
    """List a function's code, and the defaults, closure and globals that it can see."""
    used: list[Any] = [*(function.__defaults__ or ()), function.__kwdefaults__]
    for code in code_in(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, types.CodeType)]
        used += [
            (code.co_code, code.co_names, constants),
            *map(function.__globals__.get, code.co_names),
        ]
    return [*used, *closure_of(function).values()]


def code_digest(functions: list[Any]) -> str:
    """Digest the code of functions, and the values that they use.

    A changed digest is a reason to recheck stored runs, but does not prove that results differ.
    """
    pending, parts = [each for each in functions if each is not None], []
    seen: set[types.FunctionType] = set()
    modules: set[str] = set()
    for function in pending:
        if isinstance(function, functools.partial | types.MethodType):
            pending.append(getattr(function, "func", None) or function.__func__)  # type: ignore[union-attr]
            parts.append(getattr(function, "__self__", function))
        elif not isinstance(function, types.FunctionType):
            pending += [
                f for f in vars(type(function)).values() if isinstance(f, types.FunctionType)
            ]
            parts.append(function)
        elif function not in seen:
            seen.add(function)
            modules.add(function.__module__)
            parts += (used := _used_by(function))
            # Follow helpers from the same module, but not whole libraries.
            pending += [
                f for f in used if isinstance(f, types.FunctionType) and f.__module__ in modules
            ]
    return Fingerprint(parts).digest if parts else ""


def start_digest(sim: Simulation, has_act: bool = False) -> str:
    """Return the start digest. Its parts are separate, so that an error can say which differs."""
    return " ".join(Fingerprint(each).digest[:12] for each in start_parts(sim, has_act))
