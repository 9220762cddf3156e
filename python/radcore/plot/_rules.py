"""Diagrams of the model's rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from .._parameters import checked
from .._simulation import Institution
from .._simulation.internal_api import institutions_in
from .._support import checks
from . import _style


def _by_topic(institutions: Sequence[Institution]) -> Iterator[tuple[str, Institution]]:
    """Split each institution that has a stance for each topic, and name the parts."""
    for each in institutions:
        if isinstance(each.stance, float):
            yield "", each
            continue
        stances = each.stance.items() if isinstance(each.stance, dict) else enumerate(each.stance)
        for topic, stance in stances:
            yield f"{_style.topic_title(topic)}: ", replace(each, stance=stance)


def influence(institution: Institution | Sequence[Institution], *, ax: Axes | None = None) -> Axes:
    """Draw G(φ), the tension that an institution adds, shaded where it calms.

    Parameters
    ----------
    institution : Institution or list of them
        Each gets a curve, or one for each topic on which it has a stance. G is then their mean.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> ax = rc.plot.influence([rc.Institution(2), rc.Institution(2, stance=-0.5)])
    """
    institutions = institutions_in(institution)
    if not institutions:
        raise ValueError(f"institution must hold at least one Institution, not {institution!r}")
    ax, beliefs, lines, labels = _style.panel(ax), np.linspace(-1, 1, 401), [], []
    for position, (topic, each) in enumerate(_by_topic(institutions)):
        style, added_tension = _style.line_style(position), each(beliefs)
        lines += ax.plot(beliefs, added_tension, **style)
        ax.fill_between(
            beliefs, np.minimum(added_tension, 0), color=style["color"], alpha=0.15, lw=0
        )
        fields = ("strength", "stance", "breadth")
        values = (f"{_style.symbol(k)} = {getattr(each, k):.3g}" for k in fields)
        labels.append(topic + ", ".join(values))
    ax.axhline(0, color="0.5", linewidth=0.6)
    ax.set(xlim=(-1, 1), xticks=[-1, -0.5, 0, 0.5, 1])
    ax.set(xlabel=_style.title("belief"), ylabel=r"added tension $G(\phi)$")
    _style.add_legend(ax, lines, labels)
    return ax


def hysteresis(
    pacify_below: float = 0.1, radicalize_above: float = 1.0, *, ax: Axes | None = None
) -> Axes:
    """Draw the radical flag against tension: it rises above E, and falls only below D.

    Parameters
    ----------
    pacify_below : float, default 0.1
        The threshold D.
    radicalize_above : float, default 1.0
        The threshold E, at least D.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on. Save it with ``ax.figure.savefig``.

    Examples
    --------
    >>> import radcore as rc
    >>> ax = rc.plot.hysteresis(pacify_below=0.5)
    """
    low = checked("pacify_below", pacify_below)
    high = checks.number("radicalize_above", radicalize_above, low)
    margin = 0.3 * (high - low) or 0.5
    ax = _style.panel(ax, 2.0)
    for position, (threshold, towards) in enumerate([(low, 0.35), (high, 0.65)]):
        style = _style.line_style(position)
        style["linestyle"] = "-" if position else "--"
        ax.plot([low - margin, threshold, threshold, high + margin], [0, 0, 1, 1], **style)
        arrow = {"arrowstyle": "-|>", "color": style["color"], "linewidth": 0, "mutation_scale": 16}
        ax.annotate("", (threshold, towards), (threshold, 0.5), arrowprops=arrow)
    ax.set_xticks(
        [low, high],
        [f"$D$ = {low:g}", f"$E$ = {high:g}"] if low < high else ["", f"$D = E$ = {low:g}"],
    )
    ax.set(xlabel=_style.title("tension"), ylabel=r"radical flag $\rho$", yticks=[0, 1])
    ax.margins(x=0, y=0.12)
    return ax
