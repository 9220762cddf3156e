"""A user's network as plain data, which never changes, and from which simulations start."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._adapters.keywords import read_rules
from .._adapters.tables.cells import Numbers
from .._adapters.tables.table import Table
from .._adapters.topic_values import read_on_each_topic, read_topics
from .._parameters import PARAMETERS, checked
from .._society.graph import Graph
from .._society.links import Links
from .._society.starts import Answers, SurveyStart
from .._society.topics import Topics
from .._support import checks
from .._support.checks import Flags, Floats, short_repr
from .._support.warn import warn
from .report import Report, size_words

PICKLE_VERSION = 1
_DRAWING = ("ratio", "overlap")
_OF_A_LATTICE = ("size", "enclave_size")


def _bytes_of(values: NDArray[Any]) -> Any:
    """Return what identifies an array's values on any machine."""
    if values.dtype == object:
        return json.dumps(values.tolist()).encode()
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values)
    return np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data


@dataclass(frozen=True, eq=False)
class NetworkData:
    """The links, and arrays in the order of the agents."""

    graph: Graph
    id_name: Any
    columns: dict[Any, NDArray[Any]]
    answers: dict[Any, Answers]  # by topic
    radical: Flags | None  # None if one is to be planted
    report: Report

    @cached_property
    def digest(self) -> str:
        """A digest of all that a run could use. Stores keep it, so it must never change."""
        links = self.graph.links
        arrays: dict[str, Any] = {"starts": links.starts, "to": links.to, "weight": links.weight}
        arrays["ids"] = np.array(self.graph.nodes, object)
        arrays |= {f"column {name}": each for name, each in self.columns.items()}
        for at, (name, each) in enumerate(self.answers.items()):
            arrays[f"topic {at} {name} of {each.levels}"] = each.values
        arrays |= {} if self.radical is None else {"radical": self.radical}
        parts = {k: hashlib.sha256(_bytes_of(v)).hexdigest() for k, v in sorted(arrays.items())}
        whole = json.dumps([parts, links.is_normalized, self.graph.directed])
        return hashlib.sha256(whole.encode()).hexdigest()[:16]

    @property
    def label(self) -> str:
        """What shows the network in a dataset."""
        return f"<Network of {size_words(self.graph)}, {self.digest[:8]}>"

    @property
    def radicals(self) -> int | None:
        """How many are radical at the start, if that was given."""
        return None if self.radical is None else int(self.radical.sum())

    @cached_property
    def account(self) -> dict[str, Any]:
        """What `describe` needs, as plain data."""
        words = " ".join(self.report.methods(self.graph, self.answers, self.radicals))
        return {"words": words, "plants": self.radical is None}

    @cached_property
    def people(self) -> pd.DataFrame:
        """The people's columns, by id."""
        frame = pd.DataFrame(dict(enumerate(self.columns.values())), range(len(self.graph.nodes)))
        frame = frame.set_axis(pd.Index(list(self.columns), dtype=object), axis=1)
        return frame.set_axis(pd.Index(self.graph.nodes, name=self.id_name))

    @cached_property
    def _names(self) -> Table:
        return Table("people", pd.DataFrame(columns=pd.Index(list(self.columns), dtype=object)))

    def has(self, name: object) -> bool:
        """Return whether the people have such a column."""
        return self._names.has(name)

    def find(self, argument: str, name: object) -> Any:
        """Return the column that an argument names."""
        return self._names.find(argument, name)

    def numbers_in(self, argument: str, name: object, *, may_lack: bool = False) -> Floats:
        """Return a column of numbers."""
        values = self.columns[column := self.find(argument, name)]
        numbers, is_text = Numbers.of(pd.Series(values))
        has_text = is_text.any()
        if has_text or (np.isnan(numbers).any() and not may_lack):
            at = int((is_text if has_text else np.isnan(numbers)).argmax())
            found = short_repr(values[at]) if has_text else "none"
            raise ValueError(
                f"{argument}: the column {column!r} must have a number for each person, but person "
                f"{short_repr(self.graph.nodes[at])} has {found}"
                + f". Fill the gaps, as with {argument}=net.people[{column!r}].fillna(1)"
                * (not has_text)
            )
        return numbers.copy()

    def warn_if_by_rows(self, argument: str, values: Any) -> None:
        """Warn of a survey's column whose row numbers happen to be the very ids."""
        index, nodes = getattr(values, "index", None), self.graph.nodes
        is_numbered = isinstance(index, pd.RangeIndex) and index.name is None
        if is_numbered and (nodes[0], nodes[-1]) == (0, len(nodes) - 1):
            warn(
                f"{argument} is read by label, but its index seems only to number its rows. Name a "
                "column of people instead, or make the ids its index with set_index"
            )

    def _topics(self, given: Any) -> Topics:
        if not self.answers:
            return read_topics(1 if given is None else given)
        topics = Topics(tuple(self.answers), (1.0,) * len(self.answers))
        if given is None:
            return topics
        weights = read_topics(given).as_dict()
        if not isinstance(given, Mapping | pd.Series) or len(weights) != len(topics.names):
            raise ValueError(
                f"topics must give a weight to each column of belief, as in {topics.as_dict()}, "
                f"not be {short_repr(given)}"
            )
        in_order = topics.in_order("topics", topics.by_position("topics", weights.items()))
        return topics._replace(weights=tuple(in_order))

    def unused(self) -> set[str]:
        """Return the parameters of the start that have no part in this network's."""
        return {
            *_OF_A_LATTICE,
            *_DRAWING * bool(self.answers),
            *["plant"] * (self.radical is not None),
        }

    def run_bytes(self, drawn_topics: int) -> int:
        """Estimate the memory of one run, beside the links that all runs share."""
        return len(self.graph.nodes) * (40 + 48 * (len(self.answers) or drawn_topics))

    def start(self, keywords: Mapping[str, Any]) -> tuple[SurveyStart, dict[str, Any]]:
        """Return a start, and its rules. Keywords that are not given are at their defaults."""
        for name in _OF_A_LATTICE + _DRAWING * bool(self.answers):
            if name in keywords:
                why = "the ties give" if name in _OF_A_LATTICE else "the answers in belief give"
                raise TypeError(
                    f"{name} must be left out for this network, since {why} its start; not be "
                    f"{short_repr(keywords[name])}"
                )
        topics = self._topics(keywords.get("topics"))
        values = {k: keywords.get(k, PARAMETERS[k].default) for k in ("plant", *_DRAWING)}
        plant = (
            None
            if values["plant"] is None
            else read_on_each_topic("plant", values["plant"], topics)
        )
        if self.radical is not None and keywords.get("plant") is not None:
            warn("plant has no effect, since the network says who is radical; use sim.plant")
        start = SurveyStart(
            self.graph,
            topics,
            tuple(self.answers.values()),
            np.zeros(self.graph.shape, bool) if self.radical is None else self.radical,
            plant if self.radical is None else None,
            *(checked(name, values[name]) for name in _DRAWING),
        )
        return start, read_rules(keywords, self.graph, self)

    def as_state(self) -> dict[str, Any]:
        """Return what a pickle holds: only lists, dicts and arrays."""
        links = self.graph.links
        return {
            "version": PICKLE_VERSION,
            "ids": list(self.graph.nodes),
            "links": links.arrays()[:3],
            "normalize": links.is_normalized,
            "directed": self.graph.directed,
            "id_name": self.id_name,
            "columns": self.columns,
            "answers": {name: tuple(each) for name, each in self.answers.items()},
            "radical": self.radical,
            "report": self.report._asdict(),
        }

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> NetworkData:
        """Undo `as_state`."""
        if (version := checks.integer("version", state["version"], 1)) > PICKLE_VERSION:
            raise ValueError(
                f"this Network was pickled in format {version}, which is newer than "
                f"{PICKLE_VERSION}; upgrade radcore"
            )
        starts, to, weight = state["links"]
        links = Links(starts, to, weight, is_normalized=state["normalize"])
        return cls(
            Graph(tuple(state["ids"]), links, directed=state["directed"]),
            state["id_name"],
            state["columns"],
            {name: Answers(*each) for name, each in state["answers"].items()},
            state["radical"],
            Report(**state["report"]),
        )
