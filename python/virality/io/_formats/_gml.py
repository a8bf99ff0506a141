"""GML. A graph is undirected unless it says `directed 1`, and an edge may say otherwise."""

import html
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from virality._base._findings import Note
from virality._base._limits import check_limit, limit
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality.io._bytes import document
from virality.io._formats._document import Records
from virality.io._request import Request

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|["\n]')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")
_UNDIRECTED = {"0": True, "false": True, "1": False, "true": False}
# How igraph and NetworkX begin a file. Their graphs have one direction for all edges, so there
# an edge's `directed` is an attribute like any other.
_UNMIXED = re.compile(
    r'Creator "igraph|graph \[\n(?:  [^\n]*\n){0,99}?  node \[\n    id 0\n    label "'
)


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    """A string keeps its quotes."""
    line: int


def _graph_entries(text: str) -> Iterator[_Entry]:
    """Each entry of the one graph, as soon as it is complete."""
    open_lists: list[list[_Entry]] = [[]]
    key, line, deepest = None, 1, limit("nesting")
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token == '"':
            raise InputError(f"a quote opens on line {line} and never closes")
        if token[0] in "#\n":
            pass
        elif key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token == "]":
            wanted = "a key" if key is None else f"a value for {shown(key)}"
            raise InputError(f"line {line} has {shown(token)} where GML needs {wanted}")
        elif token == "[":
            inner: list[_Entry] = []
            open_lists[-1].append(_Entry(key, inner, line))
            open_lists.append(inner)
            key = None
            if len(open_lists) > deepest + 1:
                check_limit("nesting", deepest + 1, f"lists are nested {deepest + 1:,} deep")
        else:
            open_lists[-1].append(_Entry(key, token, line))
            key = None
        line += token.count("\n")
        if len(open_lists) == 2 and open_lists[1]:
            entry = open_lists[1].pop()
            if open_lists[0][-1].key == "graph":
                yield entry
    if key is not None or len(open_lists) > 1:
        raise InputError("the GML ends before its last bracket closes; the file is cut short")
    graphs = sum(entry.key == "graph" and isinstance(entry.value, list) for entry in open_lists[0])
    if graphs != 1:
        raise InputError(f"a GML file must hold one graph, but this one holds {graphs}")


def _unquoted(value: str) -> str:
    if not value.startswith('"'):
        return value
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])


def read(file: IO[bytes], request: Request) -> Table:
    text = document(file).decode().replace("\r\n", "\n").replace("\r", "\n")
    mixed = not _UNMIXED.match(text)
    records, numeric, stated = Records(), set(), []
    for kind, entries, line in _graph_entries(text):
        if kind == "directed" and isinstance(entries, str):
            stated.append(_unquoted(entries))
        if kind not in ("node", "edge") or isinstance(entries, str):
            continue
        fields: dict[str, Any] = {}
        for key, value, _ in entries:
            if isinstance(value, str):
                fields[key] = _unquoted(value)
                if not value.startswith('"'):
                    numeric.add(key)
        if kind == "node":
            records.add_node(fields.pop("id", None), fields, line)
        else:
            ends = fields.pop("source", None), fields.pop("target", None)
            own = _UNDIRECTED.get(fields.get("directed", "").lower()) if mixed else None
            records.add_edge(ends, fields, own, line)
    graph = records.document()
    if not mixed and "directed" in graph.attributes:
        count = graph.attributes["directed"].count()
        graph.notes.append(Note("column overruled by the stated direction", count, "'directed'"))
    graph.check_declared()
    graph.use_labels("label" if "label" in graph.node_attributes else "name")
    undirected = not stated or _UNDIRECTED.get(stated[0].lower(), False)
    return graph.table("GML", undirected=undirected, numeric=numeric)
