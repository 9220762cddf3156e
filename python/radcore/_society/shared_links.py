"""Lets simulations that are built from equal links hold one prepared set of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .links import Links

_KEPT = 2  # sets of links; a study whose runs each draw their own must not keep them all


class SharedLinks:
    """The links that were last used. Threads may share it: at worst, two prepare the same links."""

    def __init__(self, *links: Links) -> None:
        self._recent = links

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as empty, since another process prepares its own."""
        return SharedLinks, ()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Make `shared` look here."""
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)

    def equal_to(self, links: Links) -> Links:
        """Return recent links that equal these, or else these."""
        recent = self._recent
        links = next((each for each in recent if each == links), links)
        self._recent = (links, *(each for each in recent if each is not links))[:_KEPT]
        return links


_IN_USE: ContextVar[SharedLinks | None] = ContextVar("shared_links", default=None)


def shared(links: Links) -> Links:
    """Return equal links that are already prepared, if any are in use."""
    return links if (recent := _IN_USE.get()) is None else recent.equal_to(links)
