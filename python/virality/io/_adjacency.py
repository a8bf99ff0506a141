"""An adjacency matrix in a grid. The row is the source."""

import re

import numpy as np
import polars as pl

from virality._errors import InputError
from virality._limits import check_limit
from virality._table import Table, shown
from virality.io._cells import MISSING, as_labels, as_values, is_fraction, is_number
from virality.io._grid import Body, Grid, Row
from virality.io._layout import Layout, names_the_ends
from virality.io._request import Request


def read_matrix(grid: Grid, layout: Layout, request: Request) -> Table | None:
    """The edges of the matrix that the grid holds, or None if it holds none."""
    top = layout.header or layout.counts
    rows = [top, *layout.rows] if top else layout.rows
    forced = request.format == "matrix"
    if request.header is not False and len(rows) > 1:
        found = _labelled(grid, rows[0], rows[1:], request, forced)
        if found is not None:
            return found
    if forced:
        return _unlabelled(grid, layout)
    if layout.names is None and request.format is None and _could_be_bare(layout.rows):
        raise InputError(
            'this could be a matrix without labels or a list of edges; say format="matrix" '
            'or format="text"'
        )
    return None


def _could_be_bare(rows: list[Row]) -> bool:
    cells = [row.cells for row in rows]
    if len(cells) < 2 or any(len(r) != len(cells) or not all(map(is_number, r)) for r in cells):
        return False
    hollow = all(not row[i].strip("0.,") for i, row in enumerate(cells))
    binary = all(cell in ("0", "1") for row in cells for cell in row)
    fractions = any(is_fraction(cell) for row in cells for cell in row[:2])
    return hollow and (fractions or (binary and len(cells) > 2) or len(cells) > 3)


def _plain(name: str) -> str:
    """A name with the changes undone that R makes to column names."""
    return re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", name))


def _labelled(
    grid: Grid, top: Row, rows: list[Row], request: Request, forced: bool
) -> Table | None:
    left = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    cornerless = len(rows[0].cells) == len(top.cells) + 1 and bool(top.cells[0])
    corner = "" if cornerless else "".join(top.cells[: left + 1])
    names = top.cells if cornerless else top.cells[left + 1 :]
    names = names[: max((i + 1 for i, name in enumerate(names) if name), default=0)]
    starts = [row.cells[left] for row in rows]
    if not forced and (is_number(corner) or names_the_ends(top.cells, request)):
        return None
    known = set(map(_plain, names))
    values = [cell for row in rows[:20] for cell in row.cells[left + 1 : left + 200] if cell]
    numeric = sum(is_number(cell) or cell.lower() in MISSING for cell in values)
    complete = len(rows) == len(names) or len(names) > 20
    if not (
        len(names) > 1
        and known.issuperset(map(_plain, starts))
        and len(set(starts)) == len(starts)
        and 10 * numeric >= 7 * len(values)
        and (forced or complete or not corner)
    ):
        return None
    check_limit("columns", len(names), f"the matrix has {len(names):,} columns")
    body = grid.body(rows[0], left + 1 + len(names), [left], header=True)
    sources = body.columns[left].cast(pl.String)
    if not set(names) >= set(sources):
        spelled = {_plain(label): label for label in sources.drop_nulls()}
        names = [spelled.get(_plain(name), name) for name in names]
    if sources.len() != len(names) or set(sources) != set(names) or len(set(names)) < len(names):
        odd = sorted(map(str, set(sources) ^ set(names)))
        raise InputError(
            f"the matrix has {sources.len():,} rows and {len(names):,} columns"
            + (f", and {shown(odd[0])} labels only one of the two" if odd else "")
            + "; every node needs exactly one row and one column"
        )
    labels = as_labels([sources, pl.Series(names)])
    return _edges(grid, body, *labels)


def _unlabelled(grid: Grid, layout: Layout) -> Table:
    if not layout.rows:
        raise InputError("the matrix has no rows")
    check_limit("columns", layout.width, f"the matrix has {layout.width:,} columns")
    body = grid.body(layout.rows[0], layout.width, [], header=False)
    if body.columns[0].len() != layout.width:
        raise InputError(
            f"a matrix must be square, with the same labels on its rows and columns if it has "
            f"any, but this one has {body.columns[0].len():,} rows of {layout.width:,} cells"
        )
    labels = pl.Series(np.arange(layout.width))
    if layout.names is not None:
        (labels,) = as_labels([pl.Series(layout.names)])
    return _edges(grid, body, labels, labels)


def _edges(grid: Grid, body: Body, sources: pl.Series, targets: pl.Series) -> Table:
    """One edge for each cell that is neither empty nor 0."""
    columns = body.columns[-len(targets) :]
    kept = [(c.is_not_null() if c.dtype == pl.String else c != 0).arg_true() for c in columns]
    cells = [column.gather(rows) for column, rows in zip(columns, kept, strict=True)]
    dtype = pl.String if any(column.dtype == pl.String for column in cells) else pl.Float64
    weights = pl.concat([column.cast(dtype).alias("weight") for column in cells])
    rows = pl.concat([rows.alias("row") for rows in kept])
    edges = pl.DataFrame(
        {
            "source": sources.gather(rows),
            "target": targets.gather(np.repeat(np.arange(len(kept)), list(map(len, kept)))),
            "weight": as_values(weights, comma_is_decimal=grid.separator == ";"),
            "row": rows,
        }
    )
    edges = edges.filter(pl.col("weight").cast(pl.Float64, strict=False).ne_missing(0))
    edges = edges.sort("row", maintain_order=True)
    rows = edges["row"]
    return Table(
        edges.drop("row"),
        sources.to_frame("node"),
        notes=body.notes,
        place=lambda edge: body.place(rows[edge]),
        description="adjacency matrix (row = source)",
    )
