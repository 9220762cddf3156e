"""Digests of users' functions and data, by which a store knows that they have changed."""

import dis
import functools
import hashlib
import marshal
import os
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from itertools import pairwise
from typing import Any

import numpy as np

from .._simulation import Simulation

_LIBRARIES = (
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")),
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
)
# A variable on which only these are called is a log, and cannot reach a result.
_SINKS = {"append", "add", "extend", "put", "write"}
# The packages that define the function in hand: its code is read even if they are installed.
_OWN_PACKAGES: ContextVar[frozenset[str]] = ContextVar("own_packages", default=frozenset())
_LOADS = {"LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME"}


def _is_library(module_name: str | None) -> bool:
    """Tell whether code counts by its name alone."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name == "__main__" or _package(module_name) in _OWN_PACKAGES.get():
        return False
    path = getattr(module, "__file__", None)
    return path is None or path.startswith(_LIBRARIES) or "site-packages" in path


def _package(module_name: str | None) -> str:
    return (module_name or "").partition(".")[0]


def _packages_behind(function: Any) -> set[str]:
    if isinstance(function, functools.partial):
        return {name for each in (function.func, *function.args) for name in _packages_behind(each)}
    return {_package(getattr(function, "__module__", None))} if callable(function) else set()


def _enclosed(function: types.FunctionType) -> dict[str, Any]:
    found = {}
    for position, cell in enumerate(function.__closure__ or ()):
        # A cell may still be empty.
        with suppress(ValueError):
            found[function.__code__.co_freevars[position]] = cell.cell_contents
    return found


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _variables(function: types.FunctionType) -> dict[str, Any]:
    """Return the globals and enclosed variables that a function reads."""
    scope, found = function.__globals__ | _enclosed(function), {}
    for code in _nested(function.__code__):
        for load, after in pairwise(dis.get_instructions(code)):
            if load.opname not in _LOADS or load.argval not in scope:
                continue
            name, value = load.argval, scope[load.argval]
            attribute = after.argval if after.opname in ("LOAD_ATTR", "LOAD_METHOD") else None
            if isinstance(value, types.ModuleType):
                if attribute and not _is_library(value.__name__):
                    name, value = f"{name}.{attribute}", getattr(value, attribute, None)
            elif attribute in _SINKS and _is_library(type(value).__module__):
                continue
            found[name] = value
    return found


def _function_parts(function: types.FunctionType) -> dict[str, Any]:
    variables = {f"variable {name}": value for name, value in _variables(function).items()}
    defaults = function.__defaults__, function.__kwdefaults__
    return {"code": function.__code__, "default arguments": defaults, **variables}


def _contents(value: Any) -> Any:
    """Return simpler data that determines a value, leaving out its caches."""
    if isinstance(value, types.CodeType):
        arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
        return value.co_code, value.co_consts, value.co_names, value.co_freevars, arguments
    if isinstance(value, types.ModuleType):
        return value.__name__
    if isinstance(value, types.FunctionType | type) and _is_library(value.__module__):
        # A decorator from a library holds the user's function.
        held = _enclosed(value).values() if isinstance(value, types.FunctionType) else ()
        wrapped = [each for each in held if isinstance(each, types.FunctionType)]
        return value.__module__, value.__qualname__, wrapped
    if isinstance(value, types.FunctionType):
        return sorted(_function_parts(value).items())
    if isinstance(value, type):
        hidden = ("__doc__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl")
        return value.__bases__, {k: v for k, v in vars(value).items() if k not in hidden}
    if isinstance(value, types.MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return value.fget
    if isinstance(value, Simulation):
        return value.__getstate__() | {"radcore_version": None, "version": None}
    if isinstance(value, np.ndarray):
        entries = value.tolist() if value.dtype.hasobject else value.tobytes()
        return value.dtype.str, value.shape, entries
    if hasattr(value, "edges") and hasattr(value, "is_directed"):
        parts = value.graph, list(value.nodes(data=True)), list(value.edges(data=True))
        # Far quicker where all is plain data. Version 2 does not depend on object identity.
        with suppress(ValueError):
            return marshal.dumps(parts, 2)
        return parts
    if hasattr(value, "tocoo"):
        entries = value.tocoo()
        return entries.shape, entries.row, entries.col, entries.data
    if type(value).__module__.startswith("pandas") and hasattr(value, "to_dict"):
        return value.index.tolist(), list(getattr(value, "columns", ())), value.to_numpy()
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        # Locks, open files and the like hold nothing to compare.
        return None
    if isinstance(reduced, str):
        return reduced
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _digest(value: Any, path: tuple[int, ...]) -> str:
    if value is None or type(value) in (bool, int, float, complex, str):
        return repr(value)
    if id(value) in path:
        return "a cycle"
    path += (id(value),)
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if type(value) in (set, frozenset):
        parts = sorted(_digest(part, path) for part in value)
    elif type(value) in (tuple, list, dict):
        parts = [_digest(part, path) for part in (value.items() if type(value) is dict else value)]
    else:
        parts = [_digest(_contents(value), path)]
    return hashlib.sha256(repr((type(value).__qualname__, parts)).encode()).hexdigest()


def digest(value: Any) -> str:
    """Return a short text that changes when the contents of a value do."""
    return _digest([value], ())[:16]


def _parts(function: Callable[..., Any]) -> dict[str, Any]:
    if isinstance(function, functools.partial):
        bound = {f"argument {name}": value for name, value in function.keywords.items()}
        return _parts(function.func) | bound | {"arguments": function.args}
    if isinstance(function, types.FunctionType) and not _is_library(function.__module__):
        return _function_parts(function)
    return {"code or state": function}


def function_digests(function: Callable[..., Any]) -> dict[str, str]:
    """Digest a function part by part, so that an error can say which part differs."""
    own = _packages_behind(function) - sys.stdlib_module_names - {"radcore"}
    outer = _OWN_PACKAGES.set(frozenset(own))
    try:
        return {name: digest(part) for name, part in _parts(function).items()}
    finally:
        _OWN_PACKAGES.reset(outer)
