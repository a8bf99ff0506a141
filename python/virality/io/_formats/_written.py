"""Files from `Network.write`, which say enough about themselves that nothing need be guessed."""

from typing import Any

import polars as pl

from virality._networks._tables._edge_table import Observations, Table
from virality._networks._tables._to_polars import distinct_names
from virality._networks._write._csv_parquet import from_bare
from virality._networks._write._edges import OBSERVATIONS, SHARED
from virality._networks._write._types import INSTRUCTION, from_text
from virality.io._formats._document import Document
from virality.io._tabular._grid import Grid

TYPES_TAG = f"?{INSTRUCTION}"


def record_key(name: str) -> str:
    """An attribute's name while the file is read. Polars would give an empty one a number."""
    return name or "\0"


def typed_table(
    document: Document, types: dict[str, pl.DataType] | None, kind: str, **options: Any
) -> Table:
    """The table of a document, whose nodes may have stated types. It takes the `options`.

    A column that was edited, so that it no longer fits its type, is read as in any other file.
    """
    if types is None:
        return document.table(kind, **options)
    absent = pl.Series(dtype=pl.String).extend_constant(None, document.ids.len())
    typed = {}
    for name in (name for name in types if name != "node"):
        column = from_text(document.node_attributes.get(record_key(name), absent), types[name])
        if column is not None:
            typed[name] = column
            document.node_attributes.pop(record_key(name), None)
    ends = document.sources, document.targets, document.ids
    labels = [from_text(column, types.get("node", pl.String())) for column in ends]
    fit = all(column is not None for column in labels)
    table = document.table(kind, text_labels=fit, **options)
    assert table.nodes is not None
    if fit:
        table.edges = table.edges.with_columns(source=labels[0], target=labels[1])
        table.nodes = table.nodes.with_columns(node=labels[2])
    others = {column.name: column for column in table.nodes}
    table.nodes = pl.DataFrame({"node": None, **typed, **others})
    if OBSERVATIONS in document.attributes:
        counts = from_text(document.attributes[OBSERVATIONS], pl.Float32())
        if counts is not None:
            table.edges = table.edges.with_columns(counts.alias(OBSERVATIONS))
    return as_written(table, "weight")


def own_csv(grid: Grid) -> Table:
    """The edges or the nodes, of which exactly the columns in quotes are text."""
    names = distinct_names(grid.sample[0].cells)
    body = grid.body(grid.sample[1], len(names), range(len(names)), header=True)
    text = zip(names, (column.cast(pl.String) for column in body.columns), body.quoted, strict=True)
    columns = {name: column if quoted else from_bare(column) for name, column, quoted in text}
    table = Table(pl.DataFrame(columns), notes=body.notes, place=body.place)
    return as_written(table, "probability")


def as_written(table: Table, probability: str) -> Table:
    """The table, with the direction, probabilities and observations that were written to it."""
    if probability not in table.edges.columns:
        return table
    table.weight, table.states_direction, table.exact = probability, True, True
    table.observations = _observations(table.edges)
    return table


def _observations(edges: pl.DataFrame) -> Observations | None:
    counts = edges.get_column(OBSERVATIONS, default=None)
    if counts is None or not counts.dtype.is_float() or not (counts.to_numpy() > 0).all():
        return None
    shared = edges.get_column(SHARED, default=None)
    if shared is None or shared.dtype != pl.Boolean:
        shared = counts.is_null()
    return Observations(counts.cast(pl.Float32).to_numpy(), shared.fill_null(False).to_numpy())
