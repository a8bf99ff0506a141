"""A column of times as numbers, dates or datetimes, with every digit that it was written with."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np
import polars as pl

from virality._base._spelling import spelling
from virality._base._text import shown
from virality._errors import InputError
from virality._networks._labels import is_text
from virality._networks._table import Place

_DECIMAL = r"^[-+]?\d{1,20}(\.\d{1,18})?$"
_DATES = (
    *(
        mark.join(order)
        for mark in "-/."
        for order in (("%Y", "%m", "%d"), ("%d", "%m", "%Y"), ("%m", "%d", "%Y"))
    ),
    # %B reads the short names of the months too.
    *("%d %B %Y", "%d-%B-%Y", "%B %d, %Y", "%B %d %Y"),
)
_CLOCKS = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_TWITTER = "%a %b %d %H:%M:%S %z %Y"
# A spreadsheet puts a time of day on this date.
_NO_DATE = date(1899, 12, 31)


def as_times(column: pl.Series, what: str, place: Place) -> pl.Series:
    """The column as finite numbers or a temporal type. `what` and `place` name it in errors."""
    if column.dtype == pl.Object:
        column = pl.Series(
            [None if cell is None else str(cell) for cell in column], dtype=pl.String
        )
    if is_text(column.dtype):
        column = column.cast(pl.String).str.strip_chars().replace("", None)
    for row in column.is_null().arg_true().head(1):
        raise InputError(f"{what} is missing at {place(row)}; put a time there or drop the row")
    if column.dtype in (pl.String, pl.Null):
        column = _from_text(column.cast(pl.String), what, place)
    if not (column.dtype.is_numeric() or column.dtype.is_temporal()):
        raise InputError(f"{what} is {column.dtype}, which is no number, date or datetime")
    if column.dtype.is_float():
        for row in (~column.is_finite()).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(column[row])} at {place(row)}; put a time there or drop the row"
            )
    return column.dt.time() if column.dtype == pl.Datetime and is_time_of_day(column) else column


def is_time_of_day(column: pl.Series) -> bool:
    """Whether a column holds times of day, by its type or by its first cells."""
    first = column.head(100).drop_nulls()
    if is_text(column.dtype):
        return len(first) > 0 and first.cast(pl.String).str.contains(r"^\s*\d\d?:\d\d").all()
    if column.dtype == pl.Datetime:
        return len(first) > 0 and all(
            (part.dt.date() == _NO_DATE).all() for part in (first, column)
        )
    return column.dtype == pl.Time


def _from_text(text: pl.Series, what: str, place: Place) -> pl.Series:
    if not len(text) or text.head(1).cast(pl.Float64, strict=False).is_not_null().all():
        readings = [_numbers(text)]
    else:
        readings = list(_datetimes(text)) or [text.clear(len(text))]
    way_out = f"write times as numbers or like 2024-03-31 14:05:00{spelling().parse_times()}"
    best = min(readings, key=pl.Series.null_count)
    for row in best.is_null().arg_true().head(1):
        fault = (
            f"cannot be read like {shown(text[0])} above it" if row else "is no known kind of time"
        )
        if re.match(r"\d\d?([-/.])\d\d?\1\d\d\b", text[row]):
            fault = "has no year of four digits"
        raise InputError(f"{what} is {shown(text[row])} at {place(row)}, which {fault}; {way_out}")
    for other in (reading for reading in readings if not reading.has_nulls()):
        for row in (other != best).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(text[row])} at {place(row)}, and no row shows whether the day "
                f"or the month comes first; {way_out}"
            )
    return best


def _numbers(text: pl.Series) -> pl.Series:
    """Integers, or else floats, or decimals where floats would lose digits."""
    floats = text.cast(pl.Float64, strict=False)
    if not text.str.contains(_DECIMAL).all():
        return floats
    places = text.str.extract(r"\.(\d+)").str.len_bytes().max()
    if places is None and not (whole := text.cast(pl.Int64, strict=False)).has_nulls():
        return whole
    assert isinstance(places, int | None)
    kind = pl.Decimal(38, places or 0)
    decimals = text.str.strip_prefix("+").cast(kind)
    unlike = (floats.cast(pl.String).cast(kind, strict=False) != decimals).arg_true().head(1000)
    # Many programs write a float with 17 digits, where the shortest form has fewer.
    if all(Decimal(f"{floats[row]:.17g}") == decimals[row] for row in unlike):
        return floats
    fits = np.ptp(floats.to_numpy()) * 10.0**kind.scale < 2**62
    return decimals if fits or floats.n_unique() < decimals.n_unique() else floats


def _datetimes(text: pl.Series) -> Iterator[pl.Series]:
    """Each way to read the column that fits its first cell, with nulls where it fails."""
    text = (
        # The header of an e-mail may begin with the weekday, and end with the name of its zone.
        text.str.replace_all(r"^[A-Z][a-z]{2}, +| \(\w+\)$", "")
        .str.replace(r"(\d)(?:T|, )(\d\d?:)", "$1 $2")
        .str.replace(r" ?(?:Z|UTC|GMT)$", "+00:00")
        .str.replace(r"(:\d\d(?:\.\d+)?) ([-+]\d\d(?::?\d\d)?)$", "$1$2")
    )
    first = text.head(1)
    if first.str.contains(r"^\d\d?:").all():
        times = (text.str.to_time(clock, strict=False) for clock in _CLOCKS)
        yield pl.select(pl.coalesce(times)).to_series()
        return
    # A year of two digits would be read as one of the first century.
    text = text.set(~text.str.contains(r"^[^:]*\d{4}|[-+]\d{4} \d{4}$"), None)
    zoned = first.str.contains(r":\d\d(\.\d+)?[-+]\d").all()
    for day in _DATES:
        timed = [f"{day} {clock}{'%#z' * zoned}" for clock in _CLOCKS]
        if (reading := _read(text, timed if zoned else [day, *timed])) is not None:
            yield reading if text.str.contains(":", literal=True).any() else reading.dt.date()
    if (reading := _read(text, [_TWITTER])) is not None:
        yield reading


def _read(text: pl.Series, formats: list[str]) -> pl.Series | None:
    """Each cell by the one of `formats` that fits it, or None if none fits the first cell."""

    def by(cells: pl.Series, format: str, nanoseconds: bool = False) -> pl.Series:
        times = cells.str.to_datetime(format, time_unit="us", strict=False)
        if not nanoseconds:
            return times
        # Outside these years, a count of nanoseconds would wrap round.
        cells = cells.set(~times.dt.year().is_between(1678, 2261).fill_null(False), None)
        return cells.str.to_datetime(format, time_unit="ns", strict=False)

    def fitting(cell: pl.Series) -> str | None:
        return next((format for format in formats if not by(cell, format).has_nulls()), None)

    if (format := fitting(text.head(1))) is None:
        return None
    nanoseconds = text.str.contains(r":\d\d\.\d{7}").any()
    reading, formats = by(text, format, nanoseconds), [*formats]
    formats.remove(format)
    while reading.has_nulls() and (format := fitting(text.filter(reading.is_null()).head(1))):
        reading = reading.fill_null(by(text, format, nanoseconds))
        formats.remove(format)
    return reading
