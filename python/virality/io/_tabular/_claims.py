"""What a file says about itself: its direction, and how many nodes and edges it has."""

import re

import numpy as np
import polars as pl

from virality._base._limits import check_limit
from virality._base._spelling import spell
from virality._errors import InputError, InputWarning, warn
from virality._networks._table import Note, Table
from virality._networks._undirected import state_direction
from virality.io._tabular._grid import Row
from virality.io._tabular._layout import described

KONECT_COLUMNS = ["source", "target", "weight", "timestamp"]
_BEYOND_CHANCE = 20
_SNAP_DIRECTION = re.compile(r"[#%] ?(un)?directed( graph| network|$)")


def numbered_nodes(first: int, count: int, mentioned: int) -> pl.Series:
    """The nodes that a header claims, of which the rest of the file names at most `mentioned`."""
    unseen = count - mentioned
    what = f"the header claims {count:,} nodes, at least {unseen:,} of them never mentioned"
    check_limit("claimed_nodes", unseen, what)
    check_limit("nodes", count, f"the header claims {count:,} nodes")
    return pl.Series("node", np.arange(first, first + count))


def konect_kind(comments: list[Row]) -> str | None:
    """The first word of a KONECT file: sym, asym or bip."""
    found = comments and re.match(r"% ?(sym|asym|bip)( \w+)?$", " ".join(comments[0].filled))
    return found[1] if found else None


def apply_comments(table: Table, comments: list[Row]) -> None:
    """Honour the comments of SNAP and KONECT files."""
    lines = [" ".join(row.filled) for row in comments[:100]]
    kind = konect_kind(comments)
    snap = [m[1] for line in lines if (m := _SNAP_DIRECTION.match(line.lower()))]
    if kind == "bip":
        # The two sides are numbered separately, so equal numbers are different nodes.
        table.edges = table.edges.with_columns(
            source="left " + pl.col("source").cast(pl.String),
            target="right " + pl.col("target").cast(pl.String),
        )
        table.notes.append(
            Note("two-mode row relabelled", table.edges.height, "'left 1' -> 'right 1'")
        )
    if "un" in snap or kind in ("sym", "bip"):
        state_direction(table, True)
    table.states_direction |= bool(snap or kind)
    pattern = r"% ?(\d{1,18}) \d+ \d+$" if kind else r"# ?Nodes: \d+ Edges: (\d{1,18})$"
    for found in filter(None, (re.match(pattern, line) for line in lines)):
        claimed, rows = int(found[1]), table.edges.height
        if rows < claimed != 2 * rows:
            warn(
                f"a comment says that there are {claimed:,} edges, but there are {rows:,} rows; "
                "the file may be cut short",
                InputWarning,
            )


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
