"""Nodes and edges collected one at a time, from the formats that are documents."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks._frames import records_frame
from virality._networks._table import Note, Table
from virality._networks._undirected import state_direction
from virality.io._tabular._cells import as_labels, as_values


@dataclass
class Records:
    unit: str = "line"
    """What the position of a record counts."""
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    attributes: list[dict[str, Any]] = field(default_factory=list)
    undirected: list[bool] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)

    def add_node(self, key: str | None, attributes: dict[str, Any], where: str) -> None:
        if not key:
            raise InputError(f"the node at {where} has no id")
        if key in self.nodes:
            raise InputError(f"node {shown(key)} is listed twice, the second time at {where}")
        self.nodes[key] = attributes

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: dict[str, Any],
        undirected: bool,
        position: int,
    ) -> None:
        if not source or not target:
            end = "target" if source else "source"
            raise InputError(f"the edge at {self.unit} {position} has no {end}")
        self.sources.append(source)
        self.targets.append(target)
        self.attributes.append(attributes)
        self.undirected.append(undirected)
        self.positions.append(position)

    def use_labels(self, attribute: str) -> None:
        """Name the nodes by an attribute in place of their ids, if it tells them all apart."""
        names = {key: node.get(attribute) for key, node in self.nodes.items()}
        if not any(name is not None for name in names.values()):
            return
        labels = {key: key if name in (None, "") else str(name) for key, name in names.items()}
        owners = {label: key for key, label in labels.items()}
        if len(owners) < len(labels):
            shared = next(label for key, label in labels.items() if owners[label] != key)
            count = len(labels) - len(owners)
            self.notes.append(Note("label shared, so ids used", count, shown(shared)))
            return
        for node in self.nodes.values():
            node.pop(attribute, None)
        self.nodes = {labels[key]: node for key, node in self.nodes.items()}
        self.sources = [labels[key] for key in self.sources]
        self.targets = [labels[key] for key in self.targets]

    def check_declared(self) -> None:
        """Refuse an edge whose end is not among the nodes."""
        for *ends, position in zip(self.sources, self.targets, self.positions, strict=True):
            for end in ends:
                if end not in self.nodes:
                    raise InputError(
                        f"the edge at {self.unit} {position} refers to node {shown(end)}, "
                        "which the file does not declare"
                    )

    def table(
        self, description: str, *, numeric: Collection[str] = (), text_labels: bool = False
    ) -> Table:
        """The records as a table. The `numeric` attributes are numbers that are still text."""
        labels = [
            pl.Series(name, values, dtype=pl.String)
            for name, values in (
                ("source", self.sources),
                ("target", self.targets),
                ("node", list(self.nodes)),
            )
        ]
        sources, targets, nodes = labels if text_labels else as_labels(labels)
        ends = pl.concat([sources, targets]).unique(maintain_order=True)
        undeclared = ends.filter(~ends.is_in(nodes.implode()))
        if undeclared.len() and nodes.len():
            self.notes.append(Note("undeclared node added", undeclared.len(), shown(undeclared[0])))

        def columns(records: list[dict[str, Any]], *reserved: str) -> list[pl.Series]:
            frame = records_frame(records, reserved)
            return [as_values(column) if column.name in numeric else column for column in frame]

        edges = pl.DataFrame([sources, targets, *columns(self.attributes, "source", "target")])
        unit, positions = self.unit, self.positions
        table = Table(
            edges,
            pl.DataFrame([nodes, *columns(list(self.nodes.values()), "node")]),
            ends=("source", "target"),
            weight="value" if "value" in edges.columns else None,
            notes=self.notes,
            place=lambda row: f"{unit} {positions[row]}",
            description=description,
        )
        state_direction(table, pl.Series(self.undirected, dtype=pl.Boolean))
        return table
