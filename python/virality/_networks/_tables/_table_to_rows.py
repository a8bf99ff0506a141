"""The steps that both kinds of network take: ends, labels, nodes, self-loops and mirroring."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from virality._base._arrays import Indices
from virality._base._findings import Note
from virality._base._wording import shown, spell
from virality._native import ContactLog, Graph
from virality._networks._tables import _columns, _doubts, _ends, _labels, _probabilities
from virality._networks._tables._directed_rows import Rows
from virality._networks._tables._edge_table import MIXED, RowOptions, Table
from virality._networks._tables._to_polars import as_frame, is_frame
from virality._networks._tables._undirected import undirected_rows


def table_rows(
    table: Table, options: RowOptions
) -> tuple[Rows, Callable[[Graph | ContactLog], None]]:
    """The rows that a network is made of, and a check of what is in doubt.

    Call that last, since it asks which columns were used, and plainer faults should come first.
    """
    table.edges = _columns.literal(table.edges)
    ends = _columns.find_ends(table, options.source, options.target)
    _doubts.check_ends(table, ends, options, used=None)
    if isinstance(options.split, str):
        _ends.split_targets(table, ends[1], options.split)
    stored, nodes = replace(table), options.nodes
    listed = [node_table(given) for given in (table.nodes, nodes) if given is not None]
    listed = _ends.with_labels_only(table, ends, options, listed)
    columns = _labels.same_type(
        *(_labels.checked(table.edges[end], f"column {shown(end)}", table.place) for end in ends)
    )
    attributes, (sources, targets), positions = indexed_nodes(columns, listed)
    labels = attributes["node"]
    if not table.exact:
        _ends.check_labels(stored, ends, labels, options)
    rows = Rows(table, ends, attributes, sources, targets)
    del sources, targets, stored
    if options.reverse:
        rows.reverse()
    rows.drop_self_loops()
    flags = undirected_rows(table, ends, options.undirected)
    if flags is not None and (options.undirected or flags.any()):
        rows.mirror(flags)
        if count := int((~flags).sum()):
            table.notes.append(Note(MIXED, count, table.place(int(flags.argmin()))))

    def check_doubts(graph: Graph | ContactLog) -> None:
        _doubts.check_ends(table, ends, options, used=rows.used)
        stated = flags is not None or options.reverse or table.states_direction
        if not stated and options.undirected is None:
            _doubts.check_direction(rows)
        if nodes is not None:
            given = table.nodes is not None
            _doubts.check_listed(rows, listed[given], positions[given], nodes)
        _doubts.warn_of_twins(labels)
        if type(options.probability) is _probabilities.ProbabilityModel:
            _doubts.warn_if_saturated(graph, options.probability)

    return rows, check_doubts


def indexed_nodes(
    columns: list[pl.Series], listed: list[pl.DataFrame]
) -> tuple[pl.DataFrame, list[Indices], list[Indices]]:
    """The nodes with their attributes, and the positions of the `columns` and the `listed` ones."""
    every = _labels.reconciled(columns + [frame["node"] for frame in listed]) if listed else columns
    labels, positions = _labels.indexed(every)
    own, others = positions[: len(columns)], positions[len(columns) :]
    # Of attributes with one name, that of the later table wins.
    attributes = {
        column.name: _labels.for_all_nodes(column, at, len(labels))
        for frame, at in zip(listed, others, strict=True)
        for column in frame.drop("node")
    }
    return pl.DataFrame({"node": labels, **attributes}), own, others


def node_table(nodes: Any) -> pl.DataFrame:
    """A list of labels or a frame as a frame whose `node` column holds distinct labels."""
    what = spell("nodes")
    frame = as_frame(nodes, what) if is_frame(nodes) else _labels.label_series(nodes, "nodes")
    return listed_nodes(Table(pl.DataFrame(frame)), what)


def listed_nodes(table: Table, what: str) -> pl.DataFrame:
    """A table about nodes, with its distinct labels in `node`. `what` names it in errors."""
    frame = _columns.with_node_column(table.edges, what, _columns.NODE_NAMES)
    labels = _labels.checked(frame["node"], f"the label in {what}", table.place)
    _labels.check_distinct(labels, what, table.place)
    return frame.with_columns(labels)
