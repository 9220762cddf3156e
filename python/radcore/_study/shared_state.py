"""Detects a hook that carries state from one run to the next in something that is not copied."""

import functools
import itertools
import operator
import random
import sys
import time
import types
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .fingerprint import Fingerprint, closure_of, code_in, is_graph
from .input_copies import shared_parts
from .logs import is_only_a_log

_DEPTH = 6
# The checks may take about this share of a sweep's time.
_SHARE_OF_TIME = 0.05


def _variables_of(function: types.FunctionType) -> dict[str, Any]:
    """Return the state that a function can read, by the name that a warning gives it."""
    visible = function.__globals__ | closure_of(function)
    names = {name for code in code_in(function.__code__) for name in code.co_names}
    names.update(function.__code__.co_freevars)
    variables = {
        name: visible[name]
        for name in names & visible.keys()
        if not is_only_a_log(function, name, visible[name])
    }
    variables[f"a default of {function.__name__}"] = function.__defaults__, function.__kwdefaults__
    return variables | {f"an attribute of {function.__name__}": vars(function)}


def _attributes_of(value: Any) -> dict[str, Any]:
    slots = getattr(type(value), "__slots__", ())
    attributes = {name: getattr(value, name, None) for name in slots} | getattr(
        value, "__dict__", {}
    )
    return {name: each for name, each in attributes.items() if not name.startswith(("__", "_abc_"))}


class _ReachableState:
    """The state that one hook can reach. Libraries are skipped, since they keep caches."""

    def __init__(self, hook: Any) -> None:
        self.states: dict[str, Any] = {}
        self._modules, self._seen = {"__main__"}, set[int]()
        self._pending: list[Any] = []
        shared = shared_parts(hook)
        for each in shared:
            self._add_code(each, is_root=True)
        self.states["an object"] = self._state_of(shared, _DEPTH)
        # The list grows during the loop, as one function leads to others.
        for function in self._pending:
            for name, value in _variables_of(function).items():
                self.states.setdefault(name, []).append(self._state_of(value, _DEPTH))

    def _add_code(self, value: Any, *, is_root: bool = False) -> None:
        """Queue the user's functions behind a value for inspection."""
        if isinstance(value, functools.partial | types.MethodType):
            for part in ("func", "__func__", "__self__"):
                self._add_code(getattr(value, part, None), is_root=is_root)
            return
        kind = value if isinstance(value, type | types.FunctionType) else type(value)
        if is_root and callable(value) and not _is_installed(kind):
            self._modules.add(kind.__module__)
        if kind.__module__ not in self._modules or id(kind) in self._seen:
            return
        self._seen.add(id(kind))
        if isinstance(kind, types.FunctionType):
            self._pending.append(kind)
        else:
            for member in (*vars(kind).values(), *kind.__bases__):
                self._add_code(member)

    def _state_of(self, value: Any, depth: int) -> Any:
        """Return plain data that changes when the value does, looking `depth` levels deep."""
        if isinstance(value, float | itertools.count):
            return repr(value)
        if value is None or isinstance(value, int | str | bytes):
            return value
        if isinstance(value, np.ndarray | np.generic) or is_graph(value) or hasattr(value, "iloc"):
            return Fingerprint(value).digest
        if isinstance(value, np.random.Generator):
            return repr(value.bit_generator.state)
        if isinstance(value, random.Random | np.random.RandomState):
            return repr(value.__getstate__())
        if isinstance(value, set | frozenset):
            return frozenset(value)
        self._add_code(value)
        if depth and (parts := self._parts_of(value)) is not None:
            return [self._state_of(part, depth - 1) for part in parts]
        return operator.length_hint(value) if isinstance(value, Iterator) else None

    def _parts_of(self, value: Any) -> list[Any] | None:
        if isinstance(value, list | tuple | deque):
            return list(value)
        if isinstance(value, dict):
            return list(itertools.chain(*value.copy().items()))
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return [value.__self__]
        if isinstance(value, types.GeneratorType):
            frame = value.gi_frame
            return [frame.f_lasti, dict(frame.f_locals)] if frame else []
        kind = value if isinstance(value, type) else type(value)
        if kind.__module__ in self._modules or kind is types.SimpleNamespace:
            return [_attributes_of(value), None if kind is value else kind]
        return None


def _is_installed(kind: Any) -> bool:
    """Return whether a function or class belongs to Python or a library, not to the user."""
    module = str(kind.__module__)
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    return module.partition(".")[0] in (*sys.stdlib_module_names, "radcore") or "-packages" in path


class SharedState:
    """Compares the state that a study's hooks share with what it was before the first run."""

    def __init__(self, hooks: dict[str, Any]) -> None:
        self._hooks = {name: hook for name, hook in hooks.items() if hook is not None}
        self._first: dict[str, dict[str, Any]] | None = None
        self._next_check = 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the recorded state, since another process has its own globals."""
        return SharedState, (self._hooks,)

    def _now(self) -> dict[str, dict[str, Any]]:
        return {name: _ReachableState(hook).states for name, hook in self._hooks.items()}

    def remember(self) -> None:
        """Record the state, unless that has been done in this process."""
        if self._first is None:
            # A check must never end a sweep, and a user's objects can raise anything.
            with suppress(Exception):
                state = self._now()
                # Another thread may have begun its runs meanwhile.
                self._first = self._first or state

    def warning(self, *, if_due: bool = False) -> str:
        """Return a warning if the state has changed. `if_due` limits how often it is checked."""
        began = time.monotonic()
        if not self._first or (if_due and began < self._next_check):
            return ""
        try:
            now = self._now()
        except Exception:
            return ""
        self._next_check = began + (time.monotonic() - began) / _SHARE_OF_TIME
        for hook, states in self._first.items():
            for name in sorted(states):
                if now[hook].get(name) != states[name]:
                    return (
                        f"{hook} uses {name}, which all runs share and which has changed, so a "
                        f"run may depend on those before it. Pass as {hook} an object that keeps "
                        "this in its own attributes: each run gets its own copy of that"
                    )
        return ""
