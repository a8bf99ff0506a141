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
_DATE = r"^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[./-]\d\d?[./-]\d{4})([ T]\d\d?:\d\d.*)?$"


def looks_like_time(column: pl.Series) -> bool:
    """Whether a column holds points in time, as opposed to counts or durations."""
    name = column.name.strip().lower()
    if column.null_count() == column.len():
        return False
    if column.dtype in (pl.Date, pl.Datetime):
        return True
    if is_text(column.dtype):
        text = column.drop_nulls().head(1000).cast(pl.String).str.strip_chars()
        if text.str.contains(_DATE).all():
            return True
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


def counts_column(edges: pl.DataFrame, ends: tuple[str, str], time: str | None) -> str | None:
    """The column that most looks like counts or durations, if any does."""
    taken, found = {*ends, *partners(edges.columns, ends), time}, []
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
