"""The names, signatures and flags that a program can rely on."""

import inspect
import re

from commands import radcore

import radcore as rc

_BY_POSITION = ("positional only", "positional or keyword")
_STARS = {"var positional": "*", "var keyword": "**"}
_SPECIAL = ("__call__", "__len__")


def _parameters(function):
    """List each as [name, kind], and then its default if it has one."""
    found = []
    for each in inspect.signature(function).parameters.values():
        kind = each.kind.name.lower().replace("_", " ")
        default = [] if each.default is each.empty else [repr(each.default)]
        if not each.name.startswith("_"):
            found.append([_STARS.get(kind, each.name), kind, *default])
    return found


def _members(cls):
    annotated = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    names = {name for name in (*dir(cls), *annotated) if name[0] != "_" or name in _SPECIAL}
    # What comes from tuple or Exception is Python's to keep.
    inherited = {
        name for base in cls.__mro__ if base.__module__ == "builtins" for name in dir(base)
    }
    return sorted(names - inherited)


def _public():
    found = {f"radcore.{name}": getattr(rc, name) for name in rc.__all__}
    found |= {f"radcore.plot.{name}": getattr(rc.plot, name) for name in rc.plot.__all__}
    for path, cls in list(found.items()):
        if inspect.isclass(cls):
            found |= {f"{path}.{name}": getattr(cls, name, None) for name in _members(cls)}
    return found


def _has_signature(value):
    if inspect.isclass(value):
        return not issubclass(value, BaseException)
    return callable(value)


def signatures():
    return {path: _parameters(each) for path, each in _public().items() if _has_signature(each)}


def changes_in(then, now):
    """List how a signature no longer takes the calls that it took."""
    names = [name for name, *_ in then]
    kept = [each for each in now if each[0] in names]
    found = [f"{each} is gone or changed" for each in then if each not in kept]
    if not found and kept != then:
        found.append("the order has changed")
    by_position = [each[0] for each in then if each[1] in _BY_POSITION]
    if [each[0] for each in now[: len(by_position)]] != by_position:
        found.append(f"it no longer begins with {by_position}")
    required = [name for name, kind, *default in now if not default and kind not in _STARS]
    return found + [f"{name} is new and required" for name in required if name not in names]


def names():
    """Also what `except` catches a class as, and what a named tuple unpacks to."""
    found = {}
    for path, value in _public().items():
        found[path] = {}
        if inspect.isclass(value):
            bases = [base for base in value.__mro__[:-1] if base.__module__ == "builtins"]
            found[path]["is a"] = {base.__name__: True for base in bases}
        if inspect.isclass(value) and issubclass(value, tuple):
            found[path]["unpacks to"] = list(value._fields)
    return found


def _help(*command):
    # Some Pythons colour it.
    return re.sub(r"\x1b\[[\d;]*m", "", radcore(*command, "--help"))


def _arguments(text):
    flags = {}
    for line in re.findall(r"^  (-\S.*?)(?:  |$)", text, re.MULTILINE):
        takes = "a switch" if line.split()[-1].startswith("-") else "takes a value"
        flags |= dict.fromkeys(re.findall(r"(?<!\S)--?[\w-]+", line), takes)
    section = text.partition("positional arguments:\n")[2].partition("\n\n")[0]
    return {"flags": flags, "positional": len(re.findall(r"^  \S", section, re.MULTILINE))}


def command_line():
    commands = re.findall(r"^    (\w+)(?:  |$)", text := _help(), re.MULTILINE)
    found = {f"radcore {name}": _arguments(_help(name)) for name in commands}
    return {"radcore": _arguments(text), **found}
