"""The colours of maps."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize

from .._support import checks
from . import _style

# The two ends of RdBu are nearly black, so they are left off.
_BELIEF = LinearSegmentedColormap.from_list("belief", colormaps["RdBu_r"](np.linspace(0.1, 0.9, 9)))
_RADICAL = ListedColormap([_style.BLUE, "white", _style.RED])
_DEFAULTS = {"belief": _BELIEF, "radical": _RADICAL, "tension": "magma_r"}


def colour_map(cmap: Any) -> Colormap:
    """Read the argument `cmap`. Missing values are grey, unless it has a colour for them."""
    try:
        if isinstance(cmap, list | tuple) and len(cmap) > 1:
            # An odd number of levels puts a middle colour exactly in the middle.
            cmap = LinearSegmentedColormap.from_list("given", cmap, 255)
        found = cmap if isinstance(cmap, Colormap) else colormaps[cmap]
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            "cmap must be a matplotlib colour map, its name, or a list of colours, not "
            f"{checks.short_repr(cmap)}"
        ) from None
    return found if found.get_bad()[3] else found.with_extremes(bad=_style.MISSING)


def colours_of_onsets(values: Any, now: float, cmap: Any) -> dict[str, Any]:
    """Return a scale up to the latest onset. Those who have none are white."""
    colours = colour_map("viridis" if cmap is None else cmap).with_extremes(over="white")
    if not (values > now).any():
        colours = colours.with_extremes(bad="white")
    return {"cmap": colours, "norm": Normalize(0, values[values <= now].max(initial=0) or 1)}


def colours_of(field: str, cmap: Any = None) -> dict[str, Any]:
    """Return a field's colour map and scale, as keywords for matplotlib."""
    colours = colour_map(_DEFAULTS[field] if cmap is None else cmap)
    if field != "radical":
        return {"cmap": colours, "norm": Normalize(-1, 1) if field == "belief" else Normalize()}
    blue, others, red = map(tuple, colours(np.array([0, 0.5, 1])))
    palette = ListedColormap([blue, _style.NEITHER, red, others])
    return {
        "cmap": palette.with_extremes(bad=tuple(colours.get_bad())),
        "norm": Normalize(-1.5, 2.5),
    }
