"""Parquet and Arrow IPC, which carry their own names and types."""

from collections.abc import Callable
from typing import IO

import polars as pl

from virality._errors import InputError
from virality._networks._frames import first_line
from virality._networks._table import Table
from virality.io._bytes._source import head, size
from virality.io._request import Request


def read(file: IO[bytes], request: Request) -> Table:
    reader: Callable[[bytes], pl.DataFrame]
    if request.format == "parquet":
        kind, reader = "Parquet", pl.read_parquet
    elif head(file, 6) == b"ARROW1":
        kind, reader = "Arrow IPC", pl.read_ipc
    else:
        kind, reader = "Arrow IPC", pl.read_ipc_stream
    # Given a file, Polars reads its descriptor, whose position is not that of Python's buffer.
    # With its length given, the content is read in one piece and not copied.
    content = head(file, size(file))
    try:
        frame = reader(content)
    except (Exception, pl.exceptions.PanicException) as error:
        raise InputError(f"the {kind} data is damaged or cut short: {first_line(error)}") from error
    return Table(frame.drop("__index_level_0__", strict=False), description=kind)
