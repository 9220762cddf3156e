"""Every public class, function and method, by name."""

import inspect

import radcore as rc

TOP_LEVEL = {name: getattr(rc, name) for name in rc.__all__ if callable(getattr(rc, name))}
TOP_LEVEL |= {f"plot.{name}": getattr(rc.plot, name) for name in rc.plot.__all__}
CLASSES = {name: each for name, each in TOP_LEVEL.items() if inspect.isclass(each)}
METHODS = {
    f"{owner}.{name}": getattr(kind, name)
    for owner, kind in CLASSES.items()
    for name, member in vars(kind).items()
    if (inspect.isfunction(member) or isinstance(member, classmethod))
    and (name == "__call__" or not name.startswith("_"))
}
# Users call these. They are handed the other classes, as results or errors.
_BUILT = ("Simulation", "Institution", "Reactions", "Territory", "Network")
FUNCTIONS = {k: v for k, v in TOP_LEVEL.items() if k not in CLASSES or k in _BUILT} | METHODS


def defaults_in(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name: repr(each.default) for each in parameters if each.default is not each.empty}
