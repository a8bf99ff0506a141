"""The rows that every format writes: edges with their observations, a piece at a time."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from virality._networks._tables._edge_table import Observations

OBSERVATIONS = "observations"
SHARED = "observations_shared"

_ROWS_AT_ONCE = 100_000
_BYTES_AT_ONCE = 2**24


def with_observations(edges: pl.DataFrame, observed: Observations | None) -> pl.DataFrame:
    if observed is None:
        return edges
    shared = [pl.Series(SHARED, observed.mirrored)] if observed.mirrored.any() else []
    return edges.with_columns(pl.Series(OBSERVATIONS, observed.counts), *shared)


def pieces(frame: pl.DataFrame, *text: pl.Series) -> Iterator[pl.DataFrame]:
    """Slices that stay small even if each row holds the longest value of each column of `text`."""
    widest = sum(int(np.max(c.str.len_bytes().drop_nulls().to_numpy(), initial=0)) for c in text)
    return frame.iter_slices(min(_ROWS_AT_ONCE, max(_BYTES_AT_ONCE // (widest + 1), 100)))
