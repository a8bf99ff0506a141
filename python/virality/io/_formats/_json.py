"""JSON: node-link documents, adjacency lists, and plain tables as records or columns."""

import json
import re
from typing import IO, Any

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks._columns import ROLES, matching
from virality._networks._frames import column_of, records_frame
from virality._networks._table import Table
from virality.io._bytes._source import document
from virality.io._formats._records import Records
from virality.io._request import Request
from virality.io._tabular._cells import as_values
from virality.io._tabular._dictionaries import check_nesting

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?')
_HALF_CHARACTER = re.compile(rb"\\u[dD][89a-fA-F]")


def read(file: IO[bytes], request: Request) -> Table:
    value = _parsed(document(file))
    if isinstance(value, list) and len(value) == 1 and _is_graph(value[0]):
        value = value[0]
    while isinstance(value, dict) and not _is_graph(value):
        inner = [item for item in value.values() if _is_graph(item) or _are_records(item)]
        if len(inner) != 1:
            break
        value = inner[0]
    if _is_graph(value):
        table = _congress(value) if "outList" in value else _node_link(value, request)
        return Table(table.nodes) if request.plain and table.nodes is not None else table
    return Table(_plain(value), place=lambda row: f"record {row + 1}", description="JSON table")


def _parsed(content: bytes) -> Any:
    """One JSON value, or the list of those that follow each other, as in JSON Lines."""
    check_nesting(_STRING.sub(b"", content))
    text, decoder, values = content.decode(), json.JSONDecoder(), []
    blank, at = re.compile(r"[\s\ufeff\x1a]*"), 0
    try:
        while (found := blank.match(text, at)) and found.end() < len(text):
            value, at = decoder.raw_decode(text, found.end())
            values.append(value)
        if _HALF_CHARACTER.search(content):
            json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is damaged or cut short at line {error.lineno}, column {error.colno}: "
            f"{error.msg}"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON holds a value that cannot be read: {error}") from error
    return values[0] if len(values) == 1 else values


def _is_graph(value: Any) -> bool:
    lists = ("links", "edges", "adjacency", "outList")
    return isinstance(value, dict) and any(isinstance(value.get(key), list) for key in lists)


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _plain(value: Any) -> pl.DataFrame:
    if isinstance(value, dict) and set(value) >= {"columns", "data"}:
        names, rows = value["columns"], value["data"]
        if isinstance(names, list) and _are_rows(rows) and len(rows[0]) == len(names):
            return _tidied(
                records_frame([dict(zip(map(str, names), r, strict=True)) for r in rows])
            )
    if _are_rows(value):
        value = [{f"column_{i}": cell for i, cell in enumerate(row, 1)} for row in value]
    elif isinstance(value, dict) and value:
        columns = list(value.values())
        if _are_records(columns) and all(key.isdigit() for key in columns[0]):
            if all(column.keys() == columns[0].keys() for column in columns):
                value = [{name: value[name][key] for name in value} for key in columns[0]]
        elif _are_rows(columns):
            value = [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]
        elif not any(isinstance(cell, list | dict) for cell in columns):
            value = [value]
    if not _are_records(value):
        raise InputError(
            'the JSON holds no network; it needs "nodes" and "links" or "edges", '
            "or to be a list of records with a source and a target"
        )
    return _tidied(records_frame(value))


def _are_rows(value: Any) -> bool:
    lists = isinstance(value, list) and all(isinstance(row, list) for row in value)
    return lists and len(set(map(len, value))) == 1


def _tidied(frame: pl.DataFrame) -> pl.DataFrame:
    """Where labels are numbers in some records and strings in others, they are all text."""
    mixed = [c for c in frame if c.dtype == pl.Object and {type(v) for v in c} == {int, str}]
    frame = frame.with_columns(pl.Series(c.name, list(map(str, c))) for c in mixed)
    ends = matching(frame.columns, (*ROLES["source"], *ROLES["target"], "column_1", "column_2"))
    if {frame[end].dtype for end in ends} == {pl.String(), pl.Int64()}:
        frame = frame.with_columns(frame[end].cast(pl.String) for end in ends)
    return frame.with_columns(
        as_values(frame[n]) for n in matching(frame.columns, ROLES["probability"])
    )


def _fields(item: Any, where: str) -> dict[str, Any]:
    """A node or an edge, with the attributes that some libraries nest brought up."""
    if not isinstance(item, dict):
        raise InputError(f"{where} is {shown(item)}, but must be an object")
    fields = dict(item)
    for key in ("data", "attributes", "metadata"):
        if isinstance(fields.get(key), dict):
            fields = fields.pop(key) | fields
    return fields


def _node_link(graph: dict[str, Any], request: Request) -> Table:
    records, kinds = Records("record"), set()

    def label(value: Any, where: str) -> str | None:
        if isinstance(value, dict):
            value = value.get("id")
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        if value is not None and type(value) not in (int, str):
            raise InputError(f"{where} has the label {shown(value)}; use text or integers")
        kinds.add(type(value))
        return None if value is None else str(value)

    nodes = graph.get("nodes") or graph.get("vertices") or []
    if isinstance(nodes, dict):
        nodes = [_fields(node, f"node {shown(key)}") | {"id": key} for key, node in nodes.items()]
    if not isinstance(nodes, list):
        raise InputError(f'"nodes" must be a list, not {shown(nodes)}')
    nodes = [_fields(node, "a node") if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((k for k in ("id", "key", "node", "name", "label") if nodes and k in nodes[0]), None)
    for i, node in enumerate(nodes):
        where = f"node record {i + 1}"
        records.add_node(label(i if key is None else node.pop(key, None), where), node, where)

    links = _links(graph, list(records.nodes))
    ends = [_end_key(links, role, getattr(request, role)) for role in ("source", "target")]
    undirected = _is_undirected(graph)
    # D3 refers to nodes by their position in the list, where they have names or no ids.
    positions = list(records.nodes) if kinds == {str} and "adjacency" not in graph else []
    if (
        any(
            type(link.get(e)) is not int or str(link[e]) in records.nodes
            for link in links
            for e in ends
        )
        and key == "id"
    ):
        positions = []
    for i, link in enumerate(links, 1):
        pair = [link.pop(end, None) for end in ends]
        pair = [positions[v] if type(v) is int and 0 <= v < len(positions) else v for v in pair]
        source, target = (label(value, f"edge record {i}") for value in pair)
        both_ways = undirected or link.pop("undirected", None) is True
        records.add_edge(source, target, link, both_ways, i)
    if positions:
        records.check_declared()
    text_labels = str in kinds and int not in kinds
    return records.table("node-link JSON", numeric=ROLES["probability"], text_labels=text_labels)


def _links(graph: dict[str, Any], nodes: list[str]) -> list[dict[str, Any]]:
    for name in ("links", "edges"):
        if isinstance(graph.get(name), list):
            columns = ("source", "target", "weight")
            return [
                dict(zip(columns, link, strict=False))
                if isinstance(link, list) and len(link) <= len(columns)
                else _fields(link, f"edge record {i}")
                for i, link in enumerate(graph[name], 1)
            ]
    lists = graph["adjacency"]
    if len(lists) != len(nodes) or not all(isinstance(row, list) for row in lists):
        raise InputError('"adjacency" must hold one list of neighbours for each node')
    links = [
        _fields(link, f"a neighbour of {shown(node)}") | {"source": node}
        for node, row in zip(nodes, lists, strict=True)
        for link in row
    ]
    for link in links:
        link["target"] = link.pop("id", None)
    return links


def _end_key(links: list[dict[str, Any]], role: str, given: object) -> str:
    names = (given.lower(),) if isinstance(given, str) else ROLES[role]
    found = matching(list(links[0]), names) if links else []
    return role if role in found or not found else found[0]


def _is_undirected(graph: dict[str, Any]) -> bool:
    if "adjacency" in graph:
        return False  # Each edge is listed under both its ends already.
    options = graph.get("options")
    stated = graph.get("directed")
    return stated in (False, "false") or (
        isinstance(options, dict) and options.get("type") == "undirected"
    )


def _congress(lists: dict[str, Any]) -> Table:
    """The adjacency lists of Fink et al., in which a node is its position in every list."""
    targets, weights = lists["outList"], lists.get("outWeight", [])
    names = lists.get("usernameList", list(range(len(targets))))
    rows = [targets, weights]
    if not all(isinstance(r, list) and all(isinstance(row, list) for row in r) for r in rows):
        raise InputError('"outList" and "outWeight" must each hold one list for each node')
    lengths = list(map(len, targets))
    if (
        lengths != list(map(len, rows[1]))
        or not isinstance(names, list)
        or len(names) != len(lengths)
    ):
        raise InputError('"outList", "outWeight" and "usernameList" do not have matching lengths')
    heads = [target for row in targets for target in row]
    for head in heads:
        if type(head) is not int or not 0 <= head < len(names):
            raise InputError(f'"outList" has {shown(head)}, which is not the position of a node')
    labels = column_of("node", names)
    if labels.dtype not in (pl.String, pl.Int64) and names:
        raise InputError('"usernameList" must hold text')
    tails = [node for node, length in enumerate(lengths) for _ in range(length)]
    edges = [
        labels.gather(pl.Series(tails, dtype=pl.UInt32)).alias("source"),
        labels.gather(pl.Series(heads, dtype=pl.UInt32)).alias("target"),
        column_of("weight", [weight for row in rows[1] for weight in row]),
    ]
    return Table(
        pl.DataFrame(edges),
        labels.to_frame(),
        place=lambda row: f'entry {row + 1} of "outList"',
        description="JSON adjacency lists",
    )
