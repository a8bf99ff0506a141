"""Which columns hold the time and the end of a contact. A day and a time of day are joined."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Literal, TypeAlias

import polars as pl

from virality._base import _options
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables import _columns
from virality._networks._tables._columns import holds_clock, holds_days, holds_times, mostly
from virality._networks._tables._edge_table import Table
from virality._networks._tables._times import as_times, gaps

End: TypeAlias = str | Sequence[str] | pl.Expr | Literal[False]
Names: TypeAlias = tuple[str, ...]
"""The column of a time, or those of its day and its time of day."""
Until: TypeAlias = Names | pl.Expr

_DAY = r"(?i)(.*[ _.-])?(date|(?:week)?day|datum|tag|jour|fecha|d[ií]a)"
_CLOCK = r"(?i)(.*[ _.-])?(time(?:stamp|.of.day)?|t|clock|hour|(?:uhr)?zeit|heure|h?ora|tijd)"
_ONE_DAY = timedelta(0), timedelta(1)
_OTHER = r"(?i).*(duration|length|elapsed|birth|dob).*"
_FINER = r"(?i)am.?pm|minute|tz|time.?zone|utc.?offset"
_COARSER = r"(?i)year|month|week|date|day"


def find_when(
    table: Table, time: object, end: object, *others: object
) -> tuple[Names, Until | None]:
    """The columns of the time and of any end. It sets `table.times`.

    The `others` are options that may name a column for another role.
    """
    frame, taken = table.edges, []
    for name in others:
        with suppress(InputError):
            taken += [_columns.named_column(frame, name, "")] if isinstance(name, str) else []
    if isinstance(end, pl.Expr):
        usual = [
            name for role in ("time", "start") for name in _columns.with_role(frame.columns, role)
        ]
        # Without a header, the columns that are left over are the nodes.
        used = [name for name in end.meta.root_names() if name not in taken]
        start = find_times(frame, time, taken + [name for name in used if name not in usual])
        table.times = (*start, *used * _columns.positional(frame.columns))
        return start, end
    stop = () if end is None or end is False else _named(frame, end, "end")[0]
    start = find_times(frame, time, [*taken, *stop])
    if stop:
        stop = find_times(frame, end, [*taken, *start], "end")
    elif end is None:
        stop = _usual_end(frame, start, [*taken, *start])
    if len(start) == 2 and len(stop) == 1 and holds_clock(frame[stop[0]]):
        stop = start[0], stop[0]
    table.times = (*start, *stop)
    return start, stop or None


def _usual_end(frame: pl.DataFrame, start: Names, taken: list[str]) -> Names:
    """The columns that are named as the counterpart of the `start`, or else as an end is."""
    free = [name for name in frame.columns if name not in taken]
    rivals, named = [], _columns.ends_of_start(free, start)
    if not named:
        rivals, named = (
            [name for name in _columns.with_role(free, role) if _may_be_time(frame[name])]
            for role in ("start", "end")
        )
    found = _completed(frame, named[0], taken, "end") if named else ()
    if named and (rivals or not set(named) <= set(found)):
        raise InputError(
            f"it is unclear between which of {', '.join(map(shown, [*start, *rivals, *named]))} a "
            f"contact lasts; name them with {spell('time')} and {spell('end')}, or say "
            f"{spell('end', False)} if contacts do not last; {_columns.listing(frame)}"
        )
    return found


def _may_be_time(column: pl.Series) -> bool:
    """A column called `stop` may as well hold the names of bus stops."""
    filled = column.filter(~gaps(column))
    numbers = column.dtype.is_numeric() or mostly(filled, r"^[-+]?[\d.,]+$")
    return numbers or column.dtype == pl.Object or holds_times(filled) or not len(filled)


def _named(frame: pl.DataFrame, given: object, option: str) -> tuple[Names, bool]:
    """The columns that an option names, with the day first, and whether it lists them."""
    if isinstance(given, str) and "," in given and given not in frame.columns:
        given = list(filter(None, given.split(",")))
    if not isinstance(given, list | tuple):
        return (_columns.named_column(frame, given, option),), False
    if len(given) not in (1, 2):
        raise _options.refusal(option, "a column, or those of the day and the clock", given)
    names = [_columns.named_column(frame, name, option) for name in given]
    return tuple(sorted(names, key=lambda name: holds_clock(frame[name]))), True


def find_times(
    frame: pl.DataFrame, time: object, taken: Collection[str] = (), option: str = "time"
) -> Names:
    """The columns that the option names or that have usual names. The day comes first."""
    if time is not None:
        names, listed = _named(frame, time, option)
        return names if listed else _completed(frame, names[0], taken, option)
    starts = [name for name in _columns.with_role(frame.columns, "start") if name not in taken]
    usual = _columns.with_role(frame.columns, "time") or starts
    if len(usual) in (1, 2) and set(found := _completed(frame, usual[0], taken)) >= set(usual):
        return found
    # This refuses several usual names.
    _columns.by_role(frame, "time", [])
    likely = next((column.name for column in frame if holds_times(column)), None)
    raise InputError(
        f"cannot tell which column is the time; say so with {spell('time', likely)}; "
        f"{_columns.listing(frame)}"
    )


def _completed(
    frame: pl.DataFrame, name: str, taken: Collection[str], option: str = "time"
) -> Names:
    """The column and, if it holds only the day or only the time of day, that of the rest."""
    column = frame[name]
    numbered = re.fullmatch(_DAY, name) and not _is_timestamp(column)
    if not ((is_clock := holds_clock(column)) or holds_days(column) or numbered):
        return (name,)
    own, wanted = (_CLOCK, _DAY) if is_clock else (_DAY, _CLOCK)
    found, sure = [], []
    free = (column for column in frame if column.name not in (name, *taken))
    for other in (column for column in free if not re.fullmatch(_OTHER, column.name)):
        named = re.fullmatch(wanted, other.name)
        # Numbers and weekdays are a part by their name alone, unless they are whole timestamps.
        plain = named and (is_clock or not named[1]) and not _is_timestamp(other)
        if plain or (holds_days(other) if is_clock else holds_clock(other)):
            found.append(other.name)
            # visit_time goes with visit_date, but response_time does not go with date.
            if named and (not named[1] or (re.fullmatch(own, name) and name.startswith(named[1]))):
                sure.append(other.name)
    if option == "time" and not sure:
        sure = _columns.with_role(found, "start")
    pairs = [(other, name) if is_clock else (name, other) for other in sure or found]
    if len(pairs) > 1 or (pairs and not sure and not _columns.positional(frame.columns)):
        raise InputError(
            f"column {shown(name)} holds only the {'time of day' if is_clock else 'day'}, and "
            f"{' or '.join(map(shown, sure or found))} may hold the rest; say "
            f"{spell(option, list(pairs[0]))} to join two, or {spell(option, [name])} for it alone"
        )
    return pairs[0] if pairs else (name,)


def _is_timestamp(column: pl.Series) -> bool:
    """Whether a column holds times, or numbers that are too large for a time of day."""
    return holds_times(column) or mostly(column, r"^\d{7}")


def check_further_parts(table: Table, names: Names, times: pl.Series) -> None:
    """Doubt times beside a column that would change their order, such as the month of a day."""
    dated = times.dtype in (pl.Date, pl.Datetime)
    short = not (dated or mostly(times, r"^\d{7}"))
    has_clock = len(names) > 1 or times.dtype in (pl.Time, pl.Datetime("us"))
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
            f"{shown(names[-1])}; combine the parts into one column of datetimes"
        )


def table_times(
    table: Table, names: Names, time_unit: str | None, option: str = "time"
) -> pl.Series:
    """The time of each row in these columns. It is null only where the table leaves it open."""
    for name in table.unusable.keys() & names:
        doubt(table.unusable[name])
    own = [gaps(table.edges[name]) for name in table.open_times & set(names)]
    if own and (missing := pl.select(pl.all_horizontal(own)).to_series()).any():
        filled = replace(table, notes=[], open_times=frozenset())
        filled.take_rows((~missing).arg_true().to_numpy())
        rows = (~missing).cum_sum().cast(pl.Int64) - 1
        return table_times(filled, names, time_unit, option).gather(rows.set(missing, None))
    what = {name: f"the {option} in column {shown(name)}" for name in names}
    time_unit = time_unit if len(what) == 1 else None
    day, *rest = (as_times(table.edges[name], what[name], table.place, time_unit) for name in what)
    if not rest or not len(day):
        return day
    if (clock := rest[0]).dtype.is_numeric() and names[1].lower() == "hour":
        clock = (clock * 3600e6).round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))
    elif clock.dtype == pl.Datetime and holds_clock(clock):
        clock = clock.dt.time()
    numbered = day.dtype.is_integer() and day.is_between(-100_000, 100_000).all()
    in_day = holds_clock(clock) and clock.cast(pl.Duration("ms")).is_between(*_ONE_DAY).all()
    if not (in_day and (numbered or (day.dtype.is_temporal() and holds_days(day)))):
        raise InputError(
            f"columns {' and '.join(map(shown, names))} are no day and time of day like "
            f"2024-03-31 and 14:05; combine them, or take the day alone with "
            f"{spell(option, [names[0]])}; {_columns.listing(table.edges)}"
        )
    clock = clock.cast(pl.Duration("ns"))
    unit: Literal["ns", "us"] = "ns" if (clock.to_physical() % 1000 != 0).any() else "us"
    start = (day if day.dtype.is_integer() else day.dt.date()).cast(pl.Date).cast(pl.Datetime(unit))
    times = start + clock.cast(pl.Duration(unit))
    # Days that are numbers have no calendar.
    return times.to_physical().cast(pl.Duration(unit)) if day.dtype.is_integer() else times
