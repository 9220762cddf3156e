"""Writes a GIF quickly: the figure is drawn once, and then only what moves.

matplotlib's own writer draws all of it for each frame, which takes ten times as long.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from numpy.typing import NDArray
from PIL import Image

# The highest frame rate. A GIF counts in hundredths of a second, and players slow down frames that
# are shorter than two of them.
MAX_GIF_FPS = 50


class _Palette:
    """One palette for the whole animation, so that no colour flickers."""

    def __init__(self, picture: NDArray[np.uint8], colours: Any) -> None:
        scale = colours.cmap(np.append(np.linspace(0, 1, 192), np.nan), bytes=True)[:, :3]
        greys = np.repeat(np.linspace(0, 255, 18)[:, None], 3, axis=1)
        entries = np.unique(np.concatenate((scale, greys)).astype(np.uint8), axis=0)
        # Fill the remaining entries with other colours of the picture, first those that are common
        # and far from any entry.
        others, counts = np.unique(picture.view("<u4"), return_counts=True)
        others = others.view(np.uint8).reshape(-1, 4)[:, :3]
        errors = self._distances(others, entries).min(axis=1)
        while len(entries) < 256 and errors.any():
            entries = np.vstack((entries, others[(errors * np.sqrt(counts)).argmax()]))
            errors = np.minimum(errors, self._distances(others, entries[-1:])[:, 0])
        self._entries = entries
        # A cache: for each RGB value seen so far, its palette entry plus one.
        self._known = np.zeros(2**24, np.uint16)

    @staticmethod
    def _distances(colours: NDArray[Any], entries: NDArray[Any]) -> Any:
        return sum(
            np.square(colours[:, None, k].astype(np.int32) - entries[:, k]) for k in range(3)
        )

    def image_of(self, picture: NDArray[np.uint8]) -> Image.Image:
        """Give each pixel the nearest colour."""
        keys = picture.view("<u4")[..., 0] & np.uint32(0xFFFFFF)
        if not (entries := self._known.take(keys)).all():
            new = np.unique(keys[entries == 0]).astype("<u4")
            nearest = self._distances(new.view(np.uint8).reshape(-1, 4), self._entries).argmin(
                axis=1
            )
            self._known[new] = nearest + 1
            entries = self._known.take(keys)
        image = Image.fromarray((entries - 1).astype(np.uint8))
        image.putpalette(self._entries.tobytes())
        return image


def _split_title(axes: Axes, title: Text, symbol: str, undo: ExitStack) -> Text:
    """Split a title into its fixed symbol and a new Text for the number, and return that Text.

    Mathematical text is slow to draw, so the symbol is drawn only once.
    """
    side, box = title.get_horizontalalignment(), title.get_window_extent()
    place, base = title.get_transform().transform(title.get_position())
    style: Any = {"fontproperties": title.get_fontproperties(), "color": title.get_color()}
    undo.callback(title.set, horizontalalignment=side, x=title.get_position()[0])
    if side == "right":
        left = title.get_transform().inverted().transform((box.x0, base))[0]
        title.set(x=left, horizontalalignment="left")
    elif side == "center":
        title.set(horizontalalignment="right")
    title.set_text(symbol)
    start = place if side == "center" else title.get_window_extent().x1
    number = axes.text(start, base, "", transform=None, **style)
    undo.callback(number.remove)
    return number


def _images(
    axes: Axes,
    title: Text,
    colours: Any,
    lowest: float,
    show: Callable[[int], object],
    captions: list[str],
) -> Iterator[Image.Image]:
    """Yield the image of each frame, redrawing only the artists from z-order `lowest` up."""
    figure: Any = axes.figure.figure
    with ExitStack() as undo:
        undo.callback(figure.set_canvas, figure.canvas)
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        palette = _Palette(np.asarray(canvas.buffer_rgba()), colours)
        undo.callback(figure.set_layout_engine, figure.get_layout_engine())
        figure.set_layout_engine("none")
        symbol = captions[0].rpartition(" ")[0]
        title.set_text(max(captions, key=len))
        number = _split_title(axes, title, symbol, undo)
        drawn: list[Any] = [
            *axes.images,
            *axes.collections,
            *axes.patches,
            *axes.lines,
            *axes.texts,
        ]
        drawn += [*axes.spines.values(), axes.get_legend()]
        moving = [each for each in drawn if each and each.get_visible() and each.zorder >= lowest]
        for artist in moving:
            artist.set_visible(False)
            undo.callback(artist.set_visible, True)
        canvas.draw()
        backdrop = canvas.copy_from_bbox(figure.bbox)
        for artist in moving:
            artist.set_visible(True)
        for frame, caption in enumerate(captions):
            show(frame)
            number.set_text(caption.removeprefix(symbol))
            canvas.restore_region(backdrop)
            for artist in sorted(moving, key=lambda each: each.zorder):
                axes.draw_artist(artist)
            yield palette.image_of(np.asarray(canvas.buffer_rgba()))


def write_gif(
    path: str,
    axes: Axes,
    title: Text,
    colours: Any,
    lowest: float,
    show: Callable[[int], object],
    captions: list[str],
    fps: float,
) -> None:
    """Write a GIF of an Axes, in which `show` changes nothing below the z-order `lowest`."""
    first, *rest = _images(axes, title, colours, lowest, show, captions)
    # Round the end times, not the durations, so that the total length is right.
    ends = np.round(np.arange(len(captions) + 1) * 100 / min(fps, MAX_GIF_FPS))
    durations = (10 * np.diff(ends)).astype(int).tolist()
    options = {"duration": durations if rest else durations[0], "loop": 0, "optimize": False}
    first.save(path, "GIF", save_all=True, append_images=rest, **options)
