"""Pajek networks."""

import sys
from typing import IO

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks._table import Note, Table
from virality.io._bytes._source import document
from virality.io._formats._records import Records
from virality.io._request import Request
from virality.io._tabular._cells import is_number, is_whole, numbered_nodes
from virality.io._tabular._delimited import rows_of
from virality.io._tabular._grid import Row
from virality.io._tabular._layout import described

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(file: IO[bytes], request: Request) -> Table:
    sections: list[tuple[Row, list[Row]]] = []
    for row in rows_of(document(file), "", most=sys.maxsize):
        if row.cells[0].startswith("*") and not row.quoted:
            sections.append((row, []))
        elif not row.marked:
            if not sections:
                raise InputError(f"{described(row)} comes before *Vertices")
            sections[-1][1].append(row)

    records, size, labels, aside = Records(), None, {}, False
    for title, rows in sections:
        kind = title.cells[0].lower()
        if kind in _NODE_DATA:
            aside = True
            records.notes.append(Note("section skipped", 1, described(title)))
        elif kind == "*network" or (aside and kind == "*vertices"):
            aside = False
        elif kind == "*vertices":
            if size is not None:
                raise InputError(f"a second network starts at line {title.line}; keep one a file")
            if len(title.cells) < 2 or not is_whole(title.cells[1]):
                raise InputError(f"{described(title)} must give the number of vertices")
            size, labels = int(title.cells[1]), _labels(rows, int(title.cells[1]))
        elif kind in _LINKS and size is not None:
            _add_links(records, title, rows, size)
        else:
            raise InputError(
                f"{described(title)} is out of place; a Pajek file has *Vertices, and then "
                "*Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            )
    if size is None:
        raise InputError("there is no *Vertices line, which a Pajek file starts with")
    if (
        not any(title.cells[0].lower() in _LINKS for title, _ in sections)
        and 0 < len(labels) < size
    ):
        raise InputError(f"only {len(labels):,} of {size:,} vertices follow; the file is cut short")
    numbers = numbered_nodes(1, size, len(labels) + 2 * len(records.sources))
    if labels:
        records.nodes = {key: {"label": labels.get(key)} for key in numbers.cast(pl.String)}
        records.use_labels("label")
    table = records.table("Pajek", numeric=["weight"])
    if not labels:
        table.nodes = numbers.to_frame()
    return table


def _vertex(cell: str, row: Row, size: int) -> str:
    if not is_whole(cell) or not 1 <= int(cell) <= size:
        raise InputError(
            f"line {row.line} has the vertex {shown(cell)}, but vertices are numbered "
            f"from 1 to {size:,}"
        )
    return str(int(cell))


def _labels(rows: list[Row], size: int) -> dict[str, str | None]:
    labels: dict[str, str | None] = {}
    for row in rows:
        key = _vertex(row.cells[0], row, size)
        if key in labels:
            raise InputError(f"vertex {key} is listed twice, the second time at line {row.line}")
        labels[key] = row.cells[1] if len(row.cells) > 1 else None
    return labels


def _add_links(records: Records, title: Row, rows: list[Row], size: int) -> None:
    kind = title.cells[0].lower()
    undirected = kind.startswith("*edges")
    if kind == "*matrix":
        cells = [(cell, row.line) for row in rows for cell in row.cells]
        if len(cells) != size * size:
            raise InputError(
                f"the matrix at line {title.line} has {len(cells):,} cells, but {size:,} vertices "
                f"need {size * size:,}"
            )
        for i, (cell, line) in enumerate(cells):
            if cell.strip("0."):
                records.add_edge(
                    str(i // size + 1), str(i % size + 1), {"weight": cell}, False, line
                )
        return
    for row in rows:
        source, rest = _vertex(row.cells[0], row, size), row.cells[1:]
        if kind.endswith("list"):
            for cell in rest:
                records.add_edge(source, _vertex(cell, row, size), {}, undirected, row.line)
        else:
            target = _vertex(rest[0], row, size) if rest else None
            # Drawing options come in pairs of a word and a value, and may stand in for the weight.
            weighted = len(rest) == 2 or (len(rest) > 2 and is_number(rest[1]))
            records.add_edge(
                source, target, {"weight": rest[1]} if weighted else {}, undirected, row.line
            )
