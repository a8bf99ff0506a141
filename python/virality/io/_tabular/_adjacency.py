"""An adjacency matrix in a grid. The row is the source."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from virality._base._findings import Note
from virality._base._limits import check_limit
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._columns import positional
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import as_labels
from virality._networks._tables._undirected import state_direction
from virality.io._request import Request
from virality.io._tabular._cells import MISSING, as_values, is_fraction, is_number
from virality.io._tabular._doubts import check_margins
from virality.io._tabular._grid import Body, Grid, Layout, Row, names_the_ends

_BELOW_ONE = re.compile(r"0?[.,]0*[1-9]|[1-9][\d.,]*[eE]-0*[1-9]")
_GAPS = (*MISSING, ".", "?", "--", "\N{EN DASH}", "\N{EM DASH}")
_ZERO = r"(?i)^([-+−]?[.,]?0[0.,]*(e[-+]?\d+)?\s?%?|false)$"


def read_matrix(grid: Grid, layout: Layout, request: Request) -> Table | None:
    """The edges of the matrix that the grid holds, or None if it holds none."""
    top = layout.header or layout.counts
    rows = [top, *layout.rows] if top else layout.rows
    forced = request.format == "matrix"
    # In `3 2 / 2 1 0.5 / 3 1 0.5` the counts would pass for the labels of the rows.
    counted = not forced and layout.counts is not None and _counts_its_rows(layout.counts, rows[1:])
    if request.header is not False and len(rows) > 1 and not counted:
        found = _labelled(grid, rows[0], rows[1:], request, forced)
        if found is not None:
            return found
    cells = [row.cells for row in layout.rows]
    # pandas numbers the columns from 0, which passes for a row.
    numbered = (
        layout.names is None
        and request.header is None
        and len(cells) == layout.width + 1
        and cells[0] == [str(i) for i in range(layout.width)]
    )
    if forced:
        return _unlabelled(grid, replace(layout, rows=layout.rows[numbered:]))
    if request.format is not None or not _could_be_bare(cells[numbered:]):
        return None
    if layout.names is None or not (
        request.source or request.target or names_the_ends(layout.names, request)
    ):
        raise InputError(
            "this could be a matrix without labels on its rows, or a list of edges; "
            f"say {spell('format', 'matrix')} or {spell('format', 'text')}"
        )
    return None


def _counts_its_rows(counts: Row, rows: list[Row]) -> bool:
    return not counts.quoted and int(counts.filled[0]) > 1 and int(counts.filled[-1]) == len(rows)


def _could_be_bare(cells: list[list[str]]) -> bool:
    if len(cells) < 2 or any(len(r) != len(cells) or not all(map(_is_cell, r)) for r in cells):
        return False
    hollow = all(is_empty(row[i]) for i, row in enumerate(cells))
    binary = all(_is_binary(cell) for row in cells for cell in row)
    fractions = any(_BELOW_ONE.match(cell) for row in cells for cell in row[:2])
    if len(cells) == 2:
        return hollow and any(is_fraction(cell) for row in cells for cell in row)
    return (
        fractions or binary or (hollow and (len(cells) > 3 or any(map(is_fraction, cells[0][:2]))))
    )


def _is_binary(cell: str) -> bool:
    return is_empty(cell) or cell.lower() in ("1", "1.0", "true")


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
    # R calls the rows of a matrix without names 1, 2 and its columns V1, V2.
    counted = positional(names) and starts == [str(i + 1) for i in range(len(starts))]
    if counted and (forced or len(names) > 20 or _could_be_bare([r.cells[1:] for r in rows])):
        names = [str(i + 1) for i in range(len(names))]
    known = set(map(_plain, names))
    values = [cell for row in rows[:20] for cell in row.cells[left + 1 : left + 200] if cell]
    numeric = sum(map(_is_cell, values))
    if known.isdisjoint(map(_plain, starts)):
        cells = [row.cells[left + 1 : left + 200] for row in rows[:20]]
        distinct = len(set(starts)) == len(starts) and len(set(names)) == len(names) > 0
        if (
            distinct
            and 10 * numeric >= 7 * len(values)
            and _is_two_mode(corner, names, starts, cells, request)
        ):
            if len(names) == len(starts) and (_is_numbering(names) or _is_numbering(starts)):
                raise InputError(
                    "this square matrix is numbered along one side, so its rows and columns may "
                    "or may not be the same nodes; give both sides their labels"
                )
            return _two_mode(grid, rows[0], left, names, request)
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
    check_margins(sources, request)
    labels = as_labels([sources, pl.Series(names)])
    return _matrix_edges(grid, body, *labels)


def _is_two_mode(
    corner: str, names: list[str], starts: list[str], cells: list[list[str]], request: Request
) -> bool:
    """Whether numbers between unlike labels are a matrix, and not a list with numeric columns."""
    if not all(names) or not all(starts) or request.source or request.target:
        return False
    named_rows = not any(map(_is_cell, starts))
    if request.format == "matrix":
        return named_rows or not corner
    # Such a grid may also be a table with an index, which `read_edges` keeps as it is stored.
    if request.format == "text" or request.raw or len(names) < 2:
        return False
    if named_rows and not corner:
        return True
    # A named first column, or a numbered one, is common in other tables.
    flat = [cell for row in cells for cell in row]
    binary = all(map(_is_binary, flat))
    sparse = binary or (len(names) > 2 and 3 * sum(map(is_empty, flat)) >= len(flat))
    headed = named_rows and sparse and not any(map(_is_cell, names))
    return headed if corner else binary


def _is_numbering(labels: list[str]) -> bool:
    counts = ([str(i + first) for i in range(len(labels))] for first in (0, 1))
    return labels in counts or positional(labels)


def _two_mode(grid: Grid, first: Row, left: int, names: list[str], request: Request) -> Table:
    """People by events, say. Each cell joins its row and its column both ways."""
    check_limit("columns", len(names), f"the matrix has {len(names):,} columns")
    body = grid.body(first, left + 1 + len(names), [left], header=True)
    sources, targets = as_labels([body.columns[left], pl.Series(names)])
    nodes = pl.concat([targets.alias("node"), sources.alias("node")])
    for at in (nodes.is_null() | ~nodes.is_first_distinct()).arg_true().head(1):
        found = "no label" if nodes[at] is None else f"the label {shown(nodes[at])} once more"
        raise InputError(
            f"{body.place(at - len(names))} has {found}; in a two-mode matrix every row and "
            "column needs a label of its own"
        )
    for labels in (sources, targets):
        check_margins(labels, request)
    table = _matrix_edges(grid, body, sources, targets)
    table.nodes, table.description = nodes.to_frame(), "two-mode matrix"
    state_direction(table, True)
    return table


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
    return _matrix_edges(grid, body, labels, labels)


def is_empty(cell: str) -> bool:
    """Whether a cell says that there is no edge, or says nothing."""
    return not cell or cell.lower() in _GAPS or re.match(_ZERO, cell) is not None


def _is_cell(cell: str) -> bool:
    """Whether some text could be a cell of a matrix, as opposed to a label."""
    return is_number(cell) or cell.lower() in (*_GAPS, "true", "false")


def _matrix_edges(grid: Grid, body: Body, sources: pl.Series, targets: pl.Series) -> Table:
    """One edge for each cell that is not empty, missing or 0."""
    kept, cells, gaps = [], [], []
    for column in body.columns[-len(targets) :]:
        if column.dtype == pl.String:
            missing = column.str.to_lowercase().is_in(_GAPS)
            gaps += [(missing.arg_true()[0], int(missing.sum()))] if missing.any() else []
            kept.append((~missing & ~column.str.contains(_ZERO)).arg_true().alias("row"))
            cells.append(column.gather(kept[-1]).str.replace("(?i)^true$", "1"))
        else:
            kept.append((column != 0).arg_true().alias("row"))
            cells.append(column.gather(kept[-1]))
    if gaps:
        count = sum(count for _, count in gaps)
        body.notes.append(Note("missing cell read as no edge", count, body.place(min(gaps)[0])))
    dtype = pl.String if any(c.dtype == pl.String and c.len() for c in cells) else pl.Float64
    weights = pl.concat([column.cast(dtype).alias("weight") for column in cells])
    rows = pl.concat(kept)
    edges = pl.DataFrame(
        {
            "source": sources.gather(rows),
            "target": targets.gather(np.repeat(np.arange(len(kept)), list(map(len, kept)))),
            "weight": as_values(weights, comma_is_decimal=grid.separator == ";"),
            "row": rows,
        }
    ).sort("row", maintain_order=True)
    rows = edges["row"]
    table = Table(edges.drop("row"), sources.to_frame("node"), notes=body.notes)
    table.place = lambda edge: body.place(rows[edge])
    table.description = "adjacency matrix (row = source)"
    source, target, weight = table.edges.get_columns()
    if weight.dtype == pl.String:
        for edge in ((source != target) & ~weight.str.contains(r"\d")).arg_true().head(1):
            doubt(
                f"the cell {shown(weight[edge])} at {table.place(edge)} is no number, and would be "
                "read as an edge; if there is none, write 0 or leave the cell blank"
            )
    return table
