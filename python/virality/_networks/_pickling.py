"""Frames in a form that outlives the release of Polars that wrote them."""

import io
from typing import Any, TypeAlias

import polars as pl

Stored: TypeAlias = list[tuple[str, bytes | list[Any]]]
"""Each column by name: an Arrow IPC file, or a list if it holds Python objects."""


def stored(frame: pl.DataFrame) -> Stored:
    return [(c.name, c.to_list() if c.dtype == pl.Object else _arrow(c)) for c in frame]


def _arrow(column: pl.Series) -> bytes:
    file = io.BytesIO()
    column.alias("values").to_frame().write_ipc(file, compat_level=pl.CompatLevel.oldest())
    return file.getvalue()


def restored(columns: Stored) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(name, cells, dtype=pl.Object)
            if isinstance(cells, list)
            else pl.read_ipc(cells).to_series().alias(name)
            for name, cells in columns
        ]
    )
