"""GEXF, as Gephi writes it. Nodes are labelled by their ids."""

from typing import IO, Any
from xml.etree.ElementTree import Element

import polars as pl

from virality._base._wording import shown, spelling
from virality._errors import InputError, InputWarning, warn
from virality._networks._tables._edge_table import Table
from virality._networks._write._types import stated_types
from virality.io._formats._document import Records
from virality.io._formats._written import TYPES_TAG, record_key, typed_table
from virality.io._formats._xml import elements
from virality.io._request import Request

_NUMERIC = ("integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")
_TIMES = ("start", "end", "timestamp", "timestamps", "intervals")
# Whether an edge of each type runs both ways.
_DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}
_DIRECTIONS |= {"dir": False, "sim": True, "dou": True}
_DIRECTIONS_1_0 = _DIRECTIONS | {"simple": True, "double": True}


def read(file: IO[bytes], request: Request) -> Table:
    records, graphs = Records(), []
    declared: dict[str, dict[str | None, Element]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    numeric = {"weight"}
    types = None
    for element, parents, line in elements(file, (TYPES_TAG, "attribute", "graph", "node", "edge")):
        if element.tag == TYPES_TAG:
            types = stated_types(element.text or "")
        elif element.tag == "graph":
            graphs.append(element)
        elif element.tag == "attribute":
            kind = "edge" if parents and parents[-1].get("class") == "edge" else "node"
            declared[kind][element.get("id")] = element
            if element.get("type") in _NUMERIC:
                numeric.add(_name(element))
            for default in element.iter("default"):
                defaults[kind][_name(element)] = _value(element, default.text)
        elif len(parents) > 1:
            attributes = dict(defaults[element.tag])
            attributes.update(
                (n, element.get(n)) for n in ("label", "weight") if n in element.attrib
            )
            for value in element.iter("attvalue"):
                attribute = declared[element.tag].get(value.get("for") or value.get("id"), value)
                if types and element.tag == "node" and attribute.get("title") in types:
                    attributes[record_key(attribute.attrib["title"])] = value.get("value")
                else:
                    attributes[_name(attribute)] = _value(attribute, value.get("value"))
            if element.tag == "node":
                records.add_node(element.get("id"), attributes, line)
                continue
            for name, text in _further(element).items():
                attributes.setdefault(name, text)
            words = _DIRECTIONS if parents[0].get("version", "1.0") > "1.0" else _DIRECTIONS_1_0
            undirected = words.get(element.get("type", "").strip().lower())
            if undirected is None and "type" in element.attrib:
                # NetworkX writes an attribute called `type` here.
                attributes.setdefault("type", element.get("type"))
            ends = element.get("source"), element.get("target")
            records.add_edge(*ends, attributes, undirected, line)
    if len(graphs) != 1:
        raise InputError(f"a GEXF file must hold one graph, but this one holds {len(graphs)}")
    if graphs[0].get("mode") == "dynamic":
        changes = "an attribute that changes keeps its last value"
        warn(
            f"the graph is dynamic; each edge is one contact at one time, and {changes}"
            if request.timed
            else f"the graph is dynamic; the order in time is ignored, and {changes}; to follow "
            f"edges that each have one time, use {spelling().in_time(None)}",
            InputWarning,
        )
    document = records.document()
    # Gephi leaves out the weights that are 1.
    if filled := document.fill_weights():
        warn(
            f"{filled.rows:,} of the edges have no weight, the first at {filled.example}; "
            "in GEXF that means a weight of 1",
            InputWarning,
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
    return typed_table(document, types, "GEXF", undirected=undirected, numeric=numeric)


def _further(edge: Element) -> dict[str, str]:
    """An edge's kind of relation and its times. Those of several spells are joined by commas."""
    found = {name: edge.attrib[name] for name in ("kind", *_TIMES) if name in edge.attrib}
    spells = [*edge.iter("spell"), *edge.iter("slice")]
    for name in _TIMES:
        if any(name in spell.attrib for spell in spells):
            found[name] = ",".join(spell.get(name, "") for spell in spells)
    return found


def _name(attribute: Element) -> str:
    name = attribute.get("title") or attribute.get("id") or attribute.get("for") or "value"
    return "weight" if name == "Weight" else name


def _value(attribute: Element, text: str | None) -> str | bool | None:
    if text and attribute.get("type") == "boolean":
        return text.strip().lower() in ("true", "1")
    return text or None
