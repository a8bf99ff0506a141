"""GraphML. Nodes are labelled by their ids."""

from typing import IO, Any
from xml.etree.ElementTree import Element

from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._write._types import stated_types
from virality.io._formats._document import Records
from virality.io._formats._written import TYPES_TAG, record_key, typed_table
from virality.io._formats._xml import elements
from virality.io._request import Request

_NUMERIC = ("int", "integer", "long", "float", "double")
_TAGS = (TYPES_TAG, "key", "graph", "node", "edge", "hyperedge")


def read(file: IO[bytes], request: Request) -> Table:
    records, graphs = Records(), 0
    keys: dict[str | None, Element] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    numeric = set()
    types = None
    for element, parents, line in elements(file, _TAGS):
        if element.tag == TYPES_TAG:
            types = stated_types(element.text or "")
        elif element.tag == "key":
            keys[element.get("id")] = element
            if element.get("attr.type") in _NUMERIC:
                numeric.add(_name(element))
            for kind, values in defaults.items():
                if element.get("for", "all") in (kind, "all"):
                    values.update(
                        (_name(element), _value(element, d)) for d in element.iter("default")
                    )
        elif element.tag == "hyperedge":
            raise InputError(f"line {line} has a hyperedge; write it as edges between pairs")
        elif element.tag == "graph":
            graphs += len(parents) == 1
        elif parents and parents[-1].tag == "graph":
            attributes = dict(defaults[element.tag])
            for data in element.findall("data"):
                key = keys.get(data.get("key"), data)
                if types and element.tag == "node" and key.get("attr.name") in types:
                    attributes[record_key(key.attrib["attr.name"])] = data.text or ""
                elif not len(data):
                    attributes[_name(key)] = _value(key, data)
                elif (drawn := data.find(".//NodeLabel")) is not None:  # as yEd writes it
                    attributes.setdefault("label", drawn.text)
            if element.tag == "node":
                records.add_node(element.get("id"), attributes, line)
                continue
            default = parents[-1].get("edgedefault")
            undirected = None if default is None else default.strip().lower() == "undirected"
            if "directed" in element.attrib:
                undirected = element.attrib["directed"].strip().lower() in ("false", "0")
            ends = element.get("source"), element.get("target")
            records.add_edge(*ends, attributes, undirected, line)
    if graphs != 1:
        raise InputError(f"a GraphML file must hold one graph, but this one holds {graphs}")
    return typed_table(records.document(), types, "GraphML", undirected=None, numeric=numeric)


def _name(key: Element) -> str:
    return key.get("attr.name") or key.get("id") or key.get("key") or "data"


def _value(key: Element, data: Element) -> str | bool | None:
    text = (data.text or "").strip()
    if text and key.get("attr.type") == "boolean":
        return text.lower() in ("true", "1")
    return text or None
