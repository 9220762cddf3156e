"""The topics on which agents hold beliefs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Never, TypeAlias

import numpy as np

from .._support import checks
from .._support.checks import Floats, short_repr

MOST_TOPICS = 16
Name: TypeAlias = str | int


class ByName(dict[Name, float]):
    """Numbers by topic that cannot change, so that an Institution stays as it was checked."""

    def _refuse(self, *_: object, **__: object) -> Never:
        raise TypeError("a stance cannot be changed in place; make another Institution")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a plain dict, so that the pickle does not depend on this module."""
        return dict, (dict(self),)


# A belief or a stance: the same on all topics, or one for each in order or by name.
Position: TypeAlias = float | tuple[float, ...] | ByName


def checked_names(what: str, given: Iterable[object]) -> tuple[Name, ...]:
    """Refuse names of topics that repeat, or that no file could hold."""
    names = tuple(map(checks.to_python, given))
    if not 1 <= len(names) <= MOST_TOPICS:
        raise ValueError(f"{what} must name from 1 to {MOST_TOPICS} topics, not {len(names)}")
    for name in names:
        if type(name) not in (str, int) or name == "":
            raise TypeError(
                f"{what} must name each topic with text or a whole number, not {short_repr(name)}"
            )
        # Files and flags hold every name as text, so 1 and "1" are the same name.
        if [str(each) for each in names].count(str(name)) > 1:
            raise ValueError(f"{what} must name each topic once, but repeats {short_repr(name)}")
    return names


class Topics(NamedTuple):
    """The names and weights of the topics, in the order in which the model sums them."""

    names: tuple[Name, ...] = (0,)
    weights: tuple[float, ...] = (1.0,)

    @classmethod
    def from_weights(cls, items: Collection[tuple[Any, Any]]) -> "Topics":
        """Check pairs of a name and a weight."""
        names, weights = checked_names("topics", (name for name, _ in items)), []
        for name, (_, weight) in zip(names, items, strict=True):
            what = f"in topics, the weight of {short_repr(name)}"
            weights.append(checks.number(what, weight, positive=True))
            if weights[-1] < 1 / checks.LARGEST:
                raise ValueError(f"{what} must be at least 1e-100, not {weights[-1]}")
        return cls(names, tuple(weights))

    @property
    def are_several(self) -> bool:
        """Whether there is more than one."""
        return len(self.names) > 1

    def as_dict(self) -> dict[Name, float]:
        """Return the weights by name."""
        return dict(zip(self.names, self.weights, strict=True))

    def has(self, name: object) -> bool:
        """Return whether this names a topic."""
        name = checks.to_python(name)
        return type(name) in (str, int) and str(name) in map(str, self.names)

    def index_of(self, name: object, where: str = "") -> int:
        """Return the position of the topic with this name."""
        texts = list(map(str, self.names))
        if not self.has(name):
            raise ValueError(where + checks.unknown_name("topic", name, texts))
        return texts.index(str(checks.to_python(name)))

    def mean(self, belief: Floats) -> Floats:
        """Return the weighted mean over the first axis, summed as the kernel does."""
        total, mean = 0.0, np.zeros(belief.shape[1:])
        for weight, on_topic in zip(self.weights, belief, strict=True):
            total, mean = total + weight, mean + weight * on_topic
        return mean / total

    def by_position(self, name: str, items: Iterable[tuple[Any, Any]]) -> dict[int, Any]:
        """Key some entries by the positions of their topics."""
        entries = {}
        for topic, entry in items:
            if (position := self.index_of(topic, f"in {name}: ")) in entries:
                raise ValueError(f"{name} must name each topic once, but repeats {topic!r}")
            entries[position] = entry
        return entries

    def in_order(self, name: str, entries: Mapping[int, Any]) -> list[Any]:
        """List entries by position, of which none may be missing."""
        for position, topic in enumerate(self.names):
            if position not in entries:
                raise ValueError(f"{name} is missing for topic {short_repr(topic)}")
        return [entries[position] for position in range(len(self.names))]

    def require_count(self, name: str, entries: Sequence[Any]) -> None:
        """Refuse unlabelled input that has not one entry for each topic."""
        if len(entries) != len(self.names):
            raise ValueError(
                f"{name} must have one entry for each topic, which makes {len(self.names)}, not "
                f"{len(entries)}; topics= says which topics there are"
            )

    def position_on_each(self, name: str, position: Position) -> tuple[float, ...]:
        """Return a belief or a stance as a number for each topic."""
        if isinstance(position, dict):
            return tuple(self.in_order(name, self.by_position(name, position.items())))
        if isinstance(position, tuple):
            self.require_count(name, position)
            return position
        return (position,) * len(self.names)


ONE_TOPIC = Topics()
