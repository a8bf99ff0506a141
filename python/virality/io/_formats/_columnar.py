"""Parquet and Arrow IPC, which carry their own names and types."""

import base64
from collections.abc import Callable
from typing import IO

import polars as pl

from virality._networks._tables._edge_table import Table
from virality._networks._write._csv_parquet import NODES_KEY
from virality._networks._write._edges import as_written
from virality._networks._write._types import INSTRUCTION
from virality.io._bytes import head, refusing_damage, size
from virality.io._request import Request


def read(file: IO[bytes], request: Request) -> Table:
    ipc = pl.read_ipc if head(file, 6) == b"ARROW1" else pl.read_ipc_stream
    kind = "Parquet" if request.format == "parquet" else "Arrow IPC"
    reader: Callable[[bytes], pl.DataFrame] = pl.read_parquet if kind == "Parquet" else ipc
    # Given a file, Polars reads its descriptor, whose position is not that of Python's buffer.
    # With its length given, the content is read in one piece and not copied.
    content = head(file, size(file))
    with refusing_damage(f"the {kind} data is damaged or cut short"):
        frame = reader(content)
        metadata = pl.read_parquet_metadata(content) if kind == "Parquet" else {}
        nodes = reader(base64.b64decode(metadata[NODES_KEY])) if NODES_KEY in metadata else None
    table = Table(frame.drop("__index_level_0__", strict=False), nodes, description=kind)
    return as_written(table, "probability") if INSTRUCTION in metadata else table
