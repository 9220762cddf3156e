"""Parses the values that are typed in command-line flags and study files."""

import re
from fractions import Fraction

from .checks import short_repr


def parse_number(name: str, text: str) -> int | float | None:
    """Read a number, a fraction such as 3/7, inf, or none."""
    word = text.strip().lower().replace("−", "-")
    try:
        if "/" in word:
            numerator, denominator = (Fraction(str(float(part))) for part in word.split("/"))
            return float(numerator / denominator)
        if re.fullmatch(r"[+-]?\d+", word):
            return int(word)
        return None if word == "none" else float(word)
    except (ValueError, ArithmeticError):
        raise ValueError(
            f"{name} must be a number such as 0.5 or 3/7, not {short_repr(text)}"
        ) from None


def number_or_column(name: str, text: str) -> object:
    """Read a number, or else keep the text as the name of a column."""
    try:
        return parse_number(name, text)
    except ValueError:
        return text


def _parse_size(text: str) -> object:
    """Read 100, or rows and columns as 40x60."""
    sides = [parse_number("size", side) for side in re.split(r"[x×]", text.lower())]
    return sides[0] if len(sides) == 1 else tuple(sides)


def _parse_named(name: str, text: str) -> dict[str, object]:
    """Read faith=2,land=1."""
    pairs = [[part.strip() for part in item.rpartition("=")[::2]] for item in text.split(",")]
    if not all(topic for topic, _ in pairs) or len({topic for topic, _ in pairs}) < len(pairs):
        raise ValueError(
            f"{name} must name each topic once, as in faith=1,land=0.5, not {short_repr(text)}"
        )
    return {topic: parse_number(f"{name}[{topic!r}]", number) for topic, number in pairs}


def _parse_topics(text: str) -> object:
    """Read a count, or names. A lone name or a list of numbers is more likely a mistake."""
    names = [name.strip() for name in text.split(",")]
    are_numbers = [bool(re.fullmatch(r"[+-]?[\d.]+", name)) for name in names]
    if are_numbers == [True]:
        return parse_number("topics", text)
    if len(names) == 1 or all(are_numbers):
        raise ValueError(
            "topics must be a count such as 3, names such as faith,land, or weights such as "
            f"faith=2,land=1, not {short_repr(text)}"
        )
    return names


def parse_value(name: str, text: str) -> object:
    """Parse the value of the parameter with this name."""
    if name in ("method", "errors"):
        return text.strip().lower()
    if name == "target":
        return text.strip()
    if name in ("topics", "stance", "plant") and "=" in text:
        return _parse_named(name, text)
    if name == "topics":
        return _parse_topics(text)
    if name in ("stance", "plant") and "," in text:
        return [parse_number(name, each) for each in text.split(",")]
    return _parse_size(text) if name == "size" else parse_number(name, text)
