"""Reads graph files, and turns a graph into a table of links and a table of nodes."""

from __future__ import annotations

import io
import re
from typing import Any, NamedTuple

import pandas as pd

from ..._support.warn import warn
from ..graph_libraries import LibraryGraph
from .cells import Ids, as_id, plain
from .files import reading, require_size
from .table import Table

# What stands near the start of each kind of file.
_MARKS = {
    "GraphML": rb"\s*<.*<(\w+:)?graphml|\s*<graphml",
    "GEXF": rb"\s*<.*<gexf|\s*<gexf",
    "GML": rb"((Creator|Version|#)[^\n]*\n|\s)*+graph\s*\[",
    "Pajek": rb"(?i:((%|\*network)[^\n]*\n|\s)*+\*vertices)",
}
_MEMORY_PER_BYTE = 30
_NAMING_ATTRIBUTES = ("label", "name", "id")


def _parse_gml(nx: Any, text: str) -> Any:
    try:
        return nx.parse_gml(text, label=None)
    except nx.NetworkXError as error:
        if "duplicated" not in str(error):
            raise
        # Many files repeat a link without declaring that they may.
        return nx.parse_gml(re.sub(r"graph\s*\[", r"\g<0> multigraph 1 ", text, count=1), None)


def kind_of_graph(text: bytes) -> str | None:
    """Return the format of a graph file, or None for any other text."""
    return next((k for k, mark in _MARKS.items() if re.match(mark, text[:10_000], re.S)), None)


def read_graph_file(text: bytes, where: str) -> tuple[Any, bool] | None:
    """Return a file's graph, and whether its nodes go by their labels. None if it is no graph."""
    if not (kind := kind_of_graph(text)):
        return None
    require_size(where, len(text), _MEMORY_PER_BYTE)
    with reading(where, f"a {kind} file", "networkx", "graphs"):
        import networkx as nx

        if kind == "GML":
            return _parse_gml(nx, text.decode()), True
        if kind == "Pajek":
            return _parse_pajek(nx, text.decode()), False
        # The text is in UTF-8 by now, whatever it declares.
        stream = io.BytesIO(re.sub(rb"\A\s*<\?xml[^>]*>", b"", text))
        return (nx.read_gexf if kind == "GEXF" else nx.read_graphml)(stream), False


def _parse_pajek(nx: Any, text: str) -> Any:
    lines = [line.strip() for line in text.split("\n") if line.strip() and line[0] != "%"]
    starts = [at for at, line in enumerate(lines) if line.lower().startswith(("*arcs", "*edges"))]
    ends = [*starts[1:], len(lines)]
    sections = [lines[at] for at, end in zip(starts, ends, strict=True) if end > at + 1]
    # networkx would misread these without a word.
    if len(sections) > 1 or any("list" in each.lower() for each in sections):
        raise ValueError("it must have one section of *Arcs or *Edges; save it as GraphML")
    empty = {at for at, end in zip(starts, ends, strict=True) if end == at + 1}
    graph = nx.parse_pajek([line for at, line in enumerate(lines) if at not in empty])
    declared = re.search(r"\*vertices\s+(\d+)", text, re.IGNORECASE)
    if declared and len(graph) != int(declared[1]):
        raise ValueError(f"its {declared[1]} vertices must each have a label of their own")
    return graph


class GraphTables(NamedTuple):
    """A graph's links and nodes. The first columns of each table hold ids."""

    links: Table
    nodes: Table
    is_directed: bool
    weight: Any  # the attribute that holds the weights, if that is known


def _naming_attribute(
    nodes: tuple[Any, ...], attributes: pd.DataFrame, by_label: bool, people: Ids | None
) -> str | None:
    """Return the attribute that names the nodes as the people are named; None for their keys."""
    options: dict[str | None, set[Any]] = {None: {as_id(plain(each)) for each in nodes}}
    for name in _NAMING_ATTRIBUTES:
        ids = {as_id(plain(each)) for each in attributes.get(name, ())} - {None}
        if len(ids) == len(nodes):
            options = (
                {name: ids} | options if by_label and name == "label" else options | {name: ids}
            )
    known = set() if people is None else people.as_set()
    return max(options, key=lambda name: len(options[name] & known))


def _with_first(where: str, first: dict[str, list[Any]], others: pd.DataFrame) -> Table:
    frame = pd.concat([pd.DataFrame(first, dtype=object), others], axis=1, ignore_index=True)
    return Table.of(where, frame, [*first, *others.columns])._replace(repeated_names=())


def tables_of_graph(
    graph: LibraryGraph, where: str, by_label: bool, people: Ids | None, weight: Any
) -> GraphTables:
    """Convert a graph of networkx or igraph. `weight` is the user's argument."""
    nodes = graph.nodes()
    attributes = pd.DataFrame([dict(each) for _, each in graph.node_attributes()], dtype=object)
    naming = _naming_attribute(nodes, attributes, by_label, people)
    label = dict(zip(nodes, nodes if naming is None else attributes.pop(naming), strict=True))
    links = list(graph.links())
    ends = {name: [label[link[k]] for link in links] for k, name in enumerate(("source", "target"))}
    data = pd.DataFrame([dict(link[2]) for link in links], dtype=object)
    data = data.drop(columns=["id", "key", "networkx_key"], errors="ignore")
    if weight is None and graph.was_normalized() is not None and "weight" in data:
        weight = "weight"
    if isinstance(weight, str) and weight in data and (lacking := data[weight].isna()).any():
        warn(
            f"{lacking.sum():,} of {len(links):,} links have no {weight!r}, and so weigh 1; give "
            "each one, or pass weight=False"
        )
        data[weight] = data[weight].where(~lacking, 1)
    return GraphTables(
        _with_first(where, ends, data),
        _with_first(f"the nodes of {where}", {"id": list(label.values())}, attributes),
        bool(graph.graph.is_directed()),
        weight,
    )
