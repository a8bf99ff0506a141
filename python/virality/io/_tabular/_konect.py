"""What the first two comments of a KONECT file say: its kind, and how many nodes it has."""

import re

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks._table import Note, Table
from virality.io._request import Request
from virality.io._tabular._cells import numbered_nodes
from virality.io._tabular._grid import Row

COLUMNS = ["source", "target", "weight", "timestamp"]
_COUNTS = re.compile(r"% ?\d+ (\d{1,18}) (\d{1,18})$")


def kind_of(comments: list[Row]) -> str | None:
    """The first word of a KONECT file: sym, asym or bip."""
    found = comments and re.match(r"% ?(sym|asym|bip)( \w+)?$", " ".join(comments[0].filled))
    return found[1] if found else None


def apply(table: Table, kind: str, comments: list[str], request: Request) -> None:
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
