"""From an edge table to a graph: columns, direction, probabilities, checks and merging."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Indices
from virality._base._spelling import spell, spelling
from virality._base._text import shown
from virality._errors import InputError, InputWarning, warn
from virality._native import Graph, assemble
from virality._networks import _columns, _doubts, _labels, _observations, _probabilities
from virality._networks._frames import as_frame, is_frame
from virality._networks._rows import Rows
from virality._networks._table import (
    REPEAT_MERGED,
    ZERO_DROPPED,
    Note,
    Observations,
    Table,
    notes_frame,
)
from virality._networks._undirected import undirected_rows
from virality._runtime._progress import runner


class Parts(NamedTuple):
    """What a network is made of."""

    graph: Graph
    nodes: pl.DataFrame
    notes: pl.DataFrame
    mirrored: bool
    reading: str | None
    observations: Observations | None


def check_options(undirected: object, reverse: object, repeats: object = "combine") -> None:
    for name, flag in (("undirected", undirected), ("reverse", reverse)):
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{spell(name)} must be True or False, not {shown(flag)}")
    _options.choice("repeats", repeats, ("combine", "max", "error"))


def build(
    table: Table,
    *,
    source: object = None,
    target: object = None,
    probability: object = None,
    observations: object = None,
    nodes: object = None,
    undirected: bool = False,
    reverse: bool = False,
    repeats: str = "combine",
) -> Parts:
    check_options(undirected, reverse, repeats)
    rows, notes, warn_of_doubts = table_rows(
        table, source=source, target=target, nodes=nodes, undirected=undirected, reverse=reverse
    )
    both_ways = rows.listed_both_ways() if repeats == "combine" else None
    if probability is None and isinstance(observations, str):
        _refuse_counts_as_probabilities(rows, observations)
    elif not isinstance(probability, str | pl.Expr | None):
        # A number or a model owes nothing to the events behind the old probabilities.
        table.observations = None
    values, origin = _probabilities.evaluate(rows, probability)
    exposure = getattr(probability, "exposure", None)
    observed = _observations.of_rows(
        rows, observations, values, one_each=exposure == "row", from_rates=exposure is not None
    )
    columns, keep_max = (rows.sources, rows.targets, values), repeats == "max"
    graph, (merged, repeated), (dropped, zero) = assemble(
        runner(), rows.nodes.height, *columns, keep_max=keep_max
    )
    if observed is not None:
        observed = _observations.of_edges(graph, columns, observed, keep_max=keep_max)
    if repeated is not None:
        if repeats == "error":
            raise _repeat_error(rows, *repeated)
        notes.append(Note(REPEAT_MERGED, merged, rows.pair(*repeated)))
    if zero is not None:
        notes.append(Note(ZERO_DROPPED, dropped, rows.pair(*zero)))

    if both_ways is not None:
        warn(
            f"the edges are undirected, but {both_ways} is already listed both ways, so such "
            f"pairs count twice; use {spell('repeats', 'max')} to count them once",
            InputWarning,
        )
    if isinstance(probability, _probabilities.ProbabilityModel):
        _doubts.warn_if_saturated(graph, probability)
    warn_of_doubts()
    _doubts.warn_if_timed(table, rows.ends)
    reading = None if table.description is None else f"{table.description}, {origin}"
    return Parts(graph, rows.nodes, notes_frame(notes), rows.mirrored, reading, observed)


def table_rows(
    table: Table, *, source: object, target: object, nodes: object, undirected: bool, reverse: bool
) -> tuple[Rows, list[Note], Callable[[], None]]:
    """The rows that a network is made of, the notes so far, and a function that warns of doubts.

    Call that last, so that a refusal comes without warnings.
    """
    ends = _columns.find_ends(table, source, target)
    listed = [node_table(given) for given in (table.nodes, nodes) if given is not None]
    listed += _lone_ends(table, ends, named=(source is not None, target is not None))
    columns = _labels.same_type(
        *(_labels.checked(table.edges[end], f"column {shown(end)}", table.place) for end in ends)
    )
    if listed:
        columns = _labels.reconciled(columns + [frame["node"] for frame in listed])
    labels, (sources, targets, *positions) = _labels.indexed(columns)

    rows = Rows(table, ends, _attributes(labels, listed, positions), sources, targets)
    del sources, targets
    if reverse:
        rows.reverse()
    notes = table.notes + rows.drop_self_loops()
    flags = np.ones(table.edges.height, np.bool_) if undirected else undirected_rows(table, ends)
    if flags is not None and (undirected or flags.any()):
        rows.mirror(flags)
    direction_known = flags is not None or reverse or table.states_direction

    def warn_of_doubts() -> None:
        if not direction_known:
            _doubts.warn_if_listed_once(rows)
        for name in table.if_unused.keys() - {*rows.used, table.time}:
            warn(table.if_unused[name], InputWarning)
        _doubts.warn_of_twins(labels)
        if nodes is not None:
            given = table.nodes is not None
            _doubts.warn_if_unmatched(rows, listed[given], positions[given])

    return rows, notes, warn_of_doubts


def _lone_ends(table: Table, ends: tuple[str, str], named: tuple[bool, bool]) -> list[pl.DataFrame]:
    """Take out the rows with one end, as a line list has for index cases, and list their nodes.

    Only a column that the user named may be blank: elsewhere a blank suggests a misread file.
    """
    if not any(named):
        return []
    blanks = [_labels.blank(table.edges[end]) for end in ends]
    alone = [blanks[side] & ~blanks[1 - side] & named[side] for side in (0, 1)]
    rows = alone[0] | alone[1]
    if not rows.any():
        return []
    listed = []
    for end, chosen in zip(ends[::-1], alone, strict=True):
        labels, at = table.edges[end].filter(chosen), chosen.arg_true()
        labels = _labels.checked(labels, f"column {shown(end)}", lambda i: table.place(at[i]))  # noqa: B023
        listed.append(labels.unique().to_frame("node"))
    first = rows.arg_true()[0]
    warn(
        f"column {shown(ends[alone[1][first]])} is blank at {table.place(first)}; such a row adds "
        f"its one node and no edge ({rows.sum():,} of the {len(rows):,} rows)",
        InputWarning,
    )
    table.drop_rows(rows, "row with one end read as a node")
    return listed


def node_table(nodes: Any, what: str = "nodes") -> pl.DataFrame:
    """A list of labels or a frame as a frame whose `node` column holds distinct labels."""
    if is_frame(nodes):
        return listed_nodes(Table(as_frame(nodes, spell(what))), spell(what))
    return listed_nodes(Table(_labels.label_series(nodes, what).to_frame()), spell(what))


def listed_nodes(table: Table, what: str) -> pl.DataFrame:
    """A table about nodes, with its distinct labels in `node`. `what` names it in errors."""
    frame = _columns.with_node_column(table.edges, what, _columns.NODE_NAMES)
    labels = _labels.checked(frame["node"], f"the label in {what}", table.place)
    if labels.n_unique() < labels.len():
        row = (~labels.is_first_distinct()).arg_true()[0]
        raise InputError(
            f"node {shown(labels[row])} is listed twice in {what}, the second time at "
            f"{table.place(row)}; keep one row for each node"
        )
    return frame.with_columns(labels)


def _attributes(
    labels: pl.Series, tables: list[pl.DataFrame], positions: list[Indices]
) -> pl.DataFrame:
    """The labels with the columns of the node tables; a later table's column wins."""
    result = labels.to_frame()
    for table, listed in zip(tables, positions, strict=True):
        if table.width > 1:
            rows = np.full(labels.len(), -1)
            rows[listed] = np.arange(len(listed))
            found = pl.Series(rows).replace(-1, None)
            others = (column for column in table if column.name != "node")
            result = result.with_columns(column.gather(found) for column in others)
    return result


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
