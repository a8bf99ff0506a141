"""Which cells of a matrix in text are edges."""

import re

import numpy as np
import polars as pl

from virality._base._strict import doubt
from virality._base._text import shown
from virality._networks._table import Note, Table
from virality.io._tabular._cells import MISSING, as_values, is_number
from virality.io._tabular._grid import Body, Grid

_GAPS = (*MISSING, ".", "?", "--", "\N{EN DASH}", "\N{EM DASH}")
_ZERO = r"(?i)^([-+−]?[.,]?0[0.,]*(e[-+]?\d+)?\s?%?|false)$"


def is_empty(cell: str) -> bool:
    """Whether a cell says that there is no edge, or says nothing."""
    return not cell or cell.lower() in _GAPS or re.match(_ZERO, cell) is not None


def is_cell(cell: str) -> bool:
    """Whether some text could be a cell of a matrix, as opposed to a label."""
    return is_number(cell) or cell.lower() in (*_GAPS, "true", "false")


def matrix_edges(grid: Grid, body: Body, sources: pl.Series, targets: pl.Series) -> Table:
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
    table = Table(
        edges.drop("row"),
        sources.to_frame("node"),
        notes=body.notes,
        place=lambda edge: body.place(rows[edge]),
        description="adjacency matrix (row = source)",
    )
    _check_words(table)
    return table


def _check_words(table: Table) -> None:
    source, target, weight = table.edges.get_columns()
    if weight.dtype == pl.String:
        for edge in ((source != target) & ~weight.str.contains(r"\d")).arg_true().head(1):
            doubt(
                f"the cell {shown(weight[edge])} at {table.place(edge)} is no number, and would be "
                "read as an edge; if there is none, write 0 or leave the cell blank"
            )
