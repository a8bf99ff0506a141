"""From a grid to a table with named and typed columns."""

import re
from contextlib import suppress

import polars as pl

from virality._base._findings import Note
from virality._base._limits import check_limit
from virality._base._options import doubt
from virality._errors import InputError
from virality._networks._contacts._time_columns import find_when
from virality._networks._tables import _columns
from virality._networks._tables._columns import holds_times
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import as_labels
from virality._networks._tables._to_polars import distinct_names
from virality.io._request import Request
from virality.io._tabular import _claims, _doubts
from virality.io._tabular._adjacency import read_matrix
from virality.io._tabular._cells import (
    as_values,
    attribute_columns,
    is_fraction,
    is_number,
    is_whole,
    long_decimals,
)
from virality.io._tabular._grid import Body, Grid, Layout, are_counts, described, find_layout

_INDEX_NAME = re.compile(r"|Unnamed: 0|\.\.\.1")


def read_grid(grid: Grid, request: Request, dictionaries: bool = False) -> Table:
    layout = find_layout(grid, request)
    table = None if request.plain or request.timed else read_matrix(grid, layout, request)
    if table is None:
        table = _listed(grid, layout, request, dictionaries)
        if _may_start_with_counts(layout, request) and _claims.first_row_counts(
            table, layout.rows[0]
        ):
            layout.counts, layout.rows = layout.rows[0], layout.rows[1:]
            table = _listed(grid, layout, request, dictionaries)
        if layout.counts is not None:
            _claims.apply_counts(table, layout.counts)
        if not request.plain:
            _claims.apply_comments(table, layout.comments, request)
    if layout.titles:
        table.notes.insert(
            0, Note("title skipped", len(layout.titles), described(layout.titles[0]))
        )
    return table


def _may_start_with_counts(layout: Layout, request: Request) -> bool:
    undecided = request.header is None and layout.names is None and layout.counts is None
    return undecided and not request.plain and are_counts(layout.rows[0].cells)


def _listed(grid: Grid, layout: Layout, request: Request, dictionaries: bool) -> Table:
    """A table with one row of the grid in each row."""
    names = _names(grid, layout, request, dictionaries)
    width = layout.width if names is None else len(names)
    check_limit("columns", width, f"the table has {width:,} columns")
    sample = [(row.cells + [""] * width)[:width] for row in layout.rows[:20] if not row.marked]
    cells = [[row[i] for row in sample] for i in range(width)]
    guess, time = _positions(_named(names, cells), cells, request)
    needed = _needed(layout, request, guess, width, dictionaries)
    body = _body(grid, layout, width, guess + time, needed)
    if layout.header is not None:
        _drop_repeated_headers(body, layout.header.cells)
    cells = [c.drop_nulls().head(20).cast(pl.String).to_list() for c in body.columns]
    columns = _named(names, cells)
    if names and 0 in columns and not request.plain and _is_index(names, body.columns[0]):
        del columns[0]
        if not any(names):
            columns = {i: f"column_{number}" for number, i in enumerate(columns, 1)}
    labels, time = _positions(columns, cells, request)
    if any(body.columns[i].dtype == pl.Float64 for i in labels + time):
        body = _body(grid, layout, width, labels + time, needed)
    for i, column in zip(labels, as_labels([body.columns[i] for i in labels]), strict=True):
        body.columns[i] = column
    if layout.header is None and labels:
        _check_comments(body, layout, [body.columns[i] for i in labels])
    if names is None and request.header is None and width > 1 and not request.plain:
        _doubts.check_first_row(body, layout.rows)
    _doubts.check_quotes(body, grid)
    unusable = _doubts.settle_points(body, columns, labels, grid, request)

    def typed(i: int) -> pl.Series:
        column = body.columns[i]
        if i in time and (digits := long_decimals(column)) is not None:
            return digits
        as_stored = i in labels or (i in time and holds_times(column))
        return column if as_stored else as_values(column, comma_is_decimal=grid.separator == ";")

    kept = [typed(i).alias(name) for i, name in columns.items()]
    positions = [list(columns).index(i) for i in labels]
    unusable |= _doubts.shifted_columns(kept, positions, body.ragged, grid.separator)
    if dictionaries and len(kept) == 3:
        kept[2:] = attribute_columns(kept[2], body.place)
        unique = distinct_names([column.name for column in kept])
        kept = [column.alias(name) for column, name in zip(kept, unique, strict=True)]
    table = Table(pl.DataFrame(kept), notes=body.notes, place=body.place, unusable=unusable)
    table.untyped, table.bare_na = True, _doubts.has_bare_na(body, labels)
    if dictionaries and layout.header is None:
        table.ends = kept[0].name, kept[1].name
    return table


def _needed(
    layout: Layout, request: Request, ends: list[int], width: int, dictionaries: bool
) -> int | None:
    """How many fields every row must have, where the rest may vary: the user named both ends."""
    if not (request.source and request.target and len(ends) == 2) or dictionaries:
        return None
    # Where a header ends with the labels, a further field can only be part of a label.
    return None if layout.names is not None and ends[1] == width - 1 else ends[1] + 1


def _body(grid: Grid, layout: Layout, width: int, labels: list[int], needed: int | None) -> Body:
    if not layout.rows:
        return Body([pl.Series(dtype=pl.String) for _ in range(width)], str)
    return grid.body(layout.rows[0], width, labels, header=layout.header is not None, needed=needed)


def _names(grid: Grid, layout: Layout, request: Request, dictionaries: bool) -> list[str] | None:
    """The name of each column of the grid, from its header or from its format."""
    names = layout.names
    if names is None:
        if dictionaries and layout.width == 3:
            return ["source", "target", "attributes"]
        if dictionaries:
            raise InputError(
                f"{described(layout.rows[0])} does not have two labels before its dictionary; if "
                "labels hold blanks, write the file with another separator, such as a tab"
            )
        if _claims.konect_kind(layout.comments) and not request.plain:
            if not 2 <= layout.width <= len(_claims.KONECT_COLUMNS):
                raise InputError(f"a KONECT file has 2 to 4 columns, not {layout.width}")
            return _claims.KONECT_COLUMNS[: layout.width]
        return None
    filled = [name for name in names if name]
    if filled == [str(i) for i in range(len(filled))]:
        names = [""] * len(names)
        if layout.names and layout.names[0]:
            return [f"column_{i + 1}" for i in range(len(names))]
    rows = [row for row in layout.rows if not row.marked]
    if rows and all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in rows):
        # R leaves the column of row names out of the header. Between commas, an extra cell
        # may be half of a number instead.
        counted = all(row.cells[0] == str(i) for i, row in enumerate(rows, 1))
        quoted = all(
            row.quoted and (is_whole(row.cells[0]) or grid.separator != ",") for row in rows
        ) and len({row.cells[0] for row in rows}) == len(rows)
        if quoted or (counted and grid.separator != ","):
            return ["", *names]
    return names


def _named(names: list[str] | None, samples: list[list[str]]) -> dict[int, str]:
    """The position and the name of each column that has a name or a value."""
    used = [i for i, cells in enumerate(samples) if any(cells) or (names and names[i])]
    if names is not None:
        given = [names[i] or f"column_{i + 1}" for i in used]
        return dict(zip(used, distinct_names(given), strict=True))
    # In `a,,0.5` and `,b,0.5` the empty column is a missing label.
    if len(samples) == 3 and (
        used == [0, 2] or (used == [1, 2] and any(map(is_fraction, samples[2])))
    ):
        used = [0, 1, 2]
    return {i: f"column_{number}" for number, i in enumerate(used, 1)}


def _positions(
    columns: dict[int, str], cells: list[list[str]], request: Request
) -> tuple[list[int], list[int]]:
    """The columns of labels, and in a log those of times, as far as their first cells tell."""
    names = list(columns.values())
    sample = {name: [c or None for c in cells[i] + [""] * 20][:20] for i, name in columns.items()}
    table = Table(pl.DataFrame(sample, schema=dict.fromkeys(names, pl.String)))
    if request.plain:
        usual = (_columns.matching(names, [name]) for name in _columns.NODE_NAMES)
        ends = [name for end in ("source", "target") for name in _columns.with_role(names, end)]
        found = next(filter(None, usual), ends or names[:1])
    else:
        with suppress(InputError):
            if request.timed:
                find_when(table, request.time, request.end, request.source, request.target)
        names = [name for name in names if name not in table.times]
        found = _columns.matching(names, ["vertex 1", "vertex 2"]) or names[:2] * (len(names) <= 3)
        with suppress(InputError):
            found = list(_columns.find_ends(table, request.source, request.target))
    return [i for i in columns if columns[i] in found], [
        i for i in columns if columns[i] in table.times
    ]


def _is_index(names: list[str], column: pl.Series) -> bool:
    """Whether a first column holds the row numbers that pandas and R write."""
    unnamed = _INDEX_NAME.fullmatch(names[0]) is not None
    return unnamed and len(names) > 2 and column.dtype == pl.Int64 and column.is_unique().all()


def _drop_repeated_headers(body: Body, header: list[str]) -> None:
    """Files that were joined end to end have their header more than once."""
    named = [(c, name) for c, name in zip(body.columns[::-1], header[::-1], strict=False) if name]
    if len(named) < 2 or any(column.dtype != pl.String for column, _ in named):
        return
    again = pl.select(pl.all_horizontal(c.eq_missing(name) for c, name in named)).to_series()
    if again.any():
        place, kept = body.place, (~again).arg_true()
        body.notes.append(Note("header skipped", int(again.sum()), place(again.arg_true()[0])))
        body.columns = [column.filter(~again) for column in body.columns]
        body.place = lambda row: place(kept[row])


def _check_comments(body: Body, layout: Layout, labels: list[pl.Series]) -> None:
    """Without a header, a row whose first label starts with # would vanish as a comment."""
    if labels[0].dtype != pl.String:
        return
    pattern = [is_number(cell) for cell in layout.rows[0].cells[2:]] if layout.rows else []
    above = [
        row.line
        for row in layout.comments
        if layout.names is None
        and len(row.cells) == layout.width
        and re.match(r"[#%]\w", row.cells[0])
        and [is_number(cell) for cell in row.cells[2:]] == pattern
    ]
    lines = above + body.doubtful
    if not lines:
        return
    fault = f"line {lines[0]} starts like a comment but has the shape of an edge"
    way_out = "add a header such as source,target, under which # starts a label"
    if any(column.str.contains("^[#%]").any() for column in labels):
        raise InputError(f"{fault}, and other labels start the same way; {way_out}")
    doubt(f"{fault}, and would be skipped; if it is an edge, {way_out}")
