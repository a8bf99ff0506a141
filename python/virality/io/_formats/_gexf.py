"""GEXF, as Gephi writes it. Nodes are labelled by their ids."""

from typing import IO, Any
from xml.etree.ElementTree import Element

from virality._errors import InputError, InputWarning, warn
from virality._networks._table import Note, Table
from virality.io._formats._records import Records
from virality.io._formats._xml import elements
from virality.io._request import Request

_NUMERIC = ("integer", "long", "short", "byte", "float", "double", "bigdecimal", "biginteger")


def read(file: IO[bytes], request: Request) -> Table:
    records, graphs = Records(), []
    declared: dict[str, dict[str | None, Element]] = {"node": {}, "edge": {}}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    numeric = {"weight"}
    for element, parents, line in elements(file, ("attribute", "graph", "node", "edge")):
        if element.tag == "graph":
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
                attributes[_name(attribute)] = _value(attribute, value.get("value"))
            if element.tag == "node":
                records.add_node(element.get("id"), attributes, f"line {line}")
                continue
            kind = element.get("type") or parents[1].get("defaultedgetype") or "undirected"
            undirected = kind.lower() != "directed"
            records.add_edge(
                element.get("source"), element.get("target"), attributes, undirected, line
            )
    if len(graphs) != 1:
        raise InputError(f"a GEXF file must hold one graph, but this one holds {len(graphs)}")
    if graphs[0].get("mode") == "dynamic":
        warn(
            "the graph is dynamic; the order in time is ignored, and an attribute that changes "
            "keeps its last value",
            InputWarning,
        )
    _fill_weights(records)
    return records.table("GEXF", numeric=numeric)


def _fill_weights(records: Records) -> None:
    """The format defines a missing weight as 1, and Gephi leaves out those that are."""
    bare = [i for i, edge in enumerate(records.attributes) if "weight" not in edge]
    if 0 < len(bare) < len(records.attributes):
        for i in bare:
            records.attributes[i]["weight"] = "1"
        where = f"line {records.positions[bare[0]]}"
        records.notes.append(Note("missing weight read as 1", len(bare), where))
        warn(
            f"{len(bare):,} of the edges have no weight, the first at {where}; "
            "in GEXF that means a weight of 1",
            InputWarning,
        )


def _name(attribute: Element) -> str:
    name = attribute.get("title") or attribute.get("id") or attribute.get("for") or "value"
    return "weight" if name == "Weight" else name


def _value(attribute: Element, text: str | None) -> str | bool | None:
    if text and attribute.get("type") == "boolean":
        return text.strip().lower() in ("true", "1")
    return text or None
