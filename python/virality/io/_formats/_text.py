"""Delimited text: edge lists, adjacency matrices and tables of nodes."""

from typing import IO

import polars as pl

from virality._base._wording import shown
from virality._networks._tables._edge_table import Table
from virality._networks._tables._to_polars import distinct_names
from virality._networks._write._csv_parquet import OWN_CSV, from_bare
from virality._networks._write._edges import as_written
from virality.io._request import Request
from virality.io._tabular._delimited import TextGrid, first_lines
from virality.io._tabular._grid import Grid
from virality.io._tabular._read_grid import read_grid
from virality.io._tabular._separator import NAMES, detect_separator, has_dictionaries


def read(file: IO[bytes], request: Request) -> Table:
    start = first_lines(file)
    own = OWN_CSV.match(start) and request.header is not False
    separator = "," if own else request.separator
    if separator is None:
        separator = detect_separator(start, request)
    dictionaries = not (own or request.plain) and has_dictionaries(start)
    grid = TextGrid(file, start, separator, dictionaries=dictionaries)
    if grid.sample and grid.sample[0].cells[0].lower().startswith("sep="):
        del grid.sample[0]
    table = _own_csv(grid) if own and grid.sample[1:] else read_grid(grid, request, dictionaries)
    kind = f"{NAMES.get(separator, shown(separator))}-separated"
    table.description = f"{kind} {table.description or 'text'}"
    return table


def _own_csv(grid: Grid) -> Table:
    """The edges or the nodes from `Network.write`. Exactly the columns in quotes are text."""
    names = distinct_names(grid.sample[0].cells)
    body = grid.body(grid.sample[1], len(names), range(len(names)), header=True)
    text = zip(names, (column.cast(pl.String) for column in body.columns), body.quoted, strict=True)
    columns = {name: column if quoted else from_bare(column) for name, column, quoted in text}
    table = Table(pl.DataFrame(columns), notes=body.notes, place=body.place)
    return as_written(table, "probability")
