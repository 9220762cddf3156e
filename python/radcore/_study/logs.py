"""Tells a list or dict in which a hook only keeps a log from one that can affect its runs."""

import ast
import linecache
import types
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from .fingerprint import code_in

# On Python's own containers, these methods return nothing.
_ADDING = ("append", "appendleft", "extend", "add", "update")


def _outermost(node: ast.AST) -> ast.AST:
    """Return the dict in ``log[key]`` or ``log.setdefault(key, [])``."""
    match node:
        case ast.Subscript(value=inner) | ast.Call(func=ast.Attribute(inner, "setdefault")):
            return _outermost(inner)
    return node


def _written_to(nodes: list[ast.AST]) -> Iterator[ast.AST]:
    """Yield the variables that ``log[key] = x`` or ``log.append`` adds to."""
    counters = {each.target for each in nodes if isinstance(each, ast.AugAssign)}
    for node in nodes:
        if isinstance(node, ast.Attribute) and node.attr in _ADDING:
            yield _outermost(node.value) if node.attr in ("append", "extend") else node.value
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield node if node in counters else node.value


@lru_cache(maxsize=256)
def _names_consulted(code: types.CodeType) -> frozenset[str] | None:
    """Return the names that a function reads and does not just add to; None without its source."""
    lines = [line for each in code_in(code) for *_, line in each.co_lines() if line]
    first, last = min(lines), max(lines)
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return None
    nodes = [each for each in ast.walk(tree) if first <= getattr(each, "lineno", 0) <= last]
    targets = set(_written_to(nodes))
    names = (each.id for each in nodes if isinstance(each, ast.Name) and each not in targets)
    return frozenset(names) if nodes else None


def is_only_a_log(function: types.FunctionType, name: str, value: Any) -> bool:
    """Return whether a variable is one of Python's own containers, which a function never reads.

    What has changed cannot show this, since a log grows just as a memory of past runs does.
    """
    is_builtin = type(value).__module__ in ("builtins", "collections")
    if not (is_builtin and isinstance(value, list | deque | set | dict)):
        return False
    consulted = _names_consulted(function.__code__)
    return consulted is not None and name not in consulted
