"""The edges of a network a piece at a time, with their ends as node indices."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from virality._base._arrays import row_numbers
from virality._native import Graph
from virality._networks._tables._edge_table import Observations

OBSERVATIONS = "observations"
SHARED = "observations_shared"

_ROWS_AT_ONCE = 100_000
_BYTES_AT_ONCE = 2**24


def indexed_edges(graph: Graph, observed: Observations | None) -> pl.DataFrame:
    """``source, target, probability``, and the observations if there are any."""
    columns: dict[str, np.ndarray] = {
        "source": row_numbers(graph.offsets()),
        "target": graph.targets(),
        "probability": graph.probabilities(),
    }
    if observed is not None:
        columns[OBSERVATIONS] = observed.counts
        if observed.mirrored.any():
            columns[SHARED] = observed.mirrored
    return pl.DataFrame(columns)


def labelled(edges: pl.DataFrame, labels: pl.Series) -> pl.DataFrame:
    return edges.with_columns(labels.gather(edges[end]).alias(end) for end in ("source", "target"))


def pieces(frame: pl.DataFrame, *text: pl.Series) -> Iterator[pl.DataFrame]:
    """Slices that stay small even if each row holds the longest value of each column of `text`."""
    widest = sum(int(np.max(c.str.len_bytes().drop_nulls().to_numpy(), initial=0)) for c in text)
    return frame.iter_slices(min(_ROWS_AT_ONCE, max(_BYTES_AT_ONCE // (widest + 1), 100)))
