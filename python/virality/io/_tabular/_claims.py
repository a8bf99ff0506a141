"""What a file says about itself: its direction, and how many nodes and edges it has."""

import re

import polars as pl

from virality._base._findings import Note
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._undirected import state_direction
from virality.io._request import Request
from virality.io._tabular._cells import numbered_nodes
from virality.io._tabular._grid import Row, described

_BEYOND_CHANCE = 20
_SNAP_DIRECTION = re.compile(r"[#%] ?(un)?directed( graph| network|$)")
KONECT_COLUMNS = ["source", "target", "weight", "timestamp"]
_COUNTS = re.compile(r"% ?\d+ (\d{1,18}) (\d{1,18})$")


def apply_comments(table: Table, comments: list[Row], request: Request) -> None:
    """Honour the comments of SNAP and KONECT files."""
    lines = [" ".join(row.filled) for row in comments[:100]]
    kind = konect_kind(comments)
    pattern = r"% ?(\d{1,18}) \d+ \d+$" if kind else r"# ?Nodes: \d+ Edges: (\d{1,18})$"
    for found in filter(None, (re.match(pattern, line) for line in lines)):
        claimed, rows = int(found[1]), table.edges.height
        if rows < claimed != 2 * rows:
            doubt(
                f"a comment says that there are {claimed:,} edges, but there are {rows:,} rows; "
                "the file may be cut short"
            )
    if kind and table.edges.width > 1:
        _apply_konect(table, kind, lines, request)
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
    ends = [column.unique().to_frame("node") for column in table.edges[:, :2]]
    labels = pl.concat(ends, how="vertical_relaxed")["node"].drop_nulls().unique()
    if labels.len() >= nodes:
        return
    numbered = labels.dtype == pl.Int64
    for first, sign in ((0, 0), (1, nodes)):
        if numbered and labels.is_between(first, first + nodes - 1).all() and sign in labels:
            table.nodes = numbered_nodes(first, nodes, labels.len()).to_frame()
            return
    table.notes.append(Note("unnamed isolated node skipped", nodes - labels.len(), described(row)))


def konect_kind(comments: list[Row]) -> str | None:
    """The first word of a KONECT file: sym, asym or bip."""
    found = comments and re.match(r"% ?(sym|asym|bip)( \w+)?$", " ".join(comments[0].filled))
    return found[1] if found else None


def _apply_konect(table: Table, kind: str, comments: list[str], request: Request) -> None:
    """Add the nodes without edges, tell two sides apart, and play back additions and removals."""
    sides = ("left ", "right ") if kind == "bip" else ("", "")
    ends = table.edges.get_columns()[:2]
    if not request.raw and ends[0].dtype == ends[1].dtype:
        # The labels in use are listed too, so that a node stays when its edges are removed.
        counts = next((m.groups() for m in map(_COUNTS.match, comments[1:2]) if m), ("0", "0"))
        listed = [
            _on(side, _nodes(end, int(n))) for side, end, n in zip(sides, ends, counts, strict=True)
        ]
        table.nodes = pl.concat([labels.alias("node") for labels in listed]).unique().to_frame()
    if kind == "bip":
        table.edges = table.edges.with_columns(map(_on, sides, ends))
        table.notes.append(
            Note("two-mode row relabelled", table.edges.height, "'left 1' -> 'right 1'")
        )
    if comments[0].endswith(" dynamic") and "weight" in table.edges.columns and not request.raw:
        added = _additions(table)
        if request.timed:
            table.drop_rows(~added, "removal of an edge dropped")
        else:
            table.drop_rows(
                ~(added & _is_last(table, kind == "sym")), "row of a removed edge dropped"
            )


def _nodes(end: pl.Series, count: int) -> pl.Series:
    """The nodes from 1 to `count`, unless the labels at this end are others."""
    labels = end.unique().drop_nulls()
    if labels.dtype == pl.Int64 and labels.is_between(1, count).all():
        return numbered_nodes(1, count, 2 * end.len())
    return labels


def _on(side: str, labels: pl.Series) -> pl.Series:
    """The two sides are numbered separately, so equal numbers are different nodes."""
    return (side + labels.cast(pl.String)).alias(labels.name) if side else labels


def _additions(table: Table) -> pl.Series:
    """A row adds an edge with +1, and removes it with -1."""
    changes = table.edges["weight"].cast(pl.Float64, strict=False)
    for row in changes.abs().ne_missing(1).arg_true().head(1):
        raise InputError(
            f"{table.place(row)} has {shown(table.edges['weight'][row])}, but in a dynamic KONECT "
            "file the third column is +1 or -1"
        )
    return changes > 0


def _is_last(table: Table, unordered: bool) -> pl.Series:
    """Whether each row is the last of its pair, which decides if the edge is there in the end."""
    ends = [pl.nth(0), pl.nth(1)]
    pair = [pl.min_horizontal(ends), pl.max_horizontal(ends)] if unordered else ends
    timed = "timestamp" in table.edges.columns
    events = table.edges.select(
        pair=pl.struct(pair[0].alias("one"), pair[1].alias("other")),
        time=pl.col("timestamp") if timed else 0,
    )
    events = events.with_row_index().sort("time", maintain_order=True)
    last = events.filter(pl.col("pair").is_last_distinct())["index"]
    return pl.repeat(False, events.height, eager=True).scatter(last, True)
