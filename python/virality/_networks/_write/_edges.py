"""What all formats share: edges with their observations, written in pieces and read back."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._edges import ends_of
from virality._networks._tables._edge_table import Observations, Table

OBSERVATIONS = "observations"
SHARED = "observations_shared"

_ROWS_AT_ONCE = 100_000
_BYTES_AT_ONCE = 2**24


def indexed_edges(net: AnyNetwork, observed: Observations | None) -> pl.DataFrame:
    """``source, target, probability`` with the ends as node indices, and any observations."""
    columns: dict[str, np.ndarray] = dict(zip(("source", "target"), ends_of(net), strict=True))
    columns["probability"] = edges_of(net).probabilities()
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


def as_written(table: Table, probability: str) -> Table:
    """A table that was read back, with the direction, probabilities and observations it had."""
    edges = table.edges
    if probability not in edges.columns:
        return table
    table.weight, table.states_direction, table.exact = probability, True, True
    counts, shared = (edges.get_column(name, default=None) for name in (OBSERVATIONS, SHARED))
    if counts is not None and counts.dtype.is_float() and (counts.to_numpy() > 0).all():
        if shared is None or shared.dtype != pl.Boolean:
            shared = counts.is_null()
        mirrored = shared.fill_null(False).to_numpy()
        table.observations = Observations(counts.cast(pl.Float32).to_numpy(), mirrored)
    return table
