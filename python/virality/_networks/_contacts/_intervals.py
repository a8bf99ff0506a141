"""The start and the end of each row, in types that can be compared."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import time

import polars as pl

from virality._base._findings import tell
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._contacts._time_columns import Names, Until, table_times
from virality._networks._tables._columns import looks_like_time
from virality._networks._tables._directed_rows import of_frame
from virality._networks._tables._edge_table import Place, Table
from virality._networks._tables._labels import converted, is_text
from virality._networks._tables._times import utc_offsets

_Pair = tuple[pl.Series, pl.Series]
# Databases mark what has not ended with a year such as 2999 or 9999.
_NEVER = 2999


def table_intervals(table: Table, start: Names, end: Until, unit: str | None) -> _Pair:
    """The starts and the ends. They have one type, unless the ends are dates beside datetimes."""
    if isinstance(end, pl.Expr):
        for name in table.unusable.keys() & end.meta.root_names():
            doubt(table.unusable[name])
        times = table_times(table, start, unit)
        values = _computed_ends(table.edges, start, times, end)
        table = replace(table, edges=pl.DataFrame({"time": times, "end": values}), unusable={})
        start, end = ("time",), ("end",)
    starts, ends = (column.alias("") for column in _parsed(table, start, end, unit))
    what = f"the end in column {shown(end[-1])}"
    if ends.dtype == pl.Datetime and ends.count() and len(end) == 1 and not table.exact:
        ends = _dates_if_meant(ends, table.edges[end[0]], what, table.place)
    if len(starts) and not (starts.count() or ends.count()):
        raise InputError(f"no row has a time, not even that at {table.place(0)}; give it one")
    if not table.exact:
        _check_meaning(starts, ends, what, table.place)
    # The zone of such times is not known, so neither is the midnight at which a date ends.
    offsets = (set(utc_offsets(table.edges[n])) - {"+00:00"} for n in (start[0], end[0]))
    shifted = pl.Date in (starts.dtype, ends.dtype) and any(offsets)
    pair = None if shifted else _comparable(starts, ends)
    if pair is None:
        row = (starts.is_not_null() & ends.is_not_null()).arg_max() or 0
        raise InputError(
            f"{what} is {ends[row]} at {table.place(row)}, which cannot be compared "
            f"with its start, {starts[row]}; write both in the same way, and with "
            "a time zone on both or on neither"
        )
    starts, ends = pair
    first = starts.dt.date() if ends.dtype == pl.Date else starts
    for row in (ends < first).arg_true().head(1):
        raise InputError(
            f"{what} is {ends[row]} at {table.place(row)}, which is before its start, "
            f"{starts[row]}; correct or drop the row, or if it ends on a later day, give that day"
        )
    if starts.has_nulls() or ends.has_nulls():
        # What is open lasts from the log's first time, or to its last.
        starts = starts.fill_null(pl.concat([starts, ends.cast(starts.dtype)]).bottom_k(1))
        ends = ends.fill_null(pl.concat([ends, first]).top_k(1))
    return starts, ends


def _computed_ends(frame: pl.DataFrame, start: Names, times: pl.Series, end: pl.Expr) -> pl.Series:
    def computed(times: pl.Series) -> pl.Series:
        parsed = frame.with_columns(times.alias(name) for name in start)
        return of_frame(parsed, end, f"the expression in {spell('end')}")

    ends = computed(times)
    if ends.dtype == times.dtype == pl.Date:
        # Polars drops the hours and minutes that are added to a date.
        with suppress(InputError):
            exact = computed(times.cast(pl.Datetime("us")))
            if exact.dtype == pl.Datetime and (exact.dt.time() != time()).any():
                return exact
    return ends


def _parsed(table: Table, start: Names, end: Names, unit: str | None) -> _Pair:
    try:
        return table_times(table, start, unit), table_times(table, end, unit, "end")
    except InputError:
        # It may be that only one of the two shows whether the day or the month comes first.
        days = [table.edges[names[0]].alias("") for names in (start, end)]
        both = Table(pl.DataFrame(), open_times=frozenset(["day"]))
        with suppress(InputError, pl.exceptions.PolarsError):
            both.edges = pl.concat(days).to_frame("day")
            read, n = table_times(both, ("day",), unit), table.edges.height
            edges = table.edges.with_columns(**{start[0]: read[:n], end[0]: read[n:]})
            table = replace(table, edges=edges)
    return table_times(table, start, unit), table_times(table, end, unit, "end")


def _dates_if_meant(ends: pl.Series, given: pl.Series, what: str, place: Place) -> pl.Series:
    """The ends as dates if they were `given` as text without a time of day."""
    midnight = ends.dt.time() == time()
    bare = midnight & (is_text(given.dtype) and ~given.cast(pl.String).str.contains(":|\\d{9}"))
    if not midnight.all():
        for row in bare.arg_true().head(1):
            doubt(
                f"{what} is {shown(given[row])} at {place(row)}, without the time of day that "
                "others have, and would be the midnight at which that day begins; add its time"
            )
    elif bare.all():
        return ends.dt.date()
    else:
        tell(
            "input",
            f"{what} is always at midnight, when its day begins; if it stands for that whole day, "
            "write it without a time of day, or convert it with Polars' .dt.date()",
        )
    return ends


def _check_meaning(starts: pl.Series, ends: pl.Series, what: str, place: Place) -> None:
    """Doubt ends that are later than their starts, but are no times like them."""
    if re.search("(?i)duration|length", what):
        doubt(f"{what} seems to be a length; an end is the time plus that length")
    odd, fault = pl.Series([False]), "stand for no end, which a visit writes as a blank"
    if ends.dtype in (pl.Date, pl.Datetime):
        odd = ends.dt.year() >= _NEVER
    elif starts.dtype.is_numeric() and ends.dtype.is_numeric() and looks_like_time(starts):
        odd = ends.cast(pl.Float64) > 4 * starts.cast(pl.Float64)
        fault = "stand for no end, or to have another unit than its start"
    for row in odd.arg_true().head(1):
        doubt(f"{what} is {ends[row]} at {place(row)}, which seems to {fault}")


def warn_of_unused_end(table: Table, start: Names, nodes: Names, unit: str | None) -> None:
    """Warn if the column after the time holds times that are like it, and never earlier."""
    sample = replace(table, edges=table.edges.head(1000).drop(nodes))
    for column in sample.edges.get_columns()[sample.edges.columns.index(start[-1]) + 1 :][:1]:
        with suppress(InputError):
            if looks_like_time(column):
                starts, ends = (table_times(sample, own, unit) for own in (start, (column.name,)))
                if ends.dtype == starts.dtype and (ends >= starts).all() and (ends > starts).any():
                    tell(
                        "input",
                        f"column {shown(column.name)} may hold the ends of the contacts, and is "
                        f"not used; say {spell('end', column.name)} or {spell('end', False)}",
                    )


def _comparable(starts: pl.Series, ends: pl.Series) -> _Pair | None:
    """Both in a type that holds them exactly, or None if they are not of one kind."""
    if not ends.count() or not starts.count():
        dtype = (starts if starts.count() else ends).dtype
        return starts.cast(dtype), ends.cast(dtype)
    if starts.dtype == ends.dtype or (starts.dtype == pl.Datetime and ends.dtype == pl.Date):
        return starts, ends
    pair = [_widened(column) for column in (starts, ends)]
    zones = [getattr(column.dtype, "time_zone", None) for column in pair]
    if all(zones):
        pair[1] = pair[1].dt.convert_time_zone(str(zones[0]))
    elif any(zones):
        return None
    own = sorted((column.dtype for column in pair), key=lambda dtype: dtype.is_float())
    for dtype in (*own, pl.Int128(), pl.Decimal(38, 18)):
        results = (converted(column, dtype) for column in pair)
        exact = [column for column in results if column is not None]
        if [column.count() for column in exact] == [starts.count(), ends.count()]:
            return exact[0], exact[1]
    return None


def _widened(times: pl.Series) -> pl.Series:
    """Dates as datetimes, times of day as elapsed times, and short floats as what they show."""
    if times.dtype == pl.Float32:
        return times.cast(pl.String).cast(pl.Float64)
    if times.dtype == pl.Time:
        return times.cast(pl.Duration("ns"))
    return times.cast(pl.Datetime("us")) if times.dtype == pl.Date else times
