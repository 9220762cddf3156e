"""Reads where a network's nodes go from tables and geometries."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def _xy(shape: Any) -> Any:
    """Return a point within a geometry. Anything else is returned as it is."""
    if shape is None or getattr(shape, "is_empty", False):
        return np.nan, np.nan
    return shape.representative_point().coords[0][:2] if hasattr(shape, "geom_type") else shape


def points_in(pos: Any) -> Any:
    """Reduce the geometries in `pos` to (x, y)."""
    if hasattr(pos, "columns") and {"x", "y"} <= set(pos.columns):
        return pos[["x", "y"]]
    if hasattr(pos, "geom_type") and hasattr(pos, "index"):
        return pd.DataFrame(list(map(_xy, pos.geometry)), pos.index)
    return {node: _xy(each) for node, each in pos.items()} if isinstance(pos, Mapping) else pos
