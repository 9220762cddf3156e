"""Reactions: plain data that says how agents move towards or away from their neighbours."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

from .._parameters import ENTRIES_OF_K, checked, without_later_defaults
from .._support import checks
from .._support.pickling import pickled_by_public_name


@pickled_by_public_name
@dataclass(frozen=True, repr=False, kw_only=True)
class Reactions:
    """The rates k in dφᵢ/dt = Σⱼ kᵢⱼ (φⱼ − φᵢ). The defaults are the paper's.

    At 1 an agent moves towards a neighbour, at 0 it takes no notice, and at -1 it moves away. Any
    number between is allowed. *Tolerant* means not radical. An *opponent* is of the other sect,
    and everyone else is an *ally*. Print it to see the table.

    Parameters
    ----------
    tolerant_to_ally : float, default 1.0
        A tolerant agent's k towards a tolerant ally.
    tolerant_to_opponent : float, default 1.0
        Its k towards a tolerant opponent.
    tolerant_to_radical_ally : float, default -1.0
        Its k towards a radical ally.
    tolerant_to_radical_opponent : float, default -1.0
        Its k towards a radical opponent.
    radical_to_ally : float, default 1.0
        A radical's k towards a tolerant ally.
    radical_to_opponent : float, default -1.0
        Its k towards a tolerant opponent.
    radical_to_radical_ally : float, default 1.0
        Its k towards a radical ally.
    radical_to_radical_opponent : float, default -1.0
        Its k towards a radical opponent.
    ignore_beyond : float, default inf
        Where two beliefs lie further apart than this, a k above 0 becomes 0.
    repel_beyond : float, default inf
        Where they lie further apart than this, k is -1, whatever else holds.

    Examples
    --------
    >>> import radcore as rc
    >>> bounded = rc.Reactions(ignore_beyond=0.5)
    >>> print(bounded)
    k of      to a tolerant     to a radical
              ally  opponent    ally  opponent
    tolerant    +1        +1      -1        -1
    radical     +1        -1      +1        -1
    Beyond a distance of 0.5, a k above 0 becomes 0.
    >>> sim = rc.Simulation(size=10, reactions=bounded, rng=1)
    """

    tolerant_to_ally: float = 1.0
    tolerant_to_opponent: float = 1.0
    tolerant_to_radical_ally: float = -1.0
    tolerant_to_radical_opponent: float = -1.0
    radical_to_ally: float = 1.0
    radical_to_opponent: float = -1.0
    radical_to_radical_ally: float = 1.0
    radical_to_radical_opponent: float = -1.0
    ignore_beyond: float = math.inf
    repel_beyond: float = math.inf

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, checked(field.name, getattr(self, field.name)))

    def __repr__(self) -> str:
        changes = (f"{name}={value}" for name, value in changed_fields(self).items())
        return f"Reactions({', '.join(changes)})"

    def __str__(self) -> str:
        entries = [f"{k:+g}" if (k := getattr(self, name)) else "0" for name in ENTRIES_OF_K]
        rows = {
            "": ["ally", "opponent"] * 2,
            "tolerant": entries[:4],
            "radical": entries[4:],
        }
        ally = max(map(len, ["ally", *entries[::2]]))
        opponent = max(map(len, ["opponent", *entries[1::2]]))
        lines = [f"{'k of':<10}{'to a tolerant':<{ally + opponent + 6}}to a radical"]
        lines += [
            f"{name:<10}{a:>{ally}}  {b:>{opponent}}    {c:>{ally}}  {d:>{opponent}}"
            for name, (a, b, c, d) in rows.items()
        ]
        if self.ignore_beyond < math.inf:
            lines.append(f"Beyond a distance of {self.ignore_beyond:g}, a k above 0 becomes 0.")
        if self.repel_beyond < math.inf:
            lines.append(f"Beyond a distance of {self.repel_beyond:g}, k is -1.")
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        """Show the table in a notebook, unless this is part of something else."""
        printer.text(repr(self) if printer.stack[1:] else str(self))


PAPERS_REACTIONS = Reactions()


def changed_fields(reactions: Reactions | None) -> dict[str, float]:
    """Return the fields that differ from the paper's."""
    return without_later_defaults(vars(reactions or PAPERS_REACTIONS))


def reactions_in(value: object) -> Reactions:
    """Read the `reactions` argument, in which None stands for the paper's."""
    if value is not None and not isinstance(value, Reactions):
        raise TypeError(
            "reactions must be a Reactions, such as Reactions(ignore_beyond=0.5), or None; not "
            f"{checks.short_repr(value)}"
        )
    return value or PAPERS_REACTIONS
