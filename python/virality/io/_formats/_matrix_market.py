"""Matrix Market. Nodes are numbered from 1, and the row is the source."""

from typing import IO

import numpy as np
import polars as pl

from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._undirected import state_direction
from virality.io._request import Request
from virality.io._tabular._cells import MISSING, as_values, is_whole, numbered_nodes
from virality.io._tabular._delimited import TextGrid, first_lines
from virality.io._tabular._grid import Body, described


def read(file: IO[bytes], request: Request) -> Table:
    grid = TextGrid(file, first_lines(file), "")
    banner = " ".join(grid.sample[0].cells).lower().split() if grid.sample else []
    for word in {"complex", "skew-symmetric", "hermitian"}.intersection(banner):
        raise InputError(f"a {word} matrix cannot hold probabilities; save a real, general one")
    dense, symmetric = "array" in banner, "symmetric" in banner
    rows = [row for row in grid.sample if not row.marked]
    if not rows or len(rows[0].cells) != 3 - dense or not all(map(is_whole, rows[0].cells)):
        raise InputError(
            f"the size of the matrix must follow the comments, as {3 - dense} whole numbers"
            + (f", but there is {described(rows[0])}" if rows else "")
        )
    size, columns, *stated = map(int, rows[0].cells)
    if size != columns:
        raise InputError(
            f"the matrix must be square, but has {size:,} rows and {columns:,} columns"
        )
    width = 1 if dense else 2 if "pattern" in banner else 3
    body = Body([pl.Series(dtype=pl.Int64)] * width, str)
    if len(rows) > 1:
        # Some collections give values in a pattern file, or none in a real one.
        if not dense and len(rows[1].cells) in (2, 3):
            width = len(rows[1].cells)
        body = grid.body(rows[1], width, [] if dense else [0, 1], header=False)
    found = body.columns[0].len()
    expected = stated[0] if stated else size * (size + 1) // 2 if symmetric else size * size
    if found != expected:
        raise InputError(
            f"the header promises {expected:,} entries, but there are {found:,}; "
            "the file is damaged or cut short"
        )
    table = _dense(body, size, symmetric) if dense else _sparse(body, size)
    if "weight" in table.edges.columns and not request.raw:
        weights = table.edges["weight"]
        missing = weights.is_null()
        if weights.dtype == pl.String:
            missing |= weights.str.to_lowercase().is_in(MISSING)
        table.drop_rows(missing, "missing cell read as no edge")
        zero = table.edges["weight"].cast(pl.Float64, strict=False).eq_missing(0)
        table.drop_rows(zero, "zero probability dropped")
    if symmetric:
        state_direction(table, True)
    table.nodes = numbered_nodes(1, size, 2 * found).to_frame()
    table.description = "Matrix Market (row = source)"
    return table


def _sparse(body: Body, size: int) -> Table:
    edges = {}
    for name, column in zip(("source", "target"), body.columns, strict=False):
        edges[name] = column.cast(pl.Int64, strict=False)
        for row in (~edges[name].is_between(1, size).fill_null(False)).arg_true().head(1):
            raise InputError(
                f"{body.place(row)} has the index {shown(column[row])}, but the rows and columns "
                f"of this matrix are numbered from 1 to {size:,}"
            )
    if len(body.columns) == 3:
        edges["weight"] = as_values(body.columns[2])
    return Table(pl.DataFrame(edges), notes=body.notes, place=body.place)


def _dense(body: Body, size: int, symmetric: bool) -> Table:
    """Entries come column by column; of a symmetric matrix, from the diagonal down."""
    values = as_values(body.columns[0])
    kept = values.cast(pl.Float64, strict=False).ne_missing(0).arg_true().to_numpy()
    if symmetric:
        columns, rows = (indices[kept] for indices in np.triu_indices(size))
    else:
        columns, rows = np.divmod(kept.astype(np.int64), max(size, 1))
    edges = pl.DataFrame({"source": rows + 1, "target": columns + 1, "weight": values.gather(kept)})
    return Table(edges, notes=body.notes, place=lambda row: body.place(int(kept[row])))
