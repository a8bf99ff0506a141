"""Polars expressions over the rows of an edge table and the attributes of their ends."""

from collections.abc import Sequence

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks import _columns
from virality._networks._frames import first_line
from virality._networks._rows import Rows


def computed(rows: Rows, expression: pl.Expr, what: str) -> pl.Series:
    """The value of the expression for each row. `what` names it in errors."""
    ends = {"source": rows.sources, "target": rows.targets}
    named = expression.meta.root_names()
    # Node attributes come only by name, so that a selector still means the table's own columns.
    names = [*rows.table.edges.columns, *(name for name in rows.node_columns() if name in named)]
    frame = pl.DataFrame(
        [rows.labels.gather(nodes).alias(end) for end, nodes in ends.items()]
        + [rows.use(n) if n in named else rows.column(n) for n in names if n not in ends]
    )
    return of_frame(frame, expression, what, rows.node_columns())


def of_frame(
    frame: pl.DataFrame,
    expression: pl.Expr,
    what: str,
    others: Sequence[str] = (),
    unit: str = "rows",
) -> pl.Series:
    """The value for each row of `frame`. An error lists the `others` that may be named."""
    try:
        result = frame.select(expression)
    except pl.exceptions.PolarsError as error:
        shared = ", ".join(map(shown, others[:12]))
        raise InputError(
            f"{what} failed: {first_line(error)}; {_columns.listing(frame)}"
            + (f"; the nodes add {shared}" if shared else "")
        ) from error
    if result.width != 1 or result.height not in (1, len(frame)):
        raise InputError(
            f"{what} must give one value for each of the {len(frame):,} {unit}, "
            f"not {result.height:,} rows of {result.width} columns"
        )
    column = result.to_series().alias("")
    return column if column.len() == len(frame) else column.new_from_index(0, len(frame))
