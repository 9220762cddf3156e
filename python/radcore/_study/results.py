"""Collects runs into the arrays of a dataset."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._adapters.hook_results import index_name, require_same_kind, require_same_length
from .._adapters.labelled_values import joined, name_of
from .._adapters.netcdf import dataset_of
from .._adapters.rasters import coordinates_of, reference_of
from .._parameters import DEFAULT_DT
from .._simulation.internal_api import OBSERVABLE_NAMES
from .._society.place import place_of
from .._support.checks import Floats
from .._support.machine import require_memory
from .frames import AXES_ATTRIBUTE, BY_TOPIC, FILL_VALUES, PREFIX, Axes, Reader, lazy_frames
from .layout import OWN_SEEDS, Layout
from .onsets import NAME as ONSET
from .onsets import StudyOnsets
from .origins import Origins
from .plan import result_bytes, unstored_defaults
from .run_topics import RunTopics, topics_label
from .runs import Outcome, record_times
from .settings import Settings
from .values import attribute, coordinate, label

# The version of the dataset's structure, in memory, netCDF and CSV.
FORMAT_VERSION, _ONE_TOPIC_VERSION = 2, 1
_METHODS = ("", *DEFAULT_DT)


class Results:
    """The results of a study, as its runs arrive. Run r is ``point * replicates + replicate``."""

    def __init__(
        self, layout: Layout, settings: Settings, versions: list[str], axes: Axes | None = None
    ) -> None:
        self.layout, self.settings, self.versions = layout, settings, versions
        runs = layout.points * layout.replicates
        require_memory(
            result_bytes(runs, settings), f"the result of {runs:,} runs", "use a larger machine"
        )
        self.times = record_times(settings.until, settings.every)
        self.seeds = layout.seeds(settings.rng)
        self.series = np.full((len(OBSERVABLE_NAMES), runs, len(self.times)), np.nan)
        self.t80, self.done = np.full(runs, np.nan), np.zeros(runs, np.bool_)
        self.measures: dict[str, Floats] = {}
        # The first run that has each measure, and its position there. This orders a Series' labels,
        # whichever run arrives first.
        self._first_seen: dict[str, tuple[int, int]] = {}
        self.methods = np.zeros(runs, np.uint8)
        self.unconverged_runs = 0
        self._topics, self._origins = RunTopics(runs), Origins()
        self._onsets = StudyOnsets(runs)
        self.axes = axes or settings.frame or {}
        self._frame_shape = tuple(map(len, self.axes.values()))
        # The frames are either in memory, in _fields, or in a store, behind read_frames.
        self._fields: dict[str, Any] = {}
        self._frames_by_topic: dict[tuple[int, int], Floats] = {}  # by run and record
        self.read_frames: Reader | None = None
        # The rules that `build` gave to every run so far.
        self._shared_rules: dict[str, Any] | None = None
        # For each distinct digest of links, one (run, record) from which to read the occupied
        # cells.
        self._record_by_links: dict[str, tuple[int, int]] = {}

    def make_room_for_frames(self, topics: int) -> None:
        """Allocate the frames in memory, for a sweep without a store."""
        shape = (len(self.done), len(self.times), *self._frame_shape)
        what = f"keeping {shape[0] * shape[1]:,} frames (fields=True)"
        size = (9 + 8 * topics * (topics > 1)) * math.prod(shape)
        require_memory(size, what, "raise every, or give a store")
        self._fields = {name: np.full(shape, fill) for name, fill in FILL_VALUES.items()}

    def make_room_for_measures(self, outcome: Outcome) -> None:
        """Allocate the variables that a run is the first to have. Refuse another shape."""
        if outcome.onsets is not None:
            self._onsets.fitted(outcome.onsets)
        for name, value in outcome.measures.items():
            shape = np.shape(value)
            if name not in self.measures:
                require_same_kind(name, self.measures)
                size = 8 * len(self.done) * math.prod(shape)
                require_memory(size, f"keeping {name!r}", "raise every, or split the study")
                self.measures[name] = np.full((len(self.done), *shape), np.nan)
            require_same_length(name, self.measures[name].shape[2:], shape[1:])

    def add(self, run: int, outcome: Outcome) -> None:
        """Add the outcome of one run."""
        self.series[:, run], self.t80[run] = outcome.series.T, outcome.t80
        self.make_room_for_measures(outcome)
        for at, (name, value) in enumerate(outcome.measures.items()):
            self.measures[name][run] = value
            self._first_seen[name] = min(self._first_seen.get(name, (run, at)), (run, at))
        if (frames := outcome.frames) is not None:
            for name, field in self._fields.items():
                field[run, frames.first :][: len(frames.belief)] = getattr(frames, name)
            if self._fields and frames.belief_by_topic is not None:
                for record, frame in enumerate(frames.belief_by_topic, frames.first):
                    self._frames_by_topic[run, record] = frame
        if outcome.onsets is not None:
            self._onsets.add(run, outcome.onsets)
        self._topics.add(run, outcome.topic_names())
        rules = json.loads(outcome.rules or "{}")
        if self.settings.functions["build"] is None:
            self._origins.add(rules, None)
        else:
            self._note_start(run, outcome, rules)
        self.unconverged_runs += outcome.unconverged > 0
        self.methods[run], self.done[run] = _METHODS.index(outcome.method), True

    def _note_start(self, run: int, outcome: Outcome, rules: dict[str, Any]) -> None:
        """Note the rules and the links that `build` gave to a run."""
        if "topics" in rules:
            rules["topics"] = topics_label(rules["topics"])
        point = self.layout.labels_at(run // self.layout.replicates)
        point.pop(OWN_SEEDS, None)
        self._origins.add(rules, self.settings.labels | point)
        shared = rules if self._shared_rules is None else self._shared_rules
        self._shared_rules = {k: v for k, v in shared.items() if k in rules and rules[k] == v}
        if len(self.axes) == 2 and len(records := np.flatnonzero(outcome.series[:, 0] >= 0)):
            self._record_by_links.setdefault(outcome.digest_of("links"), (run, int(records[0])))

    def _attributes(self) -> dict[str, Any]:
        settings, several = self.settings, self._topics.are_several
        # Beliefs that come from answers have no ratio, and bring their own topics.
        are_drawn = "ratio" in (*settings.labels, *settings.axes)
        defaults = (
            unstored_defaults(several and are_drawn) if settings.functions["build"] is None else {}
        )
        defaults = {name: each for name, each in defaults.items() if name not in settings.axes}
        values = dict(sorted((defaults | settings.labels).items()))
        values |= {"until": settings.until, "every": settings.every}
        values |= {} if OWN_SEEDS in settings.axes else {"rng": label(settings.rng)}
        values |= {name: "given" for name, each in settings.functions.items() if each is not None}
        version = FORMAT_VERSION if several else _ONE_TOPIC_VERSION
        values |= {"radcore_version": ", ".join(self.versions), "format_version": version}
        return {name: attribute(value) for name, value in values.items()}

    def dataset(self) -> xr.Dataset:
        """Return the results as a dataset, without copying the arrays."""
        layout = self.layout
        coords: dict[str, Any] = {
            name: coordinate(axis, layout.tokens[name]) for name, axis in layout.labels.items()
        }
        dims = (*layout.labels, "replicate")
        if layout.rows is not None:
            coords = {"point": coordinate(layout.rows)} | {
                name: ("point", column) for name, column in coords.items()
            }
            dims = ("point", "replicate")
        coords |= {"replicate": np.arange(layout.replicates), "t": self.times}
        has_own = OWN_SEEDS in layout.labels
        coords["seed"] = (dims, self.seeds) if has_own else ("replicate", self.seeds[0].copy())
        shape = (*layout.shape, layout.replicates)
        variables: dict[str, Any] = {
            name: ((*dims, "t"), series.reshape(*shape, -1))
            for name, series in zip(OBSERVABLE_NAMES, self.series, strict=True)
        }
        order = sorted(
            self.measures, key=lambda k: (name_of(k), self._first_seen.get(k, (math.inf,)))
        )
        measures, labels = joined({name: self.measures[name] for name in order})
        for name, values in {"t80": self.t80, **measures, "done": self.done}.items():
            has_index = name in labels or values.ndim == 3
            variable_dims = (*dims, "t")[: len(dims) + values.ndim - 1 - has_index]
            if has_index:
                variable_dims += (index_name(name),)
                coords[index_name(name)] = coordinate(labels.get(name) or range(values.shape[2]))
            # t_stop is a coordinate, so that it stays with any selection and explains its nan.
            is_stop = name == "t_stop" and "stop_at" in self.settings.labels
            (coords if is_stop else variables)[name] = (
                variable_dims,
                values.reshape(shape + values.shape[1:]),
            )
        if (onsets := self._onsets.together(self.axes)) is not None:
            coords |= _coordinates_of_agents(onsets.axes, onsets.crs)
            values = onsets.values.reshape(shape + onsets.values.shape[1:])
            variables[ONSET] = xr.Variable(
                (*dims, *onsets.axes), values, _marks(onsets.axes, onsets.crs)
            )
        if self.axes:
            coords |= _coordinates_of_agents(self.axes, self.settings.crs)
            if self._topics.are_several:
                coords["topic"] = coordinate(self._topics.names())
            variables |= self._frames((*dims, "t", *self.axes), (*shape, len(self.times)))
        dataset = dataset_of(variables, coords, self._attributes())
        self._add_method(dataset)
        self._add_shared_rules(dataset)
        self._origins.write_to(dataset, list(dict.fromkeys([*dims[:-1], *layout.labels])))
        if self.axes:
            self._add_masks(dataset)
        return dataset

    def _frames(self, dims: tuple[str, ...], outer: tuple[int, ...]) -> dict[str, xr.Variable]:
        fields = {
            name: each.reshape(outer + self._frame_shape) for name, each in self._fields.items()
        }
        if self.read_frames is not None:
            fields = {
                k: lazy_frames(k, outer, self._frame_shape, self.read_frames) for k in FILL_VALUES
            }
        attrs = _marks(self.axes, self.settings.crs)
        variables = {name: xr.Variable(dims, each, attrs) for name, each in fields.items()}
        if self._topics.are_several:
            inner = len(self._topics.names()), *self._frame_shape
            variables[BY_TOPIC] = xr.Variable(
                (*dims[: len(outer)], "topic", *self.axes),
                lazy_frames(BY_TOPIC, outer, inner, self._topics.reader(self._read)),
                attrs | {AXES_ATTRIBUTE: ", ".join(["topic", *self.axes])},
            )
        return variables

    def _add_method(self, dataset: xr.Dataset) -> None:
        """Add the method and dt, where the parameters do not already give them."""
        if self.settings.functions["build"] is None:
            if dataset.attrs.get("dt") == "None" and "dt" not in dataset:
                del dataset.attrs["dt"]
                steps = [DEFAULT_DT[each] for each in dataset["method"].to_numpy()]
                dataset.coords["dt"] = dataset["method"].dims, steps
            return
        name, used = _free_name("method", dataset), np.unique(self.methods[self.done])
        if len(used) == 1:
            dataset.attrs[name] = _METHODS[used[0]]
        elif len(used):
            methods = np.array(_METHODS, object)[self.methods].reshape(dataset["done"].shape)
            dataset.coords[name] = dataset["done"].dims, methods

    def _add_shared_rules(self, dataset: xr.Dataset) -> None:
        """Add the rules that `build` gave to all runs, unless a parameter has the same value."""
        for name, value in (self._shared_rules or {}).items():
            given = self.layout.labels.get(name) or [self.settings.labels.get(name, math.nan)]
            if given != [value]:
                dataset.attrs[_free_name(name, dataset)] = attribute(value)

    def _read(self, name: str, wanted: Sequence[tuple[int, int]]) -> Any:
        if self.read_frames is not None:
            return self.read_frames(name, wanted)
        if name == BY_TOPIC:
            return map(self._frames_by_topic.get, wanted)
        return (self._fields[name][each] for each in wanted)

    def _read_occupied(self, _: str, wanted: Sequence[tuple[int, int]]) -> Iterator[Any]:
        return (None if each is None else ~np.isnan(each) for each in self._read("belief", wanted))

    def _add_masks(self, dataset: xr.Dataset) -> None:
        """Add the masks `recorded` and `occupied`, which tell a False flag from a missing one."""
        series, frames = dataset["radical_fraction"].variable, dataset["belief"].variable
        dataset.coords[_free_name("recorded", dataset)] = series.notnull()
        if not self._record_by_links:
            return
        masks = self._read_occupied("occupied", list(self._record_by_links.values()))
        first, name = next(masks), _free_name("occupied", dataset)
        if not all(np.array_equal(first, other) for other in masks):
            by_run = lazy_frames("occupied", series.shape, self._frame_shape, self._read_occupied)
            dataset.coords[name] = xr.Variable(frames.dims, by_run)
        elif not first.all():
            dataset.coords[name] = tuple(self.axes), first.reshape(self._frame_shape)


def _coordinates_of_agents(axes: Axes, crs: str | None) -> dict[str, Any]:
    coords: dict[str, Any] = {
        k: pd.Index(labels, tupleize_cols=False) for k, labels in axes.items()
    }
    if place := place_of(axes, crs):
        return coords | coordinates_of(place)
    return coords | (reference_of(crs) if crs else {})


def _marks(axes: Axes, crs: str | None) -> dict[str, str]:
    """Return the attributes of a variable by agent."""
    return {AXES_ATTRIBUTE: ", ".join(axes)} | ({"grid_mapping": "spatial_ref"} if crs else {})


def _free_name(name: str, dataset: xr.Dataset) -> str:
    """Prefix a name until it clashes with no parameter or measure."""
    while name in dataset.variables or name in dataset.attrs:
        name = PREFIX + name
    return name
