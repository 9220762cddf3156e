"""The agents or the records of one run, as a table of pandas or a dataset of xarray."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._society.place import Place
from .._society.topology import Topology
from .._support.checks import Flags, Floats
from .hook_results import index_name
from .rasters import coordinates_of

if TYPE_CHECKING:
    import xarray as xr


def table_of_agents(topology: Topology, state: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each agent, by its label."""
    if topology.nodes is not None:
        index = pd.Index(list(topology.nodes), name="node", tupleize_cols=False)
    else:
        axes = topology.coordinates()
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    table = pd.DataFrame({name: each.flatten() for name, each in state.items()}, index)
    return table if topology.occupied is None else table[topology.occupied.ravel()]


def _labels_of(name: str, values: Floats, labels: Mapping[str, list[Any]]) -> list[Any]:
    return labels.get(name) or list(range(values.shape[1]))


def as_table(
    t: Floats, series: Mapping[str, Floats], labels: Mapping[str, list[Any]], method: str
) -> pd.DataFrame:
    """Return a column for each series, or for each entry of one that holds arrays."""
    columns: dict[str, Floats] = {}
    for name, each in series.items():
        if each.ndim == 1:
            columns[name] = each
        else:
            entries = zip(_labels_of(name, each, labels), each.T, strict=True)
            columns |= {f"{name}[{label}]": entry for label, entry in entries}
    table = pd.DataFrame(columns, index=pd.Index(t, name="t"))
    table.attrs["method"] = method
    return table


def frame_variables(
    belief: Floats,
    radical: Flags | None,
    by_topic: Floats | None,
    nodes: Sequence[Hashable] | None,
    place: Place | None,
    topics: list[Any],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the variables and the coordinates of a run's frames."""
    coords: dict[str, Any] = coordinates_of(place) if place else {}
    if nodes is not None:
        dims, coords["node"] = ["node"], pd.Index(list(nodes), tupleize_cols=False)
    else:
        dims = list(place["axes"] if place else ("row", "col"))
        for name, dim, size in zip(("row", "col"), dims, belief.shape[1:], strict=True):
            coords[name] = dim, np.arange(size)
    attrs = {"grid_mapping": "spatial_ref"} if "spatial_ref" in coords else {}
    variables: dict[str, Any] = {
        "belief": (("t", *dims), belief, attrs),
        "radical": (("t", *dims), radical, attrs),
    }
    if by_topic is not None:
        variables["belief_by_topic"] = ("t", "topic", *dims), by_topic, attrs
        coords["topic"] = pd.Index(topics)
    if (empty := np.isnan(belief[0])).any():
        coords["occupied"] = dims, ~empty
    return variables, coords


def as_dataset(
    t: Floats,
    series: Mapping[str, Floats],
    labels: Mapping[str, list[Any]],
    method: str,
    frames: dict[str, Any],
    frame_coords: dict[str, Any],
) -> "xr.Dataset":
    """Return the series, and what `frame_variables` gave."""
    # A table needs only pandas, which is quicker to import.
    from .netcdf import dataset_of

    variables, coords = {}, dict[str, Any](t=t)
    for name, each in series.items():
        variables[name] = ("t", index_name(name))[: each.ndim], each.copy()
        if each.ndim > 1:
            coords[index_name(name)] = pd.Index(_labels_of(name, each, labels))
    return dataset_of(variables | frames, coords | frame_coords, {"method": method})
