"""`explore`: the explorer in a notebook."""

from __future__ import annotations

from typing import Any

from .._simulation import Simulation
from .assets import program, text_of
from .controller import Controller


def explore(sim: Simulation | None = None) -> Any:
    """Return a notebook widget in which to play with a society. It needs the ``explore`` extra.

    Parameters
    ----------
    sim : Simulation, optional
        A lattice, map or network, which playing then changes. By default, the paper's start.

    Returns
    -------
    anywidget.AnyWidget
        Its ``sim`` is the simulation, as it has been played.

    Examples
    --------
    >>> import radcore as rc
    >>> widget = rc.explore(rc.Simulation(size=80, rng=1))  # show it as a cell's last line
    >>> widget.sim.shape
    (80, 80)
    """
    controller = Controller(sim)
    try:
        import anywidget
    except ImportError:
        raise ModuleNotFoundError(
            "explore needs radcore's explore extra: pip install anywidget; "
            "the command `radcore explore` does not"
        ) from None

    class Explorer(anywidget.AnyWidget):  # type: ignore[misc]
        _esm, _css = program("widget.js"), text_of("explorer.css")
        sim = property(lambda _: controller.sim)

    def answer(widget: Any, content: Any, _: Any) -> None:
        widget.send({"id": content["id"]}, [controller.answer(content["text"])])

    widget = Explorer()
    widget.on_msg(answer)
    return widget
