"""CSV and Parquet, which hold a row for each edge, and the nodes apart.

A CSV file of ours has its text in quotes, and so the first name of its header, but no other name
that needs none. Other writers do not do that, so it tells our files. If there is a file of nodes,
the second name in the file of edges has quotes too.
"""

import base64
import io
import os
import re
from pathlib import Path
from typing import IO

import polars as pl

from virality._base._arrays import linked
from virality._base._csv_text import escaped, quoted, write_rows
from virality._base._files import check_writable, write_whole
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._labels import is_text
from virality._networks._tables._to_polars import first_line
from virality._networks._write._edges import labelled, pieces
from virality._networks._write._types import INSTRUCTION, any_text, from_text, printed

NODES_KEY = f"{INSTRUCTION}.nodes"
_OWN_NODES = rb'"node"(\r?\n|,[^"]|,"([\s#%]|\xef\xbb\xbf|[^"]*(""|[,;|\t\r\n]|[\s\x85]")))'
OWN_CSV = re.compile(rb'"source",("?)target\1,probability[,\r\n]|' + _OWN_NODES)
_BARE = (pl.Int64(), pl.Float64(), pl.Boolean(), pl.Date(), pl.Datetime("us"))


def from_bare(text: pl.Series) -> pl.Series:
    """A column that was written without quotes, in the first type that fits it."""
    return next((found for dtype in _BARE if (found := from_text(text, dtype)) is not None), text)


def loses_type(column: pl.Series, extension: str) -> bool:
    """Whether a column of the nodes is written as text, although it is none."""
    dtype = column.dtype
    if extension == ".parquet" or is_text(dtype) or not column.count():
        return dtype == pl.Object
    if dtype.is_integer():
        return column.cast(pl.Int64, strict=False).count() < column.count()
    return not (dtype.is_float() or dtype in _BARE)


def _say_more(nodes: pl.DataFrame, edges: pl.DataFrame) -> bool:
    """Whether there are attributes or isolated nodes."""
    ends = edges["source"].to_numpy(), edges["target"].to_numpy()
    return nodes.width > 1 or not linked(nodes.height, *ends).all()


def write_csv(path: Path, nodes: pl.DataFrame, edges: pl.DataFrame) -> None:
    beside, wanted = path.with_suffix(f".nodes{path.suffix}"), _say_more(nodes, edges)
    own = _start(path).startswith(b'"source","target",probability')
    own = own and re.match(_OWN_NODES, _start(beside)) is not None
    if wanted:
        check_writable(beside)
        if beside.exists() and not own:
            raise InputError(
                f"the isolated nodes and attributes belong in {str(beside)!r}, but that file was "
                f"not written with {path.name!r}; move it, or choose another path"
            )
    cells = pl.DataFrame({str(i): _cells(column) for i, column in enumerate(nodes)})
    labels = cells.to_series()

    def write_both(file: IO[bytes]) -> None:
        rows = (labelled(piece, labels) for piece in pieces(edges, labels, labels))
        write_rows(file, _header(edges, 1 + wanted), rows)
        # Here, so that a failure in either file leaves both older ones.
        if wanted:
            file.flush()
            write_whole(beside, lambda to: write_rows(to, _header(nodes, 1), pieces(cells, *cells)))

    write_whole(path, write_both)
    if own and not wanted:
        beside.unlink()


def _header(frame: pl.DataFrame, marked: int) -> list[str]:
    names = escaped(pl.Series(frame.columns))
    return [*quoted(names[:marked], always=True), *quoted(names[marked:])]


def _start(path: Path) -> bytes:
    with path.open("rb") if path.is_file() and os.access(path, os.R_OK) else io.BytesIO() as file:
        return file.read(4096)


def _cells(column: pl.Series) -> pl.Series:
    text = any_text(column)
    for value in text.filter(text.str.contains("\0", literal=True)).head(1):
        raise InputError(
            f"the {'label' if column.name == 'node' else 'attribute'} {shown(value)} has the "
            "character '\\x00', which CSV cannot hold; remove it, or write a .parquet file"
        )
    return quoted(escaped(text), always=is_text(column.dtype) or loses_type(column, ".csv"))


def write_parquet(path: Path, nodes: pl.DataFrame, edges: pl.DataFrame) -> None:
    """The nodes are a Parquet file of their own within the metadata, which other readers skip."""
    labels, metadata = nodes["node"], {INSTRUCTION: "network"}
    if _say_more(nodes, edges):
        columns = [printed(column) if column.dtype == pl.Object else column for column in nodes]
        pl.DataFrame(columns).write_parquet(packed := io.BytesIO())
        metadata[NODES_KEY] = base64.b64encode(packed.getbuffer()).decode()
    ends = pl.col("source", "target").map_batches(labels.gather, labels.dtype, is_elementwise=True)

    def write(file: IO[bytes]) -> None:
        try:
            edges.lazy().with_columns(ends).sink_parquet(file, metadata=metadata)
        except pl.exceptions.ComputeError as error:
            # Polars reports a full disk in this way.
            raise OSError(first_line(error)) from error

    write_whole(path, write)
