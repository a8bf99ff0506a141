"""JSON: where in a document the network is, and the forms that are plain tables."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
import polars as pl

from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._columns import ROLES, matching, with_role
from virality._networks._tables._edge_table import Table
from virality._networks._tables._undirected import state_direction
from virality.io._bytes import document
from virality.io._formats._batches import RecordColumns, batched, long_column
from virality.io._formats._json_values import ARRAY, OBJECT, first_of, parsed
from virality.io._formats._node_link import node_link, says_undirected
from virality.io._request import Request
from virality.io._tabular._cells import as_values

_NO_NETWORK = (
    'the JSON holds no network; it needs "nodes" and "links" or "edges", '
    "or to be a list of records with a source and a target"
)


def read(file: IO[bytes], request: Request) -> Table:
    value, around = _unwrapped(parsed(document(file)))
    if _is_graph(value):
        table = _congress(value) if "outList" in value else node_link(value, around, request)
    elif around and "elements" in around[-1] and "data" in first_of(value):
        table = node_link(_from_elements(value), around, request)
    else:
        table = Table(_tidied(_plain(value)), description="JSON table")
        table.place = lambda row: f"record {row + 1}"
        if (undirected := says_undirected(around)) is not None and not request.plain:
            state_direction(table, undirected)
    return table


def _unwrapped(value: Any) -> tuple[Any, list[dict[str, Any]]]:
    """The graph or the table in a document, and the objects around it from the outside in."""
    around = []
    while not _is_graph(value):
        if isinstance(value, ARRAY):
            inner = [only] if len(value) == 1 and _is_graph(only := first_of(value)) else []
        else:
            members = value.values() if isinstance(value, dict) else ()
            inner = [item for item in members if _is_graph(item) or _starts_with(item, dict)]
        if len(inner) != 1:
            break
        around += [value] if isinstance(value, dict) else []
        value = inner[0]
    return value, around


def _is_graph(value: Any) -> bool:
    if not isinstance(value, dict):
        return False
    kumu = ["connections"] if "elements" in value or "nodes" in value else []
    lists = ("links", "edges", "adjacency", "outList", *kumu)
    return any(isinstance(value.get(key), ARRAY) for key in lists)


def _starts_with(value: Any, kind: type | tuple[type, ...]) -> bool:
    return isinstance(value, ARRAY) and len(value) > 0 and isinstance(first_of(value), kind)


def _from_elements(elements: Iterable[Any]) -> dict[str, Any]:
    """Cytoscape may list nodes and edges together."""

    def those(*, edges: bool) -> Iterator[Any]:
        for element in elements:
            data = element.get("data") if isinstance(element, dict) else None
            if (isinstance(data, dict) and "source" in data and "target" in data) == edges:
                yield element

    return {"nodes": those(edges=False), "edges": those(edges=True)}


def _plain(value: Any) -> list[pl.Series]:
    """The columns of a table in any of the forms that pandas writes."""
    names = value.get("columns") if isinstance(value, dict) else None
    if isinstance(names, list) and _starts_with(value.get("data"), list):
        return _by_rows(value["data"], list(map(str, names)))
    if _starts_with(value, list):
        return _by_rows(value, [f"column_{i + 1}" for i in range(len(first_of(value)))])
    if isinstance(value, dict) and value:
        if all(isinstance(column, OBJECT) for column in value.values()):
            return _by_index(value)
        if all(isinstance(column, ARRAY) for column in value.values()):
            if len(lengths := set(map(len, value.values()))) == 1 and lengths != {0}:
                return [long_column(name, column) for name, column in value.items()]
        elif not any(isinstance(cell, ARRAY + OBJECT) for cell in value.values()):
            value = [value]
    if not _starts_with(value, dict):
        raise InputError(_NO_NETWORK)
    records = RecordColumns()
    for batch in batched(value):
        if set(map(type, batch)) != {dict}:
            raise InputError(_NO_NETWORK)
        records.extend(batch)
    return list(records.columns().values())


def _by_rows(rows: Iterable[Any], names: list[str]) -> list[pl.Series]:
    records = RecordColumns()
    for batch in batched(rows):
        if set(map(type, batch)) != {list} or set(map(len, batch)) != {len(names)}:
            raise InputError(_NO_NETWORK)
        records.extend([dict(zip(names, row, strict=True)) for row in batch])
    return list(records.columns().values())


def _by_index(columns: dict[str, Any]) -> list[pl.Series]:
    """Each column maps the numbers of the rows to its values."""
    result, first = [], None
    for name, column in columns.items():
        keys = long_column("", (key for key, _ in column.items())).cast(pl.Int64, strict=False)
        values = long_column(name, (value for _, value in column.items()))
        first = keys if first is None else first
        same = keys.equals(first)
        if keys.has_nulls() or not (same or keys.sort().equals(first.sort())) or not keys.len():
            raise InputError(_NO_NETWORK)
        result.append(
            values if same else values.gather(keys.arg_sort().gather(first.arg_sort().arg_sort()))
        )
    return result


def _tidied(columns: list[pl.Series]) -> pl.DataFrame:
    """Where labels are numbers in some records and strings in others, they are all text."""
    frame = pl.DataFrame({column.name: column for column in columns})
    mixed = [c for c in frame if c.dtype == pl.Object and {type(v) for v in c} == {int, str}]
    frame = frame.with_columns(pl.Series(c.name, list(map(str, c))) for c in mixed)
    ends = matching(frame.columns, ("column_1", "column_2"))
    ends += with_role(frame.columns, "source") + with_role(frame.columns, "target")
    if {frame[end].dtype for end in ends} == {pl.String(), pl.Int64()}:
        frame = frame.with_columns(frame[end].cast(pl.String) for end in ends)
    return frame.with_columns(
        as_values(frame[n]) for n in matching(frame.columns, ROLES["probability"])
    )


def _congress(lists: dict[str, Any]) -> Table:
    """The adjacency lists of Fink et al., in which a node is its position in every list."""
    targets, weights = lists["outList"], lists.get("outWeight", [])
    lengths = _lengths(targets)
    names = lists.get("usernameList", list(range(len(lengths))))
    if lengths != _lengths(weights) or not isinstance(names, ARRAY) or len(names) != len(lengths):
        raise InputError('"outList", "outWeight" and "usernameList" do not have matching lengths')
    heads = long_column("target", chain.from_iterable(targets))
    if heads.dtype != pl.Int64 or not heads.is_between(0, len(names) - 1).fill_null(False).all():
        for head in chain.from_iterable(targets):
            if type(head) is not int or not 0 <= head < len(names):
                raise InputError(
                    f'"outList" has {shown(head)}, which is not the position of a node'
                )
    labels = long_column("node", names)
    if labels.dtype not in (pl.String, pl.Int64) and len(names):
        raise InputError('"usernameList" must hold text')
    tails = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    edges = [
        labels.gather(tails).alias("source"),
        labels.gather(heads.cast(pl.UInt32)).alias("target"),
        long_column("weight", chain.from_iterable(weights)),
    ]
    return Table(
        pl.DataFrame(edges),
        labels.to_frame(),
        place=lambda row: f'entry {row + 1} of "outList"',
        description="JSON adjacency lists",
        states_direction=True,
    )


def _lengths(rows: Any) -> list[int]:
    lengths = (
        [len(r) if isinstance(r, list) else -1 for r in rows] if isinstance(rows, ARRAY) else [-1]
    )
    if -1 in lengths:
        raise InputError('"outList" and "outWeight" must each hold one list for each node')
    return lengths
