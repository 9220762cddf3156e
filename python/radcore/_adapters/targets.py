"""Reads an institution's `target`: a rule, a column of people, or a value for each agent."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from .._parameters import TARGET_RULES
from .._society.topology import Topology, count_agents
from .._support import checks
from .._support.checks import short_repr
from .._support.warn import warn
from . import polars_frames
from .by_agent import axes_of, by_agent, is_by_agent


def _described(given: Any) -> bytes:
    """Return what tells two sets of values apart."""
    if isinstance(given, np.ndarray):
        return repr(given.shape).encode() + given.astype("<f8").tobytes()
    if isinstance(given, Mapping | Set):
        items = given.items() if isinstance(given, Mapping) else ((each, 1) for each in given)
        return repr(sorted(repr(tuple(map(checks.to_python, each))) for each in items)).encode()
    if getattr(given, "ndim", 0) == 1 and hasattr(given, "to_dict") and hasattr(given, "iloc"):
        return repr(
            sorted(map(repr, zip(given.index.tolist(), given.tolist(), strict=True)))
        ).encode()
    if polars_frames.is_polars(given):
        return repr(polars_frames.by_position(given).tolist()).encode()
    labels = [
        None if each.labels is None else each.labels.tolist() for each in axes_of(given) or ()
    ]
    return repr((labels, given.to_numpy().tolist())).encode()


class TargetValues:
    """A copy of values by agent, which compares by content. `column` is where they came from."""

    def __init__(self, given: Any, column: Any = None) -> None:
        if isinstance(given, Mapping | Set) or axes_of(given) or polars_frames.is_polars(given):
            self.given = copy.deepcopy(given)
        else:
            values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMA(given) else given
            self.given = checks.array("target", values) + 0.0
            self.given.flags.writeable = False
        self.column = column
        self.digest = hashlib.sha256(_described(self.given)).hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TargetValues) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __deepcopy__(self, memo: object) -> TargetValues:
        return self

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self.given, dtype)

    def __repr__(self) -> str:
        return f"<values {self.digest[:8]}>" if self.column is None else repr(self.column)


def read_target(given: Any) -> str | TargetValues:
    """Check what can be checked without a society."""
    if isinstance(given := checks.to_python(given), str | TargetValues):
        return given
    if not is_by_agent(given) or isinstance(given, bytes):
        raise TypeError(
            f"target must be {', '.join(map(repr, TARGET_RULES))}, the name of a column of people, "
            f"or a value for each agent; not {short_repr(given)}"
        )
    return TargetValues(given)


def _from_column(name: str, people: Any) -> TargetValues:
    if people is None or not people.has(name):
        columns = [] if people is None else list(map(str, people.columns))
        hint = ". Columns come from a Network, which no checkpoint holds" * (people is None)
        raise ValueError(checks.unknown_name("target", name, [*TARGET_RULES, *columns]) + hint)
    values = people.numbers_in("target", name, may_lack=True)
    if (is_blank := np.isnan(values)).any():
        warn(f"{is_blank.sum():,} of {len(values):,} people have no {name!r}, and are reached last")
    return TargetValues(np.where(is_blank, -np.inf, values), name)


def _on(target: str | TargetValues, topology: Topology, people: Any) -> str | TargetValues:
    if isinstance(target, str):
        if target not in TARGET_RULES:
            return _from_column(target, people)
        if people is not None and target in people.columns:
            warn(
                f"target={target!r} is taken for radcore's own rule, and not for the column of "
                f"that name; for that, pass target=net.people[{target!r}]"
            )
        return target
    if people is not None:
        people.warn_if_by_rows("target", target.given)
    default = 0 if isinstance(target.given, Set) else None
    values = by_agent("target", target.given, topology, default).astype(np.float64)
    if topology.occupied is not None:
        values[~topology.occupied] = 0
    if (is_blank := np.isnan(values)).any():
        raise ValueError(
            f"target must be a number, not nan at {topology.locate(int(is_blank.argmax()))}. To "
            "reach those last, give them -inf, as with .fillna(-np.inf)"
        )
    return TargetValues(values, target.column)


def _warn_of_odd_count(target: str | TargetValues, coverage: float, topology: Topology) -> None:
    if coverage in (0, 1):
        return
    agents = count_agents(topology)
    if not (count := round(coverage * agents)):
        warn(
            f"a coverage of {coverage:g} reaches nobody among {agents:,} agents; to reach one, "
            f"give {1 / agents:.2g}"
        )
    if isinstance(target, str):
        return
    values = target.given if topology.occupied is None else target.given[topology.occupied]
    marked = np.count_nonzero(values == 1)
    if 0 < marked < count and np.isin(values, (0, 1, -np.inf)).all():
        warn(
            f"target marks {marked:,} agents, but a coverage of {coverage:g} reaches {count:,}; "
            "the others are drawn at random"
        )


def with_targets_on(institutions: Any, topology: Topology, people: Any) -> Any:
    """Return the argument `institution`, with any values in the order of a society's agents.

    `people` is the data of a Network, or None.
    """
    if isinstance(institutions, list | tuple):
        return [with_targets_on(each, topology, people) for each in institutions]
    if not hasattr(institutions, "__dataclass_fields__") or not hasattr(institutions, "target"):
        return institutions
    target = _on(institutions.target, topology, people)
    _warn_of_odd_count(target, institutions.coverage, topology)
    return institutions if target is institutions.target else replace(institutions, target=target)
