"""What a column of an edge table seems to hold: points in time, or counts."""

import re

import polars as pl

from virality._networks._columns import partners
from virality._networks._labels import is_text

_FIRST_SECOND, _LAST_SECOND = 631_152_000, 4_102_444_800  # 1990 and 2100 in Unix time
_UNITS = (1, 1e3, 1e6, 1e9)
_COUNT = re.compile(
    r"(.*[ _.-])?(n|nb|num|count|weight|freq|frequency|strength|value|times|duration|exposure"
    r"|(second|minute|hour|day|contact|interaction)s)([ _.-].*)?"
)
_NO_COUNT = re.compile(
    r"(.*[ _.-])?(.*id|key|index|row|t|time|date|year|month|week|day|hour|wave|period|round|age|sex"
    r"|type|kind|code|class|group|room|ward|relation|layer)"
)
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)"
)
_DAY = (
    r"(?i)^((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?/\d\d?/\d\d"
    rf"|[0-3]\d\.[01]\d\.\d\d|\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}"
    rf"|{_MONTH} +\d\d?(,? \d{{4}})?)"
)
_MOMENT = _DAY + r"(,?[ T]\d\d?:\d\d.*)?$"
_MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?(Z|[-+]\d\d:\d\d)?$"
# Spreadsheets and pandas put a time of day on these dates.
_CLOCK = r"(?i)^((1899-12-31|1900-01-01) )?\d+:[0-5]\d(:[\d.,]+)? ?([ap]m|z|[-+][\d:]+)?$"
_CLOCK += r"|^1?\d ?[ap]m$"


def mostly(column: pl.Series, pattern: str) -> bool:
    """Whether most of the first cells of a column have the pattern. Others may be gaps."""
    dtype = column.dtype
    if not (is_text(dtype) or dtype.is_numeric() or dtype in (pl.Date, pl.Datetime, pl.Time)):
        return False
    first = column.alias("").head(1000).drop_nulls()
    return 2 * first.cast(pl.String).str.strip_chars().str.contains(pattern).sum() > len(first)


def holds_days(column: pl.Series) -> bool:
    """Whether a column holds dates without a time of day."""
    dated = mostly(column, r"^(19|20)\d\d[01]\d[0-3]\d(\.0)?$") or mostly(column, _DAY)
    text = column.alias("").head(1000).cast(pl.String) if dated else pl.Series([":"])
    return not text.str.replace(_MIDNIGHT, "").str.contains(":").any()


def holds_clock(column: pl.Series) -> bool:
    """Whether a column holds times of day, or elapsed times."""
    return column.dtype == pl.Duration or mostly(column, _CLOCK)


def holds_times(column: pl.Series) -> bool:
    """Whether a column holds times by its type or its spelling, which no number does."""
    return mostly(column, _MOMENT) or holds_clock(column)


def looks_like_time(column: pl.Series) -> bool:
    """Whether a column seems to hold points in time, as opposed to counts or durations."""
    name = column.name.strip().lower()
    if column.null_count() == column.len():
        return False
    if mostly(column, _MOMENT):
        return True
    if is_text(column.dtype):
        text = column.drop_nulls().head(1000).cast(pl.String).str.strip_chars()
        column = text.cast(pl.Float64, strict=False)
        if column.has_nulls():
            return False
    if not column.dtype.is_numeric() or name.endswith("id"):
        return False
    if name in ("timestamp", "datetime", "date"):
        return True
    low, high = pl.Series([column.min(), column.max()]).cast(pl.Float64)
    if any(_FIRST_SECOND * unit <= low and high <= _LAST_SECOND * unit for unit in _UNITS):
        return True
    # A clock that starts with the study rises, but not by one a row as a row number does.
    return (
        name in ("t", "time", "column_1")
        and column.len() >= 10
        and column.is_sorted()
        and high - low not in (0, column.len() - 1)
    )


def counts_column(edges: pl.DataFrame, ends: tuple[str, str], times: tuple[str, ...]) -> str | None:
    """The column that most looks like counts or durations, if any does."""
    taken, found = {*ends, *partners(edges.columns, ends), *times}, []
    for column in edges:
        name = column.name.strip().lower()
        if column.name in taken or not column.dtype.is_numeric() or looks_like_time(column):
            continue
        values = column.drop_nulls()
        if (values < 0).any() or not (values > 1).any():
            continue
        if _COUNT.fullmatch(name):
            return column.name
        # Row numbers and days rise from row to row, and counts do not.
        rising = len(values) >= 10 and values.is_sorted()
        if column.dtype.is_integer() and not (rising or _NO_COUNT.fullmatch(name)):
            found.append(column.name)
    return found[0] if found else None
