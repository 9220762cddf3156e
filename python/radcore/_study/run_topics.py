"""The topics of a study's runs, which may differ from run to run."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from .._society.topics import ByName
from .frames import BY_TOPIC, Reader
from .values import Label, label


def topics_label(pairs: list[list[Any]]) -> Label:
    """Show names and weights as a count, if that is how they could have been given."""
    if pairs == [[name, 1] for name in range(len(pairs))]:
        return len(pairs)
    return label(ByName(map(tuple, pairs)))


class RunTopics:
    """Which topics each run has. The study's topics are those of all its runs."""

    def __init__(self, runs: int) -> None:
        # Each distinct tuple of names has a number from 1. A run that is not done has 0.
        self._numbers: dict[tuple[str | int, ...], int] = {(): 0}
        self._by_run = np.zeros(runs, np.uint32)

    def add(self, run: int, names: tuple[str | int, ...]) -> None:
        """Note the topics of one run."""
        self._by_run[run] = self._numbers.setdefault(names, len(self._numbers))

    @property
    def are_several(self) -> bool:
        """Whether any run has more than one."""
        return any(len(names) > 1 for names in self._numbers)

    def names(self) -> list[str | int]:
        """List the study's topics, in the order of the runs and not of their arrival."""
        numbers, firsts = np.unique(self._by_run, return_index=True)
        tuples, by_text = list(self._numbers), dict[str, str | int]()
        for number in numbers[firsts.argsort()]:
            for name in tuples[number]:
                by_text.setdefault(str(name), name)
        return list(by_text.values())

    def reader(self, read: Reader) -> Reader:
        """Return a reader of frames over the study's topics, with nan for those a run lacks."""
        texts = list(map(str, self.names()))
        positions = [[texts.index(str(name)) for name in each] for each in self._numbers]

        def field_of(frame: tuple[int, int]) -> str:
            return BY_TOPIC if len(positions[self._by_run[frame[0]]]) > 1 else "belief"

        def read_by_topic(_: str, wanted: Sequence[tuple[int, int]]) -> Iterator[Any]:
            for field, group in groupby(wanted, field_of):
                alike = list(group)
                for (run, _record), own in zip(alike, read(field, alike), strict=True):
                    if own is None or not (at := positions[self._by_run[run]]):
                        yield None
                        continue
                    frame = np.full((len(texts), own.size // len(at)), np.nan)
                    frame[at] = own.reshape(len(at), -1)
                    yield frame

        return read_by_topic
