"""From the visits of nodes to places to their contacts, by a sweep of each place in time order."""

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Indices
from virality._base._findings import tell
from virality._base._limits import check_limit
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._contacts._clock import TimeOptions, clock_for, some_of
from virality._networks._contacts._from_table import ContactParts, placed, timed_rows
from virality._networks._contacts._intervals import table_intervals
from virality._networks._contacts._time_columns import check_further_parts, find_when
from virality._networks._tables import _columns, _doubts, _ends, _labels
from virality._networks._tables._directed_rows import Rows, pair_keys
from virality._networks._tables._edge_table import RowOptions, Table
from virality._networks._tables._table_to_rows import indexed_nodes, node_table
from virality._networks._tables._times import gaps, utc_offsets


def build_visits(
    table: Table,
    node: str,
    place: str,
    time: object,
    end: object,
    timing: TimeOptions,
    options: RowOptions,
) -> ContactParts:
    timing.check()
    table.edges = _columns.literal(table.edges)
    node = _columns.named_column(table.edges, node, "node")
    place = _columns.named_column(table.edges, place, "place")
    start, stop = find_when(table, time, end, node, place)
    if stop is None:
        raise _options.refusal("end", "a column or an expression", end)
    if options.probability is None:
        raise _options.refusal("probability", "a number, an expression or a model", None)
    if node == place or {node, place} & set(table.times):
        raise InputError(
            f"{spell('node')}, {spell('place')} and the times need columns of their own; "
            f"{_columns.listing(table.edges)}"
        )
    nodes, who, places, where = _labelled(table, node, place, options)
    table.open_times = frozenset(["end"] if isinstance(stop, pl.Expr) else set(stop) - set(start))
    intervals = table_intervals(table, start, stop, timing.time_unit)
    if not isinstance(stop, pl.Expr):
        _tell_of_lost_ends(table, gaps(table.edges[stop[-1]]), who, intervals[0])
    if isinstance(time, str):
        check_further_parts(table, start, intervals[0])
    timing = timing._replace(offsets=utc_offsets(table.edges[start[0]]) or None)

    times = placed(list(intervals))
    clock = clock_for(times, TimeOptions())
    starts, ends = np.searchsorted(clock.ticks, np.array(clock.ticks_of(times))).astype(np.uint32)
    first, last = _stays(who, where, starts, ends)
    one, other = _overlaps(where[first], starts[first], ends[last], places)
    (distinct_starts, start_at), (distinct_ends, end_at) = times["time"], times["end"]
    later, until = np.tile(first[other], 2), np.minimum(end_at[last][one], end_at[last][other])
    times = {"time": (distinct_starts, start_at[later]), "end": (distinct_ends, np.tile(until, 2))}
    times = some_of(times, slice(None))
    one, other = who[first][one], who[first][other]

    contacts = Table(pl.DataFrame(), notes=table.notes, times=("time", "end"))
    contacts.place = lambda row: table.place(int(later[row]))
    probability = options.probability
    if isinstance(probability, str | pl.Expr):
        seen = {"place": (places, where[later])} | times
        named = probability.meta.root_names() if isinstance(probability, pl.Expr) else []
        names = [name for name in seen if name in named] or seen
        contacts.edges = pl.DataFrame({name: seen[name][0].gather(seen[name][1]) for name in names})
        del seen
    rows = Rows(contacts, ("source", "target"), nodes, np.r_[one, other], np.r_[other, one])
    del one, other, until
    log, clock, origin = timed_rows(rows, times, timing, options)
    nodes, notes, *_ = rows.described(origin)
    return ContactParts(log, clock, nodes, notes, True, None)


def _labelled(
    table: Table, node: str, place: str, options: RowOptions
) -> tuple[pl.DataFrame, Indices, pl.Series, Indices]:
    """The nodes and the places, each with their position in every visit that has both."""
    table.drop_rows(_ends.is_missing(table.edges[node], options), "visit of nobody dropped")
    listed = [] if options.nodes is None else [node_table(options.nodes)]
    listed = [frame.filter(~_ends.is_missing(frame["node"], options)) for frame in listed]
    visitors = _labels.checked(table.edges[node], f"column {shown(node)}", table.place)
    nodes, (who,), positions = indexed_nodes([visitors], listed)
    _ends.check_labels(table, (node, node), nodes["node"], options)
    nowhere = _ends.is_missing(table.edges[place], options)
    table.drop_rows(nowhere, "visit without a place read as a node")
    visited = _labels.checked(table.edges[place], f"column {shown(place)}", table.place)
    places, (where,) = _labels.indexed([visited])
    _ends.check_labels(table, (place, place), places, options)
    if listed:
        visits = Rows(table, (node, node), nodes, who, who)
        _doubts.check_listed(visits, listed[0], positions[0], options.nodes)
    for labels in (nodes["node"], places):
        _doubts.warn_of_twins(labels)
    return nodes, who[~nowhere.to_numpy()], places, where


def _tell_of_lost_ends(table: Table, is_open: pl.Series, who: Indices, starts: pl.Series) -> None:
    """A node that is seen again has probably left, and its open visit would meet all who follow."""
    if not is_open.any():
        return
    visits = pl.DataFrame({"who": who, "start": starts})
    has_later = visits.select(pl.col("start") < pl.col("start").max().over("who")).to_series()
    if len(rows := (is_open & has_later).arg_true()):
        tell(
            "caution",
            f"the visit at {table.place(rows[0])} has no end, and so lasts to the last time, "
            f"although its node has a later visit ({len(rows):,} such in all); give each its end",
        )


def _stays(who: Indices, where: Indices, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """For each stay, the visit that begins it and the one that ends it, by place and start.

    A stay is the union of one node's visits to one place that overlap.
    """
    visits = pl.DataFrame({"who": who, "where": where, "start": starts, "end": ends})
    visits = visits.with_row_index().sort(
        "where", "who", "start", "end", descending=[False, False, False, True]
    )
    # With the number of the pair in its high bits, a time is later than all of the pairs before.
    pair = pl.struct("where", "who").rle_id().cast(pl.Int64) * 2**32
    reach = (pair + pl.col("end")).cum_max().shift(fill_value=-1)
    visits = visits.with_columns(new=pair + pl.col("start") >= reach).filter(
        pair + pl.col("end") > reach
    )
    final = visits.filter(pl.col("new").shift(-1, fill_value=True))
    stays = visits.filter("new").with_columns(last=final["index"], end=final["end"])
    stays = stays.sort("where", "start", "end")
    return stays["index"].to_numpy(), stays["last"].to_numpy()


def _overlaps(
    where: Indices, starts: Indices, ends: Indices, places: pl.Series
) -> tuple[Indices, Indices]:
    """The pairs of stays that meet. A stay meets those after it that begin before it ends."""
    stays = np.arange(len(where), dtype=np.uint32)
    begun = np.searchsorted(pair_keys(where, starts).to_numpy(), pair_keys(where, ends).to_numpy())
    counts = np.maximum(begun - stays - 1, 0)
    if total := 2 * int(counts.sum()):
        each = 2 * np.bincount(where, counts)
        busiest = f"{each.max():,.0f} of them in {shown(places[int(each.argmax())])}"
        check_limit("contacts", total, f"the visits would give {total:,} contacts ({busiest})")
    other = np.arange(total // 2) + np.repeat(stays + 1 + counts - counts.cumsum(), counts)
    return np.repeat(stays, counts), other.astype(np.uint32)
