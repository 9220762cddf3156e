"""Colours a network's nodes by a column of their own."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize

from .._adapters.by_agent import rows_by_node
from .._adapters.tables.cells import tidied
from .._adapters.tables.table import name_key
from .._simulation import Observables, Simulation
from .._simulation.internal_api import people_of
from .._support import checks
from .._support.checks import Floats
from ._colours import colour_map

_MOST_GROUPS = 18
# The dark and then the light colours of tab20, without its greys, which mean missing here.
_GROUP_COLOURS = [k for first in (0, 1) for k in range(first, 20, 2) if k not in (14, 15)]


class NodeColumn(NamedTuple):
    """A value for each node, or nan. With `groups`, it is a position among those."""

    name: str
    values: Floats
    groups: list[str] | None

    @classmethod
    def of(cls, name: object, values: Any) -> NodeColumn:
        """Read numbers as a scale, and text or flags as groups."""
        plain = tidied(pd.Series(values))
        # Flags have become numbers if any is missing.
        if plain.dtype.kind in "if" and not np.isin(plain[~np.isnan(plain)], (0, 1)).all():
            return cls(str(name), plain.astype(np.float64), None)
        codes, groups = pd.factorize(plain, sort=True)
        if len(groups) > _MOST_GROUPS:
            raise ValueError(
                f"field must have numbers or at most {_MOST_GROUPS} groups, but "
                f"{checks.short_repr(name)} has {len(groups):,}"
            )
        return cls(
            str(name),
            np.where(codes < 0, np.nan, codes),
            [str(each).removesuffix(".0" * (plain.dtype.kind == "f")) for each in groups],
        )

    def colours(self, cmap: Any) -> dict[str, Any]:
        """Return the colour map and a new scale, as keywords for matplotlib."""
        if self.groups is None:
            return {"cmap": colour_map("viridis" if cmap is None else cmap), "norm": Normalize()}
        count = len(self.groups)
        if cmap is None:
            colours = colormaps["tab20"](_GROUP_COLOURS[:count])
        else:
            is_palette = isinstance(cmap, ListedColormap) and count <= cmap.N <= 20
            colours = cmap(np.arange(count) if is_palette else np.linspace(0, 1, count))
        return {"cmap": colour_map(ListedColormap(colours)), "norm": Normalize(-0.5, count - 0.5)}


def node_column(source: Simulation | Observables, field: Any, ours: Sequence[str]) -> NodeColumn:
    """Read a `field` that is none of `ours`: a column of the people, or values by node."""
    nodes: list[Hashable] = list(source.nodes or ())
    if isinstance(field, pd.Series | Mapping) or np.shape(field) == (len(nodes),):
        name = getattr(field, "name", None)
        return NodeColumn.of("" if name is None else name, rows_by_node("field", field, nodes))
    people = people_of(source) if isinstance(source, Simulation) else None
    columns = {} if people is None else {str(k): v for k, v in people.columns.items()}
    found = [name for name in columns if name_key(name) == name_key(field)]
    field = found[0] if len(found) == 1 else field
    if not isinstance(field, str | int) or str(field) not in columns:
        hint = "" if people else ". For a column of people, pass net.people[name]"
        raise ValueError(checks.unknown_name("field", field, [*ours, *columns]) + hint)
    return NodeColumn.of(field, columns[str(field)])
