"""Pajek networks."""

import re
import sys
from collections.abc import Iterator
from itertools import groupby
from typing import IO

import polars as pl

from virality._base._findings import Note
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality.io._bytes import check_document
from virality.io._formats._document import Records
from virality.io._request import Request
from virality.io._tabular._adjacency import is_empty
from virality.io._tabular._cells import is_number, is_whole, numbered_nodes
from virality.io._tabular._delimited import rows_of, whole_lines
from virality.io._tabular._grid import Row, described

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_PROSE = ("*description", "*date", "*comment", "*note", "*source", "*author", "*title")
_TIME = re.compile(r"(?<!\S)\[([\d*,\s-]+)\]")
_INTERVAL = re.compile(r"\s*(-?\d+|\*)\s*(?:-\s*(-?\d+|\*)\s*)?")
_PIECE = 2**18


def read(file: IO[bytes], request: Request) -> Table:
    check_document(file)
    network = _Network(request.timed)
    for title, rows in _sections(file):
        network.add(title, rows)
    return network.table()


def _rows(file: IO[bytes]) -> Iterator[Row]:
    above = 0
    for piece in whole_lines(file, 0, _PIECE):
        for row in rows_of(piece, "", most=sys.maxsize):
            if not row.marked:
                yield row._replace(line=above + row.line)
        above += len(piece.splitlines())


def _sections(file: IO[bytes]) -> Iterator[tuple[Row, Iterator[Row]]]:
    """Each line that starts with a star, and the rows under it."""
    title = None

    def latest_title(row: Row) -> Row | None:
        nonlocal title
        title = row if row.cells[0].startswith("*") and not row.quoted else title
        return title

    for opening, rows in groupby(_rows(file), latest_title):
        first = next(rows)
        if opening is None:
            raise InputError(f"{described(first)} comes before *Vertices")
        yield opening, rows  # noqa: B031


class _Network:
    def __init__(self, timed: bool) -> None:
        self._records, self._notes = Records(), list[Note]()
        self._size, self._first_mode = -1, 0
        self._labels: dict[str, str | None] = {}
        self._linked = self._aside = self._lasting = False
        self._timed = timed

    def add(self, title: Row, rows: Iterator[Row]) -> None:
        kind = title.cells[0].lower().partition(":")[0]
        if kind == "*network" or (self._aside and kind == "*vertices"):
            self._aside = False
        elif kind == "*vertices":
            self._add_vertices(title, rows)
        elif kind in _LINKS and self._size >= 0:
            self._linked = True
            relation = _relation(title)
            if kind == "*matrix":
                self._add_matrix(title, rows, relation)
            else:
                self._add_links(kind, rows, relation)
        elif kind not in _LINKS and (
            kind in _NODE_DATA + _PROSE or self._size < 0 or next(rows, None) is None
        ):
            self._aside |= kind in _NODE_DATA
            self._notes.append(Note("section skipped", 1, described(title)))
            # Edges that a remark interrupts would be lost with it.
            for row in rows if kind in _PROSE and self._size >= 0 else ():
                if len(row.cells) > 1 and all(map(is_whole, row.cells[:2])):
                    raise InputError(
                        f"{described(row)} stands under {shown(title.cells[0])}; move that line"
                    )
        else:
            raise InputError(
                f"{described(title)} is out of place; a Pajek file has *Vertices, and then "
                "*Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            )

    def table(self) -> Table:
        size, labels = self._size, self._labels
        if size < 0:
            raise InputError("there is no *Vertices line, which a Pajek file starts with")
        if not self._linked and 0 < len(labels) < size:
            raise InputError(
                f"only {len(labels):,} of {size:,} vertices follow; the file is cut short"
            )
        document = self._records.document()
        document.notes = self._notes
        document.ids = numbered_nodes(1, size, len(labels) + 2 * document.sources.len())
        if labels:
            names = [labels.get(key) for key in document.ids.cast(pl.String)]
            document.node_attributes = {"label": pl.Series(names, dtype=pl.String)}
            document.use_labels("label")
        document.fill_weights()
        document.note_layers()
        if not self._lasting:
            document.attributes.pop("end", None)
        table = document.table("Pajek", undirected=False, numeric=["weight"])
        table.open_times = frozenset(("time", "end"))
        return table

    def _add_link(
        self, ends: tuple[str, str | None], attributes: dict[str, str], undirected: bool, row: Row
    ) -> None:
        """In a log, each part of `[1,4-6,9-*]` is one contact."""
        if not (self._timed and "time" in attributes):
            return self._records.add_edge(ends, attributes, undirected, row.line)
        for part in attributes["time"].split(","):
            if not (found := _INTERVAL.fullmatch(part)):
                raise InputError(
                    f"line {row.line} has the time {shown(part)}; write times like [1,4-6,9-*]"
                )
            self._lasting |= bool(found[2]) or found[1] == "*"
            start, end = (time.strip("*") for time in (found[1], found[2] or found[1]))
            spell = {"time": start, "end": end}
            self._records.add_edge(ends, attributes | spell, undirected, row.line)

    def _vertex(self, cell: str, row: Row) -> str:
        if not is_whole(cell) or not 1 <= int(cell) <= self._size:
            raise InputError(
                f"line {row.line} has the vertex {shown(cell)}, but vertices are numbered "
                f"from 1 to {self._size:,}"
            )
        return str(int(cell))

    def _add_vertices(self, title: Row, rows: Iterator[Row]) -> None:
        if self._size >= 0:
            raise InputError(f"a second network starts at line {title.line}; keep one a file")
        if len(title.cells) < 2 or not is_whole(title.cells[1]):
            raise InputError(f"{described(title)} must give the number of vertices")
        self._size = int(title.cells[1])
        if len(title.cells) > 2 and is_whole(title.cells[2]) and int(title.cells[2]) < self._size:
            self._first_mode = int(title.cells[2])
        for row in rows:
            key = self._vertex(row.cells[0], row)
            if key in self._labels:
                raise InputError(
                    f"vertex {key} is listed twice, the second time at line {row.line}"
                )
            self._labels[key] = row.cells[1] if len(row.cells) > 1 else None

    def _add_matrix(self, title: Row, rows: Iterator[Row], relation: dict[str, str]) -> None:
        """That of a two-mode network has a row for each of one kind, and a column for the other."""
        size, first, count, entries = self._size, self._first_mode, 0, []
        for row in rows:
            entries += [
                (i, c, row.line)
                for i, c in enumerate(row.cells, count)
                if c != "0" and not is_empty(c)
            ]
            count += len(row.cells)
        if count == size * size:
            first = 0
        height, width = first or size, size - first
        if count != height * width:
            raise InputError(
                f"the matrix at line {title.line} has {count:,} cells, but these vertices "
                f"need {height * width:,}"
            )
        for i, cell, line in entries:
            ends = str(i // width + 1), str(first + i % width + 1)
            self._records.add_edge(ends, {"weight": cell} | relation, first > 0, line)

    def _add_links(self, kind: str, rows: Iterator[Row], relation: dict[str, str]) -> None:
        undirected = kind.startswith("*edges")
        for row in rows:
            cells, attributes = row.cells, dict(relation)
            if cells[0].endswith(":") and is_whole(cells[0][:-1]) and len(cells) > 1:
                attributes["relation"], cells = cells[0][:-1], cells[1:]
            # A cell with a blank was in quotes, and is a label.
            line = " ".join(cell.replace(" ", "_") for cell in cells[2:])
            if time := _TIME.search(line):
                attributes["time"] = time[1]
                cells = [*cells[:2], *line[: time.start()].split()]
            source, rest = self._vertex(cells[0], row), cells[1:]
            if kind.endswith("list"):
                for cell in rest:
                    # A minus sign is no part of the vertex's number.
                    target = self._vertex(cell.removeprefix("-"), row)
                    self._add_link((source, target), attributes, undirected, row)
                continue
            # Drawing options come in pairs of a word and a value, and may stand in for the weight.
            if len(rest) == 2 or (len(rest) > 2 and is_number(rest[1])):
                attributes = {"weight": rest[1]} | attributes
            ends = source, self._vertex(rest[0], row) if rest else None
            self._add_link(ends, attributes, undirected, row)


def _relation(title: Row) -> dict[str, str]:
    """The name in `*Arcs :2 "dislikes"`, or else the number."""
    found = re.fullmatch(r"\*\w+ ?: ?(\d+) ?(.*)", " ".join(title.cells))
    return {"relation": found[2] or found[1]} if found else {}
