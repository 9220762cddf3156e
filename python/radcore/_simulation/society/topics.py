"""The topics on which agents hold beliefs, and values that are given for each."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple, Never, TypeAlias

import numpy as np

from ..._support import checks
from ..._support.checks import Floats, short_repr
from .by_agent import axes_of, is_by_agent, is_range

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


def _names(what: str, given: Iterable[object]) -> tuple[Name, ...]:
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


def _labelled_items(given: Any) -> list[tuple[Any, Any]] | None:
    """Return the items of a mapping, or of a series that has more than its default index."""
    if isinstance(given, Mapping):
        return list(given.items())
    axes = axes_of(given) or []
    if len(axes) != 1 or axes[0].labels is None or is_range(axes[0].labels):
        return None
    return list(zip(axes[0].labels, given.to_numpy(), strict=True))


def read_position(name: str, given: Any) -> float | tuple[float, ...] | ByName:
    """Check a belief or a stance: one value from -1 to 1, or one for each topic."""
    if not is_by_agent(given) or isinstance(given, Set):
        return checks.number(name, given, -1, 1)
    if (items := _labelled_items(given)) is not None:
        names = _names(name, (topic for topic, _ in items))
        return ByName(
            (topic, checks.number(f"{name}[{topic!r}]", value, -1, 1))
            for topic, (_, value) in zip(names, items, strict=True)
        )
    if not 1 <= len(given) <= MOST_TOPICS:
        raise ValueError(
            f"{name} must be a number, or one for each of 1 to {MOST_TOPICS} topics, not "
            f"{len(given)} of them"
        )
    values = given.to_numpy() if hasattr(given, "to_numpy") else given
    return tuple(checks.number(f"{name}[{k}]", each, -1, 1) for k, each in enumerate(values))


class Topics(NamedTuple):
    """The names and weights of the topics, in the order in which the model sums them."""

    names: tuple[Name, ...] = (0,)
    weights: tuple[float, ...] = (1.0,)

    @classmethod
    def read(cls, given: Any) -> "Topics":
        """Read the argument `topics`: a count, a list of names, or weights by name."""
        if not is_by_agent(given):
            count = checks.integer("topics", given, 1, MOST_TOPICS)
            return cls(tuple(range(count)), (1.0,) * count)
        if (items := _labelled_items(given)) is None:
            # A list of numbers could be names or weights, and a set has no order.
            if isinstance(given, Set) or not all(isinstance(each, str) for each in given):
                raise TypeError(
                    "topics must be a count, a list of names, or a dict of weights by name, not "
                    f"{short_repr(given)}"
                )
            items = [(name, 1) for name in given]
        names, weights = _names("topics", (name for name, _ in items)), []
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

    def position_on_each(self, name: str, given: Any) -> tuple[float, ...]:
        """Return a belief or a stance as a number for each topic."""
        position = read_position(name, given)
        if isinstance(position, dict):
            return tuple(self.in_order(name, self.by_position(name, position.items())))
        if isinstance(position, tuple):
            self.require_count(name, position)
            return position
        return (position,) * len(self.names)


ONE_TOPIC = Topics()


def plain_by_topic(name: str, given: Any) -> Any:
    """Turn the topics, or a position on each, from any container into a list or a ByName."""
    if not is_by_agent(given):
        return given
    if name == "topics":
        Topics.read(given)
    else:
        read_position(name, given)
    if (items := _labelled_items(given)) is None:
        return list(map(checks.to_python, np.asarray(given, object)))
    return ByName((checks.to_python(topic), checks.to_python(each)) for topic, each in items)
