"""What a study's runs were made of, as far as the labels in its dataset cannot say.

`describe` reads this. What holds for the whole study is in attributes. What belongs to the values
on an axis is in `encoding`, where it cannot make equal selections differ or swell a CSV.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._adapters.topic_values import read_topics
from .._parameters import LATER_NAMES, defaults_of
from .._simulation import Simulation
from .._simulation.internal_api import changed_fields, institutions_in, plain_fields, topology_of
from .._society.grid import Grid
from .._society.topology import count_agents
from .frames import PREFIX
from .values import Label, label
from .variations import AXIS

SOCIETIES, UNRECORDED = f"{PREFIX}societies", f"{PREFIX}societies_unrecorded"
KEPT_BY_HOOKS, HAS_VARIANTS = f"{PREFIX}kept_by_hooks", f"{PREFIX}has_variants"
HAS_ONSETS = "has onsets"  # among a run's rules, this tells a store to look for them
_AXES, CONTENTS = f"{PREFIX}axes", f"{PREFIX}contents"
# A rule that is at one of these is not among a run's rules.
_UNLISTED_DEFAULTS = {
    k: v for k, v in defaults_of("rules", "institution", "reactions").items() if k in LATER_NAMES
}
_WITH_CONTENTS = ("institution", "reactions", "topics", "network")


def contents_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return, by their labels, the fields of institutions and reactions, and topics' weights."""
    contents: dict[str, Any] = {}
    if institutions := institutions_in(values.get("institution")):
        contents[f"institution {label(values['institution'])}"] = list(
            map(plain_fields, institutions)
        )
    if (reactions := values.get("reactions")) is not None:
        contents[f"reactions {label(reactions)}"] = changed_fields(reactions)
    if isinstance(text := label(values.get("topics")), str):
        contents[f"topics {text}"] = list(read_topics(values["topics"]).as_dict().items())
    return contents


def society_of(sim: Simulation) -> dict[str, Any]:
    """Return the kind of a society, its numbers of agents and open links, and its features."""
    topology, links = topology_of(sim), 0
    features = {"walls": topology.walls is not None, "empty cells": topology.occupied is not None}
    features["traits"] = any(isinstance(each, np.ndarray) for each in sim.rules.values())
    if isinstance(topology, Grid):
        kind = "periodic lattice" if topology.periodic else "bounded lattice"
    else:
        weights, is_directed = topology.open_given_weights(), topology.is_directed()
        kind = "directed network" if is_directed else "undirected network"
        links = len(weights) // (1 if is_directed else 2)
        features["weights"] = bool((weights != 1).any())
        features["normalized"] = topology.links.is_normalized
    features |= dict.fromkeys(sorted(LATER_NAMES & sim.rules.keys()), True)
    present = [name for name, is_present in features.items() if is_present]
    return {"kind": kind, "agents": count_agents(topology), "links": links, "features": present}


def summary_of(society: Mapping[str, Any], others: Mapping[str, Any] | None = None) -> Any:
    """Add one society to a summary of others, which has the range of each of their numbers."""
    others = others or {}
    summary: dict[str, Any] = {
        "kinds": sorted({society["kind"], *others.get("kinds", ())}),
        "features": sorted({*society["features"], *others.get("features", ())}),
    }
    for name in ("agents", "links"):
        counts = society[name], *others.get(name, ())
        summary[name] = [min(counts), max(counts)]
    return summary


class Origins:
    """Collects this from the runs of a study."""

    def __init__(self) -> None:
        self._contents: dict[str, Any] = {}
        self._societies: dict[str, Any] = {}
        self._own_names: set[str] = set()
        self._kept_by_hooks: set[str] = set()
        self._unrecorded = 0

    def add(self, rules: dict[str, Any], given: Mapping[str, Label] | None) -> None:
        """Take it out of a run's rules. `given` has the values that any `build` got."""
        self._contents |= rules.pop("contents", {})
        rules.pop(HAS_ONSETS, None)
        self._kept_by_hooks.update(rules.pop("kept by hooks", ()))
        if society := rules.pop("society", None):
            self._societies = summary_of(society, self._societies)
        if given is not None:
            self._unrecorded += not society
            in_use = rules and _UNLISTED_DEFAULTS | rules
            self._own_names |= {k for k, v in given.items() if in_use and in_use.get(k, ...) != v}

    def write_to(self, dataset: xr.Dataset, axes: list[str]) -> None:
        """Add it to the study's dataset."""
        dataset.encoding[_AXES] = {name: dataset[name].to_numpy() for name in axes}
        dataset.encoding[CONTENTS] = self._contents
        fixed = [f"{name} {dataset.attrs.get(name)}" for name in _WITH_CONTENTS]
        # A file must be enough to say where its data came from.
        fixed += sorted(
            key for key in self._contents if key.startswith("network ") and "network" in axes
        )
        if contents := {key: self._contents[key] for key in fixed if key in self._contents}:
            dataset.attrs.setdefault(CONTENTS, json.dumps(contents))
        if any(key.startswith(f"{AXIS} ") for key in self._contents):
            dataset.attrs.setdefault(HAS_VARIANTS, 1)
        if self._kept_by_hooks:
            dataset.attrs.setdefault(KEPT_BY_HOOKS, " ".join(sorted(self._kept_by_hooks)))
        if self._societies:
            summary = self._societies | {"own names": sorted(self._own_names)}
            dataset.attrs.setdefault(SOCIETIES, json.dumps(summary))
            dataset.attrs |= {UNRECORDED: self._unrecorded} if self._unrecorded else {}


def societies_in(dataset: xr.Dataset) -> dict[str, Any]:
    """Return the summary of the networks, or of what `build` made, if the runs recorded it."""
    summary: dict[str, Any] = json.loads(dataset.attrs.get(SOCIETIES, "{}"))
    return summary


def content_in(dataset: xr.Dataset, name: str, text: object) -> Any:
    """Return what a label, as of `institution`, stands for; None if that is not known."""
    contents = dataset.encoding.get(CONTENTS) or json.loads(dataset.attrs.get(CONTENTS, "{}"))
    return contents.get(f"{name} {text}")


def swept_axes(dataset: xr.Dataset) -> dict[str, Any] | None:
    """Return the values on each axis as the sweep made them; None if they are not known."""
    axes: dict[str, Any] | None = dataset.encoding.get(_AXES)
    return axes
