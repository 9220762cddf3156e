"""The frames of a sweep with ``fields=True``, in memory or in its store.

A *frame* is the beliefs or the flags of all agents at one record.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from .._support import checks
from .._support.checks import Flags, Floats
from .._support.machine import require_memory

Axes: TypeAlias = dict[str, list[Any]]
# Given a field's name and (run, time index) pairs, a Reader yields a frame for each pair, or None
# where nothing was recorded.
Reader: TypeAlias = Callable[[str, Sequence[tuple[int, int]]], Any]

FILL_VALUES = {"belief": np.nan, "radical": False}
BY_TOPIC = "belief_by_topic"
# This attribute marks the frames, since a user's measure may also be called belief or radical.
AXES_ATTRIBUTE = "by_agent"
# This is put before one of our names if the user has taken that name.
PREFIX = "radcore_"


def orders_along(given: Axes, wanted: Axes, option: str) -> list[list[int]]:
    """Return where each wanted label lies on each given axis. Refuse other agents."""
    if given.keys() != wanted.keys() or any(set(wanted[k]) != set(given[k]) for k in wanted):
        raise ValueError(
            f"{option} needs the same cells or nodes in every run, but one has "
            f"{checks.short_repr(given)} and another {checks.short_repr(wanted)}; sweep each "
            "society separately"
        )
    positions = {k: {label: at for at, label in enumerate(v)} for k, v in given.items()}
    return [[positions[name][label] for label in labels] for name, labels in wanted.items()]


class Frames(NamedTuple):
    """The frames of one run, from the time with the index `first` on."""

    axes: Axes
    first: int
    belief: Floats
    radical: Flags
    crs: str | None = None
    belief_by_topic: Floats | None = None  # with several topics

    def fields(self) -> dict[str, NDArray[Any]]:
        """Return the arrays by name. Each has the records first, and the agents last."""
        arrays = {name: getattr(self, name) for name in (*FILL_VALUES, BY_TOPIC)}
        return {name: each for name, each in arrays.items() if each is not None}

    def aligned_to(self, axes: Axes) -> "Frames":
        """Return these frames with their agents in the order of `axes`."""
        if self.axes == axes:
            return self
        orders = orders_along(self.axes, axes, "fields=True")
        fields: dict[str, Any] = self.fields()
        for axis, order in enumerate(orders if self.belief.size else (), -len(axes)):
            fields = {k: each.take(order, axis) for k, each in fields.items()}
        return self._replace(axes=axes, **fields)


class _StoredFrames(BackendArray):
    """One field, read lazily. Its shape is `outer`, (*points, replicate, t), and then `inner`."""

    def __init__(self, name: str, outer: Sequence[int], inner: Sequence[int], read: Reader) -> None:
        self._name, self._outer, self._read = name, outer, read
        self._fill_value = np.nan if name == BY_TOPIC else FILL_VALUES.get(name, False)
        self.shape, self.dtype = (*outer, *inner), np.array(self._fill_value).dtype

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._selected)

    def _selected(self, key: tuple[Any, ...]) -> NDArray[Any]:
        indices = [np.arange(size)[each] for size, each in zip(self.shape, key, strict=True)]
        shape = [np.size(each) for each in indices if np.ndim(each)]
        size = math.prod(shape) * self.dtype.itemsize
        require_memory(size, f"this much of {self._name}", "select runs or times first")
        grid, depth = list(map(np.atleast_1d, indices)), len(self._outer)
        flat_indices = np.ravel_multi_index(np.ix_(*grid[:depth]), self._outer).ravel().tolist()
        result = np.full((len(flat_indices), *map(len, grid[depth:])), self._fill_value)
        wanted = [divmod(index, self._outer[-1]) for index in flat_indices]
        for row, frame in enumerate(self._read(self._name, wanted)):
            if frame is not None:
                result[row] = frame.reshape(self.shape[depth:])[np.ix_(*grid[depth:])]
        return result.reshape(shape)

    def __deepcopy__(self, memo: object) -> "_StoredFrames":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the values, since the store may be elsewhere by then."""
        return indexing.NumpyIndexingAdapter, (self._selected((slice(None),) * len(self.shape)),)


def lazy_frames(name: str, outer: Sequence[int], inner: Sequence[int], read: Reader) -> Any:
    """Return an array for xarray that reads only what is selected."""
    lazy: Any = indexing.LazilyIndexedArray
    return indexing.MemoryCachedArray(lazy(_StoredFrames(name, outer, inner, read)))  # type: ignore[no-untyped-call]


def without_frames(dataset: xr.Dataset) -> xr.Dataset:
    """Drop the variables by agent, and their axes. Averages over agents are kept."""
    marks = (each.attrs.get(AXES_ATTRIBUTE, "") for each in dataset.data_vars.values())
    axes = {axis for mark in marks for axis in mark.split(", ") if axis in dataset.dims}
    if not axes:
        return dataset
    return dataset.drop_dims(axes).drop_vars("spatial_ref", errors="ignore")


def unrecorded_as_nan(dataset: xr.Dataset) -> xr.Dataset:
    """Put nan in variables derived from `radical` wherever no frame was recorded.

    Such flags are filled with False, which would otherwise count as data.
    """
    masks = [dataset.coords.get(name) for name in (f"{PREFIX}recorded", "recorded")]
    mask = next((each for each in masks if each is not None and each.dtype == bool), None)
    if mask is None or "replicate" not in mask.dims:
        return dataset
    return dataset.assign(
        {
            name: each.where(mask)
            for name, each in dataset.data_vars.items()
            if set(mask.dims) <= set(each.dims)
            and ("t" in each.dims or AXES_ATTRIBUTE in each.attrs or name == "radical")
        }
    )
