"""The nodes and edges of a format that is a document, on their way to a table.

Python values are gathered into columns a batch at a time, so that few of them are alive at once.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

import polars as pl

from virality._base._findings import Note
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._edge_table import TIME_MERGED, Place, Table
from virality._networks._tables._labels import as_labels, blank, check_distinct
from virality._networks._tables._to_polars import (
    check_attributes,
    column_of,
    distinct_names,
    records_frame,
)
from virality._networks._tables._undirected import state_direction
from virality.io._tabular._cells import as_values

_LAYERS = {
    "kind of relation merged": ("relation", "kind"),
    TIME_MERGED: ("time", "start", "end", "timestamp", "timestamps", "intervals"),
}

BATCH = 20_000
_NULLS = pl.Series(dtype=pl.Null)

_Ends = tuple[str | None, str | None]
_Item = TypeVar("_Item")


@dataclass
class Document:
    ids: pl.Series
    sources: pl.Series
    targets: pl.Series
    attributes: dict[str, pl.Series]
    undirected: pl.Series
    """What each edge says of itself, or null."""
    place: Place
    node_attributes: dict[str, pl.Series] = field(default_factory=dict)
    node_place: Place = str
    notes: list[Note] = field(default_factory=list)

    def check(self) -> None:
        """Refuse a node or an end without an id, and an id that is listed twice."""
        for row in blank(self.ids).arg_true().head(1):
            raise InputError(f"the node at {self.node_place(row)} has no id")
        check_distinct(self.ids, "the file", self.node_place)
        for row in (blank(self.sources) | blank(self.targets)).arg_true().head(1):
            end = "source" if self.sources[row] in (None, "") else "target"
            raise InputError(f"the edge at {self.place(row)} has no {end}")

    def check_declared(self) -> None:
        """Refuse an edge whose end is not among the nodes."""
        ids = self.ids.cast(pl.String).implode()
        for ends in (self.sources, self.targets):
            for row in (~ends.cast(pl.String).is_in(ids)).arg_true().head(1):
                raise InputError(
                    f"the edge at {self.place(row)} refers to node {shown(ends[row])}, "
                    "which the file does not declare"
                )

    def use_labels(self, attribute: str) -> None:
        """Name the nodes by an attribute in place of their ids, if it tells them all apart."""
        names = self.node_attributes.get(attribute)
        if names is None or names.dtype != pl.String or not names.count():
            return
        labels = self.ids.cast(pl.String).zip_with(blank(names), names)
        shared = labels.filter(~labels.is_last_distinct())
        if shared.len():
            self.notes.append(Note("label shared, so ids used", shared.len(), shown(shared[0])))
            return
        del self.node_attributes[attribute]
        ids, self.ids = self.ids.cast(pl.String), labels
        self.sources, self.targets = (
            ends.cast(pl.String).replace(ids, labels) for ends in (self.sources, self.targets)
        )

    def fill_weights(self) -> Note | None:
        """Where a format defines a missing weight as 1, and only some edges have one."""
        weights = self.attributes.get("weight")
        if weights is None or not 0 < weights.null_count() < weights.len():
            return None
        where = self.place(weights.is_null().arg_true()[0])
        self.notes.append(Note("missing weight read as 1", weights.null_count(), where))
        self.attributes["weight"] = weights.fill_null("1")
        return self.notes[-1]

    def note_layers(self) -> None:
        """Note the times and kinds of relation that one network no longer tells apart."""
        for kind, names in _LAYERS.items():
            columns = (self.attributes[name] for name in names if name in self.attributes)
            for column in (c for c in columns if c.dtype == pl.String and c.n_unique() > 1):
                example = f"{shown(column.drop_nulls()[0])} in column {shown(column.name)}"
                self.notes.append(Note(kind, column.n_unique(), example))
                break

    def table(
        self,
        description: str,
        *,
        undirected: bool | None,
        numeric: Collection[str] = (),
        text_labels: bool = False,
    ) -> Table:
        """The document as a table. The `numeric` attributes are numbers that are still text.

        `undirected` is what the file says of the edges that do not say it themselves.
        """
        labels = [self.sources, self.targets, self.ids]
        sources, targets, ids = (
            [c.cast(pl.String) for c in labels] if text_labels else as_labels(labels)
        )
        if ids.len():
            new = [ends.filter(~ends.is_in(ids.implode())).alias("") for ends in (sources, targets)]
            if (undeclared := pl.concat(new).unique(maintain_order=True)).len():
                self.notes.append(
                    Note("undeclared node added", undeclared.len(), shown(undeclared[0]))
                )

        def frame(labels: dict[str, pl.Series], others: dict[str, pl.Series]) -> pl.DataFrame:
            columns = [
                *labels.values(),
                *(as_values(c.alias("")) if n in numeric else c for n, c in others.items()),
            ]
            return pl.DataFrame(dict(zip(distinct_names([*labels, *others]), columns, strict=True)))

        table = Table(
            frame({"source": sources, "target": targets}, self.attributes),
            frame({"node": ids}, self.node_attributes),
            ends=("source", "target"),
            weight="value" if "value" in self.attributes else None,
            notes=self.notes,
            place=self.place,
            description=description,
        )
        if undirected is not None or self.undirected.count():
            state_direction(table, self.undirected.fill_null(bool(undirected)))
        return table


class Records:
    """Nodes and edges collected one at a time, as a parser meets them."""

    def __init__(self) -> None:
        self._nodes, self._node_attributes = RecordColumns(), RecordColumns()
        self._edges, self._attributes = RecordColumns(), RecordColumns()

    def add_node(self, key: str | None, attributes: dict[str, Any], line: int) -> None:
        self._nodes.append({"id": key, "line": line})
        self._node_attributes.append(attributes)

    def add_edge(
        self, ends: _Ends, attributes: dict[str, Any], undirected: bool | None, line: int
    ) -> None:
        record = {"source": ends[0], "target": ends[1], "undirected": undirected, "line": line}
        self._edges.append(record)
        self._attributes.append(attributes)

    def document(self) -> Document:
        nodes, edges = self._nodes.columns(), self._edges.columns()
        node_lines, edge_lines = (_typed(each, "line", pl.Int64()) for each in (nodes, edges))
        document = Document(
            ids=_typed(nodes, "id", pl.String()),
            node_attributes=self._node_attributes.columns(),
            node_place=lambda row: f"line {node_lines[row]}",
            sources=_typed(edges, "source", pl.String()),
            targets=_typed(edges, "target", pl.String()),
            attributes=self._attributes.columns(),
            undirected=_typed(edges, "undirected", pl.Boolean()),
            place=lambda row: f"line {edge_lines[row]}",
        )
        document.check()
        return document


def _typed(columns: dict[str, pl.Series], name: str, dtype: pl.DataType) -> pl.Series:
    return columns.get(name, pl.Series(name)).cast(dtype)


def batched(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


def long_column(name: str, values: Iterable[Any]) -> pl.Series:
    """`column_of` for more values than should be held as Python objects."""
    return _stacked(name, [column_of(name, batch) for batch in batched(values)])


def _stacked(name: str, pieces: list[pl.Series]) -> pl.Series:
    """The pieces as one column, of the type that `column_of` would give their values."""
    kinds = {piece.dtype for piece in pieces} - {pl.Null()}
    if kinds == {pl.Int64(), pl.Float64()}:
        wholes = (piece for piece in pieces if piece.dtype == pl.Int64)
        if all(piece.is_between(-(2**53), 2**53).all() for piece in wholes):
            kinds = {pl.Float64()}
    if len(kinds) == 1 and not (dtype := kinds.pop()).is_object():
        return pl.concat([piece.cast(dtype) for piece in pieces], rechunk=False).alias(name)
    return column_of(name, [value for piece in pieces for value in piece.to_list()])


class RecordColumns:
    """Dictionaries as rows."""

    def __init__(self) -> None:
        self._pending: list[dict[str, Any]] = []
        self._pieces: dict[str, list[pl.Series]] = {}
        self._stored = 0

    def __len__(self) -> int:
        return self._stored + len(self._pending)

    def append(self, record: dict[str, Any]) -> None:
        self._pending.append(record)
        if len(self._pending) >= BATCH:
            self._store()

    def extend(self, records: list[dict[str, Any]]) -> None:
        self._pending += records
        self._store()

    def columns(self) -> dict[str, pl.Series]:
        """A column for each key, with null where a record lacks it."""
        self._store()
        return {name: _stacked(name, pieces) for name, pieces in self._pieces.items()}

    def _store(self) -> None:
        found = {column.name: column for column in records_frame(self._pending)}
        check_attributes(len(self._pieces.keys() | found.keys()), len(self))
        for name in found:
            self._pieces.setdefault(name, [_NULLS.clear(self._stored)])
        for name, pieces in self._pieces.items():
            pieces.append(found[name] if name in found else _NULLS.clear(len(self._pending)))
        self._stored, self._pending = len(self), []
