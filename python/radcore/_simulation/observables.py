"""What a run recorded."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._society.place import Place
from .._society.topics import ONE_TOPIC
from .._support import checks
from .._support.checks import Flags, Floats
from .._support.pickling import pickled_by_public_name
from .model.clock import time_labels
from .old_releases import upgraded_records
from .run.recording import OBSERVABLE_NAMES

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


# `to_xarray` uses these names, so `track` may not. With several topics it also uses TOPIC_NAMES.
RESERVED_NAMES = (
    *OBSERVABLE_NAMES,
    *("t", "belief", "radical", "row", "col", "node", "occupied", "spatial_ref"),
)
TOPIC_NAMES = ("alignment", "belief_by_topic", "topic")


@pickled_by_public_name
@dataclass(frozen=True, eq=False, repr=False)
class Observables:
    """The records of one `Simulation.run`, as arrays over time.

    Attributes
    ----------
    t : ndarray
        The model time of each record.
    radical_fraction : ndarray
        The share of agents who are radical.
    red_blue_ratio : ndarray
        Agents with φ > 0 over those with φ < 0: inf with no blue, nan with neither.
    mean_belief : ndarray
        The mean of φ.
    polarity : ndarray
        The population standard deviation of φ.
    belief : ndarray or None
        With ``fields=True``, every agent's belief at each record; time is the first axis.
    radical : ndarray or None
        Likewise, every agent's flag.
    nodes : tuple or None
        For a network, the labels along the second axis of those frames.
    links : ndarray or None
        With a network's frames, its last open links as rows of two positions in `nodes`.
    method : str
        The method that made the run; also an attribute of `to_pandas` and `to_xarray`.
    tracked : dict of ndarray
        What `track` returned, by name; nan at a record that lacked the name. An array adds a second
        axis. So does a Series, whose labels are in `to_pandas` and `to_xarray`.
    alignment : ndarray or None
        With several topics, `Simulation.alignment` at each record.
    topics : dict
        The weight of each topic, by name.

    Examples
    --------
    >>> import radcore as rc
    >>> obs = rc.Simulation(size=20, rng=1).run(until=10, every=1)
    >>> len(obs), obs.radical_fraction.shape
    (11, (11,))
    """

    t: Floats
    radical_fraction: Floats
    red_blue_ratio: Floats
    mean_belief: Floats
    polarity: Floats
    belief: Floats | None = None
    radical: Flags | None = None
    nodes: tuple[Hashable, ...] | None = None
    links: NDArray[np.int32] | None = None
    method: str = "fixed"
    tracked: dict[str, Floats] = field(default_factory=dict)
    _links_by_frame: tuple[NDArray[np.int32], ...] = ()
    _place: Place | None = None
    alignment: Floats | None = None
    topics: dict[str | int, float] = field(default_factory=ONE_TOPIC.as_dict)
    _by_topic: Floats | None = None
    _tracked_labels: dict[str, list[Any]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded_records(state))

    @property
    def belief_by_topic(self) -> Floats | None:
        """With ``fields=True``, the beliefs over time, topic and agents."""
        if self._by_topic is None and self.belief is not None:
            return self.belief[:, None]
        return self._by_topic

    def _series(self) -> dict[str, Floats]:
        names = OBSERVABLE_NAMES + ("alignment",) * (self.alignment is not None)
        return {name: getattr(self, name) for name in names} | self.tracked

    def time_to(self, fraction: float) -> float:
        """Find when the radical fraction first reached some level.

        Parameters
        ----------
        fraction : float
            The level, from 0 to 1. With 0.8 this gives the paper's T80.

        Returns
        -------
        float
            The time of the first record with at least that fraction; nan if there is none.

        Examples
        --------
        >>> import radcore as rc
        >>> obs = rc.Simulation(size=20, rng=1).run(until=10, every=1)
        >>> obs.time_to(0.8)
        1.0
        """
        reached = self.radical_fraction >= checks.number("fraction", fraction, 0, 1)
        return float(self.t[reached.argmax()]) if reached.any() else math.nan

    def to_pandas(self) -> pd.DataFrame:
        """Put the time series into a table.

        Returns
        -------
        pandas.DataFrame
            A column for each observable and each tracked name, indexed by ``t``. A tracked array
            has the columns ``name[0]``, ``name[1]`` and so on, and a Series has its labels there.

        Examples
        --------
        >>> import radcore as rc
        >>> obs = rc.Simulation(size=20, rng=1).run(until=10, every=1)
        >>> list(obs.to_pandas().columns)
        ['radical_fraction', 'red_blue_ratio', 'mean_belief', 'polarity']
        """
        from .._adapters.records import as_table

        return as_table(time_labels(self.t), self._series(), self._tracked_labels, self.method)

    def to_xarray(self) -> xr.Dataset:
        """Put the time series and any frames into a dataset.

        Returns
        -------
        xarray.Dataset
            The series over ``t``, and frames also over ``row`` and ``col``, or ``node``. Frames of
            a map with empty cells come with the mask ``occupied``. Those of a raster lie over its
            own axes, with its reference system in ``spatial_ref``. With several topics there is
            also ``belief_by_topic``, over ``topic``. A tracked array lies also over ``name_index``.

        Examples
        --------
        >>> import radcore as rc
        >>> obs = rc.Simulation(size=20, rng=1).run(until=10, every=1, fields=True)
        >>> obs.to_xarray().belief.dims
        ('t', 'row', 'col')
        """
        from .._adapters.records import as_dataset, frame_variables

        frames: Any = {}, {}
        if self.belief is not None:
            arrays = self.belief, self.radical, self._by_topic
            frames = frame_variables(*arrays, self.nodes, self._place, list(self.topics))
        series = time_labels(self.t), self._series(), self._tracked_labels
        return as_dataset(*series, self.method, *frames)

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        final = ", ".join(f"{name}={getattr(self, name)[-1]:.4g}" for name in OBSERVABLE_NAMES)
        frames = "" if self.belief is None else " with frames"
        span = f"from t={self.t[0]:g} to {self.t[-1]:g}"
        return f"<Observables: {len(self)} records{frames} {span}; last: {final}>"
