"""From an edge table to a graph: columns, direction, probabilities, checks and merging."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from virality._base._arrays import Floats, Indices
from virality._base._spelling import spell, spelling
from virality._base._text import shown
from virality._errors import InputError
from virality._native import ContactLog, Graph, assemble
from virality._networks import _columns, _doubts, _ends, _labels, _probabilities
from virality._networks._frames import as_frame, is_frame
from virality._networks._observations import of_edges, of_rows
from virality._networks._rows import Rows
from virality._networks._table import MIXED, Note, Observations, RowOptions, Table, notes_frame
from virality._networks._undirected import drop_copies, undirected_rows
from virality._runtime._progress import runner


class Parts(NamedTuple):
    """What a network is made of."""

    graph: Graph
    nodes: pl.DataFrame
    notes: pl.DataFrame
    mirrored: bool
    reading: str | None
    observations: Observations | None


def build(table: Table, options: RowOptions) -> Parts:
    probability, observations, repeats = options.probability, options.observations, options.repeats
    rows, notes, check_doubts = table_rows(table, options)
    notes += drop_copies(rows, options)
    if probability is None and isinstance(observations, str):
        _refuse_counts_as_probabilities(rows, observations)
    elif not isinstance(probability, str | pl.Expr | None):
        # A number or a model owes nothing to the events behind the old probabilities.
        table.observations = None
    values, origin = _probabilities.evaluate(rows, probability)
    observed = of_rows(rows, observations, values)
    columns, keep_max = (rows.sources, rows.targets, values), repeats == "max"
    graph, added, repeated = assembled(rows.labels, columns, keep_max=keep_max)
    if repeated is not None and repeats == "error":
        raise _repeat_error(rows, *repeated)
    if observed is not None:
        observed = of_edges(graph, columns, observed, keep_max=keep_max)
    check_doubts(graph)
    _doubts.warn_if_timed(table, rows.ends)
    reading = None if table.description is None else f"{table.description}, {origin}"
    mirrored = rows.undirected is not None
    return Parts(graph, rows.nodes, notes_frame(notes + added), mirrored, reading, observed)


def assembled(
    labels: pl.Series, columns: tuple[Indices, Indices, Floats], *, keep_max: bool = False
) -> tuple[Graph, list[Note], tuple[int, int] | None]:
    """The graph of some rows, notes on those that it merged or dropped, and a repeated pair."""
    graph, *counts = assemble(runner(), len(labels), *columns, keep_max=keep_max)
    kinds = zip(("repeat merged", "zero probability dropped"), counts, strict=True)
    notes = [Note(kind, n, _labels.shown_pair(labels, *pair)) for kind, (n, pair) in kinds if pair]
    return graph, notes, counts[0][1]


def table_rows(
    table: Table, options: RowOptions
) -> tuple[Rows, list[Note], Callable[[Graph | ContactLog], None]]:
    """The rows that a network is made of, the notes so far, and a check of what is in doubt.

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
    if listed:
        columns = _labels.reconciled(columns + [frame["node"] for frame in listed])
    labels, (sources, targets, *positions) = _labels.indexed(columns)
    if not table.exact:
        _ends.check_labels(stored, ends, labels, options)

    # Of attributes with one name, that of the later table wins.
    attributes = {
        column.name: _labels.for_all_nodes(column, at, len(labels))
        for frame, at in zip(listed, positions, strict=True)
        for column in frame.drop("node")
    }
    rows = Rows(table, ends, pl.DataFrame({"node": labels, **attributes}), sources, targets)
    del sources, targets, stored
    if options.reverse:
        rows.reverse()
    notes = table.notes + rows.drop_self_loops()
    flags = undirected_rows(table, ends, options.undirected)
    if flags is not None and (options.undirected or flags.any()):
        rows.mirror(flags)
        if count := int((~flags).sum()):
            notes.append(Note(MIXED, count, table.place(int(flags.argmin()))))

    def check_doubts(graph: Graph | ContactLog) -> None:
        _doubts.check_ends(table, ends, options, used=rows.used)
        stated = flags is not None or options.reverse or table.states_direction
        if not stated and options.undirected is None:
            _doubts.check_direction(rows)
        if nodes is not None:
            given = table.nodes is not None
            _doubts.check_listed(rows, listed[given], positions[given], nodes)
        _doubts.warn_of_twins(labels)
        if isinstance(options.probability, _probabilities.ProbabilityModel):
            _doubts.warn_if_saturated(graph, options.probability)

    return rows, notes, check_doubts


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


def _refuse_counts_as_probabilities(rows: Rows, observations: str) -> None:
    name = rows.named(observations, "observations")
    if name == _columns.find_probability(rows.table, rows.ends):
        raise InputError(
            f"column {shown(name)} holds the observations, and would be the probability too; set "
            f"that with {spell('probability')}, for example {spelling().contact_rate(name)}"
        )


def _repeat_error(rows: Rows, source: int, target: int) -> InputError:
    found = np.flatnonzero((rows.sources == source) & (rows.targets == target))
    first, second = sorted(found if rows.origins is None else rows.origins[found])[:2]
    return InputError(
        f"the pair {rows.pair(source, target)} is repeated, at {rows.table.place(int(first))} and "
        f"{rows.table.place(int(second))}; use {spell('repeats', 'combine')} for independent "
        f"chances, or {spell('repeats', 'max')} to keep the largest"
    )
