"""The ranges of parameters. Each checks a value, and describes itself for the docs."""

import math
from typing import Any, NamedTuple, TypeAlias

from . import checks
from .checks import LARGEST


class Number(NamedTuple):
    """A real number from `low` to `high`; and above 0 if `positive`."""

    low: float = -LARGEST
    high: float = LARGEST
    positive: bool = False

    def checked(self, name: str, value: object) -> float:
        """Return the value as a float."""
        return checks.number(name, value, self.low, self.high, positive=self.positive)

    def __str__(self) -> str:
        if self.positive:
            return "above 0"
        if self.high < LARGEST:
            return f"{self.low:g} to {self.high:g}"
        if self.low == -LARGEST:
            return "any number"
        return f"{self.low:g} or more" + (", or inf" if self.high == math.inf else "")


class WholeNumber(NamedTuple):
    """An integer of at least `low`."""

    low: int

    def checked(self, name: str, value: object) -> int:
        """Return the value as an int."""
        return checks.integer(name, value, self.low)

    def __str__(self) -> str:
        return f"a whole number, {self.low} or more"


class Choice(NamedTuple):
    """One of a few fixed strings."""

    words: tuple[str, ...]

    def checked(self, name: str, value: object) -> str:
        """Return the word."""
        return checks.choice(name, value, self.words)

    def __str__(self) -> str:
        return " or ".join(f'"{each}"' for each in self.words)


class Flag:
    """True or False."""

    def checked(self, name: str, value: object) -> bool:
        """Return the value as a bool."""
        return checks.boolean(name, value)

    def __str__(self) -> str:
        return "True or False"


class Other(NamedTuple):
    """Any other object. The code that uses it checks it."""

    description: str

    def checked(self, name: str, value: Any) -> Any:
        """Return the value as it is."""
        return value

    def __str__(self) -> str:
        return self.description


Range: TypeAlias = Number | WholeNumber | Choice | Flag | Other
