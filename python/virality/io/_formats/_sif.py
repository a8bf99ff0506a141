"""Cytoscape's simple interaction format: a node, a relation and any number of targets a line."""

import re
from dataclasses import replace
from typing import IO

import polars as pl

from virality._base._findings import Note
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality.io._bytes import CHUNK, chunks, head
from virality.io._formats import _text
from virality.io._formats._document import Document
from virality.io._request import Request
from virality.io._tabular._delimited import whole_lines
from virality.io._tabular._grid import names_the_ends

_RELATION_HEADER = re.compile(r"(?i)(interaction|relation|edge)([ _]?type)?|type")


def read(file: IO[bytes], request: Request) -> Table:
    as_table = _as_table(head(file, 2**16).decode(errors="ignore"), request)
    if as_table is None:
        return _read_lines(file, request)
    table = _text.read(file, as_table)
    if as_table.header and table.edges.width > 2:
        table.ends = table.edges.columns[0], table.edges.columns[2]
    return table


def _as_table(start: str, request: Request) -> Request | None:
    """How to read a table that is named like SIF. Its further columns are no targets."""
    lines = [line for line in start.splitlines()[:200] if line.strip()]
    rows = [line.split("\t" if "\t" in start else None) for line in lines]
    if not rows:
        return None
    request = replace(request, format=None)
    if names_the_ends(rows[0], request):
        return request
    relations = [row[1] for row in rows if len(row) > 2]
    titled = len(rows[0]) > 2 and _RELATION_HEADER.fullmatch(rows[0][1])
    if titled and len(relations) > 1 and relations.count(relations[0]) == 1:
        source, target = request.source or rows[0][0], request.target or rows[0][2]
        return replace(request, header=True, source=source, target=target)
    numbered = str(request.source).startswith("column_")
    return request if numbered and len(set(map(len, rows))) == 1 else None


def _read_lines(file: IO[bytes], request: Request) -> Table:
    file.seek(0)
    # One tab anywhere makes tabs the separator, so that names may hold spaces.
    tabbed = any(b"\t" in chunk for chunk in chunks(file))
    rows, notes = _rows(file, request.separator or ("\t" if tabbed else "")), []
    remarks = rows["fields"].list.first().str.contains(r"^#( |$)")
    if remarks.any():
        notes.append(
            Note("comment skipped", int(remarks.sum()), f"line {rows['line'].filter(remarks)[0]}")
        )
    fields = pl.col("fields").list
    rows = rows.filter(~remarks)
    for line in rows.filter(fields.len() == 2)["line"].head(1):
        raise InputError(
            f"line {line} has 2 fields, but a line of SIF is a node alone, or a node, a relation "
            f"and its targets; for a plain list of edges, say {spell('format', 'text')}"
        )
    edges = (
        rows.filter(fields.len() > 2)
        .select("line", source=fields.get(0), relation=fields.get(1), target=fields.slice(2))
        .explode("target", empty_as_null=False)
    )
    lines = edges["line"]
    _check_kind(rows["fields"], edges["target"], lines)
    named = [rows.select(fields.first()).to_series().alias(""), edges["target"].alias("")]
    document = Document(
        ids=pl.concat(named).unique(),
        sources=edges["source"],
        targets=edges["target"],
        attributes={"relation": edges["relation"]},
        undirected=pl.Series(dtype=pl.Boolean).extend_constant(None, edges.height),
        place=lambda row: f"line {lines[row]}",
        notes=notes,
    )
    document.note_layers()
    table = document.table("SIF", undirected=None)
    table.edges = table.edges.select("source", "relation", "target")
    return table


def _check_kind(fields: pl.Series, targets: pl.Series, lines: pl.Series) -> None:
    """A table with weights, or with another separator, may be named like SIF."""
    way_out = f"say {spell('format', 'text')} if the file is a table"
    for row in targets.str.contains(r"^-?\d?\.\d+(e-\d+)?$").arg_true().head(1):
        doubt(
            f"{shown(targets[row])} at line {lines[row]} would be a node, since SIF has no "
            f"weights; {way_out}"
        )
    if not targets.len() and fields.list.first().str.contains("[,;|]| .* ").any():
        raise InputError(f"no line has a relation and a target between blanks; {way_out}")


def _rows(file: IO[bytes], separator: str) -> pl.DataFrame:
    """The number and the fields of each line that has any."""
    pieces, above = [], 0
    for piece in whole_lines(file, 0, CHUNK):
        lines = pl.Series("fields", piece.splitlines(), dtype=pl.Binary).cast(pl.String)
        split = lines.str.split(separator or " ").list.eval(pl.element().str.strip_chars())
        fields = split.list.eval(pl.element().filter(pl.element() != ""))
        pieces.append(fields.to_frame().with_row_index("line", above + 1))
        above += len(lines)
    if not pieces:
        raise InputError("the file is empty")
    return pl.concat(pieces).filter(pl.col("fields").list.len() > 0)
