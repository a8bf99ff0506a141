"""From a table with times to a log of contacts."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from virality._base._findings import tell
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._native import ContactLog
from virality._networks._base_class import BELOW_1
from virality._networks._contacts._clock import Clock, TimeOptions, clock_for
from virality._networks._contacts._intervals import table_intervals, warn_of_unused_end
from virality._networks._contacts._time_columns import check_further_parts, find_when, table_times
from virality._networks._edges import Times, moments
from virality._networks._tables import _columns, _probabilities
from virality._networks._tables._columns import mostly
from virality._networks._tables._directed_rows import Rows, pair_keys
from virality._networks._tables._edge_table import TIME_MERGED, RowOptions, Table
from virality._networks._tables._labels import is_text
from virality._networks._tables._table_to_rows import table_rows
from virality._networks._tables._times import utc_offsets
from virality._networks._tables._undirected import drop_copies

# Below this, a probability holds its hazard.
_NEARLY_1 = 0.999
_ADDED = r"(?i)^(\+|add(ed)?|start|begin|connect)$"
_REMOVED = r"(?i)^(-|removed?|deleted?|end|stop|disconnect)$"


class ContactParts(NamedTuple):
    """What a log of contacts is made of."""

    graph: ContactLog
    clock: Clock
    nodes: pl.DataFrame
    notes: pl.DataFrame
    mirrored: bool
    reading: str | None


def build_contacts(
    table: Table, time: object, end: object, timing: TimeOptions, options: RowOptions
) -> ContactParts:
    timing.check()
    table.edges = _columns.literal(table.edges)
    start, stop = find_when(table, time, end, options.source, options.target, options.probability)
    table.notes = [note for note in table.notes if note.kind != TIME_MERGED]
    rows, check_doubts = table_rows(table, options)
    if offsets := utc_offsets(table.edges[start[0]]):
        timing = timing._replace(offsets=offsets)
    if stop is None:
        table.open_times = frozenset()
        columns, until = [table_times(table, start, timing.time_unit)], ""
        _check_removals(rows)
        if end is None:
            warn_of_unused_end(table, start, rows.ends, timing.time_unit)
    else:
        name = "an expression" if isinstance(stop, pl.Expr) else f"column {shown(stop[-1])}"
        until = f"ends from {name}, "
        try:
            columns = [*table_intervals(table, start, stop, timing.time_unit)]
        except InputError as error:
            if end is None and "the end in" in str(error):
                error.args = (f"{error}; if contacts do not last, say {spell('end', False)}",)
            raise
    # Whoever lists the columns has said that there are no more.
    if not isinstance(time, list | tuple) and "," not in str(time):
        check_further_parts(table, start, columns[0])
    times = placed(columns, rows)
    del columns
    log, clock, origin = timed_rows(rows, times, timing, options)
    check_doubts(log)
    if len(clock.times) == 1 and table.edges.height > 1 and timing.ties == "separate":
        tell(
            "input",
            f"all contacts have the same time in column {shown(start[0])}, so no cascade "
            f"gets past its first step; {spell('ties', 'chain')} lets it cross several at once",
        )
    return ContactParts(log, clock, *rows.described(until + origin))


def timed_rows(
    rows: Rows, times: Times, timing: TimeOptions, options: RowOptions
) -> tuple[ContactLog, Clock, str]:
    """The log, its clock, and where its probabilities came from. It uses up the table's `times`."""
    clock = clock_for(times, timing)
    rows.lengths = partial(clock.lengths, times) if "end" in times else None
    if rows.mirrors:
        drop_copies(rows, options, moments(times))
    values, origin = _probabilities.evaluate(rows, options.probability)
    if rows.table.hazards is not None:
        rows.hazards = rows.column(rows.table.hazards).to_numpy()
    hazards = rows.hazards if rows.lengths and values.max(initial=0) > _NEARLY_1 else None
    if rows.lengths and hazards is None and (count := np.count_nonzero(values == BELOW_1)):
        tell(
            "input",
            f"{count:,} of the probabilities are the largest number below 1, so the rate of those "
            f"contacts may be higher than it shows; contact_rate with {spell('per')} keeps it",
        )
    ticks = clock.ticks_of(times, rows.origins)
    # These are as long as the log, which is about to be built.
    times.clear()
    rows.origins = rows.hazards = rows.lengths = None
    log = clock.log(rows.nodes.height, ticks, (rows.sources, rows.targets, values), hazards)
    clock.warn_of_late_beginning()
    return log, clock, origin


def placed(columns: list[pl.Series], rows: Rows | None = None) -> Times:
    """A table's starts and any ends, as positions among those that its `rows` have."""
    times, own = {}, None
    if rows is not None and rows.origins is not None:
        own = rows.origins[: len(rows) - rows.mirrors]
    for name, column in zip(("time", "end"), columns, strict=False):
        # Sorting needs less memory than a hash table does.
        kept = (column if own is None or len(own) == len(column) else column[own]).sort()
        kept = kept.filter(kept.ne_missing(kept.shift())).rechunk()
        # The position of a self-loop may be past the last, and is never used.
        times[name] = kept, kept.to_physical().search_sorted(column.to_physical()).to_numpy()
    return times


def _check_removals(rows: Rows) -> None:
    """Doubt a log of changes, in which one row begins a contact and another ends it."""
    for column in (c for c in rows.table.edges if c.name not in rows.ends and is_text(c.dtype)):
        if not mostly(column, f"{_ADDED}|{_REMOVED}"):
            continue
        words = rows.column(column.name).cast(pl.String).fill_null("")
        added, removed = (words.str.contains(pattern) for pattern in (_ADDED, _REMOVED))
        ends = rows.sources, rows.targets
        pairs = pair_keys(np.minimum(*ends), np.maximum(*ends))
        # The signs of likes and dislikes do not pair up.
        paired = pairs.filter(removed).is_in(pairs.filter(added).implode())
        if paired.sum() > 0.9 * len(paired):
            doubt(
                f"column {shown(column.name)} seems to say that a contact is removed at "
                f"{rows.place(removed.arg_true()[0])}, and that row would be a contact too; give "
                f"each contact one row, with the time of its removal as {spell('end')}"
            )
