"""Puts the verdicts of `check_convergence` into sentences, with their numbers."""

from collections.abc import Callable, Iterator, Mapping

from .._study.variations import WORDS
from .verdicts import Change, Verdict


def _numbers(change: Change, digits: int = 2) -> str:
    return f"{change.checked:.{digits}g}, against {change.given:.{digits}g} as given"


def _difference(change: Change, name_of: Callable[[int], str]) -> str:
    return f"the value at {name_of(change.above)} minus that at {name_of(change.below or 0)}"


def _of_a_value(verdict: Verdict, change: Change) -> str:
    if verdict.lost:
        meaning = "So it shifts by more than half."
    elif verdict.kept:
        meaning = "So it shifts by less than half, or by next to nothing."
    else:
        meaning = "It would take more replicates to rule out a shift of more than half."
    return f"the value is {_numbers(change, 3)}. {meaning}"


def _of_one_difference(verdict: Verdict, change: Change) -> str:
    meaning = "it would take more replicates to show that half is kept"
    if verdict.lost or verdict.kept:
        meaning = f"more than half is {'lost' if verdict.lost else 'kept'}"
    return f"{meaning}. The difference is {_numbers(change)}."


def _of_several(verdict: Verdict, change: Change, name_of: Callable[[int], str]) -> str:
    count = verdict.conclusions
    if verdict.lost:
        meaning = f"more than half is lost in {verdict.lost:,} of the {count:,} clear differences."
    elif verdict.kept == count:
        meaning = f"more than half is kept in each of the {count:,} clear differences."
    else:
        meaning = (
            f"none of the {count:,} clear differences is shown to be lost, but confirming "
            f"{count - verdict.kept:,} of them would take more replicates."
        )
    return (
        f"{meaning} The largest change is in {_difference(change, name_of)}, which is "
        f"{_numbers(change)}."
    )


def _paragraph(check: str, verdict: Verdict, name_of: Callable[[int], str]) -> str:
    text = f"{check} {'fails' if verdict.lost else 'holds'}: with {WORDS[check]}, "
    if (change := verdict.shown) is None:
        text = f"{check} has nothing to test, since no two points clearly differ as given."
    elif change.below is None:
        text += _of_a_value(verdict, change)
    elif verdict.conclusions == 1:
        text += _of_one_difference(verdict, change)
    else:
        text += _of_several(verdict, change, name_of)
    if verdict.new and not verdict.lost:
        text += (
            f" One difference is clear only with {WORDS[check]}: "
            f"{_difference(verdict.new, name_of)} is {_numbers(verdict.new)}."
        )
    return text


def paragraphs_for(verdicts: Mapping[str, Verdict], name_of: Callable[[int], str]) -> Iterator[str]:
    """Yield a paragraph for each check. `name_of` describes the point with some number."""
    first = next(iter(verdicts.values()))
    if first.conclusions == 1 and (change := first.shown) and change.below is not None:
        yield (
            f"As given, the value at {name_of(change.above)} is {change.given:.2g} above that at "
            f"{name_of(change.below)}."
        )
    yield from (_paragraph(check, verdict, name_of) for check, verdict in verdicts.items())
