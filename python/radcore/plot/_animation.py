"""Animates the frames of a run."""

from __future__ import annotations

import math
import os
from typing import Any

import matplotlib
from matplotlib import animation
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from .._simulation import Observables
from .._support import checks
from .._support.files import PathLike, atomic_write, path_of, require_writable
from .._support.warn import warn
from . import _style
from ._frames import Frames
from ._gif import MAX_GIF_FPS, write_gif
from ._maps import FIELDS
from ._painting import add_caption, add_colour_key, draw_frame, link_ends


class _NotebookAnimation(animation.FuncAnimation):
    """An animation that plays in a notebook."""

    def to_jshtml(self, *arguments: Any, **options: Any) -> str:
        """Keep every frame, where matplotlib would drop those past 20 MB."""
        with matplotlib.rc_context({"animation.embed_limit": math.inf}):
            return super().to_jshtml(*arguments, **options)

    def _repr_html_(self) -> str:
        """Play in a notebook, whatever the global setting for animations."""
        return self.to_jshtml()


def writer_for(path: str) -> str:
    """Return the writer for an animation's path. Raise if the file cannot be written."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".gif", ".mp4"):
        raise ValueError(f"an animation's path must end in .gif or .mp4, not {path!r}")
    if suffix == ".mp4" and not animation.writers.is_available("ffmpeg"):
        raise ValueError(f"{path!r} needs ffmpeg, which is not installed; a .gif does not")
    require_writable(path)
    return "pillow" if suffix == ".gif" else "ffmpeg"


def animate(
    source: Observables,
    path: PathLike | None = None,
    *,
    field: str = "belief",
    fps: float = 10,
    topic: str | int | None = None,
    pos: Any = None,
    cmap: Any = None,
    ax: Axes | None = None,
) -> animation.FuncAnimation:
    """Animate a run's frames. As the last line of a notebook cell, the result plays.

    Parameters
    ----------
    source : Observables
        A run recorded with ``fields=True``.
    path : path, optional
        Also save it, as ``.gif``, or as ``.mp4`` where ffmpeg is installed.
    field : {"belief", "radical"}, default "belief"
        What to show.
    fps : float, default 10
        Frames a second, from 0.1 to 100. A GIF plays at 50 at most.
    topic : str or int, optional
        Show the beliefs on this topic. By default, their weighted mean over all topics.
    pos : mapping by node, array of (x, y), or GeoSeries, optional
        Where a network's nodes go. By default, a spring layout.
    cmap : str, Colormap or list of colours, optional
        Other colours, from the lowest value to the highest.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        The animation, whether or not it was saved.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=20, rng=1)
    >>> obs = sim.run(until=2, every=0.5, fields=True)
    >>> movie = rc.plot.animate(obs, "run.gif")
    """
    frames = Frames(source, checks.choice("field", field, FIELDS), topic, cmap)
    fps, places = checks.number("fps", fps, 0.1, 100), frames.positions(pos)
    path_text = None if path is None else path_of("path", path)
    writer = None if path_text is None else writer_for(path_text)
    axes = _style.panel(ax, 2.8)
    figure: Any = axes.figure.figure
    colours = draw_frame(axes, frames, 0, places)
    add_colour_key(axes, colours, field)
    title = add_caption(axes, frames, 0)
    if ax is None:
        import matplotlib.pyplot as plt

        # Fix the layout, so that the picture holds still. Close the figure, or a notebook shows it
        # twice.
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        if "inline" in plt.get_backend() or path_text is not None:
            plt.close(figure)

    count, lines = len(frames.t), axes.collections[-2] if places is not None else None
    links_move = any(each is not frames.links_by_frame[0] for each in frames.links_by_frame)

    def show(frame: int) -> list[Any]:
        colours.set_array(frames.values(frame))
        if links_move and places is not None and isinstance(lines, LineCollection):
            lines.set_segments(link_ends(frames.links_by_frame[frame], places))
        title.set_text(frames.caption(frame))
        return [colours, title]

    if path_text is not None and writer == "pillow":
        if fps > MAX_GIF_FPS:
            warn(
                f"a GIF cannot play at fps={fps:g}, so this one plays at {MAX_GIF_FPS}; an .mp4 can"
            )
        lowest_moving: Any = lines if links_move else colours
        captions = list(map(frames.caption, range(count)))
        with atomic_write(path_text) as temporary:
            write_gif(temporary, axes, title, colours, lowest_moving.zorder, show, captions, fps)
    movie = _NotebookAnimation(figure, show, count, interval=1000 / fps)
    if path_text is not None and writer == "ffmpeg":
        with atomic_write(path_text) as temporary:
            movie.save(temporary, writer)
    # Without this, matplotlib warns on garbage collection that the animation was never rendered.
    vars(movie)["_draw_was_started"] = path_text is not None
    return movie
