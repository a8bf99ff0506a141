"""From a table with times to a log of contacts."""

from typing import NamedTuple

import numpy as np
import polars as pl

from virality._base._arrays import Counts, Floats, Indices
from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputWarning, warn
from virality._native import ContactLog
from virality._networks import _columns, _probabilities
from virality._networks._build import table_rows
from virality._networks._clock import Clock, TimeOptions
from virality._networks._rows import Rows
from virality._networks._table import TIME_MERGED, RowOptions, Table, notes_frame
from virality._networks._time_columns import find_times, table_times
from virality._networks._times import utc_offsets
from virality._networks._undirected import drop_copies
from virality._runtime._progress import runner


class ContactParts(NamedTuple):
    """What a log of contacts is made of."""

    graph: ContactLog
    clock: Clock
    nodes: pl.DataFrame
    notes: pl.DataFrame
    mirrored: bool
    reading: str | None


def build_contacts(
    table: Table, time: object, timing: TimeOptions, options: RowOptions
) -> ContactParts:
    timing.check()
    table.edges = _columns.literal(table.edges)
    table.times = find_times(table.edges, time)
    table.notes = [note for note in table.notes if note.kind != TIME_MERGED]
    rows, notes, check_doubts = table_rows(table, options)
    if offsets := utc_offsets(table.edges[table.times[0]]):
        timing = timing._replace(offsets=offsets)
    clock, ticks = _clock_and_ticks(rows, table_times(table, timing.time_unit), timing)
    notes += drop_copies(rows, options, ticks)
    values, origin = _probabilities.evaluate(rows, options.probability)
    ticks, rows.origins = ticks if rows.origins is None else ticks[rows.origins], None
    log = contact_log(rows.nodes.height, clock, ticks, rows.sources, rows.targets, values)
    del ticks, values

    check_doubts(log)
    _warn_of_times(table, clock)
    reading = None if table.description is None else f"{table.description}, {origin}"
    return ContactParts(log, clock, rows.nodes, notes_frame(notes), rows.mirrored, reading)


def contact_log(
    n_nodes: int, clock: Clock, ticks: Counts, sources: Indices, targets: Indices, values: Floats
) -> ContactLog:
    return ContactLog(runner(), n_nodes, ticks, sources, targets, values, clock.timing())


def _clock_and_ticks(rows: Rows, column: pl.Series, options: TimeOptions) -> tuple[Clock, Counts]:
    """The clock of the table's `column` of times, and the tick of each."""
    own = len(rows) - rows.mirrors
    kept = column if rows.origins is None or own == len(column) else column[rows.origins[:own]]
    clock = Clock(_distinct(kept), options)
    positions = clock.times.to_physical().search_sorted(column.to_physical()).to_numpy()
    # The time of a self-loop may be after the last of the clock, and is never used.
    return clock, np.append(clock.ticks, np.uint64(0))[positions]


def _distinct(times: pl.Series) -> pl.Series:
    """The distinct times, ascending. Sorting needs less memory than a hash table does."""
    times = times.sort()
    return times.filter(times.ne_missing(times.shift())).rechunk()


def warn_of_late_beginning(clock: Clock) -> None:
    times = clock.times
    if clock.begins_after_the_end():
        warn(
            f"{spell('begin', clock.options.begin)} is after the log's last time, {times[-1]}, so "
            "no cascade reaches anyone",
            InputWarning,
        )


def _warn_of_times(table: Table, clock: Clock) -> None:
    times, name = clock.times, shown(table.times[0])
    warn_of_late_beginning(clock)
    if len(times) == 1 and table.edges.height > 1 and clock.options.ties == "separate":
        warn(
            f"all contacts have the same time in column {name}, so no cascade gets past its first "
            f"step; {spell('ties', 'chain')} lets it cross several contacts of one time",
            InputWarning,
        )
