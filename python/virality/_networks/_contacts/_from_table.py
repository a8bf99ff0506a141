"""From a table with times to a log of contacts. A day and a time of day are joined."""

import re
from contextlib import suppress
from datetime import timedelta
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Counts
from virality._base._findings import tell
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._native import ContactLog
from virality._networks._contacts._clock import Clock, TimeOptions
from virality._networks._tables import _columns, _probabilities
from virality._networks._tables._columns import holds_clock, holds_days, holds_times, mostly
from virality._networks._tables._directed_rows import Rows
from virality._networks._tables._edge_table import TIME_MERGED, RowOptions, Table
from virality._networks._tables._table_to_rows import table_rows
from virality._networks._tables._times import as_times, utc_offsets
from virality._networks._tables._undirected import drop_copies

_DAY = r"(?i)(.*[ _.-])?(date|(?:week)?day|datum|tag|jour|fecha|d[ií]a)"
_CLOCK = r"(?i)(.*[ _.-])?(time(?:stamp|.of.day)?|t|clock|hour|(?:uhr)?zeit|heure|h?ora|tijd)"
_ONE_DAY = timedelta(0), timedelta(1)
_OTHER = r"(?i).*(duration|length|elapsed|birth|dob).*"
_FINER = r"(?i)am.?pm|minute|tz|time.?zone|utc.?offset"
_COARSER = r"(?i)year|month|week|date|day"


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
    rows, check_doubts = table_rows(table, options)
    if offsets := utc_offsets(table.edges[table.times[0]]):
        timing = timing._replace(offsets=offsets)
    times = table_times(table, timing.time_unit)
    # Whoever lists the columns has said that there are no more.
    if not isinstance(time, list | tuple) and "," not in str(time):
        _check_further_parts(table, times)
    clock, ticks = clock_and_ticks(rows, times, timing)
    drop_copies(rows, options, ticks)
    values, origin = _probabilities.evaluate(rows, options.probability)
    ticks, rows.origins = ticks if rows.origins is None else ticks[rows.origins], None
    log = clock.log(rows.nodes.height, ticks, rows.sources, rows.targets, values)
    del times, ticks, values

    check_doubts(log)
    clock.warn_of_late_beginning()
    if len(clock.times) == 1 and table.edges.height > 1 and timing.ties == "separate":
        tell(
            "input",
            f"all contacts have the same time in column {shown(table.times[0])}, so no cascade "
            f"gets past its first step; {spell('ties', 'chain')} lets it cross several at once",
        )
    return ContactParts(log, clock, *rows.described(origin))


def clock_and_ticks(rows: Rows, column: pl.Series, options: TimeOptions) -> tuple[Clock, Counts]:
    """The clock of the table's `column` of times, and the tick of each."""
    own = len(rows) - rows.mirrors
    kept = column if rows.origins is None or own == len(column) else column[rows.origins[:own]]
    # Sorting needs less memory than a hash table does.
    kept = kept.sort()
    kept = kept.filter(kept.ne_missing(kept.shift())).rechunk()
    clock = Clock(kept, options)
    positions = clock.times.to_physical().search_sorted(column.to_physical()).to_numpy()
    # The time of a self-loop may be after the last of the clock, and is never used.
    return clock, np.append(clock.ticks, np.uint64(0))[positions]


def find_times(frame: pl.DataFrame, time: object) -> tuple[str, ...]:
    """The columns that the option names or that have usual names. The day comes first."""
    if isinstance(time, str) and "," in time and time not in frame.columns:
        time = list(filter(None, time.split(",")))
    if isinstance(time, list | tuple):
        if len(time) not in (1, 2):
            raise _options.refusal("time", "a column, or those of the day and the clock", time)
        names = [_columns.named_column(frame, name, "time") for name in time]
        return tuple(sorted(names, key=lambda name: holds_clock(frame[name])))
    if time is not None:
        return _completed(frame, _columns.named_column(frame, time, "time"))
    usual = _columns.with_role(frame.columns, "time")
    if len(usual) == 2 and set(found := _completed(frame, usual[0])) == set(usual):
        return found
    if (name := _columns.by_role(frame, "time", [])) is None:
        likely = next((column.name for column in frame if holds_times(column)), None)
        raise InputError(
            f"cannot tell which column is the time; say so with {spell('time', likely)}; "
            f"{_columns.listing(frame)}"
        )
    return _completed(frame, name)


def _completed(frame: pl.DataFrame, name: str) -> tuple[str, ...]:
    """The column and, if it holds only the day or only the time of day, that of the rest."""
    column = frame[name]
    numbered = re.fullmatch(_DAY, name) and not _is_timestamp(column)
    if not ((is_clock := holds_clock(column)) or holds_days(column) or numbered):
        return (name,)
    own, wanted = (_CLOCK, _DAY) if is_clock else (_DAY, _CLOCK)
    found, sure = [], []
    for other in (c for c in frame if c.name != name and not re.fullmatch(_OTHER, c.name)):
        named = re.fullmatch(wanted, other.name)
        # Numbers and weekdays are a part by their name alone, unless they are whole timestamps.
        plain = named and (is_clock or not named[1]) and not _is_timestamp(other)
        if plain or (holds_days(other) if is_clock else holds_clock(other)):
            found.append(other.name)
            # visit_time goes with visit_date, but response_time does not go with date.
            if named and (not named[1] or (re.fullmatch(own, name) and name.startswith(named[1]))):
                sure.append(other.name)
    pairs = [(other, name) if is_clock else (name, other) for other in sure or found]
    if len(pairs) > 1 or (pairs and not sure and not _columns.positional(frame.columns)):
        raise InputError(
            f"column {shown(name)} holds only the {'time of day' if is_clock else 'day'}, and "
            f"{' or '.join(map(shown, sure or found))} may hold the rest; say "
            f"{spell('time', list(pairs[0]))} to join two, or {spell('time', [name])} for it alone"
        )
    return pairs[0] if pairs else (name,)


def _is_timestamp(column: pl.Series) -> bool:
    """Whether a column holds times, or numbers that are too large for a time of day."""
    return holds_times(column) or mostly(column, r"^\d{7}")


def _check_further_parts(table: Table, times: pl.Series) -> None:
    """Doubt times beside a column that would change their order, such as the month of a day."""
    dated = times.dtype in (pl.Date, pl.Datetime)
    short = not (dated or mostly(times, r"^\d{7}"))
    has_clock = len(table.times) > 1 or times.dtype in (pl.Time, pl.Datetime("us"))
    for column in (c for c in table.edges if c.name not in table.times and c.dtype != pl.Object):
        finer = has_clock and (re.fullmatch(_FINER, column.name) or mostly(column, "^[AP]M$"))
        if not (finer or (short and re.fullmatch(_COARSER, column.name))) or column.n_unique() < 2:
            continue
        with suppress(InputError):
            both = pl.DataFrame({"time": times, "part": as_times(column, "", str)})
            if not finer and both.sort("time", "part")["part"].is_sorted():
                continue
        doubt(
            f"column {shown(column.name)} seems to hold a further part of the time in column "
            f"{shown(table.times[-1])}; combine the parts into one column of datetimes"
        )


def table_times(table: Table, time_unit: str | None) -> pl.Series:
    """The time of each row."""
    for name in table.unusable.keys() & table.times:
        doubt(table.unusable[name])
    what = {name: f"the time in column {shown(name)}" for name in table.times}
    time_unit = time_unit if len(what) == 1 else None
    day, *rest = (as_times(table.edges[name], what[name], table.place, time_unit) for name in what)
    if not rest or not len(day):
        return day
    if (clock := rest[0]).dtype.is_numeric() and table.times[1].lower() == "hour":
        clock = (clock * 3600e6).round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))
    elif clock.dtype == pl.Datetime and holds_clock(clock):
        clock = clock.dt.time()
    numbered = day.dtype.is_integer() and day.is_between(-100_000, 100_000).all()
    in_day = holds_clock(clock) and clock.cast(pl.Duration("ms")).is_between(*_ONE_DAY).all()
    if not (in_day and (numbered or (day.dtype.is_temporal() and holds_days(day)))):
        raise InputError(
            f"columns {' and '.join(map(shown, table.times))} are no day and time of day like "
            f"2024-03-31 and 14:05; combine them, or take the day alone with "
            f"{spell('time', [table.times[0]])}; {_columns.listing(table.edges)}"
        )
    clock = clock.cast(pl.Duration("ns"))
    unit: Literal["ns", "us"] = "ns" if (clock.to_physical() % 1000 != 0).any() else "us"
    start = (day if day.dtype.is_integer() else day.dt.date()).cast(pl.Date).cast(pl.Datetime(unit))
    times = start + clock.cast(pl.Duration(unit))
    # Days that are numbers have no calendar.
    return times.to_physical().cast(pl.Duration(unit)) if day.dtype.is_integer() else times
