"""Frames in a form that outlives the release of Polars that wrote them."""

import io
from typing import Any, TypeAlias

import polars as pl

from virality._base._text import shown
from virality._errors import InputError

Stored: TypeAlias = list[tuple[str, bytes | list[Any]]]
"""Each column by name: an Arrow IPC file, or a list if it holds Python objects."""


def check_format(subject: str, found: object, latest: int) -> None:
    if found not in range(1, latest + 1):
        raise InputError(
            f"{subject} pickled in format {shown(found)}, and this release reads formats up to "
            f"{latest}; save the edges and nodes with the release that made the pickle"
        )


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
