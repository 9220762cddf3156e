"""`sweep` and `load_sweep`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from .._store.store import Store, frame_reader
from .._study.options import OPTION_NAMES
from .._study.plan import make_plan
from .._study.results import Results
from .._study.runs import Build, Measure
from .._support import checks
from .._support.files import PathLike, path_of
from .._support.seeds import Rng
from .keywords import split_keywords
from .run_plan import run_plan

# These defaults are distinct from the same values when passed, which may be meant for `build`.
_COLLECT, _NONE, _ONE, _FALSE = map(checks.default, ("collect", None, 1.0, False))


def sweep(
    axes: Mapping[str, Any] | pd.DataFrame | None = None,
    *,
    replicates: int = 10,
    until: float = 50,
    every: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
    executor: Any = None,
    store: PathLike | None = None,
    progress: bool | None = None,
    build: Build | None = None,
    measure: Measure | None = None,
    errors: str = _COLLECT,
    track: Measure | None = _NONE,
    act: Callable[..., object] | None = _NONE,
    act_every: float = _ONE,
    stop_at: float | None = _NONE,
    fields: bool = _FALSE,
    **fixed: Any,
) -> xr.Dataset:
    """Run every combination of the axes, `replicates` times each.

    Parameters
    ----------
    axes : dict of lists, or DataFrame, optional
        The values to try, for any keywords of `Simulation`, or fields of `Institution` or
        `Reactions`, or for `network`. Each combination is a point; a DataFrame has a point in each
        row, and its column ``rng``, if any, gives each point seeds of its own. By default there is
        one point.
    replicates : int, default 10
        The runs at each point. Replicate r has the same seed at every point.
    until : float, default 50
        The model time to reach.
    every : float, optional
        The model time between records. By default only the start and the end are recorded.
    rng : int, SeedSequence or Generator, optional
        The source of the seeds. None takes the store's, or draws one.
    workers : int, optional
        The number of threads; by default one for each usable core. With an executor, how many
        workers to keep supplied.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run instead. The result does not depend on it.
    store : path, optional
        A SQLite file that takes runs as they finish. The same call then does only what is missing.
    progress : bool, optional
        Show a bar. By default, only on long work in a terminal or notebook.
    build : callable, optional
        ``build(rng, **point)`` returns the Simulation to run. `rng` is
        ``numpy.random.default_rng(seed)``, and `point` holds the axes' values and `fixed`,
        which may then have any names. Each run gets its own copy of graphs and arrays.
    measure : callable, optional
        ``measure(sim)`` returns a dict of further numbers at the end of a run.
    errors : {"collect", "raise", "skip"}, default "collect"
        After a failed run, "collect" warns and finishes the others, and "raise" stops at once.
        "skip" is like "collect", but points that the model refuses, such as those with `j_plus`
        below `j_minus`, are left undone with one warning.
    track : callable, optional
        ``track(sim)`` returns a dict at each record. Each number becomes a variable over time. So
        does a 1-D array of a fixed length, with the further dimension ``name_index``.
    act : callable, optional
        ``act(sim, rng)`` may change a simulation as it runs; see `Simulation.run`. If this or any
        other function is an object, each run gets its own copy. Further parameters of `act`,
        `track` and `measure` get the axes or fixed values of their names. One that has a default
        gets a value only if neither the model nor `build` takes that name.
    act_every : float, default 1.0
        The model time between calls of `act`.
    stop_at : float, optional
        End a run at this radical fraction. Its later records are nan, and ``t_stop`` says when.
    fields : bool, default False
        Also keep ``belief`` and ``radical`` at each record. With a store they stay there, and
        are read when selected. The masks ``recorded`` and ``occupied`` say where they count.
    **fixed
        Values that all runs share. With ``network=``, a `Network` takes the lattice's place.

    Returns
    -------
    xarray.Dataset
        The four observables over the axes, ``replicate`` and ``t``; ``t80``, ``done`` and any
        measures over the axes and ``replicate``; the coordinate ``seed``; and the other settings
        as attributes.

    Raises
    ------
    SweepError
        If any run failed.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=5, rng=1)
    >>> ds.radical_fraction.dims
    ('j_plus', 'replicate', 't')
    """
    arguments = locals()
    options, fixed = split_keywords({name: arguments[name] for name in OPTION_NAMES} | fixed)
    return run_plan(make_plan(axes, fixed, options))


def load_sweep(store: PathLike) -> xr.Dataset:
    """Read what a store holds so far, even while a sweep is writing to it.

    Parameters
    ----------
    store : path
        The file that was given to `sweep`. It is never changed.

    Returns
    -------
    xarray.Dataset
        As from `sweep`, over every value and replicate that the store has been asked for.
        ``done`` marks the runs that have finished; the rest are nan.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep(size=10, replicates=3, until=1, rng=1, store="runs.sqlite")
    >>> rc.load_sweep("runs.sqlite").identical(ds)
    True
    """
    with Store.reading(path_of("store", store)) as opened:
        if opened.settings is None:
            raise ValueError(f"{opened.path} is empty: no sweep has been stored in it")
        results = Results(opened.layout, opened.settings, opened.versions)
        results.read_frames = frame_reader(opened.path, results)
        opened.fill(results)
    return results.dataset()
