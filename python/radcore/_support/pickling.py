"""Makes pickles name a class as ``radcore.Name``, so that they survive a move of its module.

Setting ``__module__`` would do that too, but `inspect` could then not find the class's source.
"""

import copyreg
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)


class _PublicName:
    """A placeholder that is unpickled as an attribute of radcore."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value

    def __reduce__(self) -> tuple[Any, ...]:
        import pkgutil

        return pkgutil.resolve_name, (f"radcore:{self.name}",)

    def __call__(self, *arguments: Any) -> Any:
        """Call the real object. The `copy` module calls the placeholder without pickling it."""
        return self.value(
            *(each.value if type(each) is _PublicName else each for each in arguments)
        )


def _reduce(instance: Any) -> tuple[Any, ...]:
    cls = type(instance)
    create, arguments, *state = instance.__reduce_ex__(2)
    public = _PublicName(cls.__name__, cls)
    if create is cls:
        return public, arguments, *state
    return _PublicName(f"{cls.__name__}.__new__", cls.__new__), (public, *arguments[1:]), *state


def pickled_by_public_name(cls: _Class) -> _Class:
    """Register a class that radcore exports to be pickled under its public name."""
    copyreg.pickle(cls, _reduce)
    return cls
