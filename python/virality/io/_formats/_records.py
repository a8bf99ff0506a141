"""Nodes and edges collected one at a time, as a parser meets them."""

from typing import Any

import polars as pl

from virality._networks._table import Place
from virality.io._formats._batches import RecordColumns
from virality.io._formats._document import Document


class Records:
    def __init__(self) -> None:
        self._nodes, self._node_attributes = RecordColumns(), RecordColumns()
        self._edges, self._attributes = RecordColumns(), RecordColumns()

    def add_node(self, key: str | None, attributes: dict[str, Any], line: int) -> None:
        self._nodes.append({"id": key, "line": line})
        self._node_attributes.append(attributes)

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: dict[str, Any],
        undirected: bool | None,
        line: int,
    ) -> None:
        self._edges.append(
            {"source": source, "target": target, "undirected": undirected, "line": line}
        )
        self._attributes.append(attributes)

    def document(self) -> Document:
        nodes, edges = self._nodes.columns(), self._edges.columns()
        document = Document(
            ids=_typed(nodes, "id", pl.String()),
            node_attributes=self._node_attributes.columns(),
            node_place=_lines(nodes),
            sources=_typed(edges, "source", pl.String()),
            targets=_typed(edges, "target", pl.String()),
            attributes=self._attributes.columns(),
            undirected=_typed(edges, "undirected", pl.Boolean()),
            place=_lines(edges),
        )
        document.check()
        return document


def _typed(columns: dict[str, pl.Series], name: str, dtype: pl.DataType) -> pl.Series:
    return columns.get(name, pl.Series(name)).cast(dtype)


def _lines(columns: dict[str, pl.Series]) -> Place:
    lines = _typed(columns, "line", pl.Int64())
    return lambda row: f"line {lines[row]}"
