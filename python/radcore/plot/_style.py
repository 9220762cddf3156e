"""The look that all plots share."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from .._parameters import LATER_NAMES, PARAMETERS, defaults_of
from .._support import checks
from .._support.checks import Floats

COLUMN, PAGE = 3.4, 7.0  # inches
RED, BLUE, NEITHER, MISSING = "#b2182b", "#2166ac", "#404040", "#c8c8c8"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes help in greyscale.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = (
    *("-", "--", ":", "-."),
    *((0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (3, 3))),
)
# This is TrueType. Many journals refuse the default, Type 3.
PDF_FONT_TYPE = 42
_OWN_FIGURE_ID = "radcore"
_MARKERS = "os^Dv"

_TEX = str.maketrans({"₋": "_-", "₊": "_+", "₀": "_0", "λ": r"\lambda", "φ": r"\phi", "ℓ": r"\ell"})
_SYMBOLS = {
    name: f"${each.symbol.translate(_TEX)}$" for name, each in PARAMETERS.items() if each.symbol
}
_SYMBOLS |= {"t": "$t$", "t80": "$T_{80}$"}
# A rule with a symbol is labelled by that alone, since its words are too long for an axis. A later
# parameter is labelled by its name, which may also be that of a hook's own.
_NAMES = {
    name: f"{each.label} {_SYMBOLS.get(name, '')}".strip()
    for name, each in PARAMETERS.items()
    if each.label and not (each.symbol and name in defaults_of("rules")) and name not in LATER_NAMES
}
_NAMES |= {
    "t": "time $t$",
    "radical_fraction": "radical fraction",
    "red_blue_ratio": "red-to-blue ratio",
    "mean_belief": "mean belief",
    "takeoff": "share of runs that took off",
    "belief": r"belief $\phi$",
    "tension": r"tension $\sigma$",
}


def save(figure: Any, path: str) -> None:
    """Write a figure that a journal will take."""
    with matplotlib.rc_context({"pdf.fonttype": PDF_FONT_TYPE}):
        figure.savefig(path, dpi=200)


def escape_math(text: object) -> str:
    """Keep a user's text from being read as mathematics."""
    return str(text).replace("$", r"\$")


def topic_title(name: str | int) -> str:
    """Return a topic's name as a label."""
    return escape_math(name) if isinstance(name, str) else f"topic {name}"


def time_title(t: float) -> str:
    """Return a time as a title."""
    return f"$t$ = {t:.6g}"


def symbol(name: str) -> str:
    """Return a quantity's short label."""
    return _SYMBOLS.get(name) or _NAMES.get(name) or escape_math(name)


def title(name: str) -> str:
    """Return a quantity's full label."""
    return _NAMES.get(name) or symbol(name)


def line_style(position: int, markers: bool = False) -> dict[str, Any]:
    """Return the look of one line among several."""
    style = {"color": _COLOURS[position % 7], "linestyle": _DASHES[position % 8], "linewidth": 1.3}
    return style | ({"marker": _MARKERS[position % 5], "markersize": 3.5} if markers else {})


def edges(centres: Floats) -> Floats:
    """Return the edges of cells with these centres, halfway between neighbours."""
    if len(centres) == 1:
        half = (abs(centres[0]) or 1) / 2
        return np.array([centres[0] - half, centres[0] + half])
    between = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def set_small_fonts(ax: Axes) -> None:
    """Set font sizes that read well at column width."""
    ax.tick_params(labelsize=8, length=2.5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(9)


def panels(ax: Any, shape: tuple[int, int], size: tuple[float, float]) -> NDArray[Any]:
    """Return the caller's Axes as a flat array, or those of a new figure."""
    count = shape[0] * shape[1]
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(*shape, figsize=size, dpi=150, layout="constrained", squeeze=False)
        for each in ax.flat:
            set_small_fonts(each)
            each.figure.set_gid(_OWN_FIGURE_ID)
    axes = np.ravel(np.array(ax, object))
    if len(axes) != count or not all(isinstance(each, Axes) for each in axes):
        raise ValueError(f"ax must be {count} matplotlib Axes or None, not {checks.short_repr(ax)}")
    return axes


def enlarge_figure(ax: Axes, width: float, height: float) -> None:
    """Enlarge a figure by some inches, unless it is the caller's."""
    figure: Any = ax.figure
    if figure.get_gid() == _OWN_FIGURE_ID:
        old = figure.get_size_inches()
        figure.set_size_inches(min(old[0] + width, max(old[0], 12)), min(old[1] + height, 12))


def panel(ax: Axes | None, height: float = 2.5) -> Axes:
    """Return the caller's Axes, or that of a new figure."""
    axes: Axes = panels(ax, (1, 1), (COLUMN, height))[0]
    return axes


def font_size(ax: Axes) -> float:
    """Return the size of an Axes' labels, which all other text on it follows."""
    return float(ax.xaxis.label.get_fontsize())


def _covers_data(ax: Axes, legend: Legend) -> bool:
    """Return whether a legend lies over a line, a bar or a band."""
    ax.autoscale_view()
    # The layout has yet to shrink the Axes, so leave some room.
    box = legend.get_window_extent().padded(3 * ax.figure.dpi / 72)
    lines = [each for each in ax.lines if each.get_gid() != "no effect"]
    paths: list[tuple[Any, Artist]] = [(each.get_path(), each) for each in lines]
    paths += [(path, each) for each in ax.collections for path in each.get_paths()]
    for path, artist in paths:
        on_page = artist.get_transform().transform_path(path)
        has_line = not isinstance(artist, Line2D) or artist.get_linestyle() != "None"
        if box.count_contains(on_page.vertices) or (
            has_line and on_page.intersects_bbox(box, filled=isinstance(artist, PolyCollection))
        ):
            return True
    return False


def add_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """Add a legend, below the Axes if it would hide data. Labels may start with an underscore."""
    size = font_size(ax) - 1
    options = {"fontsize": size, "title_fontsize": size, "frameon": False, **options}

    def add(**place: Any) -> Legend:
        legend = ax.legend(handles, ["?"] * len(labels), **options | place)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        return legend

    longest = max(map(len, labels), default=0)
    if len(labels) <= 8 and longest <= 30:
        legend = add()
        if "loc" in options or not _covers_data(ax, legend):
            return
    columns = max(1, min(len(labels), 50 // (longest + 7)))
    # Go below the labels of the axis, however many lines they have.
    axis_box = ax.xaxis.get_tightbbox()
    depth = (ax.bbox.y0 - axis_box.y0) / ax.figure.dpi if axis_box else 0
    below = ax.transAxes + ScaledTranslation(0, -depth, ax.figure.dpi_scale_trans)
    add(loc="upper center", ncols=columns, bbox_to_anchor=(0.5, 0), bbox_transform=below)
    enlarge_figure(ax, 0, (math.ceil(len(labels) / columns) + 1) * size * 1.6 / 72)


def add_colorbar(
    ax: Axes, colours: ScalarMappable, label: str, height: float = 1, **options: Any
) -> Colorbar:
    """Add a colour bar, whose `height` is a multiple of that of the Axes."""
    room = ax.inset_axes((1.04, (1 - height) / 2, 0.05, height))
    bar = ax.figure.colorbar(colours, cax=room, **options)
    bar.set_label(label, fontsize=font_size(ax))
    bar.ax.tick_params(labelsize=font_size(ax) - 1, length=2.5)
    return bar
