"""Workbooks, those of NodeXL included."""

import re
from dataclasses import replace
from typing import IO

import polars as pl

from virality._base._extras import require
from virality._base._findings import Note
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import reconciled
from virality._networks._tables._undirected import state_direction
from virality.io._bytes import document, refusing_damage
from virality.io._request import Request
from virality.io._tabular._grid import SAMPLE_ROWS, Body, Row, names_the_ends
from virality.io._tabular._read_grid import read_grid

_SKIP, _SHOW = r"(?i)^(skip|0$)", r"(?i)^(show|4)$"
_DAMAGED = "the workbook is damaged, or protected by a password"


class _Workbook:
    def __init__(self, content: bytes) -> None:
        library = require("fastexcel", "formats")
        with refusing_damage(_DAMAGED):
            self._reader = library.read_excel(content)
        self.names: list[str] = self._reader.sheet_names

    def cells(self, name: str, kind: str) -> pl.DataFrame:
        """A sheet, with null where a cell is not of this kind."""
        with refusing_damage(_DAMAGED):
            sheet = self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
            return pl.DataFrame(sheet.to_polars())


class _SheetGrid:
    separator: str | None = None

    def __init__(self, book: _Workbook, name: str) -> None:
        # As text, numbers come rounded to nine decimals. Only numbers have a truth value.
        text, numbers, truth = (book.cells(name, kind) for kind in ("string", "float", "boolean"))
        columns = []
        for i, (words, values, flags) in enumerate(zip(text, numbers, truth, strict=True)):
            numeric = flags.is_not_null() & values.is_not_null() & ~words.is_in(["true", "false"])
            # A number of more than the 15 digits that a spreadsheet keeps stays a float.
            exact = values.cast(pl.String).str.replace(r"^(-?\d{1,15})\.0$", "$1")
            # Times of day and elapsed times come as dates at the start of the calendar.
            if words.str.contains(r"^(1899|1900|1904)-\d\d-\d\d ").any():
                words = _as_hours(words, book.cells(name, "duration")[:, i])
            if not words.str.contains(r"^\d{4}-\d\d-\d\d (.[^0]|[^0]|00:.*[1-9])").any():
                words = words.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
            columns.append(exact.zip_with(numeric, words.str.strip_chars()).replace("", None))
        self._cells = pl.DataFrame(columns)
        self._used = pl.Series(dtype=pl.UInt32)
        if columns:
            filled = self._cells.select(pl.any_horizontal(pl.all().is_not_null()))
            self._used = filled.to_series().arg_true()
        first = self._used.head(SAMPLE_ROWS)
        self.sample = [
            Row(at + 1, at, [cell or "" for cell in cells])
            for at, cells in zip(first, self._cells[first].rows() if columns else [], strict=True)
        ]
        # A cell that starts with # is a label, unless it is alone in its row.
        self.sample = [row._replace(quoted=len(row.filled) > 1) for row in self.sample]

    def body(
        self, first: Row, width: int, labels: list[int], *, header: bool, needed: int | None = None
    ) -> Body:
        rows = self._used.filter(self._used >= first.offset)
        columns = self._cells[rows].get_columns()[:width]
        return Body(columns, lambda row: f"row {rows[row] + 1}")


def _as_hours(words: pl.Series, elapsed: pl.Series) -> pl.Series:
    """The cells like 25:30:00, as a CSV has them, if some are within a year of day 0."""
    hours = elapsed.dt.total_hours()
    if not hours.is_between(0, 366 * 24).any():
        return words
    return (hours.cast(pl.String) + words.str.extract(r" \d\d(:.*)")).fill_null(words)


def read(file: IO[bytes], request: Request) -> Table:
    book = _Workbook(document(file))
    nodexl = {"Edges", "Vertices"} <= set(book.names)
    if request.sheet is not None:
        name = _sheet_named(book.names, request.sheet)
        grid = _SheetGrid(book, name)
    else:
        name, grid = _only_sheet(book, request)
    if request.plain and nodexl and name == "Vertices":
        return _vertices(book)
    table = read_grid(grid, request)
    table.description = f"{table.description or 'table'} in sheet {shown(name)}"
    if {"Vertex 1", "Vertex 2"} <= set(table.edges.columns):
        table.ends = "Vertex 1", "Vertex 2"
        if nodexl and not request.raw:
            _apply_nodexl(table, book)
        if nodexl and _says_undirected(book):
            state_direction(table, True)
    return table


def _sheet_named(names: list[str], sheet: str | int) -> str:
    found = [name for name in names if name == sheet]
    found = found or [name for name in names if name.lower() == str(sheet).lower()]
    found = found or [name for i, name in enumerate(names, 1) if str(i) == str(sheet)]
    if not found:
        raise InputError(
            f"there is no sheet {shown(sheet)}; {spell('sheet')} takes a name or a number from 1, "
            f"and the sheets are {', '.join(map(shown, names))}"
        )
    return found[0]


def _only_sheet(book: _Workbook, request: Request) -> tuple[str, _SheetGrid]:
    """The one sheet that could hold the table."""
    usual = ("nodes", "vertices") if request.plain else ("edges",)
    names = [name for name in book.names if name.lower() in usual] or book.names
    grids = {name: grid for name in names if (grid := _SheetGrid(book, name)).sample}
    if not grids:
        raise InputError("the workbook is empty")
    named = [
        n for n, g in grids.items() if any(names_the_ends(r.cells, request) for r in g.sample[:30])
    ]
    wide = [name for name, grid in grids.items() if len(grid.sample[-1].cells) > 1]
    likely = named or wide or list(grids)
    if len(likely) > 1:
        raise InputError(
            f"several sheets could hold the table: {', '.join(map(shown, likely))}; "
            f"choose one with {spell('sheet')}"
        )
    return likely[0], grids[likely[0]]


def _vertices(book: _Workbook) -> Table:
    grid = _SheetGrid(book, "Vertices")
    grid.sample = [
        row._replace(cells=["node", *row.cells[1:]]) if row.cells[0] == "Vertex" and i < 2 else row
        for i, row in enumerate(grid.sample)
    ]
    if not any(row.cells[0] == "node" for row in grid.sample[:2]):
        return Table(pl.DataFrame(schema={"node": pl.String}))
    table = read_grid(grid, Request(plain=True, header=True))
    used = [column for column in table.edges if column.count() or column.name == "node"]
    return replace(table, edges=pl.DataFrame(used).drop_nulls("node"))


def _marked(frame: pl.DataFrame, pattern: str) -> pl.Series:
    """The rows whose visibility in NodeXL has the pattern."""
    if "Visibility" not in frame.columns:
        return pl.repeat(False, frame.height, eager=True)
    return frame["Visibility"].cast(pl.String).str.contains(pattern).fill_null(False)


def _apply_nodexl(table: Table, book: _Workbook) -> None:
    vertices = _vertices(book).edges
    edges = table.edges
    named = [edges[end].drop_nulls() for end in ("Vertex 1", "Vertex 2")]
    labels = reconciled([*named, vertices["node"]])[-1]
    ends = pl.col("Vertex 1", "Vertex 2")
    edges, vertices = edges.with_columns(ends.cast(labels.dtype)), vertices.with_columns(labels)
    hidden = labels.filter(_marked(vertices, _SKIP)).implode()
    at_hidden = edges.select(pl.any_horizontal(ends.is_in(hidden))).to_series().fill_null(False)
    table.edges = edges
    table.drop_rows(_marked(edges, _SKIP) | at_hidden, "row marked Skip dropped")
    edges = table.edges

    # A vertex is part of the graph if it is in an edge, or is marked to be shown regardless.
    present = labels.is_in(pl.concat([edges["Vertex 1"], edges["Vertex 2"]]).implode())
    present |= _marked(vertices, _SHOW)
    if not present.all():
        absent = labels.filter(~present)
        table.notes.append(Note("vertex outside the graph skipped", absent.len(), shown(absent[0])))
    table.nodes = vertices.filter(present)
    table.weight = "Edge Weight" if "Edge Weight" in edges.columns else None
    table.description = "NodeXL workbook"


def _says_undirected(book: _Workbook) -> bool:
    for sheet, setting in (("Misc", "Graph Directedness"), ("Overall Metrics", "Graph Type")):
        for row in book.cells(sheet, "string").rows() if sheet in book.names else []:
            if setting in row[:-1]:
                return re.match(r"(?i)undirected", row[row.index(setting) + 1] or "") is not None
    return False
