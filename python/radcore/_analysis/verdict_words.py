"""Puts the verdicts of a check into sentences, with their numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .._study.variations import GIVEN
from .intervals import Estimate
from .verdicts import Change, Verdict


class Wording(NamedTuple):
    """Knows the words for each check and each point, and where to find any intervals."""

    checks: Mapping[str, str]
    points: Sequence[str]
    estimate: Callable[[str, int, int | None], Estimate] | None

    def _number(self, check: str, change: Change) -> str:
        digits = 3 if change.below is None else 2
        text = f"{change.given if check == GIVEN else change.checked:.{digits}g}"
        if self.estimate is None:
            return text
        _, low, high = self.estimate(check, change.above, change.below)
        return f"{text} ({low:.{digits}g} to {high:.{digits}g})"

    def _numbers(self, check: str, change: Change) -> str:
        return f"{self._number(check, change)}, against {self._number(GIVEN, change)} as given"

    def _difference(self, change: Change) -> str:
        above, below = self.points[change.above], self.points[change.below or 0]
        return f"the value at {above} minus that at {below}"

    def _of_a_value(self, check: str, verdict: Verdict, change: Change) -> str:
        if verdict.lost:
            meaning = "So it shifts by more than half."
        elif verdict.kept:
            meaning = "So it shifts by less than half, or by next to nothing."
        else:
            meaning = "It would take more replicates to rule out a shift of more than half."
        return f"the value is {self._numbers(check, change)}. {meaning}"

    def _of_one_difference(self, check: str, verdict: Verdict, change: Change) -> str:
        meaning = "it would take more replicates to show that half is kept"
        if verdict.lost or verdict.kept:
            meaning = f"more than half is {'lost' if verdict.lost else 'kept'}"
        return f"{meaning}. The difference is {self._numbers(check, change)}."

    def _of_several(self, check: str, verdict: Verdict, change: Change) -> str:
        differences = f"the {verdict.conclusions:,} clear differences"
        if verdict.lost:
            meaning = f"more than half is lost in {verdict.lost:,} of {differences}."
        elif verdict.kept == verdict.conclusions:
            meaning = f"more than half is kept in each of {differences}."
        else:
            meaning = (
                f"none of {differences} is shown to be lost, but confirming "
                f"{verdict.conclusions - verdict.kept:,} of them would take more replicates."
            )
        return (
            f"{meaning} The largest change is in {self._difference(change)}, which is "
            f"{self._numbers(check, change)}."
        )

    def _paragraph(self, check: str, verdict: Verdict) -> str:
        if verdict.untested and not verdict.lost:
            return (
                f"{check} cannot be confirmed: with {self.checks[check]}, the runs give no value "
                "to compare. They may have been refused, or never have reached what is measured."
            )
        text = f"{check} {'fails' if verdict.lost else 'holds'}: with {self.checks[check]}, "
        if (change := verdict.shown) is None:
            text = f"{check} has nothing to test, since no two points clearly differ as given."
        elif change.below is None:
            text += self._of_a_value(check, verdict, change)
        elif verdict.conclusions == 1:
            text += self._of_one_difference(check, verdict, change)
        else:
            text += self._of_several(check, verdict, change)
        if verdict.new and not verdict.lost:
            text += (
                f" One difference is clear only with {self.checks[check]}: "
                f"{self._difference(verdict.new)} is {self._numbers(check, verdict.new)}."
            )
        return text

    def paragraphs(self, verdicts: Mapping[str, Verdict]) -> Iterator[str]:
        """Yield a paragraph for each check."""
        for first in list(verdicts.values())[:1]:
            if first.conclusions == 1 and (change := first.shown) and change.below is not None:
                yield (
                    f"As given, the value at {self.points[change.above]} is "
                    f"{self._number(GIVEN, change)} above that at {self.points[change.below]}."
                )
        yield from (self._paragraph(check, verdict) for check, verdict in verdicts.items())
