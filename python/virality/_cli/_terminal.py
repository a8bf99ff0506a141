"""Results as aligned plain text. Nothing in a cell is markup."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl

from virality._base._wording import visible

_DIGITS = 4


def table(frame: pl.DataFrame) -> Iterator[str]:
    """A header and a line for each row."""
    for cells in zip(*map(_column, frame), strict=True):
        yield "  ".join(cells).rstrip()


def record(frame: pl.DataFrame) -> Iterator[str]:
    """A line for each column of a frame of one row."""
    width = max(map(len, frame.columns))
    for name, value in frame.row(0, named=True).items():
        shown = f"{value:.{_DIGITS}g}" if isinstance(value, float) else _cell(value)
        yield f"{name:<{width}}  {shown}"


def _column(column: pl.Series) -> list[str]:
    # Rich's own tables take 60 times as long, which is a minute for a large ranking.
    from rich.cells import cell_len

    rounded = column.dtype.is_float() and column.name != "node"
    values = _rounded(column) if rounded else map(_cell, column.to_list())
    cells = [visible(column.name), *values]
    widths = [cell_len(cell) for cell in cells]
    widest = max(widths)
    pairs = ((cell, " " * (widest - width)) for cell, width in zip(cells, widths, strict=True))
    if column.dtype.is_numeric():
        return [gap + cell for cell, gap in pairs]
    return [cell + gap for cell, gap in pairs]


def _rounded(column: pl.Series) -> Iterator[str]:
    """One number of decimals for the column, except where that would hide a small value."""
    sizes = [abs(v) for v in column if v and math.isfinite(v)]
    decimals = max(2, _DIGITS - math.ceil(math.log10(max(sizes, default=1))))
    for value in column:
        if value is None:
            yield _cell(value)
        elif value and (decimals > 8 or not 10**-decimals <= abs(value) < 1e15):
            yield f"{value:.2e}"
        else:
            yield f"{value:.{decimals}f}"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else visible(str(value))
