"""Draws one frame: a lattice as an image, a network as nodes and links."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from .._support.checks import Floats
from .._support.warn import warn
from . import _style
from ._columns import NodeColumn
from ._frames import Frames

_MOST_LINKS = 100_000
# More links or nodes than this are rasterized, or a PDF would be slow to open.
_MOST_VECTORS = 20_000
_SHORT_UNITS = {"metre": "m", "meter": "m", "degree": "°", "foot": "ft", "us survey foot": "ft"}


def _draw_map(ax: Axes, frames: Frames, values: Floats) -> ScalarMappable:
    (northing, y), (easting, x) = frames.axes.items()
    units = _SHORT_UNITS.get((frames.units or "").lower(), frames.units)
    for axis, name in ((ax.xaxis, easting), (ax.yaxis, northing)):
        axis.set_label_text(_style.escape_math(f"{name} ({units})" if units else name))
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(style="plain", useOffset=False)
    if np.ptp(y) > 1.2 * np.ptp(x):
        ax.locator_params("x", nbins=2 if np.ptp(y) < 2 * np.ptp(x) else 1, min_n_ticks=1)
    if len(ax.figure.axes) == 1:
        _style.enlarge_figure(ax, 0.7, 0)
    columns, rows, colours = _style.edges(x), _style.edges(y), frames.colours()
    image: ScalarMappable
    if all(np.ptp(np.diff(each)) <= 0.01 * abs(each[1] - each[0]) for each in (x, y)):
        extent = columns[0], columns[-1], rows[-1], rows[0]
        image = ax.imshow(values, origin="upper", interpolation="none", extent=extent, **colours)
    else:
        image = ax.pcolormesh(columns, rows, values, rasterized=True, **colours)
        ax.set(xlim=(columns[0], columns[-1]), ylim=(rows[-1], rows[0]))
    # A degree of longitude is shorter than one of latitude, by the cosine of the latitude.
    ax.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.05) if frames.is_in_degrees else 1)
    return image


def pair_keys(links: Any, count: int) -> Any:
    """Return ``low * count + high`` for each linked pair of nodes, once and in order."""
    return np.unique(links.min(axis=1).astype(np.int64) * count + links.max(axis=1))


def link_ends(links: Any, places: Floats) -> Any:
    """Return the two end points of a line for each linked pair."""
    keys = pair_keys(links, len(places))
    if len(keys) > _MOST_LINKS:
        warn(f"of {len(keys):,} links, {_MOST_LINKS:,} chosen at random are drawn")
        keys = np.random.default_rng(0).choice(keys, _MOST_LINKS, replace=False)
    return places[np.column_stack(np.divmod(keys, len(places)))]


def _draw_network(ax: Axes, frames: Frames, frame: int, places: Floats) -> ScalarMappable:
    ends = link_ends(frames.links_by_frame[frame], places)
    opacity = min(1, 30 / np.sqrt(len(ends) + 1))
    lines = LineCollection(ends, colors="0.6", linewidths=0.4, alpha=opacity, gid="links")
    lines.set_rasterized(len(ends) > _MOST_VECTORS)
    ax.add_collection(lines)
    ax.set(aspect="equal", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    box, spans = ax.get_position(original=True), np.ptp(places, axis=0)
    side = min(box.width * ax.figure.bbox.width, box.height * ax.figure.bbox.height)
    side *= 72 / ax.figure.dpi
    area = float(np.clip(side**2 / 12 / len(places), 0.1, 50))
    # The same margin on all sides, wide enough for a whole node.
    margin = (spans.max() or 1) * (0.02 + np.sqrt(area) / side)
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    if ax.has_data() and len(ax.collections) + len(ax.images) + len(ax.lines) > 1:
        low, high = np.minimum(low, ax.dataLim.min), np.maximum(high, ax.dataLim.max)
    outline = min(np.sqrt(area) / 15, 0.3)  # thin, or it would hide the colour of small nodes
    style = {"s": area, "edgecolors": "0.3", "lw": outline, "zorder": 3, **frames.colours()}
    style["plotnonfinite"] = True
    nodes = ax.scatter(places[:, 0], places[:, 1], c=frames.values(frame), **style)
    nodes.set_rasterized(len(places) > _MOST_VECTORS)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return nodes


def add_caption(ax: Axes, frames: Frames, frame: int) -> Text:
    """Set the frame's time as the title, on whichever side the user's settings put it."""
    return ax.set_title(frames.caption(frame), fontsize=_style.font_size(ax))


def draw_frame(ax: Axes, frames: Frames, frame: int, places: Floats | None) -> ScalarMappable:
    """Draw one frame, and return the artist whose array holds its values."""
    add_caption(ax, frames, frame)
    if places is not None:
        return _draw_network(ax, frames, frame, places)
    if frames.axes:
        return _draw_map(ax, frames, frames.values(frame))
    ax.set(xlabel="column", ylabel="row")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    colours = frames.colours()
    return ax.imshow(frames.values(frame), origin="upper", interpolation="none", **colours)


def add_colour_key(ax: Axes, colours: ScalarMappable, field: str | NodeColumn) -> None:
    """Add a colour bar beside an Axes."""
    # Beside a wide, flat picture, a bar of the same height would have no room for its labels.
    height = max(1.0, 0.45 / ax.get_data_ratio())
    if isinstance(field, NodeColumn):
        bar = _style.add_colorbar(ax, colours, _style.escape_math(field.name), height)
        if field.groups is not None:
            bar.set_ticks(
                range(len(field.groups)), labels=list(map(_style.escape_math, field.groups))
            )
        return
    if field != "radical":
        ticks = [-1, 0, 1] if field == "belief" else None
        title = "time of onset (white: never)" if field == "onset" else _style.title(field)
        _style.add_colorbar(ax, colours, title, height, ticks=ticks)
        return
    names = {0: "blue\nradical", 3: "not\nradical", 2: "red\nradical"}
    # A radical of belief exactly 0 is rare, but for those at opposite ends of two topics.
    if np.any(colours.get_array() == 0):
        names[1] = "radical of\nneither"
    key = ListedColormap(colours.cmap(list(names)))
    bar = _style.add_colorbar(
        ax, ScalarMappable(Normalize(-1.5, len(names) - 1.5), key), "", height
    )
    bar.set_ticks(range(-1, len(names) - 1), labels=list(names.values()))
