"""The observables over time."""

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
    """Draw the four time series, and return their four Axes.

    Parameters
    ----------
    runs : Observables, list of them, or dict of them by label
        A dict gets a legend.
    only : str, optional
        Draw just this observable, and return its one Axes.
    ax : Axes or list of four, optional
        Where to draw.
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
        names, axes = (
            (checks.choice("observable", only, OBSERVABLE_NAMES),),
            np.array([_style.panel(ax)]),
        )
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
