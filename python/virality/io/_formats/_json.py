"""JSON: where in a document the network is, and the forms that it takes.

It is a plain table, the adjacency lists of Fink et al., or lists of nodes and links as D3,
NetworkX, Cytoscape, Graphology, VOSviewer and Kumu write them.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
import polars as pl

from virality._base._options import doubt
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._columns import ROLES, matching, with_role
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import distinct, plain_integers
from virality._networks._tables._undirected import means_undirected, state_direction
from virality.io._bytes import document
from virality.io._formats._document import Document, RecordColumns, batched, long_column
from virality.io._formats._json_values import ARRAY, OBJECT, first_of, parsed
from virality.io._request import Request
from virality.io._tabular._cells import as_values

_NO_NETWORK = (
    'the JSON holds no network; it needs "nodes" and "links" or "edges", '
    "or to be a list of records with a source and a target"
)
_LINKS = ("links", "edges", "connections")
_NODES = ("nodes", "vertices", "items", "elements")
_IDS = ("id", "key", "node", "name", "label", "_id")
_NESTS = ("data", "attributes", "metadata")
_ITERABLE = (*ARRAY, Iterator)


def read(file: IO[bytes], request: Request) -> Table:
    value, around = _unwrapped(parsed(document(file)))
    if _is_graph(value):
        table = _congress(value) if "outList" in value else _node_link(value, around, request)
    elif around and "elements" in around[-1] and "data" in first_of(value):
        table = _node_link(_from_elements(value), around, request)
    else:
        table = Table(_tidied(_plain(value)), description="JSON table")
        table.place = lambda row: f"record {row + 1}"
        if (undirected := _says_undirected(around)) is not None and not request.plain:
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


def _node_link(graph: dict[str, Any], around: list[dict[str, Any]], request: Request) -> Table:
    """`around` holds the objects that `graph` is in, which may give its direction."""
    ids, nodes, count = _nodes(graph)
    # NetworkX, which writes "multigraph", has one direction for all edges.
    mixed = not any("multigraph" in each for each in (graph, *around))
    links = _Links(request, mixed=mixed)
    undirected = _says_undirected([*around, graph])
    name = next((name for name in _LINKS if isinstance(graph.get(name), _ITERABLE)), None)
    if name is None:
        # An undirected edge is listed under both its ends already.
        undirected = False
        own = _Labels("node record").add(nodes[ids[0]].to_list()) if ids else range(count)
        links.read(_adjacent(graph["adjacency"], own))
    else:
        links.read(graph[name])
    vosviewer = links.ends == ["source_id", "target_id"] and (
        "items" in graph or any("network" in each for each in around)
    )
    document, text_labels = _joined(ids, nodes, count, links, by_position=name is not None)
    table = document.table(
        "VOSviewer JSON" if vosviewer else "node-link JSON",
        undirected=True if vosviewer and undirected is None else undirected,
        numeric=ROLES["probability"],
        text_labels=text_labels,
    )
    if vosviewer and "strength" in table.edges.columns:
        table.weight = "strength"
    if (request.source or request.target) and links.ends != ["source", "target"]:
        others = table.edges.columns[2:]
        if links.ends[0] != links.ends[1] and not set(links.ends) & set(others):
            table.edges.columns = [*links.ends, *others]
            table.ends = links.ends[0], links.ends[1]
    return table


def _says_undirected(objects: list[dict[str, Any]]) -> bool | None:
    """What the innermost of some nested objects that gives a direction says."""
    for each in reversed(objects):
        for part in (each, each.get("options"), each.get("data")):
            if isinstance(part, dict):
                stated, kind = _direction(part), part.get("type")
                if stated is None and kind in ("directed", "undirected"):
                    stated = kind == "undirected"
                if stated is not None:
                    return stated
    return None


def _direction(item: dict[str, Any]) -> bool | None:
    """Whether a graph or a link says that it is undirected; None if it does not say."""
    for key, meaning in (("directed", False), ("undirected", True)):
        if item.get(key) in (True, "true", "True"):
            return meaning
        if item.get(key) in (False, "false", "False"):
            return not meaning
    word = item.get("direction")
    return means_undirected(word) if isinstance(word, str) else None


def _objects(batch: list[Any], what: str, before: int) -> list[dict[str, Any]]:
    if set(map(type, batch)) != {dict}:
        i = next(i for i, item in enumerate(batch) if not isinstance(item, dict))
        raise InputError(f"{what} {before + i + 1} is {shown(batch[i])}, but must be an object")
    return batch


def _lifted(items: list[dict[str, Any]], nests: Iterable[str]) -> list[dict[str, Any]]:
    """Nodes or links, with the attributes that some libraries nest brought up."""
    for nest in nests:
        items = [item.pop(nest) | item if type(item.get(nest)) is dict else item for item in items]
    return items


def _nodes(graph: dict[str, Any]) -> tuple[list[str], dict[str, pl.Series], int]:
    """The fields that could be the id, likeliest first; a column for each field; the count."""
    places = (name for name in _NODES if name != "items" or "links" in graph)
    name = next((name for name in places if graph.get(name)), None)
    nodes = [] if name is None else graph[name]
    if isinstance(nodes, OBJECT):
        pairs = nodes.items()
        nodes = ((node if isinstance(node, dict) else {}) | {"id": key} for key, node in pairs)
    if not isinstance(nodes, _ITERABLE):
        raise InputError(f'"{name}" must be a list, not {shown(nodes)}')
    ids, records = list[str](), RecordColumns()
    for batch in batched(nodes):
        items = [node if isinstance(node, dict) else {"id": node} for node in batch]
        # A node's own id or key comes before any among its attributes.
        outer = [key for key in _IDS[:2] if key in items[0]]
        items = _lifted(items, _NESTS)
        if not len(records):
            exact = [key for key in _IDS if key in items[0]]
            loose = [field for key in _IDS for field in matching(list(items[0]), [key])]
            ids = list(dict.fromkeys(outer + exact + loose))
        records.extend(items)
    return ids, records.columns(), len(records)


def _adjacent(lists: Any, ids: Any) -> Iterator[dict[str, Any]]:
    """NetworkX's lists of neighbours as links."""
    fault = '"adjacency" must hold one list of neighbours for each node'
    if len(lists) != len(ids):
        raise InputError(fault)
    for source, row in zip(ids, lists, strict=True):
        if not isinstance(row, list):
            raise InputError(fault)
        for link in _objects(row, f"of node {shown(source)}, neighbour", 0) if row else ():
            target = link.pop("id", None)
            yield link | {"source": source, "target": target}


class _Labels:
    """A column of ids: Int64 if all are integers, and otherwise text."""

    def __init__(self, unit: str) -> None:
        self._unit, self._pieces = unit, list[pl.Series]()
        self.kinds: set[type] = set()

    def add(self, values: list[Any]) -> list[Any]:
        """Returns the values as plain labels."""
        kinds = set(map(type, values))
        if not kinds <= {int, str}:
            before = sum(map(len, self._pieces))
            values = [self._plain(value, before + i) for i, value in enumerate(values, 1)]
            kinds = set(map(type, values))
        self.kinds |= kinds
        if kinds == {int} and -(2**63) <= min(values) <= max(values) < 2**63:
            self._pieces.append(pl.Series(values, dtype=pl.Int64))
        else:
            text = values if kinds == {str} else [None if v is None else str(v) for v in values]
            self._pieces.append(pl.Series(text, dtype=pl.String))
        return values

    def column(self) -> pl.Series:
        whole = all(piece.dtype == pl.Int64 for piece in self._pieces)
        pieces = self._pieces if whole else [piece.cast(pl.String) for piece in self._pieces]
        return pl.concat(pieces, rechunk=False) if pieces else pl.Series(dtype=pl.String)

    def _plain(self, value: Any, record: int) -> int | str | None:
        if isinstance(value, dict):
            value = value.get("id")
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        if value is None or type(value) is int or type(value) is str:
            return value
        raise InputError(
            f"{self._unit} {record} has the label {shown(value)}; use text or integers"
        )


class _Links:
    def __init__(self, request: Request, *, mixed: bool) -> None:
        self._request, self._mixed = request, mixed
        self.ends = ["source", "target"]
        self.labels = _Labels("edge record"), _Labels("edge record")
        self.attributes = RecordColumns()
        self.undirected = pl.Series(dtype=pl.Boolean)

    def read(self, links: Iterable[Any]) -> None:
        for batch in batched(links):
            if list in set(map(type, batch)):
                batch = [_from_list(link) for link in batch]
            items = _objects(batch, "edge record", len(self.attributes))
            keys = set(chain.from_iterable(items))
            if "data" in keys:
                items = _lifted(items, ["data"])
                keys = set(chain.from_iterable(items))
            # Cytoscape keeps all of a link in "data"; the other nests hold only attributes.
            stating = self._mixed and keys & {"directed", "undirected", "direction"}
            flags = list(map(_direction, items)) if stating else [None] * len(items)
            for item in items if stating else ():
                item.pop("undirected", None)
            self.undirected.append(pl.Series(flags, dtype=pl.Boolean))
            items = _lifted(items, [nest for nest in _NESTS[1:] if nest in keys])
            if not len(self.attributes):
                self.ends = [self._end(items[0], role) for role in ("source", "target")]
            for labels, end in zip(self.labels, self.ends, strict=True):
                labels.add([item.pop(end, None) for item in items])
            self.attributes.extend(items)

    def _end(self, link: dict[str, Any], role: str) -> str:
        given = getattr(self._request, role)
        found = matching(list(link), [given.lower()]) if isinstance(given, str) else []
        found = found or with_role(list(link), role)
        return role if role in found or not found else found[0]


def _from_list(link: Any) -> Any:
    columns = ("source", "target", "weight")
    short = isinstance(link, list) and len(link) <= len(columns)
    return dict(zip(columns, link, strict=False)) if short else link


def _joined(
    ids: list[str], nodes: dict[str, pl.Series], count: int, links: _Links, *, by_position: bool
) -> tuple[Document, bool]:
    """The links with the nodes that they refer to, and whether all labels are JSON strings.

    A link names its ends by the first field of the nodes that holds them all, or by position.
    """
    ends = [labels.column() for labels in links.labels]
    kinds = links.labels[0].kinds | links.labels[1].kinds
    used = distinct([end.cast(pl.String) for end in ends]).drop_nulls()

    def holds(name: str) -> pl.Series:
        plain = nodes[name].dtype in (pl.String, pl.Int64)
        column = nodes[name] if plain else pl.Series([str(value) for value in nodes[name]])
        return used.is_in(column.cast(pl.String).implode())

    numbered = by_position and all(
        end.dtype == pl.Int64 and end.is_between(0, count - 1).all() for end in ends
    )
    key = ids[0] if ids else None
    # D3 refers by position to nodes that have names, even if those are digits.
    named = key is not None and key != "id" and nodes[key].dtype == pl.String
    labels = _Labels("node record")
    if key is None:
        labels.add(list(range(count)))
        found, numbered = used.is_not_null(), False
    else:
        labels.add(nodes[key].to_list())
        found = used.is_in(labels.column().cast(pl.String).implode())
        numbered = numbered and (named or not found.all())
        other = next(
            (name for name in ids[1:] if not (numbered or found.all()) and holds(name).all()), None
        )
        if other is not None:
            key, labels, found = other, _Labels("node record"), used.is_not_null()
            labels.add(nodes[key].to_list())
        del nodes[key]
    column = labels.column()
    document = Document(
        ids=column,
        node_attributes=nodes,
        node_place=lambda row: f"node record {row + 1}",
        sources=column.gather(ends[0]) if numbered else ends[0],
        targets=column.gather(ends[1]) if numbered else ends[1],
        attributes=links.attributes.columns(),
        undirected=links.undirected,
        place=lambda row: f"record {row + 1}",
    )
    document.check()
    if key == "_id":
        document.use_labels("label")  # Kumu's own ids mean nothing to its users.
    if numbered:
        kinds = set()
        if found.any() and not named:
            doubt(
                f"the links refer to {used.filter(~found).sort()[0]}, which is no node's id, so "
                "all their ends would be read as positions in the list of nodes; if they are ids, "
                "declare the missing nodes"
            )
    elif int in kinds and column.dtype == pl.String and plain_integers(column) is None:
        document.check_declared()
    kinds |= labels.kinds
    return document, str in kinds and int not in kinds
