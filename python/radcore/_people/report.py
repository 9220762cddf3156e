"""What became of a user's data, as `print` shows it and as `describe` words it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from .._society.graph import Graph
from .._society.starts import Answers

_COLUMNS_SHOWN = 8


def counted(count: int, one: str, many: str = "") -> str:
    """Put a number before its noun."""
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def _listed(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if parts[1:] else parts[0]


def link_count(graph: Graph) -> int:
    """Count an undirected link once."""
    return len(graph.links) // (1 if graph.directed else 2)


def size_words(graph: Graph) -> str:
    """Give the numbers of people and links."""
    kind = "directed" if graph.directed else "undirected"
    people = counted(len(graph.nodes), "person", "people")
    return f"{people} and {counted(link_count(graph), f'{kind} link')}"


class Report(NamedTuple):
    """The counts of all that was merged, dropped or missing."""

    kind: str  # of the ties, in words
    notes: tuple[str, ...]
    ties: int  # as listed, without blanks and zeros
    blank: int
    zero: int
    to_self: int
    repeated: int
    both_ways: int
    coded_ties: int  # the blanks that were codes
    unlinked: int
    in_table: int | None = None  # the people in their own table, if there is one
    scales: Mapping[Any, str] = {}
    lacking: Mapping[Any, int] = {}  # the missing answers of those in the table
    coded: Mapping[Any, int] = {}
    radical_column: Any = None
    unflagged: int = 0

    def _strangers(self, graph: Graph) -> int:
        return 0 if self.in_table is None else len(graph.nodes) - self.in_table

    def lines(
        self, graph: Graph, answers: Mapping[Any, Answers], radicals: int | None
    ) -> Iterator[str]:
        """Yield what `print` shows."""
        yield f"A network of {size_words(graph)}"
        strangers, has_table = self._strangers(graph), self.in_table is not None
        rows = {
            "People in the table of people": self.in_table,
            "People only in the ties, without answers": strangers if has_table else None,
            "People without a link": self.unlinked,
            "People who start as radicals": radicals,
            "Ties that are listed": self.ties,
            "  repeats, which add to a link's weight": self.repeated,
            "  reverses, which merge with their tie": None if graph.directed else self.both_ways,
            "  ties to oneself, which are dropped": self.to_self,
            "Entries with a weight of 0, which are no tie": self.zero or None,
            "Blank or missing entries, which are no tie": self.blank or None,
            "Codes for a missing value in the ties": self.coded_ties or None,
        }
        for name, words in self.scales.items():
            how = "" if answers[name].levels else ", linear"
            rows[f"People who lack {name!r} ({words}{how})"] = self.lacking[name] + strangers
        if self.radical_column is not None:
            rows[f"People who lack {self.radical_column!r}, and so are not radical"] = (
                self.unflagged + strangers
            )
        coded = [(f"in {name!r}", count) for name, count in self.coded.items()]
        if rest := sum(count for _, count in coded[_COLUMNS_SHOWN:]):
            coded[_COLUMNS_SHOWN:] = [("in other columns", rest)]
        rows |= {f"Codes for a missing value {place}": count for place, count in coded}
        shown = {words: f"{count:,}" for words, count in rows.items() if count is not None}
        width = min(max(len(words + count) for words, count in shown.items()), 70) + 1
        yield from (
            f"  {words} {count:>{max(width - len(words), 0)}}" for words, count in shown.items()
        )
        if answers and (strangers or any(self.lacking.values())):
            yield "Someone who lacks an answer takes that of another person, drawn for each seed."
        yield from (note[0].upper() + note[1:] for note in self.notes)

    def _links(self, graph: Graph) -> Iterator[str]:
        changes = {
            "repeated another, and added to its weight": self.repeated,
            "reversed another, and made one link with it, of their mean weight": self.both_ways,
            "went from a person to themselves, and had no effect": self.to_self,
        }
        if parts := [f"{count:,} {words}" for words, count in changes.items() if count]:
            yield f"Of the {counted(self.ties, 'listed tie')}, {'; '.join(parts)}."
        if self.blank and "nominations" not in self.kind:
            yield f"Blank or missing entries ({self.blank:,} in all) counted as no tie."
        if graph.directed:
            yield "Each person attended to those whom they had named."
        if (graph.links.weight != 1).any():
            low, high = graph.links.weight.min(), graph.links.weight.max()
            yield f"The links had weights {f'from {low:g} to' if low < high else 'of'} {high:g}."
        if graph.links.is_normalized:
            yield "The weights of each agent's links were scaled to sum to 8, as on the lattice."

    def _beliefs(self, graph: Graph, answers: Mapping[Any, Answers]) -> Iterator[str]:
        if not answers:
            yield "The agents started with random beliefs."
            return
        scales = _listed([f"{name} (on a scale {words})" for name, words in self.scales.items()])
        each = "each of which was one topic, and ran" if len(answers) > 1 else "which ran"
        yield f"Beliefs came from the answers on {scales}, {each} from blue (−1) to red (1)."
        linear = [str(name) for name, found in answers.items() if not found.levels]
        if len(linear) < len(answers):
            yield (
                "A scale's levels cut that range into equal slices, and for each seed a person's "
                "belief was drawn uniformly from the slice of their answer."
            )
        if linear:
            yield f"The answers on {_listed(linear)} were mapped to that range linearly."
        strangers = self._strangers(graph)
        if lacking := [
            f"{n + strangers:,} on {k}" for k, n in self.lacking.items() if n + strangers
        ]:
            yield (
                f"Those who lacked an answer ({_listed(lacking)}) took that of another person, "
                "drawn at random for each seed."
            )

    def methods(
        self, graph: Graph, answers: Mapping[Any, Answers], radicals: int | None
    ) -> Iterator[str]:
        """Yield the sentences for a methods paragraph."""
        tables = self.kind + " and a table of people" * (self.in_table is not None)
        yield f"The society was a network of {size_words(graph)}, read from {tables}."
        groups = [
            f"{count:,} {words}"
            for count, words in (
                (self._strangers(graph), "appeared only in the ties"),
                (self.unlinked, "had no link"),
            )
            if count
        ]
        if groups:
            yield f"Of these people, {_listed(groups)}."
        yield from self._links(graph)
        yield from self._beliefs(graph, answers)
        if radicals is not None:
            how = "our list" if self.radical_column is None else self.radical_column
            count = counted(radicals, "person was", "people were")
            yield f"At the start {count} radical, as given by {how}."
