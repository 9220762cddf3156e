"""The observables over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._simulation import Observables
from .._simulation.internal_api import OBSERVABLE_NAMES
from .._support import checks
from . import _style


def series(
    runs: Observables | Sequence[Observables] | Mapping[Any, Observables],
    *,
    only: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw the four observables over time.

    Parameters
    ----------
    runs : Observables, list of them, or dict of them by label
        A dict gets a legend.
    only : str, optional
        Draw just this observable, such as "radical_fraction". With several topics, it may also be
        "alignment".
    ax : Axes or list of four, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    ndarray of matplotlib.axes.Axes, or one Axes
        Four, or just one with `only`.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> obs = sim.run(until=2, every=0.5, fields=True)
    >>> ax = rc.plot.series({"seeded": obs}, only="radical_fraction")
    """
    listed: list[Any] = list(runs) if isinstance(runs, Sequence) else [runs]
    if isinstance(runs, Mapping):
        listed = list(runs.values())
    if not listed or not all(isinstance(each, Observables) for each in listed):
        raise TypeError(
            f"runs must be Observables, or a list or dict of them, not {checks.short_repr(runs)}"
        )
    names: Sequence[str]
    if only is None:
        names, axes = OBSERVABLE_NAMES, _style.panels(ax, (2, 2), (_style.PAGE, 4.2))
    else:
        all_have_it = all(each.alignment is not None for each in listed)
        names = (
            checks.choice("observable", only, OBSERVABLE_NAMES + ("alignment",) * all_have_it),
        )
        axes = np.array([_style.panel(ax)])
    for name, each in zip(names, axes, strict=True):
        lines = []
        for position, run in enumerate(listed):
            style = _style.line_style(position, markers=len(run) <= 2)
            lines += each.plot(run.t, getattr(run, name), **style)
        each.set(xlabel=_style.title("t"), ylabel=_style.title(name))
        each.margins(x=0.01)
        if isinstance(runs, Mapping) and name == names[0]:
            _style.add_legend(each, lines, list(map(_style.escape_math, runs)))
    return axes if only is None else axes[0]
