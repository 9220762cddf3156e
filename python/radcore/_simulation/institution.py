"""An institution: plain data that eases or inflames tension, and may sway beliefs."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._adapters.targets import TargetValues, read_target
from .._adapters.topic_values import read_position
from .._parameters import PARAMETERS, checked, without_later_defaults
from .._support import checks
from .._support.checks import Floats
from .._support.pickling import pickled_by_public_name
from .._support.warn import warn

_EVERYONE = checks.default(1.0)


@pickled_by_public_name
@dataclass(frozen=True, repr=False)
class Institution:
    """G(φ) = strength · ((φ − stance) / breadth)² − strength, added to an agent's tension.

    It calms agents whose belief lies within `breadth` of its stance, and provokes the rest.

    Parameters
    ----------
    strength : float
        λ₀, the tension that it takes from an agent at its stance. Below 0 it inflames instead.
    stance : float, or list or dict by topic, default 0.0
        φ₀, the belief that it stands for, from -1 to 1. One number holds for all topics. With
        several topics, the square in G is a weighted mean over them.
    breadth : float, default 1.0
        ℓ, the distance from the stance at which G is 0. Above 0.
    start : float, default 0.0
        The model time from which it acts.
    stop : float, default inf
        It acts on each step that begins at a time t with ``start <= t < stop``.
    sway : float, default 0.0
        s ≥ 0. It adds s (φ₀ − φ) to the rate of change of every belief.
    coverage : float, default 1.0
        The share of agents whom it reaches. The others feel neither its G nor its sway.
    target : str or values by agent, default "random"
        Whom it reaches, if not everyone. It chooses once, just before its first step, and takes
        those who are highest in this: "tension" from their neighbours, "links" by which others
        attend to them, a column of a `Network`'s people, or your own values. Ties fall at random.

    Examples
    --------
    >>> import radcore as rc
    >>> campaign = rc.Institution(strength=4, breadth=1.5, stop=10)
    >>> sim = rc.Simulation(size=30, institution=campaign, rng=1)
    >>> print(sim.run(until=5).radical_fraction[-1] < 0.1)
    True
    """

    strength: float
    stance: Any = 0.0
    breadth: float = 1.0
    start: float = 0.0
    stop: float = math.inf
    sway: float = 0.0
    _: KW_ONLY
    coverage: float = _EVERYONE
    target: Any = "random"

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", read_target(self.target))
        if self.coverage is _EVERYONE:
            object.__setattr__(self, "coverage", 1.0)
            if self.target != "random":
                warn(
                    "target does nothing without a coverage, since the institution then reaches "
                    "everyone; give the share to reach, as in coverage=0.05"
                )
        for name in FIELDS:
            check = read_position if name == "stance" else checked
            object.__setattr__(self, name, check(name, getattr(self, name)))
        if self.breadth < 1 / checks.LARGEST:
            raise ValueError(f"breadth must be at least 1e-100, not {self.breadth}")
        if self.stop < self.start:
            raise ValueError(f"stop must be at least start ({self.start:g}), not {self.stop:g}")

    def __getstate__(self) -> dict[str, Any]:
        state = without_later_defaults(vars(self))
        if isinstance(self.target, TargetValues):
            state["target"] = self.target.given, self.target.column
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stance by name is pickled as a plain dict.
        vars(self).update(state, stance=read_position("stance", state["stance"]))
        target = self.target if isinstance(self.target, str) else TargetValues(*self.target)
        vars(self).update(coverage=state.get("coverage", 1.0), target=target)

    @overload
    def __call__(self, belief: float) -> float: ...
    @overload
    def __call__(self, belief: ArrayLike) -> Floats: ...
    def __call__(self, belief: ArrayLike) -> Floats | float:
        """Compute G, the tension that the institution adds.

        Parameters
        ----------
        belief : float or array_like
            One belief, or several. The stance must be a single number.

        Returns
        -------
        float or ndarray
            G at each. Where it is below 0, the institution calms.

        Examples
        --------
        >>> import radcore as rc
        >>> rc.Institution(2, breadth=0.5)([0.0, 0.5, 1.0]).tolist()
        [-2.0, 0.0, 6.0]
        """
        if not isinstance(self.stance, float):
            raise ValueError(
                f"stance must be a single number here, not {self.stance}, since G then depends on "
                "the weights of the topics; make an Institution for each topic, or read sim.tension"
            )
        distance = (checks.array("belief", belief).astype(np.float64) - self.stance) / self.breadth
        tension = self.strength * distance**2 - self.strength
        return tension if np.ndim(tension) else float(tension)

    def __repr__(self) -> str:
        always = ("strength", "stance", "breadth")
        shown = (
            f"{field.name}={getattr(self, field.name)!r}"
            for field in fields(self)
            if field.name in always or getattr(self, field.name) != PARAMETERS[field.name].default
        )
        return f"Institution({', '.join(shown)})"


FIELDS = tuple(field.name for field in fields(Institution))


def plain_fields(institution: Institution) -> dict[str, Any]:
    """Return the fields that are worth keeping, with only the name of a target's values."""
    given = without_later_defaults(vars(institution))
    if isinstance(target := institution.target, TargetValues):
        given["target"] = repr(target) if target.column is None else target.column
    return given


def institutions_in(value: object) -> tuple[Institution, ...]:
    """Read the `institution` argument: None, one, or a list."""
    if value is None:
        return ()
    institutions = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(each, Institution) for each in institutions):
        raise TypeError(
            "institution must be an Institution, a list of them or None, not "
            f"{checks.short_repr(value)}"
        )
    return institutions
