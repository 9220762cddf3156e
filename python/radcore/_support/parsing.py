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


def _parse_size(text: str) -> object:
    """Read 100, or rows and columns as 40x60."""
    sides = [parse_number("size", side) for side in re.split(r"[x×]", text.lower())]
    return sides[0] if len(sides) == 1 else tuple(sides)


def parse_value(name: str, text: str) -> object:
    """Parse the value of the parameter with this name."""
    if name == "method":
        return text.strip().lower()
    return _parse_size(text) if name == "size" else parse_number(name, text)
