"""Undirected rows whose pair is listed in both directions, and would count twice if mirrored."""

import numpy as np
import polars as pl

from virality._base._arrays import Counts
from virality._base._spelling import spell
from virality._errors import InputError
from virality._networks._contents import time_column
from virality._networks._probabilities import evaluate
from virality._networks._rows import Rows, pair_keys
from virality._networks._table import Note, RowOptions


def drop_copies(rows: Rows, options: RowOptions, ticks: Counts | None = None) -> list[Note]:
    """Drop the rows that repeat the opposite direction. A log gives the `ticks` of its table."""
    if rows.origins is None or not rows.mirrors:
        return []
    keys, first_image = pair_keys(rows.sources, rows.targets).to_numpy(), len(rows) - rows.mirrors
    if ticks is not None:
        # A hash is enough here, since the rows that it picks are compared exactly below.
        keys = ticks[rows.origins] * np.uint64(0x9E3779B97F4A7C15) + keys
    own = np.flatnonzero(rows.are_mirrored()[:first_image])
    listed = pl.Series(keys[own])
    twice = pl.Series(keys[first_image:]).is_in(listed.implode()).arg_true().to_numpy()
    if not len(twice):
        return []
    own, image = own[twice], first_image + twice
    rising, origins = rows.sources[own] < rows.targets[own], rows.origins[own]
    up, down = np.where(rising, own, image), np.where(rising, image, own)
    values, _ = evaluate(rows, options.probability)
    found = pl.DataFrame({"origin": origins, "rising": rising, "up": values[up]})
    found = found.with_columns(
        pair=pair_keys(rows.sources[up], rows.targets[up]), down=values[down]
    )
    example = rows.pair(*divmod(found["pair"].sort()[0], 2**32))
    if ticks is not None:
        copies = _lesser_ways(found.with_columns(time=ticks[origins]))
    elif _same_both_ways(found, time_column(rows.table.edges, rows.ends)):
        copies = found.filter(~pl.col("rising"))["origin"]
    elif options.repeats is None and listed.n_unique() == len(listed):
        raise InputError(
            f"the edges are undirected, but pairs such as {example} are listed both ways, and the "
            f"two ways of some differ; say {spell('repeats', 'max')} to keep the larger, or "
            f"{spell('repeats', 'combine')} if each row is a chance of its own"
        )
    else:
        return []
    rows.drop(copies.to_numpy())
    return [Note("copy of the opposite direction dropped", len(copies), example)] * bool(
        len(copies)
    )


def _same_both_ways(found: pl.DataFrame, times: pl.Series | None) -> bool:
    """Rows are the same if they give the same probabilities, and any times that they have agree."""
    found = found.with_columns(time=0 if times is None else times.gather(found["origin"]))
    ways = (found.filter(rising=way).drop("origin", "rising") for way in (True, False))
    one, other = (way.sort(pl.all()) for way in ways)
    return one.equals(other)


def _lesser_ways(found: pl.DataFrame) -> pl.Series:
    """Of a pair at one time, the direction with fewer rows, or else with the lower probability."""
    ways = found.group_by("pair", "time", "rising").agg("origin", pl.len(), pl.max("up", "down"))
    ways = ways.sort("len", "up", "down", "rising")
    return ways.filter(~pl.struct("pair", "time").is_last_distinct())["origin"].explode()
