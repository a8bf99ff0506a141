"""What a file says about itself: its direction, and how many nodes and edges it has."""

import re

import polars as pl

from virality._base._spelling import spell
from virality._base._strict import doubt
from virality._errors import InputError
from virality._networks._table import Note, Table
from virality._networks._undirected import state_direction
from virality.io._request import Request
from virality.io._tabular import _konect
from virality.io._tabular._cells import numbered_nodes
from virality.io._tabular._grid import Row
from virality.io._tabular._layout import described

_BEYOND_CHANCE = 20
_SNAP_DIRECTION = re.compile(r"[#%] ?(un)?directed( graph| network|$)")


def apply_comments(table: Table, comments: list[Row], request: Request) -> None:
    """Honour the comments of SNAP and KONECT files."""
    lines = [" ".join(row.filled) for row in comments[:100]]
    kind = _konect.kind_of(comments)
    pattern = r"% ?(\d{1,18}) \d+ \d+$" if kind else r"# ?Nodes: \d+ Edges: (\d{1,18})$"
    for found in filter(None, (re.match(pattern, line) for line in lines)):
        claimed, rows = int(found[1]), table.edges.height
        if rows < claimed != 2 * rows:
            doubt(
                f"a comment says that there are {claimed:,} edges, but there are {rows:,} rows; "
                "the file may be cut short"
            )
    if kind and table.edges.width > 1:
        _konect.apply(table, kind, lines, request)
    snap = [said[1] for line in lines if (said := _SNAP_DIRECTION.match(line.lower()))]
    if "un" in snap or kind in ("sym", "bip"):
        state_direction(table, True)
    table.states_direction |= bool(snap or kind)


def first_row_counts(table: Table, row: Row) -> bool:
    """Whether the first row of a table, though as wide as the others, counts them."""
    nodes, edges = int(row.filled[0]), int(row.filled[-1])
    rest = table.edges[1:, :2]
    if edges != rest.height or not edges or rest.dtypes != [pl.Int64, pl.Int64]:
        return False
    labels = pl.concat(rest.get_columns())
    if not labels.is_between(0, nodes).all() or labels.n_unique() > nodes:
        return False
    if edges < _BEYOND_CHANCE:
        raise InputError(
            f"{described(row)} could be an edge, or the counts of nodes and edges; "
            f"use {spell('header', False)} for an edge, or {spell('header', True)} for counts"
        )
    return True


def apply_counts(table: Table, row: Row) -> None:
    """Hold a table to its line of counts, and add the nodes that have no edge."""
    nodes, edges = int(row.filled[0]), int(row.filled[-1])
    if table.edges.height not in (edges, 2 * edges):
        raise InputError(
            f"{described(row)} reads as a count of {edges:,} edges, but {table.edges.height:,} "
            "follow; the file may be cut short; otherwise correct or remove that line"
        )
    table.notes.append(Note("line of counts skipped", 1, described(row)))
    labels = pl.concat([column.unique() for column in table.edges[:, :2]]).drop_nulls().unique()
    if labels.len() >= nodes:
        return
    numbered = labels.dtype == pl.Int64
    for first, sign in ((0, 0), (1, nodes)):
        if numbered and labels.is_between(first, first + nodes - 1).all() and sign in labels:
            table.nodes = numbered_nodes(first, nodes, labels.len()).to_frame()
            return
    table.notes.append(Note("unnamed isolated node skipped", nodes - labels.len(), described(row)))
