"""GraphML, and GEXF as Gephi writes it. Nodes are labelled by their ids.

The XML is read as a stream. Entities are refused, and nothing outside the file is read.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import IO, Any, NoReturn, TypeAlias
from xml.etree.ElementTree import Element
from xml.parsers import expat

import polars as pl

from virality._base._findings import tell
from virality._base._limits import check_limit, limit
from virality._base._wording import shown, spelling
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._write._edges import OBSERVATIONS, as_written
from virality._networks._write._types import INSTRUCTION, from_text, stated_types
from virality.io._bytes import check_document, chunks
from virality.io._formats._document import Document, Records
from virality.io._request import Request

# Under an external DTD the parser drops unknown entities from attributes; without, it refuses them.
_EXTERNAL_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]{0,2000}>")
_TYPES_TAG = f"?{INSTRUCTION}"
_GRAPHML_NUMBERS = ("int", "integer", "long", "float", "double")
_GEXF_NUMBERS = ("integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")
_TIMES = ("start", "end", "timestamp", "timestamps", "intervals")
_TIME = r"[^\s,;<>()\[\]]+"
# Whether an edge of each type in GEXF runs both ways.
_DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}
_DIRECTIONS |= {"dir": False, "sim": True, "dou": True}
_DIRECTIONS_1_0 = _DIRECTIONS | {"simple": True, "double": True}

_Found: TypeAlias = tuple[Element, tuple[Element, ...], int]
"""An element, its parents from the root down, and its line."""


def read(file: IO[bytes], request: Request) -> Table:
    return _read_gexf(file, request) if request.format == "gexf" else _read_graphml(file)


def _line_ends(found: re.Match[bytes]) -> bytes:
    return b"\n" * found[0].count(b"\n")


def _elements(file: IO[bytes], *further: str) -> Iterator[_Found]:
    """Each graph, node, edge or `further` element, as it closes. Tags lose their namespace prefix.

    Our processing instruction counts as an element, whose tag is `_TYPES_TAG`.
    """
    tags = (_TYPES_TAG, "graph", "node", "edge", *further)
    check_document(file)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    path: list[Element] = []
    lines: list[int] = []
    ready: list[_Found] = []
    deepest = limit("nesting")

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(Element(tag.rpartition(":")[2], attributes))
        lines.append(parser.CurrentLineNumber + skipped)
        if len(path) > deepest:
            check_limit("nesting", len(path), f"elements are nested {len(path):,} deep")

    def end(_: str) -> None:
        element, line = path.pop(), lines.pop()
        if element.tag in tags:
            ready.append((element, tuple(path), line))
        elif path:
            path[-1].append(element)

    def text(data: str) -> None:
        if not path or len(path[-1]):
            return
        # Blanks are the layout of the file, except in a value of GraphML.
        if path[-1].text or not data.isspace() or path[-1].tag == "data":
            path[-1].text = (path[-1].text or "") + data

    def instruction(target: str, data: str) -> None:
        if (element := Element(f"?{target}")).tag in tags:
            element.text = data
            ready.append((element, tuple(path), parser.CurrentLineNumber + skipped))

    def entity(name: str, *_: object) -> NoReturn:
        raise InputError(
            f"line {parser.CurrentLineNumber + skipped} uses the XML entity {shown(name)}, and "
            "entities are never expanded; write its text out and remove the DOCTYPE"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.ProcessingInstructionHandler = text, instruction
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    file.seek(0)
    skipped = 0
    try:
        for i, chunk in enumerate(chunks(file)):
            if i == 0:
                skipped = chunk[: len(chunk) - len(chunk.lstrip())].count(b"\n")
                chunk = _EXTERNAL_DOCTYPE.sub(_line_ends, chunk.lstrip(), count=1)
            parser.Parse(chunk, False)
            yield from ready
            ready.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is damaged or cut short at line {error.lineno + skipped}: "
            f"{expat.ErrorString(error.code)}"
        ) from error
    yield from ready


def _read_graphml(file: IO[bytes]) -> Table:
    records, graphs = Records(), 0
    keys: dict[str | None, Element] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    numeric, types = set(), None
    for element, parents, line in _elements(file, "key", "hyperedge"):
        if element.tag == _TYPES_TAG:
            types = stated_types(element.text or "")
        elif element.tag == "key":
            keys[element.get("id")] = element
            if element.get("attr.type") in _GRAPHML_NUMBERS:
                numeric.add(_graphml_name(element))
            for kind, values in defaults.items():
                if element.get("for", "all") in (kind, "all"):
                    for default in element.iter("default"):
                        values[_graphml_name(element)] = _graphml_value(element, default)
        elif element.tag == "hyperedge":
            raise InputError(f"line {line} has a hyperedge; write it as edges between pairs")
        elif element.tag == "graph":
            graphs += len(parents) == 1
        elif parents and parents[-1].tag == "graph":
            attributes = dict(defaults[element.tag])
            for data in element.findall("data"):
                key = keys.get(data.get("key"), data)
                if types and element.tag == "node" and key.get("attr.name") in types:
                    attributes[_record_key(key.attrib["attr.name"])] = data.text or ""
                elif not len(data):
                    attributes[_graphml_name(key)] = _graphml_value(key, data)
                elif (drawn := data.find(".//NodeLabel")) is not None:  # as yEd writes it
                    attributes.setdefault("label", drawn.text)
            if element.tag == "node":
                records.add_node(element.get("id"), attributes, line)
                continue
            usual = parents[-1].get("edgedefault")
            undirected = None if usual is None else usual.strip().lower() == "undirected"
            if "directed" in element.attrib:
                undirected = element.attrib["directed"].strip().lower() in ("false", "0")
            ends = element.get("source"), element.get("target")
            records.add_edge(ends, attributes, undirected, line)
    if graphs != 1:
        raise InputError(f"a GraphML file must hold one graph, but this one holds {graphs}")
    return _typed_table(records.document(), types, "GraphML", undirected=None, numeric=numeric)


def _graphml_name(key: Element) -> str:
    return key.get("attr.name") or key.get("id") or key.get("key") or "data"


def _graphml_value(key: Element, data: Element) -> str | bool | None:
    return _value(key.get("attr.type"), (data.text or "").strip())


def _read_gexf(file: IO[bytes], request: Request) -> Table:
    records, graphs = Records(), []
    declared: dict[str, dict[str | None, Element]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    numeric, types, changing = {"weight"}, None, False
    for element, parents, line in _elements(file, "attribute"):
        if element.tag == _TYPES_TAG:
            types = stated_types(element.text or "")
        elif element.tag == "graph":
            graphs.append(element)
        elif element.tag == "attribute":
            kind = "edge" if parents and parents[-1].get("class") == "edge" else "node"
            declared[kind][element.get("id")] = element
            if element.get("type") in _GEXF_NUMBERS:
                numeric.add(_gexf_name(element))
            for default in element.iter("default"):
                defaults[kind][_gexf_name(element)] = _value(element.get("type"), default.text)
        elif len(parents) > 1:
            own = {n: element.get(n) for n in ("label", "weight") if n in element.attrib}
            attributes = defaults[element.tag] | own
            for value in element.iter("attvalue"):
                changing |= not value.attrib.keys().isdisjoint(_TIMES)
                attribute = declared[element.tag].get(value.get("for") or value.get("id"), value)
                if types and element.tag == "node" and attribute.get("title") in types:
                    attributes[_record_key(attribute.attrib["title"])] = value.get("value")
                else:
                    name = _gexf_name(attribute)
                    attributes[name] = _value(attribute.get("type"), value.get("value"))
            if element.tag == "node":
                records.add_node(element.get("id"), attributes, line)
                continue
            words = _DIRECTIONS if parents[0].get("version", "1.0") > "1.0" else _DIRECTIONS_1_0
            undirected = words.get(element.get("type", "").strip().lower())
            if undirected is None and "type" in element.attrib:
                # NetworkX writes an attribute called `type` here.
                attributes.setdefault("type", element.get("type"))
            ends = element.get("source"), element.get("target")
            for further in _spells(element, parents) if request.timed else [_further(element)]:
                # The edge's own attributes come first, and win over a time of the same name.
                records.add_edge(ends, attributes | further | attributes, undirected, line)
    if len(graphs) != 1:
        raise InputError(f"a GEXF file must hold one graph, but this one holds {len(graphs)}")
    changes = "an attribute that changes keeps its last value"
    if request.timed and changing:
        tell("input", f"the graph is dynamic, and {changes}")
    elif not request.timed and graphs[0].get("mode") == "dynamic":
        tell(
            "input",
            f"the graph is dynamic; the order in time is ignored, and {changes}; to follow the "
            f"times of the edges, use {spelling().in_time(None)}",
        )
    document = records.document()
    if request.timed and (lasting := document.attributes.keys() & {"start", "end"}):
        none = document.attributes[lasting.pop()].clear(len(document.sources))
        instants = document.attributes.pop("timestamp", none)
        for name in ("start", "end"):
            document.attributes[name] = document.attributes.get(name, none).fill_null(instants)
    # Gephi leaves out the weights that are 1.
    if filled := document.fill_weights():
        tell(
            "input",
            f"{filled.rows:,} of the edges have no weight, the first at {filled.example}; "
            "in GEXF that means a weight of 1",
        )
    document.note_layers()
    usual = graphs[0].get("defaultedgetype") or "undirected"
    undirected = _DIRECTIONS_1_0.get(usual.strip().lower())
    if undirected is None and document.undirected.has_nulls():
        raise InputError(f"defaultedgetype is {shown(usual)}; write directed, undirected or mutual")
    # In a file of ours without an attribute of that name, `label` repeats the id for Gephi to draw.
    drawn = document.node_attributes.get("label", pl.Series())
    if types is not None and "label" not in types and document.ids.equals(drawn):
        document.node_attributes.pop("label", None)
    table = _typed_table(document, types, "GEXF", undirected=undirected, numeric=numeric)
    table.open_times = frozenset(("start", "end"))
    return table


def _spells(edge: Element, parents: tuple[Element, ...]) -> Iterator[dict[str, str | None]]:
    """The contacts of an edge. A spell that is open has the bound of the graph, if there is one."""
    kind: dict[str, str | None] = {"kind": edge.get("kind")} if "kind" in edge.attrib else {}
    spells = [spell.attrib for tag in ("spell", "slice") for spell in edge.iter(tag)]
    spells += [{"timestamp": time} for time in re.findall(_TIME, edge.get("timestamps", ""))]
    bounds = re.findall(rf"({_TIME})\s*,\s*({_TIME})", edge.get("intervals", ""))
    spells += [{"start": start, "end": end} for start, end in bounds]
    for spell in spells or [edge.attrib]:
        found: dict[str, str | None] = {}
        for name in ("start", "end"):
            if time := spell.get(name) or spell.get(f"{name}open") or parents[1].get(name):
                found[name] = None if "inf" in time.lower() else time
        if "end" not in spell and re.fullmatch(r"\d{4}-\d\d-\d\d", spell.get("endopen", "")):
            with suppress(ValueError, OverflowError):
                found["end"] = str(date.fromisoformat(spell["endopen"]) - timedelta(1))
        yield kind | ({"timestamp": spell["timestamp"]} if "timestamp" in spell else found)


def _further(edge: Element) -> dict[str, str]:
    """An edge's kind of relation and its times. Those of several spells are joined by commas."""
    found = {name: edge.attrib[name] for name in ("kind", *_TIMES) if name in edge.attrib}
    spells = [*edge.iter("spell"), *edge.iter("slice")]
    for name in _TIMES:
        if any(name in spell.attrib for spell in spells):
            found[name] = ",".join(spell.get(name, "") for spell in spells)
    return found


def _gexf_name(attribute: Element) -> str:
    name = attribute.get("title") or attribute.get("id") or attribute.get("for") or "value"
    return "weight" if name == "Weight" else name


def _value(kind: str | None, text: str | None) -> str | bool | None:
    if text and kind == "boolean":
        return text.strip().lower() in ("true", "1")
    return text or None


def _record_key(name: str) -> str:
    """An attribute's name while the file is read. Polars would give an empty one a number."""
    return name or "\0"


def _typed_table(
    document: Document, types: dict[str, pl.DataType] | None, kind: str, **options: Any
) -> Table:
    """`document.table`, with the types that a file from `Network.write` states for its nodes.

    A column that was edited, so that it no longer fits its type, is read as in any other file.
    """
    if types is None:
        return document.table(kind, **options)
    absent = pl.Series(dtype=pl.String).extend_constant(None, document.ids.len())
    typed = {}
    for name in (name for name in types if name != "node"):
        column = from_text(document.node_attributes.get(_record_key(name), absent), types[name])
        if column is not None:
            typed[name] = column
            document.node_attributes.pop(_record_key(name), None)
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
